//! From what the listeners heard to the samples of a field.

use super::hearing::Heard;
use super::listeners::Listeners;
use super::pulses::BATCHES;
use super::source;
use super::ways::Way;
use glam::{UVec3, Vec3};
use sonobake_format::ambience::{BLOCK_CELLS, Feed, Field, Lattice, Sample, Spread};
use sonobake_format::bounds::Bounds;
use sonobake_format::units::energy_to_db;

/// Below this a listener is left out: no game plays it, and single precision no longer carries it.
const QUIETEST_DB: f32 = -120.0;

/// What the shortest ways weigh against the waves' own mean direction, in a wholly diffuse field.
const STEADYING: f32 = 1.0;

/// The sample of a listener that heard `events` events, unless it heard next to nothing.
pub(super) fn sample(
    cell: UVec3,
    heard: &Heard,
    events: f32,
    way: Way,
    feed: Feed,
) -> Option<Sample> {
    let (energy, potential) = (heard.energy / events, heard.harmonics[0]);
    if !(energy_to_db(energy) > QUIETEST_DB && potential > 0.0) {
        return None;
    }
    let texture = heard.histogram.texture(events, energy);
    let batches = BATCHES as f32;
    let shares = heard.batches.map(|batch| batch / potential);
    let mean = shares.iter().sum::<f32>() / batches;
    let scatter: f32 = shares.iter().map(|share| (share - mean) * (share - mean)).sum();

    let mut sample = Sample::default();
    sample.cell = cell;
    sample.level_db = energy_to_db(energy) - way.loss_db;
    sample.error_db = energy_to_db(1.0 + (scatter * batches / (batches - 1.0)).sqrt());
    sample.density = texture.density;
    sample.ranks_db = texture.ranks_db;
    sample.spread = Spread::new(&heard.harmonics.map(|sum| sum / potential), texture.contrast);
    sample.spread.mean = steadied(sample.spread.mean, way);
    sample.shadow_db = way.shadow_db;
    sample.distance_m = way.distance_m;
    sample.feed = feed;
    Some(sample)
}

/// Turns a mean direction toward the shortest ways, the more the more diffuse the sound is.
///
/// In a room, waves as long as the simulated ones make eddies of flux that real ambience has not.
fn steadied(mean: Vec3, way: Way) -> Vec3 {
    let focus = mean.length().min(1.0);
    focus * (mean + STEADYING * (1.0 - focus) * way.indoor_direction).normalize_or_zero()
}

/// The field of each listener's sample.
pub(super) fn assemble(
    listeners: &Listeners,
    mut samples: Vec<Option<Sample>>,
    lattice: Lattice,
    domain: Bounds,
    points: &[Vec3],
) -> Field {
    // Four batches tell an error only roughly, so each listener pools its neighbours'.
    for _ in 0..3 {
        let errors: Vec<_> = samples.iter().map(|s| s.as_ref().map(|s| s.error_db)).collect();
        for (index, sample) in samples.iter_mut().enumerate() {
            let Some(sample) = sample else { continue };
            let around =
                listeners.all[index].links.iter().filter_map(|link| errors[link.to as usize]);
            let pooled = around.chain([sample.error_db]).map(|error| error * error);
            sample.error_db = (pooled.clone().sum::<f32>() / pooled.count() as f32).sqrt();
        }
    }
    let samples: Vec<Sample> = samples.into_iter().flatten().collect();
    let mut field = Field::new(lattice, domain, source::model(points), &samples);
    field.beyond = std::array::from_fn(|face| typical_of_face(&field, &samples, face));
    field
}

/// Of the samples at a face of the domain, the median one in level against the open air's.
fn typical_of_face(field: &Field, samples: &[Sample], face: usize) -> Option<UVec3> {
    let axis = face / 2;
    let layer = if face.is_multiple_of(2) { 0 } else { field.lattice.blocks[axis] - 1 };
    let excess = |sample: &Sample| {
        let (in_the_open, _) = field.source.in_the_open(field.lattice.centre(sample.cell));
        (sample.level_db - energy_to_db(in_the_open), sample.cell)
    };
    let at_face = samples.iter().filter(|sample| sample.cell[axis] / BLOCK_CELLS == layer);
    let mut ranked: Vec<_> = at_face.map(excess).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.get(ranked.len() / 2).map(|&(_, cell)| cell)
}
