//! Lays a way that runs through the open air against the edges that it goes round.

use super::route::{Bend, MAX_BENDS, Obstacles, Route, STAND_OFF_M};
use arrayvec::ArrayVec;
use glam::{Vec2, Vec3};
use sonobake_format::quick::sort_few;
use sonobake_format::space::Shape;

/// The most edges in one corner that are looked at.
const MAX_POSTS: usize = 64;

type Bends = ArrayVec<Bend, MAX_BENDS>;

/// Makes `route` a clear one that passes everything on the same side as the clear way by `corners` does.
pub(super) fn against_edges(
    obstacles: Obstacles,
    ends: [Vec3; 2],
    corners: &[Vec3],
    route: &mut Route,
) -> Option<()> {
    let mut pins: ArrayVec<Vec3, MAX_BENDS> = ArrayVec::new();
    for (n, &corner) in corners.iter().enumerate() {
        let (from, to) =
            (*pins.last().unwrap_or(&ends[0]), *corners.get(n + 1).unwrap_or(&ends[1]));
        if corner != from && corner != to && !obstacles.are_clear_of(from, to) {
            pins.try_push(corner).ok()?;
        }
    }
    let (mut bends, mut cut) = (Bends::new(), Bends::new());
    for (n, &pin) in pins.iter().enumerate() {
        let from = bends.last().map_or(ends[0], |bend| bend.point);
        let to = *pins.get(n + 1).unwrap_or(&ends[1]);
        let is_cut = wrap(&obstacles.space.shape, [from, pin, to], &mut cut).is_some()
            && bends.len() + cut.len() + pins.len() - n <= MAX_BENDS + 1
            && route.lay([from, to], &cut).legs().all(|[a, b]| obstacles.are_clear_of(a, b));
        if is_cut { bends.extend(cut.iter().copied()) } else { bends.push(Bend::pin(pin)) }
    }
    route.lay(ends, &bends);
    Some(())
}

/// Where a string from `a` to `b` comes to rest when it is let go at `apex`: on the convex hull of
/// the points where edges pierce the triangle.
fn wrap(shape: &Shape, [a, apex, b]: [Vec3; 3], bends: &mut Bends) -> Option<()> {
    bends.clear();
    let along = (b - a).try_normalize()?;
    let up = (apex - a).reject_from_normalized(along).try_normalize()?;
    let normal = along.cross(up);
    let flat = |point: Vec3| Vec2::new(along.dot(point - a), up.dot(point - a));
    let (top, end) = (flat(apex), flat(b));

    let mut posts: ArrayVec<(Vec2, Bend), MAX_POSTS> = ArrayVec::new();
    shape.each_edge_through([a, apex, b], |index, edge| {
        let [start, stop] = edge.ends();
        let (from, to) = (normal.dot(start - a), normal.dot(stop - a));
        if from.min(to) > STAND_OFF_M || from.max(to) < -STAND_OFF_M || (from - to).abs() < 1e-3 {
            return;
        }
        let pierced = start.lerp(stop, (from / (from - to)).clamp(0.0, 1.0));
        let (at, bend) = (flat(pierced), Bend::over(index, edge, pierced));
        let is_inside = at.perp_dot(top) > 0.0 && (at - top).perp_dot(end - top) > 0.0;
        let at = flat(bend.point);
        if is_inside && at.y > 0.0 && bend.point.distance(a) > 0.1 * STAND_OFF_M {
            // In a crowd the lowest posts are the least likely to be on the hull.
            if posts.is_full() {
                sort_few(&mut posts, |a, b| a.0.y > b.0.y);
                posts.truncate(MAX_POSTS / 2);
            }
            posts.push((at, bend));
        }
    });

    let mut here = Vec2::ZERO;
    loop {
        let (mut aim, mut outermost) = (end, None);
        for (index, (post, _)) in posts.iter().enumerate() {
            if (end - here).perp_dot(*post - here) > 0.0
                && (aim - here).perp_dot(*post - here) > 0.0
            {
                (aim, outermost) = (*post, Some(index));
            }
        }
        let Some(outermost) = outermost else { return Some(()) };
        bends.try_push(posts.swap_remove(outermost).1).ok()?;
        here = aim;
    }
}
