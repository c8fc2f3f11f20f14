//! Levels for the pairs that few rays reached, or none, from those of their neighbours.
//!
//! Several doorways from a key, a ray is a rare catch: one sphere has 20 dB too much, and the next
//! has nothing. But reverberation that fills one place reaches those around it, in shares that
//! nearer sources show. So a noisy pair first shares what it caught with its neighbours, and is then
//! raised to the least that they imply.

use super::AUDIBLE;
use super::groups::{Groups, Member, earlier_first};
use super::sample::TOO_NOISY;
use rayon::prelude::*;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::rooms::{LevelCode, MAX_PAIRS, Pair};
use std::array::from_fn;
use std::collections::{BinaryHeap, HashMap};

/// How many of the nearest nodes are a node's neighbours.
const NEIGHBOURS: usize = 10;

/// A node that hears less than this share of another's reverberation is no neighbour of it.
const LEAST_SHARE: f32 = 0.02;

/// A pair is raised to only this share of what a neighbour implies, since of many noisy neighbours
/// the loudest is too loud.
const MARGIN: f32 = 0.5;

/// A pair with its nodes, the earlier first.
pub(super) type Entry = ([u32; 2], Pair);

/// A node near another, and the least share of that one's reverberation that it has, wherever nearby
/// the source is.
#[derive(Clone, Copy)]
struct Neighbour {
    node: u32,
    share: Bands,
    /// The lesser of that and the share the other way. A live room has all of the reverberation of
    /// the lawn outside, and is nothing like it.
    likeness: Bands,
}

struct Pool<'a> {
    groups: &'a Groups,
    entries: Vec<Entry>,
    energies: Vec<Bands>,
    places: HashMap<[u32; 2], usize>,
    /// For each node. It is the first of its own neighbours.
    neighbours: Vec<Vec<Neighbour>>,
}

/// The same pairs and those that they imply, in order. The new ones have the set `no_images`.
pub(super) fn pool(groups: &Groups, entries: Vec<Entry>, no_images: u32) -> Vec<Entry> {
    let mut pool = Pool {
        groups,
        energies: entries.iter().map(|(_, pair)| pair.energy()).collect(),
        places: entries.iter().enumerate().map(|(place, entry)| (entry.0, place)).collect(),
        neighbours: Vec::new(),
        entries,
    };
    pool.neighbours = pool.find_neighbours();
    pool.energies = (0..pool.entries.len()).into_par_iter().map(|at| pool.shared(at)).collect();
    pool.raise(no_images);
    let Pool { mut entries, energies, .. } = pool;
    for ((_, pair), energy) in entries.iter_mut().zip(energies) {
        pair.levels = energy.map(LevelCode::of);
    }
    entries.sort_by_key(|entry| entry.0);
    entries
}

fn is_sure(pair: &Pair) -> bool {
    pair.has_tail() && pair.relative_errors()[0] <= TOO_NOISY
}

fn share_of(part: Bands, whole: Bands) -> Bands {
    from_fn(|band| part[band] / whole[band].max(part[band]).max(AUDIBLE))
}

fn least(a: Bands, b: Bands) -> Bands {
    from_fn(|band| a[band].min(b[band]))
}

impl Pool<'_> {
    /// The nodes whose pair stands for the centres of two others.
    fn standing_for(&self, nodes: [u32; 2]) -> [u32; 2] {
        earlier_first(self.groups.pair(nodes.map(|node| self.groups.nodes[node as usize].key)))
    }

    /// The energy between the centres of two nodes, if enough rays have told it.
    fn sure_energy(&self, nodes: [u32; 2]) -> Option<Bands> {
        let place = *self.places.get(&self.standing_for(nodes))?;
        is_sure(&self.entries[place].1).then(|| self.energies[place])
    }

    fn find_neighbours(&self) -> Vec<Vec<Neighbour>> {
        let members = &self.groups.nodes;
        let mut near = vec![Vec::new(); members.len()];
        for &([a, b], _) in self.entries.iter().filter(|([a, b], pair)| a != b && is_sure(pair)) {
            // The pair also joins the groups that have its nodes for centres.
            let above = |node: u32| {
                let Member { key, group, .. } = members[node as usize];
                group.filter(|&group| members[group as usize].key == key)
            };
            for (a, b) in std::iter::successors(Some((a, b)), |&(a, b)| above(a).zip(above(b))) {
                near[a as usize].push(b);
                near[b as usize].push(a);
            }
        }
        let of_node = |(node, near): (usize, _)| self.neighbours_of(node as u32, near);
        near.into_par_iter().enumerate().map(of_node).collect()
    }

    fn neighbours_of(&self, node: u32, mut near: Vec<u32>) -> Vec<Neighbour> {
        let distance = |other: &u32| self.groups.centre(*other).distance(self.groups.centre(node));
        near.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        near.insert(0, node);
        near.truncate(2 * NEIGHBOURS);
        let sources: Vec<_> = near.iter().map(|&at| (at, self.sure_energy([at, node]))).collect();
        let neighbour = |&other: &u32| {
            let heard =
                sources.iter().filter_map(|&(at, here)| here.zip(self.sure_energy([at, other])));
            let shares = heard.map(|(here, there)| [share_of(there, here), share_of(here, there)]);
            let [share, back] = match shares.reduce(|a, b| [least(a[0], b[0]), least(a[1], b[1])]) {
                _ if other == node => [[1.0; BANDS]; 2],
                shares => shares?,
            };
            let is_heard = share.iter().sum::<f32>() >= LEAST_SHARE * BANDS as f32;
            is_heard.then_some(Neighbour { node: other, share, likeness: least(share, back) })
        };
        near.iter().filter_map(neighbour).take(1 + NEIGHBOURS).collect()
    }

    /// A pair's energy once it is shared. Weighed by likeness, a lucky ray gives away as much as
    /// raising will hand out, but the mean of a steep fall is too high. By its cube, which keeps
    /// to one room, it is not. So the lesser of the two means holds.
    fn shared(&self, place: usize) -> Bands {
        let (nodes, pair) = &self.entries[place];
        if is_sure(pair) || !pair.has_tail() {
            return self.energies[place];
        }
        let (mut sums, mut weights) = ([[0.0; BANDS]; 2], [[0.0; BANDS]; 2]);
        let [froms, tos] = nodes.map(|node| &self.neighbours[node as usize]);
        for (from, to) in froms.iter().flat_map(|from| tos.iter().map(move |to| (from, to))) {
            let other = self.places.get(&self.standing_for([from.node, to.node]));
            let energy = other.map_or([0.0; BANDS], |&other| self.energies[other]);
            for band in 0..BANDS {
                let like = from.likeness[band] * to.likeness[band];
                for (kind, weight) in [like, like * like * like].into_iter().enumerate() {
                    sums[kind][band] += weight * energy[band];
                    weights[kind][band] += weight;
                }
            }
        }
        from_fn(|band| (sums[0][band] / weights[0][band]).min(sums[1][band] / weights[1][band]))
    }

    /// Lets each pair, the loudest first, raise the noisy ones beside it and add the missing.
    fn raise(&mut self, no_images: u32) {
        let rank = |energy: &Bands, place: usize| (energy.iter().sum::<f32>().to_bits(), place);
        let mut waiting: BinaryHeap<_> =
            self.energies.iter().enumerate().map(|(place, energy)| rank(energy, place)).collect();
        let mut is_settled = vec![false; self.entries.len()];
        while let Some((_, place)) = waiting.pop() {
            if std::mem::replace(&mut is_settled[place], true) {
                continue;
            }
            let ((nodes, pair), energy) = (self.entries[place], self.energies[place]);
            for [fixed, moved] in [nodes, [nodes[1], nodes[0]]] {
                for Neighbour { node, share, .. } in &self.neighbours[moved as usize][1..] {
                    let implied: Bands = from_fn(|band| energy[band] * share[band] * MARGIN);
                    if implied.iter().all(|&energy| energy < AUDIBLE) {
                        continue;
                    }
                    let (nodes, count) = (self.standing_for([fixed, *node]), self.entries.len());
                    let other = match self.places.get(&nodes) {
                        Some(&other) if is_settled[other] => continue,
                        Some(&other) if is_sure(&self.entries[other].1) => continue,
                        Some(&other) => other,
                        None if count >= MAX_PAIRS => continue,
                        None => {
                            let mut new = Pair::default();
                            (new.other, new.set) = (nodes[1], no_images);
                            self.entries.push((nodes, new));
                            self.energies.push([0.0; BANDS]);
                            self.places.insert(nodes, count);
                            is_settled.push(false);
                            count
                        }
                    };
                    let (raised, before) = (&mut self.entries[other].1, self.energies[other]);
                    if before == [0.0; BANDS] {
                        (raised.envelope, raised.gap) = (pair.envelope, pair.gap);
                        raised.set_relative_errors([1.0; 2]);
                    }
                    self.energies[other] = from_fn(|band| before[band].max(implied[band]));
                    if self.energies[other] != before {
                        waiting.push(rank(&self.energies[other], other));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec3;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg32;
    use sonobake_format::space::Space;
    use sonobake_format::units::{db_to_energy, energy_to_db};

    const KEYS_A_ROOM: u32 = 4;

    /// A row of rooms, each 7 dB quieter than the last. The eighth is a lawn, with little
    /// reverberation of its own, and the ninth is sealed.
    fn truth([a, b]: [u32; 2]) -> f32 {
        let [a, b] = [a, b].map(|key| key / KEYS_A_ROOM);
        let level_db = -7.0 * a.min(6).abs_diff(b.min(6)) as f32 - 15.0 * f32::from(a.max(b) == 7);
        if (a == 8) == (b == 8) { db_to_energy(level_db) } else { 0.0 }
    }

    /// What rays that each bring -30 dB would find.
    fn traced(nodes: [u32; 2], random: &mut Pcg32) -> Option<Entry> {
        let chance = f64::from(truth(nodes)) / 4.0;
        let rays = (0..4000).filter(|_| random.random_bool(chance)).count() as f32;
        let mut pair = Pair::default();
        (pair.other, pair.levels) = (nodes[1], [LevelCode::of(1e-3 * rays); BANDS]);
        pair.set_relative_errors([rays.sqrt().recip(); 2]);
        (rays > 0.0).then_some((nodes, pair))
    }

    #[test]
    fn pairs_that_rays_seldom_reach_come_near_the_truth_and_sealed_ones_stay_silent() {
        let (mut space, keys) = (Space::default(), 0..9 * KEYS_A_ROOM);
        space.keys = keys.clone().map(|key| vec3(1.25 * key as f32, 0.0, 0.0)).collect();
        let all: Vec<_> = keys.clone().flat_map(|a| (a..keys.end).map(move |b| [a, b])).collect();
        let random = &mut Pcg32::seed_from_u64(1);
        let raw: Vec<_> = all.iter().filter_map(|&nodes| traced(nodes, random)).collect();
        let pooled = pool(&Groups::of(&space, 4.0), raw.clone(), 0);

        let error_db = |entries: &[Entry]| {
            let far = all.iter().filter(|&&nodes| (1e-5..1e-2).contains(&truth(nodes)));
            let square = |&nodes: &[u32; 2]| {
                let found = entries.iter().find(|entry| entry.0 == nodes);
                let energy = found.map_or(AUDIBLE, |entry| entry.1.energy()[0]);
                energy_to_db(energy / truth(nodes)).powi(2)
            };
            (far.clone().map(square).sum::<f32>() / far.count() as f32).sqrt()
        };
        let (before, after) = (error_db(&raw), error_db(&pooled));
        assert!(before > 12.0 && after < 4.0, "from {before} to {after} dB");
        let is_near = |entry: &Entry| entry.1.energy()[0] < 20.0 * truth(entry.0);
        assert!(pooled.iter().all(is_near), "one is over 13 dB too loud");
        assert!(raw.iter().filter(|entry| is_sure(&entry.1)).all(|entry| pooled.contains(entry)));
    }
}
