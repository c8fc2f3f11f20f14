//! Gives the voices and the early paths to what is loudest at the listener.

use super::super::SourceId;
use super::super::source::Source;
use super::claim::Claim;
use super::{Share, energies};
use crate::Bands;
use sonobake_format::quick::sort_few;
use std::collections::BTreeMap;

/// What is played already counts for this much more, 3 dB, so that near equals do not take turns.
const INCUMBENCY: f32 = 2.0;

pub(super) struct Budget {
    voices: usize,
    early_paths: usize,
    claims: Vec<Claim>,
}

impl Budget {
    pub(super) fn new(voices: usize, early_paths: usize) -> Self {
        Self { voices, early_paths, claims: Vec::with_capacity(crate::MAX_IMAGES) }
    }

    /// Sets each source's share. Ambiences are always heard.
    pub(super) fn share_out(&mut self, sources: &mut BTreeMap<SourceId, Source>) {
        for (&id, source) in sources.iter_mut() {
            if source.is_stale {
                weigh(source);
            }
            source.memory.share = Share { is_heard: source.is_ambience(), images: 0 };
            if !source.is_ambience() {
                let is_held = source.memory.played_share.is_heard;
                self.claims.push(Claim::new(
                    loudness(source, source.memory.energy, is_held),
                    id,
                    0,
                ));
            }
        }
        self.grant(self.voices, sources, |share| share.is_heard = true);
        for (&id, source) in sources.iter().filter(|(_, source)| source.memory.share.is_heard) {
            for (rank, &energy) in source.memory.image_energies.iter().enumerate() {
                let is_held = rank < source.memory.played_share.images;
                self.claims.push(Claim::new(loudness(source, energy, is_held), id, rank));
            }
        }
        self.grant(self.early_paths, sources, |share| share.images += 1);
    }

    fn grant(
        &mut self,
        most: usize,
        sources: &mut BTreeMap<SourceId, Source>,
        give: impl Fn(&mut Share),
    ) {
        if most < self.claims.len() {
            self.claims.sort_unstable();
        }
        for claim in self.claims.drain(..).take(most) {
            sources.entry(claim.owner).and_modify(|source| give(&mut source.memory.share));
        }
    }
}

fn loudness(source: &Source, energy: f32, is_held: bool) -> f32 {
    source.emitted_power() * energy * if is_held { INCUMBENCY } else { 1.0 }
}

fn weigh(source: &mut Source) {
    let total = |levels: &Bands| energies(levels).iter().sum::<f32>();
    let (heard, memory) = (&source.heard, &mut source.memory);
    memory.image_energies = heard.images.iter().map(|image| total(&image.gain_db)).collect();
    sort_few(&mut memory.image_energies, |a, b| a > b);
    let early: f32 = memory.image_energies.iter().sum();
    memory.energy = total(&heard.direct.gain_db) + early + total(&heard.reverb.level_db);
}
