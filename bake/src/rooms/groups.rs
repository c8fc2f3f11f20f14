//! Groups of keys, which stand in for their members over long distances.
//!
//! Each tier's groups are three times as wide as the last's, and serve three times as far, so a
//! key has about as many pairs in each tier and the cost grows with the level's area.

use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};
use sonobake_format::rooms::MAX_TIERS;
use sonobake_format::space::Space;
use std::collections::HashMap;

/// A level with no more keys than this keeps a pair for every two of them.
const FEW_KEYS: usize = 128;

/// The radius of the first tier's groups, in key spacings.
const FIRST_RADIUS: f32 = 1.6;

const GROWTH: f32 = 3.0;

/// The first radius grows by this factor until most keys have a neighbour within it.
const WIDENING: f32 = 1.5;

/// Groups stand in for their members from this many radii apart.
const RADII_APART: f32 = 3.0;

/// The line from a member to its centre clears every edge by this much, so that no group reaches
/// through a doorway.
const CLEARANCE_M: f32 = 0.65;

/// The keys, and then the groups, tier by tier.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Groups {
    pub nodes: Vec<Member>,
    first_radius: f32,
}

/// A key or a group.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Member {
    /// The key at its centre.
    pub key: u32,
    pub centre: Vec3,
    pub group: Option<u32>,
    /// How many keys it stands for.
    pub keys: u32,
}

impl Groups {
    pub(super) fn of(space: &Space, key_spacing: f32) -> Self {
        let keys = (0..).zip(&space.keys);
        let nodes = keys.map(|(key, &centre)| Member { key, centre, group: None, keys: 1 });
        let mut groups = Self { nodes: nodes.collect(), first_radius: FIRST_RADIUS * key_spacing };
        if space.keys.len() <= FEW_KEYS {
            return groups;
        }
        // In the open, keys stand several spacings apart.
        while are_sparse(&groups.nodes, groups.first_radius) {
            groups.first_radius *= WIDENING;
        }
        let (mut start, mut radius) = (0, groups.first_radius);
        for _ in 0..MAX_TIERS {
            let (members, end) = (&groups.nodes[start..], groups.nodes.len());
            let (tier, group_of) = gather(space, members, radius);
            // Where walls keep members apart, wider groups would gather no more.
            let is_stuck = 10 * tier.len() > 9 * members.len()
                && !(members.len() > FEW_KEYS && are_sparse(members, radius));
            if tier.len() < 2 || is_stuck {
                break;
            }
            for (member, group) in groups.nodes[start..].iter_mut().zip(group_of) {
                member.group = Some((end + group) as u32);
            }
            groups.nodes.extend(tier);
            (start, radius) = (end, radius * GROWTH);
        }
        groups
    }

    /// The nodes whose pair stands for two keys: the largest that lie far enough apart.
    pub(super) fn pair(&self, keys: [u32; 2]) -> [u32; 2] {
        let (mut chosen, mut nodes, mut radius) = (keys, keys, self.first_radius);
        while let [Some(a), Some(b)] = nodes.map(|node| self.nodes[node as usize].group) {
            nodes = [a, b];
            if self.centre(a).distance(self.centre(b)) > RADII_APART * radius {
                chosen = nodes;
            }
            radius *= GROWTH;
        }
        chosen
    }

    pub(super) fn centre(&self, node: u32) -> Vec3 {
        self.nodes[node as usize].centre
    }
}

/// Two nodes in the order in which their pair is stored.
pub(super) fn earlier_first([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Points by the cube that they lie in, to find those within a radius of a place.
struct Cubes {
    radius: f32,
    points: HashMap<IVec3, Vec<(Vec3, usize)>>,
}

impl Cubes {
    fn new(radius: f32) -> Self {
        Self { radius, points: HashMap::new() }
    }

    fn of(&self, point: Vec3) -> IVec3 {
        (point / self.radius).floor().as_ivec3()
    }

    fn add(&mut self, point: Vec3, index: usize) {
        self.points.entry(self.of(point)).or_default().push((point, index));
    }

    /// The distance and the index of each.
    fn near(&self, place: Vec3) -> impl Iterator<Item = (f32, usize)> {
        let cubes = (0..27).map(move |n| self.of(place) + IVec3::new(n % 3, n / 3 % 3, n / 9) - 1);
        let points = cubes.filter_map(|cube| self.points.get(&cube)).flatten();
        let near = points.map(move |&(point, index)| (point.distance(place), index));
        near.filter(|&(distance, _)| distance <= self.radius)
    }
}

/// Whether most members have no other within `radius`.
fn are_sparse(members: &[Member], radius: f32) -> bool {
    let mut cubes = Cubes::new(radius);
    members.iter().enumerate().for_each(|(index, member)| cubes.add(member.centre, index));
    let lone = members.iter().filter(|member| cubes.near(member.centre).nth(1).is_none());
    2 * lone.count() > members.len()
}

/// Gathers members round centres that they see. It returns the groups, and each member's.
fn gather(space: &Space, members: &[Member], radius: f32) -> (Vec<Member>, Vec<usize>) {
    let nearest = |groups: &[Member], centres: &Cubes, point: Vec3| {
        let mut near: Vec<_> = centres.near(point).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        near.into_iter().map(|(_, index)| index).find(|&index| {
            let centre = groups[index].centre;
            centre == point
                || !space.doors.lie_between(centre, point)
                    && space.shape.clearance(centre, point, CLEARANCE_M) > 0.99
        })
    };
    let (mut groups, mut centres) = (Vec::new(), Cubes::new(radius));
    for member in members {
        if nearest(&groups, &centres, member.centre).is_none() {
            centres.add(member.centre, groups.len());
            groups.push(Member { keys: 0, ..*member });
        }
    }
    let group_of = members.iter().map(|member| nearest(&groups, &centres, member.centre));
    let group_of: Vec<_> = group_of.map(|group| group.expect("it saw a centre before")).collect();
    members.iter().zip(&group_of).for_each(|(member, &group)| groups[group].keys += member.keys);
    (groups, group_of)
}
