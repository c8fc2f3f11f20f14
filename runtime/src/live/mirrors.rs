//! The path cache: mirror paths that a ray once found, rebuilt exactly at every update.

use super::{Ends, Surroundings};
use crate::Image;
use crate::lookup::direct::spreading;
use glam::Vec3;
use sonobake_format::units::{SPEED_OF_SOUND, energy_to_db};
use sonobake_trace::{Plane, Scene};
use std::array::from_fn;

/// Reflections up to this order are early.
pub(super) const EARLY_ORDER: usize = 2;

/// The most paths that are kept for one source.
const MOST_PATHS: usize = 96;

/// A path that is blocked is kept this long after a ray last came near by it.
const PATIENCE_S: f32 = 0.5;

/// Planes whose normals have a smaller dot product are at right angles.
const SQUARE: f32 = 0.01;

/// The planes that a path is mirrored in, from the source on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Route(u32, Option<u32>);

impl Route {
    /// The route of a ray from the listener, if it is early and its planes are large enough.
    pub(super) fn back_along(scene: &Scene, planes: &[u32]) -> Option<Self> {
        let route = match *planes {
            [only] => Self(only, None),
            [last, first] => Self(first, Some(last)),
            _ => return None,
        };
        planes.iter().all(|&id| scene.plane(id).is_some_and(Plane::is_mirror)).then_some(route)
    }

    /// The same planes in the other order, if that gives the same image.
    fn twin(self, scene: &Scene) -> Option<Self> {
        let (first, second) = (scene.plane(self.0)?, scene.plane(self.1?)?);
        (first.normal.dot(second.normal).abs() < SQUARE).then_some(Self(self.1?, Some(self.0)))
    }

    fn image(self, scene: &Scene, ends: &Ends) -> Option<sonobake_trace::Image> {
        match self {
            Self(only, None) => scene.image(ends.source, ends.listener, &[only]),
            Self(first, Some(last)) => scene.image(ends.source, ends.listener, &[first, last]),
        }
    }

    /// Twins have one id, so that the delay glides on as the path passes through their corner.
    fn id(self, scene: &Scene) -> u32 {
        let Self(first, second) = self.twin(scene).filter(|twin| twin.0 < self.0).unwrap_or(self);
        second.map_or(first, |second| first.wrapping_add(1).wrapping_mul(0x9e37_79b1) ^ second)
    }
}

#[derive(Default)]
pub(super) struct MirrorPaths {
    /// Each with the time since it was last of use.
    paths: Vec<(Route, f32)>,
}

impl MirrorPaths {
    /// Takes a route by which a ray came near the source. Returns false if there is no room, and
    /// the ray's own energy must stand for it.
    pub(super) fn keep(&mut self, scene: &Scene, route: Route) -> bool {
        let is_kept = self.renew(route);
        if let Some(twin) = route.twin(scene).filter(|_| is_kept) {
            self.renew(twin);
        }
        is_kept
    }

    fn renew(&mut self, route: Route) -> bool {
        if let Some((_, idle_s)) = self.paths.iter_mut().find(|(known, _)| *known == route) {
            *idle_s = 0.0;
        } else if self.paths.len() < MOST_PATHS {
            self.paths.push((route, 0.0));
        } else {
            return false;
        }
        true
    }

    /// Takes those of the listener's own mirrors that show the source. No ray comes near a far one.
    pub(super) fn try_all(&mut self, scene: &Scene, ends: &Ends, routes: &[Route]) {
        for &route in routes {
            let is_new = self.paths.iter().all(|(known, _)| *known != route);
            if is_new && route.image(scene, ends).is_some() {
                self.keep(scene, route);
            }
        }
    }

    /// The image of each path that is open, the loudest first, in the level's frame.
    pub(super) fn hear(
        &mut self,
        around: &Surroundings,
        ends: &Ends,
        elapsed_s: f32,
    ) -> Vec<Image> {
        let mut images = Vec::<(f32, Image)>::new();
        self.paths.retain_mut(|(route, idle_s)| {
            let Some(image) = route.image(&around.scene, ends) else {
                *idle_s += elapsed_s;
                return *idle_s < PATIENCE_S;
            };
            *idle_s = 0.0;
            let (direction, length) = (image.position - ends.listener).normalize_and_length();
            let departure: Vec3 = image.gradient.transpose() * -direction;
            let sent = ends.radiation.energy_toward(departure);
            let (free, air) = (spreading(length, ends.radiation.radius), around.air_passes(length));
            let energy = from_fn(|band| sent * free * air[band] * image.reflectance[band]);
            let heard = Image {
                id: route.id(&around.scene),
                order: 1 + u8::from(route.1.is_some()),
                position: image.position.as_dvec3().into(),
                delay_s: length / SPEED_OF_SOUND,
                gain_db: energy.map(energy_to_db),
                direction: direction.into(),
            };
            let total: f32 = energy.iter().sum();
            // Near their corner, planes that are not quite square pass both twins.
            if total > 0.0 && images.iter().all(|(_, other)| other.id != heard.id) {
                images.push((total, heard));
            }
            true
        });
        images.sort_by(|a, b| b.0.total_cmp(&a.0));
        images.into_iter().map(|(_, image)| image).collect()
    }
}
