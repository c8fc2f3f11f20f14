//! Merges coplanar triangles, so that a finely divided wall is one mirror.
//!
//! A small triangle's normal is too coarse to compare with a distant one's. So patches grow
//! across shared edges first, and then patches in one plane are joined, wherever they lie.

use std::collections::HashMap;

use glam::{DVec3, IVec4, Vec3};

use crate::triangle::{self, Corners};

/// How far a corner may lie from its plane, in metres: a twentieth of the shortest wavelength.
const FLATNESS_M: f64 = 0.002;

/// The cosine of the widest angle between a triangle or a patch and its plane.
const ALIGNMENT: f64 = 0.995;

/// The size of the cells in which planes are looked up, by normal and by offset in metres.
const CELL: (f64, f64) = (0.01, 0.25);

/// A plane that one or more faces lie in.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Plane {
    /// Its unit normal, toward either side.
    pub normal: Vec3,
    /// The dot product of the normal with any of its points.
    pub offset: f32,
    /// The area of all its faces, in square metres.
    pub area: f32,
}

impl Plane {
    /// Whether it is large enough for an image source. Less than half a square metre scatters
    /// most wavelengths.
    pub fn is_mirror(self) -> bool {
        self.area >= 0.5
    }

    /// The mirror image of a point.
    pub(crate) fn mirror(&self, point: Vec3) -> Vec3 {
        point - self.normal * (2.0 * (self.normal.dot(point) - self.offset))
    }
}

/// The planes, and the index of each triangle's. A triangle with no area has `u32::MAX`.
pub(super) fn merge(triangles: &[Corners]) -> (Vec<Plane>, Vec<u32>) {
    let mut patches = grow_patches(triangles);
    patches.sort_by(|a, b| b.fit.area.total_cmp(&a.fit.area));

    let mut fits: Vec<Fit> = Vec::new();
    let mut cells: HashMap<IVec4, Vec<u32>> = HashMap::new();
    let mut plane_of = vec![u32::MAX; triangles.len()];
    for patch in patches {
        let holds = |&plane: &u32| {
            let fit = &fits[plane as usize];
            fit.is_along(patch.fit.vector)
                && patch.members.iter().all(|&member| fit.holds(&triangles[member]))
        };
        let found = patch
            .fit
            .cells_near()
            .filter_map(|cell| cells.get(&cell))
            .flatten()
            .copied()
            .find(holds);
        let plane = found.unwrap_or_else(|| {
            for sign in [1.0, -1.0] {
                cells
                    .entry(patch.fit.place(sign).floor().as_ivec4())
                    .or_default()
                    .push(fits.len() as u32);
            }
            fits.push(Fit::default());
            fits.len() as u32 - 1
        });
        fits[plane as usize].add(patch.fit);
        for member in patch.members {
            plane_of[member] = plane;
        }
    }
    (fits.iter().map(Fit::plane).collect(), plane_of)
}

/// The mean plane of some triangles, as sums weighted by area.
#[derive(Clone, Copy, Default)]
struct Fit {
    vector: DVec3,
    moment: DVec3,
    area: f64,
}

impl Fit {
    fn of(corners: &Corners) -> Self {
        let vector = triangle::area_vector(corners);
        let centre = corners.iter().map(|corner| corner.as_dvec3()).sum::<DVec3>() / 3.0;
        Self { vector, moment: centre * vector.length(), area: vector.length() }
    }

    fn add(&mut self, other: Self) {
        self.vector += other.vector * 1.0_f64.copysign(other.vector.dot(self.vector));
        self.moment += other.moment;
        self.area += other.area;
    }

    fn equation(&self) -> (DVec3, f64) {
        let normal = self.vector.normalize();
        (normal, normal.dot(self.moment) / self.area)
    }

    fn is_along(&self, vector: DVec3) -> bool {
        self.vector.dot(vector).abs() >= ALIGNMENT * self.vector.length() * vector.length()
    }

    fn holds(&self, corners: &Corners) -> bool {
        let (normal, offset) = self.equation();
        corners.iter().all(|corner| (normal.dot(corner.as_dvec3()) - offset).abs() <= FLATNESS_M)
    }

    /// Where the plane lies among the cells, with its normal turned by `sign`.
    fn place(&self, sign: f64) -> glam::DVec4 {
        let (normal, offset) = self.equation();
        (normal / CELL.0).extend(offset / CELL.1) * sign
    }

    /// The 16 cells that hold every plane within half a cell of this one.
    fn cells_near(&self) -> impl Iterator<Item = IVec4> {
        let low = (self.place(1.0) - 0.5).floor().as_ivec4();
        (0..16).map(move |bits| {
            low.saturating_add(IVec4::new(bits, bits >> 1, bits >> 2, bits >> 3) & 1)
        })
    }

    fn plane(&self) -> Plane {
        let (normal, offset) = self.equation();
        Plane { normal: normal.as_vec3(), offset: offset as f32, area: self.area as f32 }
    }
}

/// Coplanar triangles that are joined by edges.
struct Patch {
    fit: Fit,
    members: Vec<usize>,
}

fn grow_patches(triangles: &[Corners]) -> Vec<Patch> {
    let fits: Vec<_> = triangles.iter().map(Fit::of).collect();
    let mut taken: Vec<_> = fits.iter().map(|fit| !fit.area.is_normal()).collect();
    let mut seeds: Vec<_> = (0..triangles.len()).collect();
    seeds.sort_by(|&a, &b| fits[b].area.total_cmp(&fits[a].area));
    let next_round_edge = link_edges(triangles);

    let mut patches = Vec::new();
    for seed in seeds {
        if std::mem::replace(&mut taken[seed], true) {
            continue;
        }
        let mut patch = Patch { fit: fits[seed], members: vec![seed] };
        let mut done = 0;
        while let Some(&member) = patch.members.get(done) {
            done += 1;
            for edge in 3 * member..3 * member + 3 {
                let ring = std::iter::successors(Some(edge), |&edge| Some(next_round_edge[edge]));
                for other in ring.skip(1).take(4).map(|edge| edge / 3) {
                    if !taken[other]
                        && patch.fit.is_along(fits[other].vector)
                        && patch.fit.holds(&triangles[other])
                    {
                        taken[other] = true;
                        patch.fit.add(fits[other]);
                        patch.members.push(other);
                    }
                }
            }
        }
        patches.push(patch);
    }
    patches
}

/// Numbers the edges three to a triangle, and links those with the same ends into rings.
fn link_edges(triangles: &[Corners]) -> Vec<usize> {
    // Adding zero makes one number of 0 and -0.
    let bits = |point: Vec3| (point + 0.0).to_array().map(f32::to_bits);
    let ends = |[from, to]: [Vec3; 2]| (bits(from).min(bits(to)), bits(from).max(bits(to)));
    let mut edges: Vec<_> = triangles.iter().flat_map(triangle::edges).map(ends).zip(0..).collect();
    edges.sort_unstable();
    let mut next = vec![0; edges.len()];
    for ring in edges.chunk_by(|a, b| a.0 == b.0) {
        for (place, &(_, edge)) in ring.iter().enumerate() {
            next[edge] = ring[(place + 1) % ring.len()].1;
        }
    }
    next
}
