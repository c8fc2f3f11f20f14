//! How rays leave the faces that they have struck: mirrored, scattered, or through them.

use std::hint::select_unpredictable;

use sonobake_format::bands::{BANDS, Bands};

use super::Tracer;
use super::flight::Flight;
use super::sampling::lambert;
use crate::lanes::Lanes;
use crate::scene::Strikes;
use crate::spectrum::{NEGLIGIBLE, sum};
use crate::stream::{Column, RaySet, each_ray};

/// The way that each ray takes.
#[derive(Default)]
pub(super) struct Ways {
    /// The share of the energy that leaves this way.
    share: Column<Bands>,
    /// How often a ray that is steered by each band goes this way.
    chance: Column<Bands>,
    /// The random number that chooses the way, and two that aim a scattered ray.
    rolls: [Column; 3],
}

impl Ways {
    /// Sends each ray away from the face that it has advanced to.
    #[inline(always)]
    pub(super) fn leave<L: Lanes>(
        &mut self,
        tracer: &Tracer<'_>,
        flight: &mut Flight,
        strikes: &Strikes<'_>,
    ) {
        let crossing = self.choose(tracer, flight, strikes);
        self.cross(tracer, flight, strikes, crossing);
        for ray in each_ray(flight.mirrored & !crossing) {
            let mirrors = &mut flight.paths[ray].mirrors;
            let goes_on = mirrors.push(strikes.plane[ray]) & (flight.scattered[ray] == 0.0);
            flight.mirrored ^= RaySet::from(!goes_on) << ray;
        }
        flight.mirrored &= !crossing;
        self.turn::<L>(flight, strikes, crossing);
        self.weigh::<L>(flight);
    }

    /// Rolls the dice, and returns the rays that cross their face.
    #[inline(always)]
    fn choose(
        &mut self,
        tracer: &Tracer<'_>,
        flight: &mut Flight,
        strikes: &Strikes<'_>,
    ) -> RaySet {
        let mut crossing = 0;
        flight.roll(&mut self.rolls);
        for ray in 0..flight.rays.count {
            let (path, outcomes) = (&flight.paths[ray], tracer.outcomes(strikes.surface[ray]));
            let band = usize::from(path.band) % BANDS;
            let roll = self.rolls[0][ray] - outcomes.transmitted.chance[band];
            if roll < 0.0 {
                crossing |= 1 << ray;
                continue;
            }
            let scatters = roll < outcomes.scattered.chance[band];
            let outcome = select_unpredictable(scatters, &outcomes.scattered, &outcomes.mirrored);
            (self.share[ray], self.chance[ray]) = (outcome.share, outcome.chance);
            flight.scattered[ray] = f32::from(u8::from(scatters));
        }
        crossing
    }

    /// Takes the `crossing` rays to the far side of their walls.
    fn cross(
        &mut self,
        tracer: &Tracer<'_>,
        flight: &mut Flight,
        strikes: &Strikes<'_>,
        crossing: RaySet,
    ) {
        for index in each_ray(crossing) {
            let ray = flight.rays.get(index).within(tracer.longest_m() - flight.length[index]);
            let (share, beyond) = tracer.scene.cross_wall(ray, strikes.get(index));
            self.share[index] = share;
            self.chance[index] = tracer.outcomes(strikes.surface[index]).transmitted.chance;
            flight.rays.origin.set(index, ray.at(beyond));
            flight.length[index] += beyond;
            flight.run[index] += beyond;
            flight.scattered[index] = 0.0;
            flight.paths[index].transmitted = true;
        }
    }

    /// Gives the rays that are reflected their new directions.
    #[inline(always)]
    fn turn<L: Lanes>(&self, flight: &mut Flight, strikes: &Strikes<'_>, crossing: RaySet) {
        let (mut turns, zero) = (Column::filled(1.0), L::splat(0.0));
        each_ray(crossing).for_each(|ray| turns[ray] = 0.0);
        for row in flight.rays.rows() {
            let (old, normal) = (flight.rays.direction.load::<L>(row), strikes.normal.load(row));
            let mirrored = old - normal * (L::splat(2.0) * old.dot(normal));
            // One Newton step keeps the length from drifting over thousands of reflections.
            let mirrored = mirrored * (L::splat(1.5) - L::splat(0.5) * mirrored.dot(mirrored));
            let scattered = lambert(normal, [self.rolls[1].load(row), self.rolls[2].load(row)]);
            let (scatters, turns) = (flight.scattered.load(row), turns.load(row));
            let new = scattered.if_set(scatters, mirrored.if_set(turns, old));
            flight.rays.direction.store(row, new);
            flight.run.store(row, zero.if_less(scatters, zero, flight.run.load(row)));
            flight.order.store(row, flight.order.load::<L>(row) + turns);
        }
    }

    /// One ray serves all bands, though their odds differ. Dividing by the mean of the bands'
    /// odds for the whole path, not by the steering band's alone, keeps every weight under eight
    /// (the balance heuristic; Wilkie et al., "Hero wavelength spectral sampling", 2014).
    #[inline(always)]
    fn weigh<L: Lanes>(&self, flight: &mut Flight) {
        for row in flight.rays.rows() {
            let mut likelihood = L::transpose(self.chance.row(row));
            for (lanes, column) in likelihood.iter_mut().zip(&flight.likelihood) {
                *lanes = *lanes * column.load(row);
            }
            let scale = L::splat(1.0) / sum(likelihood).max(L::splat(1e-12));
            for (band, share) in L::transpose(self.share.row(row)).into_iter().enumerate() {
                let energy = flight.energy[band].load::<L>(row) * share;
                flight.energy[band].store(row, flushed(energy * scale));
                flight.likelihood[band].store(row, flushed(likelihood[band] * scale));
            }
        }
    }
}

#[inline(always)]
fn flushed<L: Lanes>(values: L) -> L {
    L::splat(NEGLIGIBLE).if_less(values, values, L::splat(0.0))
}
