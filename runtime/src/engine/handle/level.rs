//! The engine's pack, and the ambiences that it plays from it.

use super::super::audio::Feed;
use super::super::settings::within;
use super::super::source::{Ambience, Kind, Source};
use super::super::validate;
use super::{ASSUMED_POWER, Engine, SourceId};
use crate::{AmbienceParameters, Error, GrainSynth, Lookup, Pack};
use sonobake_format::header::MAX_DENSITY;

impl Engine {
    /// Plays in another level, or with `None` in the open air, without a click.
    ///
    /// The pack lies where it was baked, with its doors open. Sources play on. An ambience goes over
    /// to the one of its name in the new pack, and is silent while there is none.
    pub fn set_pack(&mut self, pack: Option<&Pack>) -> Result<(), Error> {
        let lookup = pack.map(Lookup::new).transpose()?;
        let regions = pack.map(Pack::regions).transpose()?.unwrap_or_default();
        let mut successors = Vec::new();
        for (&id, source) in self.sources.iter().filter(|(_, source)| !source.is_removed) {
            if let Kind::Ambience(ambience) = &source.kind {
                let index = pack.and_then(|pack| index_of(pack, &ambience.name));
                let synth = pack.zip(index).map(|(pack, index)| self.synth(pack, index, id));
                let ambience = Box::new(Ambience { index, ..(**ambience).clone() });
                successors.push((id, source.gain, ambience, synth.transpose()?));
            }
        }
        if successors.iter().filter(|(.., synth)| synth.is_some()).count() > self.free_voices.len()
        {
            return Err(Error::TooManySources);
        }
        for (id, gain, ambience, synth) in successors {
            let voice = synth.map(|synth| self.start(Feed::Grains(synth), 0.0)).transpose()?;
            let successor = Source::new(voice, Kind::Ambience(ambience), gain, ASSUMED_POWER);
            if let Some(source) = self.sources.insert(id, successor) {
                let parting = self.insert(source);
                self.remove_source(parting)?;
            }
        }
        self.planner.presets.replace(&regions.presets, self.settings.sample_rate);
        self.lookup = lookup;
        self.mark_all_stale();
        Ok(())
    }

    /// Starts an ambience of the present pack, at its authored density and gain.
    pub fn add_ambience(&mut self, name: &str) -> Result<SourceId, Error> {
        let pack = self.lookup.as_ref().map(Lookup::pack);
        let Some((pack, index)) = pack.and_then(|pack| Some((pack, index_of(pack, name)?))) else {
            return Err(Error::Invalid(format!(
                "the engine has no pack with an ambience {name:?}"
            )));
        };
        let synth = self.synth(pack, index, SourceId(self.last_id + 1))?;
        let voice = self.start(Feed::Grains(synth), 0.0)?;
        let ambience = Ambience {
            name: name.into(),
            index: Some(index),
            is_given: false,
            density: None,
            heard: AmbienceParameters::default(),
        };
        let kind = Kind::Ambience(Box::new(ambience));
        Ok(self.insert(Source::new(Some(voice), kind, 1.0, ASSUMED_POWER)))
    }

    /// Sets the events a second that an ambience emits. Twice as many are 3 dB louder.
    pub fn set_density(&mut self, id: SourceId, events_per_s: f32) -> Result<(), Error> {
        within("events_per_s", events_per_s, 0.0..=MAX_DENSITY)?;
        self.ambience(id)?.density = Some(events_per_s);
        Ok(())
    }

    /// Says how an ambience sounds, or with `None` goes back to looking it up.
    pub fn set_ambience_parameters(
        &mut self,
        id: SourceId,
        heard: Option<&AmbienceParameters>,
    ) -> Result<(), Error> {
        heard.map_or(Ok(()), |heard| validate::reverb(&heard.reverb))?;
        let ambience = self.ambience(id)?;
        ambience.is_given = heard.is_some();
        heard.into_iter().for_each(|heard| ambience.heard.clone_from(heard));
        Ok(())
    }

    /// Each has a seed of its own, so that two of the same grains do not play in unison.
    fn synth(&self, pack: &Pack, index: usize, id: SourceId) -> Result<GrainSynth, Error> {
        let seed = self.settings.seed.wrapping_add(id.0 << 32).wrapping_add(self.last_id);
        GrainSynth::new(pack, index, self.settings.sample_rate, seed)
    }

    fn ambience(&mut self, id: SourceId) -> Result<&mut Ambience, Error> {
        let source = self.source(id)?;
        let Kind::Ambience(ambience) = &mut source.kind else {
            return Err(Error::Invalid("this is a point source, not an ambience".into()));
        };
        source.is_stale = true;
        Ok(ambience)
    }
}

fn index_of(pack: &Pack, ambience: &str) -> Option<usize> {
    pack.ambiences().position(|name| name == ambience)
}
