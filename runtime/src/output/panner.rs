//! The gains that put a sound in a direction, for a layout and a turn of the head.

use super::Layout;
use super::speakers::Speakers;
use crate::dsp::simd::Vector;
use crate::dsp::{LANES, Lanes, Matrix};
use glam::{Quat, Vec3};
use sonobake_format::harmonics::{self, order_of};

pub(crate) struct Panner {
    /// With the decoder for a head at rest.
    speakers: Option<(Speakers, Matrix)>,
    world_to_head: Quat,
    decoder: Matrix,
}

impl Panner {
    pub(crate) fn new(layout: Layout) -> Self {
        let speakers = Speakers::of(layout).map(|speakers| (speakers, speakers.decoder()));
        let at_rest = speakers.map_or(std::array::from_fn(Lanes::unit), |(_, decoder)| decoder);
        Self { speakers, world_to_head: Quat::IDENTITY, decoder: at_rest }
    }

    pub(crate) fn turn(&mut self, world_to_head: Quat) {
        if std::mem::replace(&mut self.world_to_head, world_to_head) == world_to_head {
            return;
        }
        let rotation = harmonics::rotation::<LANES>(world_to_head);
        self.decoder = std::array::from_fn(|term| {
            let turned = Lanes(rotation.map(|row| row[term]));
            let Some((_, at_rest)) = &self.speakers else { return turned };
            let each = at_rest.iter().zip(turned.0);
            each.fold(Lanes::ZERO, |sum, (gains, share)| gains.mul_add(Lanes::splat(share), sum))
        });
    }

    /// What each of the world's harmonics adds to each channel.
    pub(crate) fn decoder(&self) -> &Matrix {
        &self.decoder
    }

    /// The gains for a sound from a world-space direction, whose length runs from 1 for a point to
    /// 0 for a sound from all round.
    pub(crate) fn pan(&self, direction: Vec3) -> Lanes {
        let direction = self.world_to_head * direction;
        match &self.speakers {
            Some((speakers, _)) => speakers.pan(direction),
            None => beam(direction),
        }
    }
}

/// The harmonics of a sound whose mean direction is given. A length below 1 spreads it as
/// Poisson's kernel does, and a vector that is not finite counts as zero.
pub(crate) fn beam(mean_direction: Vec3) -> Lanes {
    let (direction, focus) = mean_direction.normalize_and_length();
    let focus = focus.min(1.0);
    let weights = [1.0, focus, focus * focus, focus * focus * focus];
    let terms = harmonics::evaluate::<LANES>(direction);
    Lanes(std::array::from_fn(|term| terms[term] * weights[order_of(term)]))
}
