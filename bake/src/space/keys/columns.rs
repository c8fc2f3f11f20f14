//! The vertical lines along which floors are looked for: close together by walls, far apart elsewhere.

use glam::{IVec2, Vec2, Vec3Swizzles};
use sonobake_format::bounds::Bounds;
use sonobake_format::space::Shape;
use std::collections::HashSet;

/// The distance between columns by a wall, in metres, unless there would be too many.
const PITCH_M: f32 = 0.5;

/// Columns by a wall come in square blocks of this many a side.
const BLOCK: i32 = 4;

const MAX_BLOCKS: usize = 100_000;
const MAX_SPARSE_COLUMNS: f32 = 50_000.0;

/// A face is too steep to stand on where the upward part of its normal is under this.
pub(super) const LEVEL: f32 = 0.7;

pub(super) struct Columns {
    origin: Vec2,
    pitch: f32,
    /// Away from walls, only every this many columns are used.
    pub stride: i32,
    /// The columns, in order, and the area that each stands for.
    pub all: Vec<(IVec2, f32)>,
}

impl Columns {
    pub(super) fn cover(shape: &Shape, bounds: Bounds) -> Self {
        let area = shape.bounds().intersection(bounds).unwrap_or_default();
        let (origin, mut pitch) = (area.min.xz(), PITCH_M);
        let blocks = loop {
            match blocks_by_walls(shape, area, pitch * BLOCK as f32) {
                Some(blocks) => break blocks,
                None => pitch *= 1.5,
            }
        };
        let count = (area.size().xz() / pitch).ceil();
        let sparse = (count.element_product() / MAX_SPARSE_COLUMNS).sqrt() / BLOCK as f32;
        let (stride, count) = (BLOCK * (sparse.ceil() as i32).max(1), count.as_ivec2());

        let block = |block: &IVec2| {
            square(IVec2::splat(BLOCK), 1).map({
                let corner = block * BLOCK;
                move |step| (corner + step, pitch * pitch)
            })
        };
        let open = square(count, stride).filter(|column| !blocks.contains(&(column / BLOCK)));
        let open = open.map(|column| (column, (stride as f32 * pitch).powi(2)));
        let mut all: Vec<_> = blocks.iter().flat_map(block).chain(open).collect();
        all.retain(|(column, _)| column.cmpge(IVec2::ZERO).all() && column.cmplt(count).all());
        all.sort_by_key(|(column, _)| column.to_array());
        Self { origin, pitch, stride, all }
    }

    /// A column's x and z.
    pub(super) fn place(&self, column: IVec2) -> Vec2 {
        self.origin + (column.as_vec2() + 0.5) * self.pitch
    }
}

fn square(count: IVec2, step: i32) -> impl Iterator<Item = IVec2> {
    let line = move |count: i32| (0..count).step_by(step as usize);
    line(count.x).flat_map(move |x| line(count.y).map(move |z| IVec2::new(x, z)))
}

/// The blocks under a steep face and those around them, unless there are too many.
fn blocks_by_walls(shape: &Shape, area: Bounds, size: f32) -> Option<HashSet<IVec2>> {
    let mut under = HashSet::new();
    let steep = shape.faces().iter().filter(|face| face.normal().y.abs() < LEVEL);
    for [a, b] in steep.flat_map(|face| face.sides()) {
        let steps = (2.0 * a.xz().distance(b.xz()) / size).ceil().max(1.0) as usize;
        let points = (0..steps).map(|step| area.nearest(a.lerp(b, step as f32 / steps as f32)));
        under.extend(points.map(|point| ((point - area.min).xz() / size).as_ivec2()));
        if under.len() > MAX_BLOCKS {
            return None;
        }
    }
    let around = |block: IVec2| square(IVec2::splat(3), 1).map(move |step| block + step - 1);
    Some(under.into_iter().flat_map(around).collect::<HashSet<_>>())
        .filter(|all| all.len() <= MAX_BLOCKS)
}
