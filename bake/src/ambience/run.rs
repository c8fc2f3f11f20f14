//! Runs the solver, deconvolves what it records as it goes, and now and then saves both.

use super::hearing::{CHUNK, Ear, Group};
use super::pulses::STEPS_A_SAMPLE;
use crate::error::{Error, Result};
use crate::jobs::{Checkpoint, Progress};
use crate::wave::{Recording, Sample, Solver, flush_denormals};
use rayon::prelude::*;
use std::io::{self, Read, Write};

/// The steps between two rounds of listening.
pub(super) const CHUNK_STEPS: usize = CHUNK * STEPS_A_SAMPLE;

/// The waves, and the listeners that they can reach, sixteen to a group.
pub(super) struct Run {
    pub solver: Solver,
    pub groups: Vec<Group>,
    pub ear: Ear,
}

impl Run {
    /// Takes all the steps, or those that an earlier bake left.
    pub(super) fn take(&mut self, steps: usize, progress: &Progress) -> Result<()> {
        let (chunks, checkpoint) = (steps / CHUNK_STEPS, progress.checkpoint.as_ref());
        let mut done = 0;
        if let Some(saved) = checkpoint.and_then(Checkpoint::saved) {
            done = self.restore(saved).map_err(|cause| {
                Error::new(format!("cannot read an unfinished ambience from the cache: {cause}"))
                    .cure("delete the cache, or pass --no-cache")
            })?;
            progress.resume_at(done as f32 / chunks as f32);
        }
        let listeners = self.solver.listeners().len();
        let (mut recorded, mut next) =
            (Recording::new(listeners, CHUNK)?, Recording::new(listeners, CHUNK)?);
        let mut is_ahead = false;
        for chunk in done + 1..=chunks {
            if !is_ahead {
                self.solver.advance(&mut recorded);
            }
            // To be saved, the solver waits for the listeners.
            let due = checkpoint.filter(|checkpoint| chunk < chunks && checkpoint.is_due());
            is_ahead = chunk < chunks && due.is_none();
            self.listen(&recorded, is_ahead.then_some(&mut next));
            std::mem::swap(&mut recorded, &mut next);
            due.inspect(|checkpoint| checkpoint.save(|file| self.save(chunk, file)));
            progress.reach(chunk as f32 / chunks as f32);
        }
        Ok(())
    }

    /// Listening to one chunk fills the moments in which the tiles of the next wait for each other.
    fn listen(&mut self, recorded: &Recording, next: Option<&mut Recording>) {
        let Self { solver, groups, ear } = self;
        let listen = |samples: &mut [Sample; CHUNK], (block, group): (usize, &mut Group)| {
            recorded.block(block, samples);
            flush_denormals(|| group.listen(ear, samples));
        };
        let room = || [Sample::default(); CHUNK];
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| groups.par_iter_mut().enumerate().for_each_init(room, listen));
            next.into_iter().for_each(|next| solver.advance(next));
        });
    }

    fn save(&mut self, chunks: usize, file: &mut dyn Write) -> io::Result<()> {
        file.write_all(self.solver.state())?;
        file.write_all(&(chunks as u64).to_le_bytes())?;
        // A few at a time, so that no second copy of them all is held.
        for groups in self.groups.chunks(256) {
            let encoded: Result<Vec<_>, _> = groups.par_iter().map(rmp_serde::to_vec).collect();
            file.write_all(&encoded.map_err(io::Error::other)?.concat())?;
        }
        Ok(())
    }

    /// Returns how many chunks were done.
    fn restore(&mut self, mut file: impl Read) -> io::Result<usize> {
        let mut chunks = [0; 8];
        file.read_exact(self.solver.state()).and_then(|()| file.read_exact(&mut chunks))?;
        for group in &mut self.groups {
            *group = rmp_serde::from_read(&mut file).map_err(io::Error::other)?;
        }
        let chunks = u64::from_le_bytes(chunks) as usize;
        self.solver.skip_to(chunks * CHUNK_STEPS);
        Ok(chunks)
    }
}
