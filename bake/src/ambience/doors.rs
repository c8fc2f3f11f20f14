//! Through which doors each listener's sound has come.
//!
//! The waves are simulated once, with every door open. To share their energy out among the doors, a
//! diffusion of energy is solved on the listeners' graph: once with all open, for the flow through
//! each door; then with all shut, for the source alone and for each door's flow alone.

use super::listeners::{Link, Listeners};
use rayon::prelude::*;
use sonobake_format::ambience::{FEEDERS, Feed, Passage};

/// What a wall takes, against what a link of its area passes. It sets how far a door's sway reaches.
const ABSORPTION: f64 = 0.025;

/// A door with less than this share of a listener's energy is not stored.
const LEAST_SHARE: f64 = 0.003;

/// The flow through the last door of a long chain is a tiny part of the whole, and must be right.
const TOLERANCE: f64 = 1e-11;

/// The doors whose fields are held at once.
const AT_ONCE: usize = 16;

/// The energy at one listener, by the last door that it passed, the strongest first.
#[derive(Clone, Copy, Default)]
struct Energies {
    free: f64,
    passages: [(u16, f64); FEEDERS],
}

impl Energies {
    fn add(&mut self, passage: u16, energy: f64) {
        if energy > self.passages[FEEDERS - 1].1 {
            self.passages[FEEDERS - 1] = (passage, energy);
            self.passages.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
    }

    fn feed(&self) -> Feed {
        let most = self.free.max(self.passages[0].1).max(f64::MIN_POSITIVE);
        let share = |energy: f64| if energy < LEAST_SHARE * most { 0.0 } else { energy / most };
        let passages = self.passages.map(|(passage, energy)| (passage, share(energy) as f32));
        Feed::new((self.free / most) as f32, passages)
    }
}

/// The net flow through a door, with all doors open.
#[derive(Clone, Default)]
struct Flow {
    door: u16,
    /// How much comes into each listener behind it.
    into: Vec<(usize, f64)>,
    /// The listener before it from which the most comes, how much that is, and the energy there.
    from: (usize, f64, f64),
}

/// The doors that sound passes, and each listener's feed. `sources` are the listeners at the pulses.
pub(super) fn share_out(listeners: &Listeners, sources: &[usize]) -> (Vec<Passage>, Vec<Feed>) {
    let mut links = listeners.all.iter().flat_map(|listener| &listener.links);
    if !links.any(|link| link.door.is_some()) {
        return (Vec::new(), vec![Feed::default(); listeners.all.len()]);
    }
    let emitted: Vec<(usize, f64)> = sources.iter().map(|&source| (source, 1.0)).collect();
    let shut = |link: &Link| link.door.is_none();
    let (open, free) = rayon::join(
        || diffuse(listeners, &emitted, |_| true),
        || diffuse(listeners, &emitted, shut),
    );
    let mut energies = vec![Energies::default(); listeners.all.len()];
    free.into_iter().for_each(|(at, energy)| energies[at].free = energy);
    let mut passages = Vec::new();
    for flows in flows(listeners, &open).chunks(AT_ONCE) {
        let fields: Vec<_> =
            flows.par_iter().map(|flow| diffuse(listeners, &flow.into, shut)).collect();
        for (flow, field) in flows.iter().zip(fields) {
            let passage = passages.len() as u16;
            passages.push(Passage::new(flow.door.into(), energies[flow.from.0].feed()));
            field.into_iter().for_each(|(at, energy)| energies[at].add(passage, energy));
        }
    }
    (passages, energies.iter().map(Energies::feed).collect())
}

/// The flows through the doors, each after those upstream of it.
fn flows(listeners: &Listeners, open: &[(usize, f64)]) -> Vec<Flow> {
    let mut energy = vec![0.0; listeners.all.len()];
    open.iter().for_each(|&(at, value)| energy[at] = value);
    let mut flows: Vec<Flow> = Vec::new();
    for (from, listener) in listeners.all.iter().enumerate() {
        for link in &listener.links {
            let passing = f64::from(link.area) * (energy[from] - energy[link.to as usize]);
            let Some(door) = link.door.filter(|_| passing > 0.0) else { continue };
            flows.resize(flows.len().max(usize::from(door) + 1), Flow::default());
            let flow = &mut flows[usize::from(door)];
            flow.door = door;
            flow.into.push((link.to as usize, passing));
            if passing > flow.from.1 {
                flow.from = (from, passing, energy[from]);
            }
        }
    }
    flows.retain(|flow| !flow.into.is_empty());
    flows.sort_by(|a, b| b.from.2.total_cmp(&a.from.2));
    flows
}

/// The steady energy at each listener that `emitted` reaches through the links that `passes`.
fn diffuse(
    listeners: &Listeners,
    emitted: &[(usize, f64)],
    passes: impl Fn(&Link) -> bool,
) -> Vec<(usize, f64)> {
    let mut rows = vec![u32::MAX; listeners.all.len()];
    let mut reached = Vec::new();
    let mut row_of = |listener: usize, reached: &mut Vec<usize>| {
        if rows[listener] == u32::MAX {
            rows[listener] = reached.len() as u32;
            reached.push(listener);
        }
        rows[listener]
    };
    let inputs: Vec<u32> = emitted.iter().map(|&(at, _)| row_of(at, &mut reached)).collect();
    let mut system = System { starts: vec![0], ..System::default() };
    while let Some(listener) = reached.get(system.diagonal.len()).map(|&at| &listeners.all[at]) {
        let mut diagonal = ABSORPTION * f64::from(listener.wall_area.max(0.01));
        for link in listener.links.iter().filter(|link| passes(link)) {
            system.links.push((row_of(link.to as usize, &mut reached), link.area));
            diagonal += f64::from(link.area);
        }
        system.diagonal.push(diagonal);
        system.starts.push(system.links.len());
    }
    let mut input = vec![0.0; reached.len()];
    inputs.iter().zip(emitted).for_each(|(&row, &(_, power))| input[row as usize] += power);
    reached.into_iter().zip(system.solve(input)).map(|(at, energy)| (at, energy.max(0.0))).collect()
}

/// A symmetric, positive definite matrix: a diagonal, less the links.
#[derive(Default)]
struct System {
    diagonal: Vec<f64>,
    starts: Vec<usize>,
    links: Vec<(u32, f32)>,
}

impl System {
    /// Conjugate gradients, with the diagonal as the preconditioner.
    fn solve(&self, mut residual: Vec<f64>) -> Vec<f64> {
        let size = residual.len();
        let [mut solution, mut direction, mut image] = [(); 3].map(|()| vec![0.0; size]);
        let inverse: Vec<f64> = self.diagonal.iter().map(|value| 1.0 / value).collect();
        let mut norm: f64 = residual.iter().zip(&inverse).map(|(r, inverse)| r * r * inverse).sum();
        let (enough, mut kept) = (norm * TOLERANCE * TOLERANCE, 0.0);
        for _ in 0..2 * size {
            if norm <= enough {
                break;
            }
            for row in 0..size {
                direction[row] = residual[row] * inverse[row] + kept * direction[row];
            }
            let mut curvature = 0.0;
            for (row, ends) in self.starts.windows(2).enumerate() {
                let links = self.links[ends[0]..ends[1]].iter();
                let pull: f64 =
                    links.map(|&(to, area)| f64::from(area) * direction[to as usize]).sum();
                image[row] = self.diagonal[row] * direction[row] - pull;
                curvature += image[row] * direction[row];
            }
            let (step, mut next) = (norm / curvature, 0.0);
            for row in 0..size {
                solution[row] += step * direction[row];
                residual[row] -= step * image[row];
                next += residual[row] * residual[row] * inverse[row];
            }
            (kept, norm) = (next / norm, next);
        }
        solution
    }
}
