//! A whole bake: scene in, pack out.

use crate::error::{Error, Result};
use crate::jobs::{
    Batch, Cache, Estimate, Export, Kind, Runner, available_memory, peak_memory, present_memory,
};
use crate::level::{Level, Quality};
use crate::space::BakedSpace;
use crate::summary::{Forecast, RaySummary, Summary, WaveSummary};
use crate::warning::Warnings;
use crate::{ambience, grains, regions, rooms, scene, space};
use indicatif::DecimalBytes;
use sonobake_format::container::{ContainerWriter, section};
use sonobake_format::header::{AmbienceEntry, Header, MaterialEntry};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// What the program itself holds, where the system does not tell.
const PROGRAM_BYTES: u64 = 12_000_000;

/// How to bake. The default follows the scene, on all cores, with no cache and in silence.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BakeSettings {
    /// Replaces the scene's quality.
    pub quality: Option<Quality>,
    /// Replaces the scene's seed.
    pub seed: Option<u64>,
    /// How many threads to use. The pack does not depend on it.
    pub threads: Option<usize>,
    /// A folder in which finished work is kept for later bakes.
    pub cache: Option<PathBuf>,
    /// Whether to show progress on stderr.
    pub progress: bool,
}

/// A scene that has been read, checked and given its keys, and is ready to be simulated.
///
/// ```no_run
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let bake = sonobake::Bake::plan("scene.toml", &sonobake::BakeSettings::default())?;
/// println!("about {:.0} s", bake.forecast()?.seconds);
/// let (pack, _summary) = bake.run()?;
/// std::fs::write("level.pack", pack)?;
/// # Ok(()) }
/// ```
pub struct Bake {
    level: Level,
    space: BakedSpace,
    grains: grains::Collections,
    regions: Option<Vec<u8>>,
    warnings: Warnings,
    runner: Runner,
    threads: rayon::ThreadPool,
    /// How long all this took to make.
    planning: Duration,
}

impl Bake {
    /// Reads a scene or a bare mesh, and refuses one that cannot be baked on this machine.
    pub fn plan(scene: impl AsRef<Path>, settings: &BakeSettings) -> Result<Self> {
        let started = Instant::now();
        let mut warnings = Warnings::default();
        let mut level = scene::read(scene.as_ref(), &mut warnings)?;
        level.settings.quality = settings.quality.unwrap_or(level.settings.quality);
        level.settings.seed = settings.seed.unwrap_or(level.settings.seed);
        let threads = rayon::ThreadPoolBuilder::new().num_threads(settings.threads.unwrap_or(0));
        let threads = threads.build().map_err(|cause| {
            Error::new(format!("cannot start the threads: {cause}"))
                .cure("ask for fewer with --threads")
        })?;
        let cache = settings.cache.as_deref().map(Cache::open).transpose()?;
        let runner = Runner::new(cache, settings.progress);
        let regions = regions::section(&level)?;
        let grains = grains::collect(&level, &runner, &mut warnings)?;
        let space = threads.install(|| survey(&level, &runner, &mut warnings))?;
        let planning = started.elapsed();
        Ok(Self { level, space, grains, regions, warnings, runner, threads, planning })
    }

    /// What the bake is expected to take if no job is cached, within a factor of two. It takes a
    /// moment, since it tries a little of each part.
    pub fn forecast(&self) -> Result<Forecast> {
        let Self { level, space: BakedSpace { section, space }, .. } = self;
        // Reading the level and placing its keys have happened, so their memory is known.
        let [planned, planned_peak] =
            [present_memory(), peak_memory()].map(|known| known.unwrap_or(PROGRAM_BYTES));
        let total = self.threads.install(|| -> Result<Estimate> {
            let mut total = rooms::estimate(level, space);
            for source in &level.ambiences {
                total = total.then(ambience::estimate(level, source)?);
            }
            Ok(total)
        })?;
        let sections = self.grains.sections.iter().chain(&self.regions).chain([section]);
        Ok(Forecast {
            seconds: self.planning.as_secs_f64() + total.seconds,
            memory_bytes: planned_peak.max(planned + total.memory_bytes),
            bytes: total.pack_bytes + sections.map(|bytes| bytes.len() as u64).sum::<u64>(),
            keys: space.keys.len(),
            warnings: self.warnings().map(String::from).collect(),
        })
    }

    /// What is known to be amiss before any simulation.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.all()
    }

    /// What each material of the level was taken to be.
    pub(crate) fn materials(&self) -> &[MaterialEntry] {
        &self.level.materials
    }

    /// Simulates the level, and returns the pack's bytes.
    pub fn run(self) -> Result<(Vec<u8>, Summary)> {
        let Self { level, space, grains, regions, mut warnings, runner, threads, planning } = self;
        let started = Instant::now();
        let mut summary = Summary { keys: space.space.keys.len(), ..Summary::default() };
        let mut pack = ContainerWriter::default();
        pack.add(section::SPACE, &space.section);
        regions.iter().for_each(|bytes| pack.add(section::REGIONS, bytes));
        for (index, bytes) in grains.sections.iter().enumerate() {
            pack.add(&section::numbered(section::GRAINS, index), bytes);
        }
        threads.install(|| -> Result<()> {
            for (index, source) in level.ambiences.iter().enumerate() {
                let clock = Instant::now();
                let baked = ambience::bake(&level, &space.space, source, &runner, &mut warnings)?;
                pack.add(&section::numbered(section::AMBIENCE, index), &baked.field.encode());
                summary.wave.push(WaveSummary {
                    name: source.name.clone(),
                    grid: baked.grid,
                    steps: baked.steps,
                    events: baked.events,
                    seconds: clock.elapsed().as_secs_f64(),
                });
            }
            let clock = Instant::now();
            let baked = rooms::bake(&level, &space, &runner)?;
            pack.add(section::ROOMS, &baked.section);
            summary.pairs = baked.pairs;
            let (launched, segments) = (baked.rays, baked.segments);
            summary.rays =
                RaySummary { launched, segments, seconds: clock.elapsed().as_secs_f64() };
            Ok(())
        })?;
        (summary.jobs, summary.jobs_cached) = runner.finish(&mut warnings);
        pack.add(
            section::HEADER,
            &header(&level, &grains.of_ambience, summary.pairs, &warnings).encode(),
        );
        let pack = pack.finish();
        summary.memory_bytes = peak_memory();
        summary.bytes = pack.len() as u64;
        summary.warnings = warnings.all().map(String::from).collect();
        summary.seconds = (planning + started.elapsed()).as_secs_f64();
        Ok((pack, summary))
    }

    /// Writes into `folder` the jobs that the cache lacks and that wait for no other.
    pub(crate) fn export(self, folder: &Path) -> Result<Vec<Batch>> {
        let Self { level, space, mut warnings, runner, threads, .. } = self;
        let runner = runner.exporting(Export::new(folder)?);
        threads.install(|| {
            let mut batches = Vec::new();
            for source in &level.ambiences {
                let stage = ambience::bake(&level, &space.space, source, &runner, &mut warnings);
                batches.extend(runner.exported_by(stage)?);
            }
            batches.extend(runner.exported_by(rooms::bake(&level, &space, &runner))?);
            Ok(batches)
        })
    }
}

/// Every kind of job that [`Bake::export`] writes.
pub(crate) const JOB_KINDS: &[Kind] = &[ambience::JOB, rooms::JOB];

/// Places the keys and sees that each part fits, refusing first what is quickest to refuse.
fn survey(level: &Level, runner: &Runner, warnings: &mut Warnings) -> Result<BakedSpace> {
    for source in &level.ambiences {
        let what = format!("the ambience {:?}", source.name);
        let cure =
            "lower its `range`, narrow `bounds`, or raise `cell` (twice the cell takes an eighth)";
        must_fit(|available| ambience::memory(level, source, available), &what, cure)?;
    }
    let baked = space::bake(level, runner, warnings)?;
    rooms::check_pairs(level, &baked.space)?;
    let cure = "raise `key_spacing`, or narrow `bounds`";
    must_fit(
        |available| Ok(rooms::memory(level, &baked.space, available)),
        "tracing the rooms",
        cure,
    )?;
    Ok(baked)
}

/// `needed` is told what there is, since only a part that may not fit is worth a close look.
fn must_fit(needed: impl FnOnce(u64) -> Result<u64>, what: &str, cure: &str) -> Result<()> {
    let available = available_memory().unwrap_or(u64::MAX);
    let needed = needed(available)?;
    if needed <= available {
        return Ok(());
    }
    let [needed, available] = [needed, available].map(DecimalBytes);
    Err(Error::new(format!("{what} needs {needed} of memory, and there is {available}")).cure(cure))
}

fn header(level: &Level, grains: &[u32], pairs: u64, warnings: &Warnings) -> Header {
    let mut header = Header::default();
    header.origin = level.origin.into();
    header.bounds = level.bounds;
    header.air = level.settings.air;
    header.pairs = pairs;
    header.materials.clone_from(&level.materials);
    header.warnings = warnings.for_pack();
    for (source, &grains) in level.ambiences.iter().zip(grains) {
        let mut entry = AmbienceEntry::default();
        entry.name.clone_from(&source.name);
        entry.bounds = source.shape.bounds();
        entry.density = source.density;
        entry.gain_db = source.gain_db;
        entry.grains = grains;
        header.ambiences.push(entry);
    }
    header
}
