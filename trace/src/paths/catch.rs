//! Counts rays in the receivers' spheres. A sphere's energy density is the length of the rays
//! within it over its volume.

use glam::Vec3;

use super::flight::Flight;
use super::receivers::{Chord, Cut};
use super::{Arrival, Sink, Tracer};
use crate::Ray;
use crate::bvh::Scratch;
use crate::lanes::Lanes;
use crate::spectrum::scaled;
use crate::stream::{Column, RaySet, STREAM, Stream, each_ray, of_row};

/// Room to work in.
#[derive(Default)]
pub(super) struct Catch {
    cuts: Vec<Cut>,
    /// The chords, each with whether its sphere's centre sees it.
    chords: Vec<(Chord, bool)>,
    /// The chords that a face may hide: the place of each, and the point that stands for it.
    doubtful: Vec<(usize, Vec3)>,
    sights: Stream,
}

impl Catch {
    /// Hands `sink` what the rays bring to the spheres that they pass.
    #[inline(always)]
    pub(super) fn pass<L: Lanes>(
        &mut self,
        tracer: &Tracer<'_>,
        flight: &mut Flight,
        scratch: &mut Scratch,
        sink: Sink<'_>,
    ) {
        let (spheres, mut wanted) = (tracer.receivers.spheres(), flight.rays.all());
        if tracer.settings.rain {
            wanted &= !set_in::<L>(&flight.scattered, &flight.rays);
        }
        let room = (&mut scratch.stacks, &mut self.cuts);
        tracer.receivers.cut::<L>((&flight.rays, wanted), room, |chord| {
            let sphere = &spheres[chord.receiver as usize];
            // One random point stands for the chord, in the test of what the centre sees.
            let along = chord.start + chord.length * flight.paths[chord.ray].observing.unit();
            let point = flight.rays.get(chord.ray).at(along);
            if point.distance_squared(sphere.centre) > sphere.clearance * sphere.clearance {
                self.doubtful.push((self.chords.len(), point));
            }
            self.chords.push((chord, true));
        });
        self.look(tracer, scratch);
        for (Chord { ray, receiver, length, .. }, is_seen) in self.chords.drain(..) {
            if !is_seen {
                continue;
            }
            let (sphere, path) = (&spheres[receiver as usize], &flight.paths[ray]);
            let (line, run) = (flight.rays.get(ray), flight.run[ray]);
            let further = (line.at(-run) - sphere.centre).length_squared().sqrt() - run;
            let energy = tracer.through_air::<L>(flight.energy_of(ray), further.max(0.0));
            sink(&Arrival {
                ray: path.index,
                receiver,
                length: flight.length[ray] + further,
                energy: scaled(energy, length * sphere.gain),
                heading: line.direction,
                launch: path.launch,
                order: flight.order[ray] as u32,
                transmitted: path.transmitted,
                mirrors: (flight.mirrored >> ray & 1 == 1).then_some(path.mirrors),
            });
        }
    }

    /// Marks the doubtful chords that are hidden.
    fn look(&mut self, tracer: &Tracer<'_>, scratch: &mut Scratch) {
        for doubtful in self.doubtful.chunks(STREAM) {
            self.sights.count = doubtful.len();
            for (sight, &(place, point)) in doubtful.iter().enumerate() {
                let centre = tracer.receivers.spheres()[self.chords[place].0.receiver as usize];
                self.sights.set(sight, Ray::between(centre.centre, point));
            }
            for sight in each_ray(tracer.scene.blocked(&self.sights, scratch)) {
                self.chords[doubtful[sight].0].1 = false;
            }
        }
        self.doubtful.clear();
    }
}

/// The rays whose flag is above zero.
#[inline(always)]
fn set_in<L: Lanes>(flags: &Column, rays: &Stream) -> RaySet {
    let mut set = 0;
    for row in rays.rows() {
        set |= of_row(row, L::splat(0.0).lt(flags.load(row)));
    }
    set
}
