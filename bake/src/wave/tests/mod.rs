//! The grid and the solver against closed forms, and against a plain reference solver.

mod open_air;
mod openings;
mod reference;
mod rooms;
mod stability;

use super::*;
use glam::{Quat, Vec3, vec3};
use sonobake_trace::{Geometry, Material, Triangle};

const CELL: f32 = 0.25;

/// The pulse's width, in steps: three cells of travel.
const SIGMA: f32 = 5.2;

/// The step at which the pulse passes through zero.
const MIDDLE: f32 = 5.0 * SIGMA;

fn bounds(min: [f32; 3], max: [f32; 3]) -> Bounds {
    Bounds { min: min.into(), max: max.into() }
}

/// The derivative of a Gaussian, `step` steps after it starts.
fn pulse_at(step: f32) -> f32 {
    let x = (step - MIDDLE) / SIGMA;
    -x * (0.5 - 0.5 * x * x).exp()
}

fn pulse(position: Vec3) -> Source {
    let signal = (0..=2 * MIDDLE as usize).map(|step| pulse_at(step as f32)).collect();
    Source { position, start: 0, signal }
}

fn energy(signal: &[f32]) -> f32 {
    signal.iter().map(|value| value * value).sum()
}

fn db(ratio: f32) -> f32 {
    10.0 * ratio.log10()
}

/// The energy of `signal`, in dB re the pulse at 1 m.
fn level(signal: &[f32]) -> f32 {
    db(energy(signal) / energy(&pulse(Vec3::ZERO).signal))
}

/// The pressure and its gradient at every step. The solver gives each at every other, so it runs
/// again with the sources a step later.
fn record(grid: &Grid, sources: &[Source], listeners: &[Vec3], steps: usize) -> Vec<Vec<[f32; 4]>> {
    let mut heard = vec![vec![[0.0; 4]; steps]; listeners.len()];
    for late in 0..2 {
        let delayed = |source: &Source| Source { start: source.start + late, ..source.clone() };
        let sources: Vec<Source> = sources.iter().map(delayed).collect();
        let mut solver = Solver::new(grid, &sources, listeners, 2).unwrap();
        let mut samples = vec![Sample::default(); steps / 2 + 2];
        let mut recording = Recording::new(listeners.len(), samples.len()).unwrap();
        solver.advance(&mut recording);
        for (number, listener) in solver.listeners().iter().map(|&at| at as usize).enumerate() {
            let (heard, lane) = (&mut heard[listener], number % LANES);
            let first = solver.first_sample(listeners[listener]) - late;
            recording.block(number / LANES, &mut samples);
            for (step, Sample { pressure, gradient }) in (first..).step_by(2).zip(&samples) {
                heard.get_mut(step).into_iter().for_each(|heard| heard[0] = pressure[lane]);
                if let Some(heard) = heard.get_mut(step.wrapping_sub(1)) {
                    heard[1..].copy_from_slice(&gradient.map(|values| values[lane]));
                }
            }
        }
    }
    heard
}

/// The pressure at each listener, at each step, of one pulse at `source`.
fn hear(grid: &Grid, source: Vec3, listeners: &[Vec3], steps: usize) -> Vec<Vec<f32>> {
    let heard = record(grid, &[pulse(source)], listeners, steps);
    heard.iter().map(|samples| samples.iter().map(|sample| sample[0]).collect()).collect()
}

/// Faces of one material.
struct Walls(Geometry);

impl Walls {
    fn absorbing(absorption: f32) -> Self {
        let mut geometry = Geometry::default();
        geometry.materials.push(Material::new([absorption; 8], [0.0; 8], [30.0; 8]));
        Self(geometry)
    }

    /// Adds the faces of a box. A flat one is a sheet of no thickness.
    fn block(mut self, min: [f32; 3], max: [f32; 3]) -> Self {
        for (axis, side) in (0..3).flat_map(|axis| [(axis, min), (axis, max)]) {
            let corner = |u: [f32; 3], v: [f32; 3]| {
                let mut corner = Vec3::from(side);
                corner[(axis + 1) % 3] = u[(axis + 1) % 3];
                corner[(axis + 2) % 3] = v[(axis + 2) % 3];
                corner
            };
            let [a, b, c, d] =
                [corner(min, min), corner(max, min), corner(max, max), corner(min, max)];
            if a != b && a != d {
                self.0.triangles.extend([[a, b, c], [a, c, d]].map(|face| Triangle::new(face, 0)));
            }
        }
        self
    }

    fn turned(mut self, turn: Quat) -> Self {
        self.0
            .triangles
            .iter_mut()
            .for_each(|face| face.corners = face.corners.map(|at| turn * at));
        self
    }

    fn cut(&self, bounds: Bounds) -> Grid {
        Grid::cut(&self.0, bounds, CELL).unwrap()
    }
}

fn open_air(bounds: Bounds) -> Grid {
    Walls::absorbing(0.0).cut(bounds)
}

/// The centre of the cell that covers `point`.
fn centred(grid: &Grid, point: Vec3) -> Vec3 {
    grid.frame.centre(grid.frame.nearest(point))
}

/// Turns about one axis and about all three, and exactly onto the grid's diagonals.
fn turns() -> [Quat; 4] {
    [
        Quat::from_rotation_y(0.4),
        Quat::from_rotation_y(std::f32::consts::FRAC_PI_4),
        Quat::from_scaled_axis(vec3(0.3, 0.7, 0.2)),
        Quat::from_rotation_arc(Vec3::X, Vec3::ONE.normalize()),
    ]
}
