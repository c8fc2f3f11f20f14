//! The mirror reflections that a key's rays find, each then built exactly.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::bands::BANDS;
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::rooms::{ImageSource, Plane};
use sonobake_trace::{Ray, Scene};
use std::collections::BTreeMap;

const PROBES: usize = 512;

/// The most mirrors that a key lists.
const MOST_MIRRORS: usize = 12;

/// The tracer's ids of the first plane and of any second.
pub(super) type Ids = (u32, Option<u32>);

/// A reflection that reaches a listener.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Found {
    pub ids: Ids,
    pub amplitude: [u8; BANDS],
}

pub(super) fn is_mirror(scene: &Scene, id: u32) -> bool {
    scene.plane(id).is_some_and(|plane| plane.is_mirror())
}

pub(super) fn plane(scene: &Scene, id: u32) -> Option<Plane> {
    scene.plane(id).map(|plane| Plane { normal: plane.normal, offset: plane.offset })
}

/// The mirrors that fill the most of a point's view.
pub(super) fn seen_from(scene: &Scene, origin: Vec3) -> Vec<Found> {
    // For each plane: how many probes meet it, and the nearest one's distance and way back.
    let mut seen = BTreeMap::<u32, (usize, f32, Vec3)>::new();
    for direction in (0..PROBES).map(|index| spiral_direction(index, PROBES)) {
        let ray = Ray::new(origin, direction);
        let Some(hit) = scene.bvh().closest_hit(ray) else { continue };
        let Some(id) = scene.plane_of(hit.triangle).filter(|&id| is_mirror(scene, id)) else {
            continue;
        };
        let (count, nearest, listener) = seen.entry(id).or_insert((0, f32::INFINITY, origin));
        *count += 1;
        if hit.distance < *nearest {
            *nearest = hit.distance;
            *listener = ray.at(hit.distance) + 0.05 * direction.reflect(hit.normal);
        }
    }
    let mut seen: Vec<_> = seen.into_iter().collect();
    seen.sort_by_key(|(_, (count, ..))| std::cmp::Reverse(*count));
    let found =
        seen.iter().filter_map(|&(id, (.., back))| examine(scene, [origin, back], (id, None)));
    found.take(MOST_MIRRORS).collect()
}

/// The reflection in some planes, if it reaches from one end to the other and carries any energy.
/// Planes at right angles give one image, which may take them in either order.
pub(super) fn examine(scene: &Scene, [source, listener]: [Vec3; 2], ids: Ids) -> Option<Found> {
    let image = match ids {
        (first, None) => scene.image(source, listener, &[first]),
        (first, Some(second)) => scene.image(source, listener, &[first, second]).or_else(|| {
            let is_square = plane(scene, first)?.is_square_to(&plane(scene, second)?);
            is_square.then(|| scene.image(source, listener, &[second, first]))?
        }),
    };
    let amplitude = ImageSource::amplitude_of(image?.reflectance);
    (amplitude != [0; BANDS]).then_some(Found { ids, amplitude })
}
