//! Where things are, and which way they face, as a take goes on.

use glam::{DQuat, DVec2, DVec3, Vec3};
use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul};

/// How long it takes to turn the corner of a path.
const TURN_S: f64 = 0.8;

/// Values spaced evenly over a take, of which there is at least one.
#[derive(Debug, Clone)]
pub(crate) struct Track<T> {
    values: Vec<T>,
    duration_s: f64,
}

impl<T: Copy + Add<Output = T> + Mul<f64, Output = T>> Track<T> {
    pub(super) fn new(values: Vec<T>, duration_s: f64) -> Self {
        Self { values, duration_s }
    }

    /// The value at a time. Before the start and after the end it stands still.
    pub(crate) fn at(&self, seconds: f64) -> T {
        let last = self.values.len() - 1;
        let place = (seconds / self.duration_s).clamp(0.0, 1.0) * last as f64;
        let (index, share) = (place as usize, place.fract());
        self.values[index] * (1.0 - share) + self.values[(index + 1).min(last)] * share
    }
}

/// A path, and the way that whoever follows it faces.
#[derive(Debug, Clone)]
pub(crate) struct Motion {
    path: Track<DVec3>,
    /// Yaw and pitch: as they were written, or else one for each leg of the path.
    angles: Track<DVec2>,
    follows_path: bool,
}

impl Motion {
    pub(super) fn new(path: Vec<DVec3>, facing: Option<Vec<DVec3>>, duration_s: f64) -> Self {
        let follows_path = facing.is_none();
        let angles = unwound(&facing.unwrap_or_else(|| headings(&path)));
        Self {
            path: Track::new(path, duration_s),
            angles: Track::new(angles, duration_s),
            follows_path,
        }
    }

    /// The same path, facing -Z all the way.
    pub(super) fn without_turning(self) -> Self {
        Self::new(self.path.values, Some(vec![DVec3::NEG_Z]), self.path.duration_s)
    }

    /// The position in world space.
    pub(crate) fn position(&self, seconds: f64) -> DVec3 {
        self.path.at(seconds)
    }

    /// A unit vector, which turns smoothly.
    pub(crate) fn facing(&self, seconds: f64) -> Vec3 {
        let angles = self.angles(seconds);
        let ((sin_yaw, cos_yaw), (rise, run)) = (libm::sincos(angles.x), libm::sincos(angles.y));
        DVec3::new(sin_yaw * run, rise, -cos_yaw * run).as_vec3()
    }

    /// The turn from -Z to the facing, with no roll.
    pub(crate) fn turn(&self, seconds: f64) -> DQuat {
        let angles = self.angles(seconds);
        DQuat::from_rotation_y(-angles.x) * DQuat::from_rotation_x(angles.y)
    }

    fn angles(&self, seconds: f64) -> DVec2 {
        if self.follows_path { self.heading(seconds) } else { self.angles.at(seconds) }
    }

    fn heading(&self, seconds: f64) -> DVec2 {
        let legs = &self.angles.values;
        let leg_s = self.angles.duration_s / legs.len() as f64;
        let corner = (seconds / leg_s).round().clamp(0.0, legs.len() as f64);
        let turned = ((seconds - corner * leg_s) / TURN_S.min(leg_s) + 0.5).clamp(0.0, 1.0);
        let before = legs[(corner as usize).saturating_sub(1)];
        before.lerp(legs[(corner as usize).min(legs.len() - 1)], turned)
    }
}

/// The level direction of each leg. Whoever stands or only climbs keeps facing the same way.
fn headings(path: &[DVec3]) -> Vec<DVec3> {
    let legs = path.windows(2).map(|leg| (leg[1] - leg[0]).with_y(0.0).try_normalize());
    let mut heading = legs.clone().flatten().next().unwrap_or(DVec3::NEG_Z);
    let legs = legs.chain((path.len() == 1).then_some(None));
    legs.map(|leg| {
        heading = leg.unwrap_or(heading);
        heading
    })
    .collect()
}

/// Yaw and pitch, each yaw within half a turn of the one before, so that turns go the short way.
fn unwound(directions: &[DVec3]) -> Vec<DVec2> {
    let mut yaw = 0.0;
    let angles = directions.iter().map(|to| {
        let run = libm::hypot(to.x, to.z);
        if run > 0.0 {
            yaw += (libm::atan2(to.x, -to.z) - yaw + PI).rem_euclid(TAU) - PI;
        }
        DVec2::new(yaw, libm::atan2(to.y, run))
    });
    angles.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walker_faces_along_the_path_and_never_snaps_round() {
        let path = [[0., 0., 0.], [4., 1., 0.], [4., 1., 0.], [4., 1., 4.], [4., 1., 0.]];
        let walk = Motion::new(path.map(DVec3::from).to_vec(), None, 8.0);
        assert_eq!(walk.position(1.0), DVec3::new(2.0, 0.5, 0.0));
        for (seconds, facing) in [(0.0, Vec3::X), (3.0, Vec3::X), (5.0, Vec3::Z), (9.0, -Vec3::Z)] {
            assert!(walk.facing(seconds).abs_diff_eq(facing, 1e-6), "{seconds}");
        }
        for step in 0..800 {
            let [now, next] = [step, step + 1].map(|step| walk.facing(f64::from(step) * 0.01));
            assert!(now.distance(next) < 0.05, "{step}");
        }
    }

    #[test]
    fn a_listener_at_rest_faces_minus_z_unless_told() {
        assert_eq!(Motion::new(vec![DVec3::ONE], None, 1.0).facing(0.5), Vec3::NEG_Z);
        let turn = vec![DVec3::new(1.0, 0.0, 1.0), DVec3::new(-1.0, 0.0, 1.0)];
        let halfway = Motion::new(vec![DVec3::ONE], Some(turn), 1.0).facing(0.5);
        assert!(halfway.abs_diff_eq(Vec3::Z, 1e-6));
    }
}
