//! From the traces to the `rooms` section.

use super::codebook;
use super::draft::{Draft, Setting};
use super::hearing::Fall;
use super::job::Traced;
use super::pooling::{Entry, pool};
use super::stage::Stage;
use crate::error::{Error, Result};
use rayon::prelude::*;
use sonobake_format::bands::BANDS;
use sonobake_format::rooms::{ImageSource, Lists, MAX_LIST, Node, Pair, PortShare, Rooms, Route};
use sonobake_format::space::Space;
use std::collections::{BTreeMap, HashMap};
use std::f32::consts::PI;

/// Less of a source's sound than this on a door is not worth a way through it.
const LEAST_PORT_SHARE: f32 = 1e-8;

/// Merges the traces with every door open, and any with every door shut.
pub(super) fn assemble(
    stage: &Stage,
    space: &Space,
    open: &[Traced],
    shut: &[Traced],
) -> Result<Rooms> {
    let planes: BTreeMap<_, _> = open.iter().chain(shut).flat_map(|t| t.planes.clone()).collect();
    let (ids, planes) = planes.into_iter().unzip();
    let air_db_per_m = stage.air.map_or([0.0; BANDS], |air| air.loss_db_per_m());
    let setting = Setting { ids, planes, doors: &space.doors, air_db_per_m };
    let mut open_drafts = drafts(stage, &setting, open, None);
    let mut shut_drafts = drafts(stage, &setting, shut, Some(&open_drafts));

    let (mut rooms, mut sets) = (Rooms::default(), Sets::default());
    let nodes = stage.groups.nodes.len();
    let mut all: Vec<_> = open_drafts.iter_mut().chain(&mut shut_drafts).collect();
    rooms.envelopes = codebook::share(&mut all, nodes);
    all.iter_mut().for_each(|draft| draft.pair.set = sets.index(&mut rooms, &draft.images));
    for member in &stage.groups.nodes {
        let traced = &open[member.key as usize];
        let mirrors: Vec<_> =
            traced.mirrors.iter().filter_map(|m| setting.image(m, false)).collect();
        let mut node = Node::default();
        (node.key, node.group) = (member.key, member.group);
        node.mean_free_path_m = traced.mean_free_path_m;
        node.mirrors = sets.index(&mut rooms, &mirrors);
        rooms.nodes.push(node);
    }
    let no_images = sets.index(&mut rooms, &[]);
    let pooled = |drafts: Vec<Draft>| {
        let entries = drafts.into_iter().map(|draft| (draft.nodes, draft.pair));
        table(&pool(&stage.groups, entries.collect(), no_images), nodes)
    };
    rooms.open = pooled(open_drafts);
    if !shut.is_empty() {
        rooms.shut = pooled(shut_drafts);
        let (keys, ports) = shut.split_at(stage.keys.len());
        (rooms.key_ports, rooms.port_ports) = (
            shares(space, keys.iter().map(|key| key.ports.clone())),
            shares(space, both_ways(ports)),
        );
    }
    rooms.planes = setting.planes;
    Rooms::decode(&rooms.encode()).map_err(|cause| {
        Error::new(format!("the level's reflections do not fit in a pack: {cause}"))
            .cure("raise `key_spacing`, or narrow `bounds`")
    })
}

/// The audible pairs, in order.
fn drafts(
    stage: &Stage,
    setting: &Setting,
    traces: &[Traced],
    open: Option<&[Draft]>,
) -> Vec<Draft> {
    let nodes = &stage.groups.nodes;
    let mut rays = vec![0.0; nodes.len()];
    for (key, traced) in (0..stage.keys.len() as u32).zip(traces) {
        let ancestry = std::iter::successors(Some(key), |&node| nodes[node as usize].group);
        ancestry.for_each(|node| rays[node as usize] += traced.rays as f32);
    }
    let mut heard: Vec<_> = traces.iter().flat_map(|traced| &traced.heard).collect();
    heard.sort_by_key(|heard| heard.pair());
    let pairs: Vec<_> = heard.chunk_by(|a, b| a.pair() == b.pair()).collect();
    let drafts = pairs.into_par_iter().filter_map(|heard| {
        let pair = heard[0].pair();
        let [a, b] = pair.map(|node| node as usize);
        let rays = rays[a] * nodes[b].keys as f32 + rays[b] * nodes[a].keys as f32;
        let open = open.map(|open| match open.binary_search_by_key(&pair, |draft| draft.nodes) {
            Ok(index) => &open[index].images[..],
            Err(_) => &[],
        });
        setting.draft((pair, [nodes[a].centre, nodes[b].centre]), heard, rays, open)
    });
    drafts.collect()
}

fn table(mut entries: &[Entry], nodes: usize) -> Lists<Pair> {
    let mut table = Lists::default();
    for node in 0..nodes as u32 {
        let (own, rest) = entries.split_at(entries.partition_point(|entry| entry.0[0] <= node));
        table.push(own.iter().map(|entry| entry.1));
        entries = rest;
    }
    table
}

/// What each port brings to the others. That is the same both ways, so each has the rays of two.
fn both_ways(ports: &[Traced]) -> Vec<Vec<Fall>> {
    let mut sums = vec![BTreeMap::<u32, [f32; 2]>::new(); ports.len()];
    for (from, traced) in (0..).zip(ports) {
        for &Fall { port: to, energy, delay_s } in &traced.ports {
            for [a, b] in [[from, to], [to, from]] {
                let [sum, moment] = sums[a as usize].entry(b).or_default();
                (*sum, *moment) = (*sum + energy, *moment + energy * delay_s);
            }
        }
    }
    let fall = |(port, [sum, moment]): (u32, [f32; 2])| Fall {
        port,
        energy: 0.5 * sum,
        delay_s: moment / sum,
    };
    sums.into_iter().map(|sums| sums.into_iter().map(fall).collect()).collect()
}

/// In a diffuse field of energy `e`, an area `s` takes `e·s/16π` of what the source emits.
fn shares(space: &Space, points: impl IntoIterator<Item = Vec<Fall>>) -> Lists<PortShare> {
    let mut table = Lists::default();
    for mut falls in points {
        let share =
            |fall: &Fall| fall.energy * space.doors[fall.port as usize / 2].area() / (16.0 * PI);
        falls.retain(|fall| share(fall) >= LEAST_PORT_SHARE);
        falls.sort_by(|a, b| share(b).total_cmp(&share(a)));
        falls.truncate(MAX_LIST);
        falls.sort_by_key(|fall| fall.port);
        table.push(falls.iter().map(|fall| PortShare::new(fall.port, share(fall), fall.delay_s)));
    }
    table
}

/// The image sources and the sets that the section has so far.
#[derive(Default)]
struct Sets {
    images: HashMap<(Route, [u8; BANDS], bool), u32>,
    sets: HashMap<Vec<u32>, u32>,
}

impl Sets {
    /// The index of a set, which is added if it is new.
    fn index(&mut self, rooms: &mut Rooms, images: &[ImageSource]) -> u32 {
        let indices = images.iter().map(|image| {
            let identity = (image.route, image.amplitude, image.passes_a_door);
            *self.images.entry(identity).or_insert_with(|| {
                rooms.images.push(*image);
                rooms.images.len() as u32 - 1
            })
        });
        let mut set: Vec<_> = indices.collect();
        set.sort_unstable();
        *self.sets.entry(set).or_insert_with_key(|set| rooms.sets.push(set.iter().copied()))
    }
}
