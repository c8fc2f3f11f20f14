//! How much room there is around a point.

use glam::Vec3;
use sonobake_format::space::Shape;

/// How many horizontal lines are measured through a point.
const LINES: usize = 8;

/// A wall that is farther than this, in metres, is as good as none.
const HORIZON_M: f32 = 30.0;

/// No level is taller than this.
const SKY_M: f32 = 2000.0;

/// The distance to the first face along a unit vector; infinite if there is none.
pub(in crate::space) fn reach(shape: &Shape, from: Vec3, direction: Vec3) -> f32 {
    reach_within(shape, from, direction, SKY_M).unwrap_or(f32::INFINITY)
}

fn reach_within(shape: &Shape, from: Vec3, direction: Vec3, limit: f32) -> Option<f32> {
    shape.first_hit(from, from + direction * limit).map(|hit| hit.fraction * limit)
}

/// What horizontal lines through a point meet.
#[derive(Debug, Clone, Copy)]
pub(in crate::space) struct Surroundings {
    /// The distance to the nearest wall.
    pub clearance: f32,
    /// The shortest line from wall to wall.
    pub width: f32,
    /// The line at right angles to the shortest.
    pub length: f32,
    /// The median line: the size of the room, much the same wherever in it one stands.
    pub size: f32,
    /// The share of directions in which there is a wall.
    pub enclosure: f32,
    /// The step to the middle of the shortest line.
    pub to_middle: Vec3,
}

impl Surroundings {
    pub(in crate::space) fn of(shape: &Shape, point: Vec3) -> Self {
        let lines: [(Vec3, [f32; 2]); LINES] = std::array::from_fn(|line| {
            let (z, x) = libm::sincosf(std::f32::consts::PI * line as f32 / LINES as f32);
            let along = Vec3::new(x, 0.0, z);
            (
                along,
                [along, -along]
                    .map(|to| reach_within(shape, point, to, HORIZON_M).unwrap_or(HORIZON_M)),
            )
        });
        let reaches = lines.iter().flat_map(|line| line.1);
        let span = |line: usize| lines[line % LINES].1.iter().sum::<f32>();
        let mut by_span: [usize; LINES] = std::array::from_fn(|line| line);
        by_span.sort_by(|a, b| span(*a).total_cmp(&span(*b)));
        let (along, [ahead, behind]) = lines[by_span[0]];
        Self {
            clearance: reaches.clone().fold(HORIZON_M, f32::min),
            width: span(by_span[0]),
            length: span(by_span[0] + LINES / 2),
            size: span(by_span[LINES / 2]),
            enclosure: reaches.filter(|reach| *reach < HORIZON_M).count() as f32
                / (2 * LINES) as f32,
            to_middle: along * 0.5 * (ahead - behind),
        }
    }
}
