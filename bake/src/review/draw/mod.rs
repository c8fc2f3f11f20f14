//! Draws plan views. It knows walls and colours, and nothing of sound.

mod canvas;
mod plan;
mod scale;

pub(crate) use canvas::{Canvas, Colour, encode};
pub(crate) use plan::Plan;
pub(crate) use scale::Scale;

pub(crate) const INK: Colour = [20, 20, 20];
const PAPER: Colour = [255, 255, 255];

/// The colour of a place that has no value: it is solid, silent or not baked.
const NOTHING: Colour = [205, 205, 205];
