//! One pulse spreading through a pack's walls, as an animation. A leak shows as a second front.

use crate::error::{Error, Result};
use crate::review::Baked;
use crate::review::draw::{INK, Plan, Scale, encode};
use crate::text::place;
use crate::wave::{self, Grid, Recording, Solver, Source};
use glam::{DVec3, Vec3, Vec3Swizzles};
use sonobake_format::bounds::Bounds;
use sonobake_format::units::{SPEED_OF_SOUND, energy_to_db};
use sonobake_trace::{Geometry, Material, Triangle};

const FRAMES: u32 = 60;

/// How far around the source the wave is followed.
const REACH_M: f32 = 40.0;

/// The most memory that the solver may take.
const MAX_BYTES: u64 = 2 << 30;

/// The pulse's width, in steps. A narrower one would disperse on the grid.
const SIGMA_STEPS: f32 = 7.2;

/// A pack keeps no material for each face, so every wall is fairly hard.
const WALL: Material = Material::new([0.1; 8], [0.0; 8], [0.0; 8]);

/// An animated PNG of the pressure at `height`, on cells of `cell` metres.
pub(crate) fn animate(
    baked: &Baked,
    source: DVec3,
    height: f64,
    cell: f32,
    pixels: u32,
) -> Result<Vec<u8>> {
    let (position, slice) = (baked.to_pack(source), baked.to_pack(source.with_y(height)).y);
    let whole = baked.file.header.bounds;
    let near = Bounds::around([position, position.with_y(slice)]).grown(REACH_M);
    let Some(bounds) = whole.intersection(near).filter(|_| whole.contains(position)) else {
        return Err(
            Error::new("the source is outside the bounds").cure("`sonobake info` gives them")
        );
    };
    if wave::state_bytes(bounds, cell) > MAX_BYTES as f64 {
        return Err(
            Error::new(format!("cells of {cell} m would take over 2 GiB")).cure("raise --cell")
        );
    }
    let grid = Grid::cut(&walls(baked), bounds, cell)?;
    let mut solver = Solver::new(&grid, &[pulse(position)], &[], 2)?;
    // Half as long again as the way to the farthest corner, for what goes round walls.
    let farthest = (position - bounds.min).max(bounds.max - position).xz().length();
    let frame_s = 1.5 * farthest / SPEED_OF_SOUND / FRAMES as f32;
    let steps = 2 * (0.5 * frame_s / wave::step_seconds(cell)).round().max(1.0) as usize;

    let plan = Plan::new([bounds.min, bounds.max].map(|c| baked.to_world(c)), height, pixels);
    let (walls, scale) = (plan.walls(baked), Scale::new(-60.0, 0.0, "dB"));
    let cell_of = |point| ((baked.to_pack(point) - bounds.min).xz() / cell).as_uvec2();
    let cells: Vec<_> = plan.points().into_iter().map(cell_of).collect();
    let title = format!("Pressure of a pulse from {}, on cells of {cell} m", place(source));
    let mut recording = Recording::new(0, steps / 2)?;
    encode(plan.frame("", "", None).size(), FRAMES, |frame| {
        solver.advance(&mut recording);
        let pressure = solver.plan(&grid, slice);
        let ms = 1000.0 * wave::step_seconds(cell) * (steps as f32) * (frame + 1) as f32;
        let mut canvas =
            plan.frame(&title, &format!("Cut at y = {height:.2} m, {ms:.0} ms"), Some(&scale));
        let level = |cell: &glam::UVec2| {
            pressure.get((cell.y as usize, cell.x as usize)).map(|p| energy_to_db(p * p))
        };
        plan.paint(&mut canvas, cells.iter().map(level), &scale);
        Plan::draw_walls(&mut canvas, &walls, INK);
        plan.draw_dot(&mut canvas, source, 8.0);
        canvas
    })
}

fn walls(baked: &Baked) -> Geometry {
    let mut geometry = Geometry::default();
    geometry.materials.push(WALL);
    for corners in baked.space.shape.faces().iter().map(|face| face.corners()) {
        let fan = corners[1..].windows(2).map(|side| [corners[0], side[0], side[1]]);
        geometry.triangles.extend(fan.map(|corners| Triangle::new(corners, 0)));
    }
    geometry
}

/// A Ricker pulse, which leaves no steady pressure in a closed room.
fn pulse(position: Vec3) -> Source {
    let value = |step: u32| {
        let square = (step as f32 / SIGMA_STEPS - 5.0).powi(2);
        (1.0 - square) * libm::expf(-0.5 * square)
    };
    Source { position, start: 0, signal: (0..=(10.0 * SIGMA_STEPS) as u32).map(value).collect() }
}
