//! A whole bake: scene in, pack out.

use crate::error::{Error, Result};
use crate::jobs::{Batch, Cache, Estimate, Export, Kind, Runner, available_memory};
use crate::level::{Level, Quality};
use crate::summary::{Forecast, RaySummary, Summary, WaveSummary};
use crate::warning::Warnings;
use crate::{ambience, grains, regions, rooms, scene, space};
use indicatif::DecimalBytes;
use sonobake_format::container::{ContainerWriter, section};
use sonobake_format::header::{AmbienceEntry, Header, MaterialEntry};
use sonobake_format::space::Space;
use std::path::{Path, PathBuf};
use std::time::Instant;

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
    /// A folder in which finished jobs are kept for later bakes.
    pub cache: Option<PathBuf>,
    /// Whether to show progress on stderr.
    pub progress: bool,
}

/// A scene that has been read, checked and given its keys, and is ready to be simulated.
///
/// ```no_run
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let bake = sonobake::Bake::plan("scene.toml", &sonobake::BakeSettings::default())?;
/// println!("about {:.0} s", bake.forecast().seconds);
/// let (pack, _summary) = bake.run()?;
/// std::fs::write("level.pack", pack)?;
/// # Ok(()) }
/// ```
pub struct Bake {
    level: Level,
    space: Space,
    grains: grains::Collections,
    regions: Option<Vec<u8>>,
    warnings: Warnings,
    estimate: Estimate,
    settings: BakeSettings,
    threads: rayon::ThreadPool,
    started: Instant,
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
        let regions = regions::section(&level)?;
        let grains = grains::collect(&level, &mut warnings)?;
        let (space, mut estimate) = threads.install(|| survey(&level, &mut warnings))?;
        estimate.pack_bytes += grains.sections.iter().map(|bytes| bytes.len() as u64).sum::<u64>();
        let settings = settings.clone();
        Ok(Self { level, space, grains, regions, warnings, estimate, settings, threads, started })
    }

    /// What the bake is expected to take with nothing cached, within a factor of two.
    pub fn forecast(&self) -> Forecast {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let cores = cores.min(self.threads.current_num_threads()) as f64;
        Forecast {
            seconds: self.started.elapsed().as_secs_f64() + self.estimate.core_seconds / cores,
            memory_bytes: self.estimate.memory_bytes,
            bytes: self.estimate.pack_bytes,
            keys: self.space.keys.len(),
            warnings: self.warnings.all().map(String::from).collect(),
        }
    }

    /// What each material of the level was taken to be.
    pub(crate) fn materials(&self) -> &[MaterialEntry] {
        &self.level.materials
    }

    /// Simulates the level, and returns the pack's bytes.
    pub fn run(self) -> Result<(Vec<u8>, Summary)> {
        let Self {
            level, space, grains, regions, mut warnings, settings, threads, started, ..
        } = self;
        let cache = settings.cache.as_deref().map(Cache::open).transpose()?;
        let runner = Runner::new(cache, settings.progress);
        let mut summary = Summary { keys: space.keys.len(), ..Summary::default() };
        let mut pack = ContainerWriter::default();
        pack.add(section::SPACE, &space.encode());
        regions.iter().for_each(|bytes| pack.add(section::REGIONS, bytes));
        for (index, bytes) in grains.sections.iter().enumerate() {
            pack.add(&section::numbered(section::GRAINS, index), bytes);
        }
        threads.install(|| -> Result<()> {
            for (index, source) in level.ambiences.iter().enumerate() {
                let clock = Instant::now();
                let baked = ambience::bake(&level, &space, source, &runner, &mut warnings)?;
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
            pack.add(section::ROOMS, &baked.rooms.encode());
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
        summary.bytes = pack.len() as u64;
        summary.warnings = warnings.all().map(String::from).collect();
        summary.seconds = started.elapsed().as_secs_f64();
        Ok((pack, summary))
    }

    /// Writes into `folder` the jobs that `cache` lacks and that wait for no other.
    pub(crate) fn export(self, cache: Cache, folder: &Path) -> Result<Vec<Batch>> {
        let Self { level, space, mut warnings, threads, .. } = self;
        let runner = Runner::exporting(cache, Export::new(folder)?);
        threads.install(|| {
            let mut batches = Vec::new();
            for source in &level.ambiences {
                batches.extend(runner.exported_by(ambience::bake(
                    &level,
                    &space,
                    source,
                    &runner,
                    &mut warnings,
                ))?);
            }
            batches.extend(runner.exported_by(rooms::bake(&level, &space, &runner))?);
            Ok(batches)
        })
    }
}

/// Every kind of job that [`Bake::export`] writes.
pub(crate) const JOB_KINDS: &[Kind] = &[ambience::JOB, rooms::JOB];

/// Places the keys and sums up the work, refusing first what is quickest to refuse.
fn survey(level: &Level, warnings: &mut Warnings) -> Result<(Space, Estimate)> {
    let mut total = Estimate::default();
    for source in &level.ambiences {
        let cure =
            "lower its `range`, narrow `bounds`, or raise `cell` (twice the cell takes an eighth)";
        let estimate = ambience::estimate(level, source)?;
        total = total.then(must_fit(estimate, &format!("the ambience {:?}", source.name), cure)?);
    }
    let space = space::bake(level, warnings)?;
    let cure = "raise `key_spacing`, or narrow `bounds`";
    total = total.then(must_fit(rooms::estimate(level, &space), "tracing the rooms", cure)?);
    total.pack_bytes += space.encode().len() as u64;
    Ok((space, total))
}

fn must_fit(estimate: Estimate, what: &str, cure: &str) -> Result<Estimate> {
    match available_memory() {
        Some(available) if estimate.memory_bytes > available => {
            let [needed, available] = [estimate.memory_bytes, available].map(DecimalBytes);
            Err(Error::new(format!("{what} needs {needed} of memory, and there is {available}"))
                .cure(cure))
        }
        _ => Ok(estimate),
    }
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
