//! Waves: the grid, the solver, its kernels and its boundary.
