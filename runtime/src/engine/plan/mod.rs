//! Turns how each source is heard into paths and tails, within the engine's budgets.

mod budget;
mod claim;
mod presets;
mod sharing;
mod want;

use super::message::{Path, Route, Update, VoiceTarget};
use super::source::{Kind, Source};
use super::{EngineSettings, SourceId};
use crate::dsp::{Lanes, Shelves};
use crate::output::Panner;
use crate::{Bands, MAX_IMAGES, SourceParameters};
use arrayvec::ArrayVec;
use budget::Budget;
use glam::{DVec3, Quat, Vec3};
use presets::{Loaded, PresetSend};
use sharing::Sharing;
use sonobake_format::simd::{Octet, Plain};
use sonobake_format::units::db_to_energies;
use std::collections::BTreeMap;
use want::Want;

/// A path with less energy than this in every band, −160 dB, is not played.
const INAUDIBLE: f32 = 1e-16;

/// A listener who goes farther than this in one update, in metres, has been put somewhere else.
const TELEPORT_M: f64 = 10.0;

/// How the renderer was built, as far as the plan depends on it.
#[derive(Clone, Copy)]
pub(super) struct Wiring {
    /// The samples that are added to the delay of a direct or early path.
    pub path_latency: usize,
    /// The same for a send, whose tail adds the rest.
    pub send_latency: usize,
    /// How many tails are shared. With none, the reverberator is told of each voice.
    pub tails: usize,
    pub reverb_plays_images: bool,
}

/// What the planner keeps of a source from one update to the next.
#[derive(Default)]
pub(super) struct Memory {
    /// All of the energy that arrives, summed over the bands.
    energy: f32,
    /// The same for each image, the loudest first.
    image_energies: ArrayVec<f32, MAX_IMAGES>,
    share: Share,
    /// The share for which `played` was made.
    played_share: Share,
    /// What is heard, after the budgets.
    played: SourceParameters,
    wants: ArrayVec<Want, 2>,
    preset: Option<PresetSend>,
}

/// A source's share of the budgets.
#[derive(Clone, Copy, Default, PartialEq)]
struct Share {
    is_heard: bool,
    images: usize,
}

pub(super) struct Planner {
    sample_rate: f64,
    wiring: Wiring,
    shelves: Shelves,
    panner: Panner,
    budget: Budget,
    sharing: Sharing,
    pub presets: Loaded,
    listener: DVec3,
}

impl Planner {
    pub(super) fn new(settings: &EngineSettings, wiring: Wiring) -> Self {
        let early_paths =
            if wiring.reverb_plays_images { usize::MAX } else { settings.early_paths };
        Self {
            sample_rate: settings.sample_rate.into(),
            wiring,
            shelves: Shelves::new(settings.sample_rate),
            panner: Panner::new(settings.layout),
            budget: Budget::new(settings.voices, early_paths),
            sharing: Sharing::new(wiring.tails),
            presets: Loaded::default(),
            listener: DVec3::ZERO,
        }
    }

    pub(super) fn turn(&mut self, world_to_head: Quat) {
        self.panner.turn(world_to_head);
    }

    /// Fills an update. `ringing` has a bit for each tail that is not yet silent.
    pub(super) fn plan(
        &mut self,
        sources: &mut BTreeMap<SourceId, Source>,
        listener: DVec3,
        ringing: u32,
        update: &mut Update,
    ) {
        update.presets = self.presets.unsent.take();
        self.budget.share_out(sources);
        sources.values_mut().for_each(|source| self.follow(source, update));
        let teleported =
            std::mem::replace(&mut self.listener, listener).distance(listener) > TELEPORT_M;
        self.sharing.assign(sources, ringing, teleported, &mut update.tails);
        for source in sources.values() {
            let Some(voice) = source.voice else { continue };
            let first = update.paths.len();
            self.add_paths(&source.memory, &mut update.paths);
            update.voices.push(VoiceTarget {
                voice,
                gain: source.gain,
                is_removed: source.is_removed,
                receded: source.receded_s * self.sample_rate,
                paths: first..update.paths.len(),
            });
        }
        update.decoder = *self.panner.decoder();
    }

    /// Works out what is played of a source, if it or its share has changed.
    fn follow(&self, source: &mut Source, update: &mut Update) {
        let (is_new, memory) = (std::mem::take(&mut source.is_stale), &mut source.memory);
        let Some(voice) = source.voice.filter(|_| is_new || memory.share != memory.played_share)
        else {
            return;
        };
        memory.played_share = memory.share;
        if memory.share.is_heard {
            memory.played.clone_from(&source.heard);
            memory.played.fold_images(memory.share.images);
        } else {
            memory.played = SourceParameters::default();
        }
        memory.preset = self.presets.split(&mut memory.played.reverb);
        if self.wiring.tails == 0 {
            update.responses.push((voice, memory.played.clone()));
        } else {
            Want::renew(&mut memory.wants, &memory.played.reverb);
        }
        if let Kind::Ambience(ambience) = &source.kind {
            update.ambiences.push((voice, ambience.heard.clone(), ambience.density));
        }
    }

    fn add_paths(&self, memory: &Memory, paths: &mut Vec<Path>) {
        let mut add = |route, delay_s: f32, latency: usize, energy: Bands, pan| {
            if energy.iter().any(|&energy| energy > INAUDIBLE) {
                let delay = f64::from(delay_s) * self.sample_rate + latency as f64;
                paths.push(Path { route, delay, equaliser: self.shelves.design(&energy), pan });
            }
        };
        let SourceParameters { direct, images, reverb, .. } = &memory.played;
        let Wiring { path_latency, send_latency, .. } = self.wiring;
        let unit = |direction: [f32; 3]| Vec3::from(direction).normalize_or_zero();
        let pan = self.panner.pan(unit(direct.direction) * (1.0 - direct.spread));
        add(Route::Direct, direct.delay_s, path_latency, energies(&direct.gain_db), pan);
        for image in images.iter().filter(|_| !self.wiring.reverb_plays_images) {
            let (energy, pan) = (energies(&image.gain_db), self.panner.pan(unit(image.direction)));
            add(Route::Image(image.id), image.delay_s, path_latency, energy, pan);
        }
        if let Some(PresetSend { route, index, energy }) = memory.preset {
            add(route, reverb.predelay_s, path_latency, energy, Lanes::unit(index));
        }
        for (tail, energy) in Want::sends(&memory.wants) {
            let start_s = reverb.predelay_s + reverb.build_up_s;
            add(Route::Send(tail), start_s, send_latency, energy, Lanes::unit(tail));
        }
    }
}

#[inline(never)]
fn energies(levels_db: &Bands) -> Bands {
    db_to_energies(Plain::load(levels_db)).array()
}
