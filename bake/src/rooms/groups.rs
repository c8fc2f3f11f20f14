//! Groups of keys, which stand in for their members over long distances.
//!
//! Each tier's groups are three times as wide as the last's, and serve three times as far, so a
//! key has about as many pairs in each tier and the cost grows with the level's area.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::rooms::MAX_TIERS;
use sonobake_format::space::Space;

/// A level with no more keys than this keeps a pair for every two of them.
const FEW_KEYS: usize = 128;

/// The radius of the first tier's groups, in key spacings.
const FIRST_RADIUS: f32 = 1.6;

const GROWTH: f32 = 3.0;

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
        let (mut start, mut radius) = (0, groups.first_radius);
        for _ in 0..if space.keys.len() > FEW_KEYS { MAX_TIERS } else { 0 } {
            let end = groups.nodes.len();
            let (tier, group_of) = gather(space, &groups.nodes[start..], radius);
            if tier.len() < 2 || 10 * tier.len() > 9 * group_of.len() {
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

/// Gathers members round centres that they see. It returns the groups, and each member's.
fn gather(space: &Space, members: &[Member], radius: f32) -> (Vec<Member>, Vec<usize>) {
    let nearest = |groups: &[Member], point: Vec3| {
        let near = groups.iter().enumerate().map(|(index, g)| (g.centre.distance(point), index));
        let mut near: Vec<_> = near.filter(|&(distance, _)| distance <= radius).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.into_iter().map(|(_, index)| index).find(|&index| {
            let centre = groups[index].centre;
            centre == point
                || !space.doors.lie_between(centre, point)
                    && space.shape.clearance(centre, point, CLEARANCE_M) > 0.99
        })
    };
    let mut groups: Vec<Member> = Vec::new();
    for member in members {
        if nearest(&groups, member.centre).is_none() {
            groups.push(Member { keys: 0, ..*member });
        }
    }
    let group_of = members.iter().map(|member| nearest(&groups, member.centre));
    let group_of: Vec<_> = group_of.map(|group| group.expect("it saw a centre before")).collect();
    members.iter().zip(&group_of).for_each(|(member, &group)| groups[group].keys += member.keys);
    (groups, group_of)
}
