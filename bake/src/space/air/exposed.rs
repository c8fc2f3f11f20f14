//! Keeps the parts of the edges that are in the air.
//!
//! Things are often pushed into each other. A way that is laid over an edge could then slide along it
//! into a solid, so each edge is cut where it passes through a face.

use super::{first_seen, probes};
use glam::Vec3;
use rayon::prelude::*;
use sonobake_format::bounds::Bounds;
use sonobake_format::space::{Edge, Shape, Space};

/// No piece is shorter than this, in metres.
const SHORTEST_M: f32 = 0.02;

/// Faces are looked for this far off an edge, clear of those that meet at it.
const OFF_EDGE_M: f32 = 0.008;

/// The pieces of `space`'s edges that see a waypoint which `is_in_air`.
pub(super) fn edges(
    space: &Space,
    bounds: Bounds,
    is_in_air: impl Fn(u32) -> bool + Sync,
) -> Vec<Edge> {
    let sees_air = |point: Vec3| first_seen(space, &space.waypoints, point).is_some_and(&is_in_air);
    let exposed = |edge: &Edge| {
        let mut pieces = cut(&space.shape, edge);
        let is_whole = pieces.len() == 1;
        pieces.retain(|piece| {
            let mut probes = probes::off_edge(&space.shape, piece, bounds).peekable();
            let middle = piece.ends()[0].midpoint(piece.ends()[1]) + OFF_EDGE_M * piece.outward();
            match probes.peek() {
                Some(_) => probes.any(sees_air),
                None => is_whole || !bounds.contains(middle) || sees_air(middle),
            }
        });
        pieces
    };
    space.shape.edges().par_iter().flat_map_iter(exposed).collect()
}

fn cut(shape: &Shape, edge: &Edge) -> Vec<Edge> {
    let ([a, b], off) = (edge.ends(), OFF_EDGE_M * edge.outward());
    let (least, mut stops) = (SHORTEST_M / a.distance(b), vec![0.0]);
    shape.each_hit(a + off, b + off, |hit| stops.push(hit.fraction));
    stops.sort_by(f32::total_cmp);
    stops.dedup_by(|next, kept| *next - *kept < least || *next > 1.0 - least);
    if stops.len() == 1 {
        return vec![*edge];
    }
    stops.push(1.0);
    let piece = |at: &[f32]| Edge::new([a.lerp(b, at[0]), a.lerp(b, at[1])], edge.outward());
    stops.windows(2).map(piece).collect()
}
