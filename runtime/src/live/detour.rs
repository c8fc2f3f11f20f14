//! The shortest way round what hides a source, with no map of the level.
//!
//! The way is a string. It is found by chance, pulled a little tighter at each update, and carried
//! along as things move.

use super::Ends;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::dice::Dice;
use sonobake_trace::{Ray, Scene};

/// The most points of a way, its ends included.
const MOST_POINTS: usize = 10;

/// How often a new way is tried by chance, and how often the best of those is pulled tight.
const TRIES_PER_S: f32 = 1500.0;
const RIVAL_S: f32 = 0.04;

/// How often a way is pulled, if updates come less often than that.
const PULLS_PER_S: f32 = 60.0;

/// A leg must be clear this far past its ends, in metres, or a bend could settle within the
/// rounding of a face and be on both sides of it.
const OVERSHOOT_M: f32 = 0.002;

/// A way has to be this much shorter, in metres, to be worth another bend or a change of side.
const LEAST_GAIN_M: f32 = 0.03;

const HALVINGS: usize = 10;

/// Points from the listener to the source.
#[derive(Clone)]
pub(super) struct Way(ArrayVec<Vec3, MOST_POINTS>);

impl Way {
    fn through(ends: &Ends, bends: &[Vec3]) -> Self {
        let bends = bends.iter().copied().take(MOST_POINTS - 2);
        Self([ends.listener].into_iter().chain(bends).chain([ends.source]).collect())
    }

    pub(super) fn length(&self) -> f32 {
        self.0.windows(2).map(|leg| leg[0].distance(leg[1])).sum()
    }

    /// The unit vector along it from the listener, and from the source.
    pub(super) fn headings(&self) -> [Vec3; 2] {
        let last = self.0.len() - 1;
        [self.0[1] - self.0[0], self.0[last - 1] - self.0[last]].map(Vec3::normalize_or_zero)
    }

    fn is_open(&self, scene: &Scene) -> bool {
        self.0.windows(2).all(|leg| is_open(scene, leg[0], leg[1]))
    }

    /// The same way between ends that have moved, among objects that have. A taut string touches
    /// its edges, so it is first given some slack; failing that, it goes by where the ends were.
    fn carried(&self, scene: &Scene, ends: &Ends) -> Option<Self> {
        let slackened = |slack: f32| {
            let bends = self.0.windows(3).map(|p| p[1] + slack * outward(p[0], p[1], p[2]));
            Self::through(ends, &bends.collect::<ArrayVec<_, MOST_POINTS>>())
        };
        let ways = [0.0, 0.02, 0.1, 0.4].into_iter().map(slackened);
        ways.chain([Self::through(ends, &self.0)]).find(|way| way.is_open(scene))
    }

    /// Drops, moves or cuts off each bend in turn.
    fn pull(&mut self, scene: &Scene, dice: &mut Dice) {
        let mut index = 1;
        while let Some(&[a, bend, b]) = self.0.get(index - 1..=index + 1) {
            if is_open(scene, a, b) {
                self.0.remove(index);
                continue;
            }
            let bend = slide_along_edge(scene, [a, pull_to_edge(scene, [a, bend, b]), b], dice);
            self.0[index] = bend;
            let slack = a.distance(bend) + bend.distance(b) - a.distance(b);
            let cut = farthest(|share| is_open(scene, bend.lerp(a, share), bend.lerp(b, share)));
            if cut * slack > LEAST_GAIN_M && !self.0.is_full() {
                self.0[index] = bend.lerp(b, cut);
                self.0.insert(index, bend.lerp(a, cut));
                index += 1;
            }
            index += 1;
        }
    }
}

/// One source's way.
pub(super) struct Detour {
    way: Option<Way>,
    since_rival_s: f32,
    dice: Dice,
}

impl Detour {
    pub(super) fn new(seed: u64) -> Self {
        Self { way: None, since_rival_s: 0.0, dice: Dice(seed) }
    }

    /// The shortest way that is known, after `elapsed_s` more of looking. `in_sight` is a point
    /// that both ends see.
    pub(super) fn follow(
        &mut self,
        scene: &Scene,
        ends: &Ends,
        in_sight: Option<Vec3>,
        elapsed_s: f32,
    ) -> Option<&Way> {
        if scene.is_clear(ends.listener, ends.source) {
            return Some(self.way.insert(Way::through(ends, &[])));
        }
        let carried = self.way.take().and_then(|way| way.carried(scene, ends));
        let seen = || in_sight.map(|point| Way::through(ends, &[point]));
        self.way = carried.or_else(|| seen().filter(|way| way.is_open(scene)));
        if let Some(way) = &mut self.way {
            (0..(elapsed_s * PULLS_PER_S).ceil() as usize)
                .for_each(|_| way.pull(scene, &mut self.dice));
        }
        self.since_rival_s += elapsed_s;
        while self.since_rival_s >= RIVAL_S {
            self.since_rival_s -= RIVAL_S;
            let to_beat = self.way.as_ref().map_or(f32::INFINITY, Way::length) - LEAST_GAIN_M;
            if let Some(rival) = self.by_chance(scene, ends).filter(|way| way.length() < to_beat) {
                self.way = Some(rival);
            }
        }
        self.way.as_ref()
    }

    /// The shortest of some ways that join a point in sight of each end, pulled fairly tight.
    fn by_chance(&mut self, scene: &Scene, ends: &Ends) -> Option<Way> {
        let mut best: Option<Way> = None;
        for _ in 0..(TRIES_PER_S * RIVAL_S) as usize {
            let reach =
                (2.0 + ends.listener.distance(ends.source)) * (0.5 + 2.0 * self.dice.share());
            let bends = [ends.listener, ends.source].map(|end| {
                let ray = Ray::new(end, self.dice.in_cube().normalize_or(Vec3::Y)).within(reach);
                ray.at(scene.free_length(ray) * 0.98 * self.dice.share().sqrt())
            });
            let way = Way::through(ends, &bends);
            if best.as_ref().is_none_or(|best| way.length() < best.length())
                && scene.is_clear(bends[0], bends[1])
                && way.is_open(scene)
            {
                best = Some(way);
            }
        }
        best.iter_mut().for_each(|way| (0..3).for_each(|_| way.pull(scene, &mut self.dice)));
        best
    }
}

fn is_open(scene: &Scene, from: Vec3, to: Vec3) -> bool {
    let past = OVERSHOOT_M * (to - from).normalize_or_zero();
    scene.is_clear(from - past, to + past)
}

/// The unit vector that leads out of a bend's angle.
fn outward(a: Vec3, bend: Vec3, b: Vec3) -> Vec3 {
    ((bend - a).normalize_or_zero() + (bend - b).normalize_or_zero()).normalize_or_zero()
}

/// The largest share, from 0 to 1, that halving finds to be allowed.
fn farthest(is_allowed: impl Fn(f32) -> bool) -> f32 {
    let steps = (1..=HALVINGS).map(|halvings| 1.0 / (1 << halvings) as f32);
    steps.fold(0.0, |share, step| if is_allowed(share + step) { share + step } else { share })
}

/// Moves a bend down each of its legs until the other leg touches something.
fn pull_to_edge(scene: &Scene, [a, bend, b]: [Vec3; 3]) -> Vec3 {
    let down = |bend: Vec3, toward: Vec3, other: Vec3| {
        bend.lerp(toward, farthest(|share| is_open(scene, bend.lerp(toward, share), other)))
    };
    down(down(bend, a, b), b, a)
}

/// Lifts a bend off its edge and puts it back a random step to one side, if that is shorter.
fn slide_along_edge(scene: &Scene, [a, bend, b]: [Vec3; 3], dice: &mut Dice) -> Vec3 {
    let sideways = (bend - a).cross(b - a).normalize_or_zero() * dice.sign();
    let step = 0.02 + dice.share().powi(3);
    let lifted = bend + step * (sideways + 0.5 * outward(a, bend, b));
    if !(is_open(scene, a, lifted) && is_open(scene, lifted, b)) {
        return bend;
    }
    let moved = pull_to_edge(scene, [a, lifted, b]);
    let length = |bend: Vec3| a.distance(bend) + bend.distance(b);
    if length(moved) < length(bend) { moved } else { bend }
}
