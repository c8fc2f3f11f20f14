//! The tracer against closed forms, and against the laws that sound obeys.

mod energy;
mod images;
mod listen;
mod shapes;
mod splitting;
mod walls;
