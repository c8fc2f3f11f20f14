//! Fills outlines in a plane with few trapezoids, by a sweep along x.
//!
//! What is inside is told by the winding number, so overlaps and T-junctions need no repair.

use glam::DVec2;

/// Points this close, in metres, are the same.
const SAME_M: f64 = 0.0005;

/// The sweep gives up once it has met each segment this many times on average.
const MAX_WORK: usize = 500;

/// A piece of outline, from left to right.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    ends: [DVec2; 2],
    /// What the winding number gains on the way up across it.
    winding: i32,
}

impl Segment {
    /// A side that anticlockwise outlines run `count` times from `a` to `b`.
    pub(super) fn new([a, b]: [DVec2; 2], count: i32) -> Self {
        if a.x <= b.x {
            Self { ends: [a, b], winding: count }
        } else {
            Self { ends: [b, a], winding: -count }
        }
    }

    fn at(&self, x: f64) -> f64 {
        let [a, b] = self.ends;
        a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x)
    }
}

/// The lower or upper side of a trapezoid that is still growing.
#[derive(Clone, Copy)]
struct Side {
    start: DVec2,
    end: DVec2,
    /// The slopes of the lines from `start` that pass close to all of it so far.
    slopes: [f64; 2],
}

impl Side {
    fn new([start, end]: [DVec2; 2]) -> Self {
        Self { start, end, slopes: [f64::MIN, f64::MAX] }
    }

    /// The side with one more piece, if that carries straight on.
    fn extended(self, [from, to]: [DVec2; 2]) -> Option<Self> {
        let slope = |point: DVec2| (point.y - self.start.y) / (point.x - self.start.x);
        let give = SAME_M / (self.end.x - self.start.x);
        let slopes = [
            self.slopes[0].max(slope(self.end) - give),
            self.slopes[1].min(slope(self.end) + give),
        ];
        let carries_on =
            (from.y - self.end.y).abs() <= SAME_M && (slopes[0]..=slopes[1]).contains(&slope(to));
        carries_on.then_some(Self { end: to, slopes, ..self })
    }
}

/// The anticlockwise trapezoids that fill the outlines, unless there are more than `most`.
pub(super) fn fill(mut segments: Vec<Segment>, most: usize) -> Option<Vec<[DVec2; 4]>> {
    let mut work = MAX_WORK * segments.len();
    let stops = align(&mut segments);
    let mut waiting = segments.into_iter().peekable();
    let (mut active, mut growing, mut done) = (Vec::<Segment>::new(), Vec::new(), Vec::new());
    for pair in stops.windows(2) {
        active.retain(|segment| segment.ends[1].x > pair[0]);
        active.extend(std::iter::from_fn(|| waiting.next_if(|next| next.ends[0].x <= pair[0])));
        let mut left = pair[0];
        while left < pair[1] {
            work = work.checked_sub(active.len()).filter(|_| done.len() <= most)?;
            let right = first_crossing(&mut active, left, pair[1]);
            growing = advance(growing, spans(&mut active, left, right), &mut done);
            left = right;
        }
    }
    advance(growing, Vec::new(), &mut done);
    (done.len() <= most).then_some(done)
}

/// Moves ends that nearly share an x onto it, drops upright segments and sorts the rest.
/// Returns every x at which one starts or ends.
fn align(segments: &mut Vec<Segment>) -> Vec<f64> {
    let mut stops: Vec<f64> =
        segments.iter().flat_map(|segment| segment.ends.map(|end| end.x)).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup_by(|next, kept| *next - *kept <= SAME_M);
    for end in segments.iter_mut().flat_map(|segment| &mut segment.ends) {
        end.x = stops[stops.partition_point(|stop| *stop <= end.x) - 1];
    }
    segments.retain(|segment| segment.ends[0].x < segment.ends[1].x);
    segments.sort_by(|a, b| a.ends[0].x.total_cmp(&b.ends[0].x));
    stops
}

/// The first x after `left` at which two segments cross, or else `right`.
fn first_crossing(active: &mut [Segment], left: f64, right: f64) -> f64 {
    let start = (left + SAME_M).min(right);
    active.sort_by(|a, b| a.at(start).total_cmp(&b.at(start)));
    // Segments that run together hide each other from their neighbours, so a few more are tried.
    let pairs = (1..=3).flat_map(|apart| active.iter().zip(active.iter().skip(apart)));
    pairs.fold(right, |first, (low, high)| {
        let (before, after) = (high.at(start) - low.at(start), low.at(right) - high.at(right));
        if after > SAME_M {
            first.min(start + (right - start) * before / (before + after))
        } else {
            first
        }
    })
}

/// The lower and upper side of each filled stretch between two x, from the bottom up.
fn spans(active: &mut [Segment], left: f64, right: f64) -> Vec<[[DVec2; 2]; 2]> {
    let middle = 0.5 * (left + right);
    active.sort_by(|a, b| a.at(middle).total_cmp(&b.at(middle)));
    let touch = |low: [DVec2; 2], high: [DVec2; 2]| {
        (0..2).all(|end| high[end].y - low[end].y <= 2.0 * SAME_M)
    };
    let (mut spans, mut winding) = (Vec::<[[DVec2; 2]; 2]>::new(), 0);
    for segment in active {
        let side = [left, right].map(|x| DVec2::new(x, segment.at(x)));
        match spans.last_mut() {
            Some(span) if winding != 0 || touch(span[1], side) => span[1] = side,
            _ => spans.push([side, side]),
        }
        winding += segment.winding;
    }
    spans
}

/// Grows the trapezoids that the next spans carry on, and finishes the others.
fn advance(
    growing: Vec<[Side; 2]>,
    spans: Vec<[[DVec2; 2]; 2]>,
    done: &mut Vec<[DVec2; 4]>,
) -> Vec<[Side; 2]> {
    let mut finish = |[low, high]: [Side; 2]| done.push([low.start, low.end, high.end, high.start]);
    let mut growing = growing.into_iter().peekable();
    let mut next = Vec::with_capacity(spans.len());
    for [low, high] in spans {
        let mut grown = None;
        while let Some(old) =
            growing.next_if(|old| grown.is_none() && old[0].end.y <= low[0].y + SAME_M)
        {
            grown = old[0].extended(low).zip(old[1].extended(high)).map(<[Side; 2]>::from);
            if grown.is_none() {
                finish(old);
            }
        }
        next.push(grown.unwrap_or([Side::new(low), Side::new(high)]));
    }
    growing.for_each(finish);
    next
}
