//! Vector quantisation of decay profiles.
//!
//! The best-sampled pairs go first. A pair joins an entry that either of its nodes already uses if
//! the two differ by no more than can be heard or than its own noise; otherwise it founds one. Each
//! entry then becomes the mean of its members, so that it has the rays of them all.

use super::draft::Draft;
use super::sample::{Depths, Sample, TOO_NOISY};
use super::scatter::stated_errors;
use rayon::prelude::*;
use sonobake_format::bands::BANDS;
use sonobake_format::decay::{BLOCKS, SILENT_PROFILE, block_start_s};
use sonobake_format::quick;
use sonobake_format::rooms::{Envelope, MAX_ENVELOPES};
use sonobake_format::units::energy_to_db;

/// A pair's tolerance grows by a loud one's for each so many decibels below its nodes' loudest.
const LEEWAY_DB: f32 = 7.0;

/// How many of a node's latest entries are tried.
const CANDIDATES: usize = 24;

/// A curve that rests on fewer rays than this goes on as it went over its last `TREND` nepers.
const FEWEST_RAYS: f32 = 16.0;
const TREND: f32 = 2.3;

struct Entry {
    /// Its founder's curve and error.
    depths: Depths,
    error: f32,
    /// Indices of drafts, the founder's first.
    members: Vec<usize>,
}

/// Gives every draft an envelope and its errors, and returns the envelopes. The first is for pairs with no tail.
pub(super) fn share(drafts: &mut [&mut Draft], nodes: usize) -> Vec<Envelope> {
    let mut book = gather(drafts, nodes);
    book.sort_by_cached_key(|entry| entry.members.iter().min().copied());
    for (index, entry) in (1..).zip(&book) {
        entry.members.iter().for_each(|&member| drafts[member].pair.envelope = index);
    }
    let means = book.par_iter().map(|entry| {
        mean(entry.members.iter().filter_map(|&member| drafts[member].sample.as_ref()), entry.error)
    });
    let envelopes: Vec<_> = rayon::iter::once(Envelope::of(&SILENT_PROFILE)).chain(means).collect();
    drafts.par_iter_mut().for_each(|Draft { pair, sample, .. }| {
        if let Some(sample) = sample {
            pair.set_relative_errors(stated_errors(sample, &envelopes[pair.envelope as usize]));
        }
    });
    envelopes
}

fn gather(drafts: &mut [&mut Draft], nodes: usize) -> Vec<Entry> {
    let level_db = |draft: &Draft| energy_to_db(draft.pair.energy().iter().sum());
    let mut loudest_db = vec![f32::MIN; nodes];
    for draft in drafts.iter() {
        for node in draft.nodes.map(|node| node as usize) {
            loudest_db[node] = loudest_db[node].max(level_db(draft));
        }
    }
    let error = |index: usize| drafts[index].sample.as_ref().map_or(0.0, Sample::level_error);
    let mut order: Vec<_> = (0..drafts.len()).map(|index| (error(index), index)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut book, mut used_by) = (Vec::<Entry>::new(), vec![Vec::<usize>::new(); nodes]);
    for (error, index) in order {
        let own_db = level_db(drafts[index]);
        let Draft { nodes, sample: Some(sample), .. } = drafts[index] else { continue };
        let nodes = nodes.map(|node| node as usize);
        let leeway = 1.0 + (loudest_db[nodes[0]].min(loudest_db[nodes[1]]) - own_db) / LEEWAY_DB;
        let gauge = sample.gauge(leeway);
        let is_full = book.len() + 1 == MAX_ENVELOPES;
        let tried = nodes.iter().flat_map(|&node| used_by[node].iter().rev().take(CANDIDATES));
        // Of many entries, one follows the pair's noise by chance. So the better sampled is favoured.
        let fits = tried.map(|&entry| (gauge.misfit(&book[entry].depths), entry));
        let fits = fits.filter(|&(misfit, _)| misfit <= 1.0 || error > TOO_NOISY || is_full);
        let scores = fits.map(|(misfit, entry)| (misfit + 0.3 * book[entry].error / error, entry));
        let best = scores.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, entry)| entry);
        let entry = best.or(is_full.then_some(0)).unwrap_or_else(|| {
            book.push(Entry { depths: gauge.depths, error, members: Vec::new() });
            book.len() - 1
        });
        book[entry].members.push(index);
        for node in nodes {
            used_by[node].retain(|&used| used != entry);
            used_by[node].push(entry);
        }
    }
    book
}

/// Block by block, the share of what is left that arrives, weighted by the rays that are left: the
/// estimator of Kaplan and Meier. A member counts for less the noisier it is than `least_error`.
fn mean<'a>(members: impl Iterator<Item = &'a Sample>, least_error: f32) -> Envelope {
    let [mut arriving, mut rays] = [[[0.0; BANDS]; BLOCKS - 1]; 2];
    for sample in members {
        let trust = (least_error / sample.level_error()).powi(2);
        let mut lasts = sample.envelope.0[0].map(|_| 1.0);
        for (block, codes) in sample.envelope.0.iter().enumerate() {
            let weight = trust / sample.scatters[0].errors[block].powi(2);
            for band in 0..BANDS {
                let share = 1.0 - quick::exp(-Envelope::fall(codes[band]));
                arriving[block][band] += lasts[band] * weight * share;
                rays[block][band] += lasts[band] * weight;
                lasts[band] *= f32::from(codes[band] != Envelope::ENDED);
            }
        }
    }
    let mut profile = SILENT_PROFILE;
    for band in 0..BANDS {
        let (mut left, mut depths) = (1.0, [0.0; BLOCKS]);
        for block in 0..BLOCKS - 1 {
            let (mut arriving, mut rays) = (arriving[block][band], rays[block][band]);
            let from = depths[..block].iter().rposition(|&depth| depths[block] - depth >= TREND);
            if let Some(from) = from.filter(|_| rays < FEWEST_RAYS) {
                let [then, now, next] = [from, block, block + 1].map(block_start_s);
                let fall = (depths[block] - depths[from]) * (next - now) / (now - then);
                arriving += (FEWEST_RAYS - rays) * (1.0 - quick::exp(-fall));
                rays = FEWEST_RAYS;
            }
            let share = if rays > 0.0 { (arriving / rays).min(1.0) } else { 1.0 };
            profile[block].energy[band] = left * share;
            left *= 1.0 - share;
            depths[block + 1] = -quick::ln(left);
        }
        profile[BLOCKS - 1].energy[band] = left;
    }
    Envelope::of(&profile)
}
