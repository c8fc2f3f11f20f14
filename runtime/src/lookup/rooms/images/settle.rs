//! An image is there or not, but the keys' sets change smoothly. So the sets say how much energy
//! the images owe, and the tail makes up for what the visible ones carry more or less.

use super::{Candidate, id};
use crate::lookup::Hearing;
use crate::lookup::rooms::tail::Tail;
use crate::{Image, MAX_IMAGES, SourceParameters};
use sonobake_format::bands::{BAND_1KHZ, Bands};
use sonobake_format::quick::{exp, ln};
use sonobake_format::rooms::Rooms;
use sonobake_format::simd::Octet;
use sonobake_format::units::{
    DB_PER_NEPER, NEAREST_M, SPEED_OF_SOUND, db_to_energies, energies_to_db,
};
use sonobake_format::widest;

/// The images may miss what they owe by this share of all the energy, which is 0.2 dB.
const SLACK: f32 = 0.045;

/// The most of the tail's energy that images may take.
const MOST_BORROWED: f32 = 0.5;

widest! {
    pub(super) fn settle<V>(
        candidates: &mut [Candidate],
        rooms: &Rooms,
        hearing: &Hearing<'_>,
        air_db_per_m: &Bands,
        tail: &mut Tail,
        heard: &mut SourceParameters,
    ) -> () {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let mut in_tail = zero;
        for block in &tail.profile {
            in_tail = in_tail + V::load(&block.energy);
        }
        let rest = db_to_energies(V::load(&heard.direct.gain_db)) + in_tail;
        let (air, direct_m) = (V::load(air_db_per_m), heard.direct.delay_s * SPEED_OF_SOUND);
        for it in candidates.iter_mut() {
            // A hidden image can stand anywhere, but its sound cannot outrun the direct sound.
            it.length = if it.is_seen { it.length } else { it.length.max(direct_m) };
            let arriving = exp(air * (it.length * (-1.0 / DB_PER_NEPER))) * sent(it, rooms, hearing);
            let mean = if it.is_seen { 1.0 / it.weight.max(1e-30) } else { 0.0 };
            it.owed = (V::load(&it.owed) * arriving).array();
            it.carried = (V::load(&it.carried) * mean * arriving).array();
        }

        let [mut all, mut unpaid, mut overpaid] = [rest, zero, zero];
        for eight in candidates.chunks_mut(8) {
            let shares = owed_in_decibels::<V>(eight, rest.array()[BAND_1KHZ]);
            for (it, share) in eight.iter_mut().zip(shares) {
                let (owed, carried) = (V::load(&it.owed) * share, V::load(&it.carried));
                (it.owed, all) = (owed.array(), all + owed);
                unpaid = unpaid + (owed - carried).above(0.0);
                overpaid = overpaid + (carried - owed).above(0.0);
            }
        }
        let lacking = (unpaid - overpaid - all * SLACK).above(0.0);
        let surplus = (overpaid - unpaid - all * SLACK).above(0.0);
        let borrowed = surplus.least(in_tail * MOST_BORROWED);
        if zero.below(borrowed).bits() != 0 {
            let left = one - borrowed / in_tail.above(f32::MIN_POSITIVE);
            for block in &mut tail.profile {
                block.energy = (V::load(&block.energy) * left).array();
            }
        }
        if zero.below(lacking).bits() != 0 {
            fold(candidates, (lacking / unpaid.above(f32::MIN_POSITIVE)).array(), tail);
        }

        let withheld = (surplus - borrowed) / overpaid.above(f32::MIN_POSITIVE);
        for name in earliest_first(candidates) {
            let it = &candidates[name as u32 as usize];
            let carried = V::load(&it.carried);
            let energy = carried - withheld * (carried - V::load(&it.owed)).above(0.0);
            if zero.below(energy).bits() != 0 {
                heard.images.push(Image {
                    id: id(it.route),
                    order: 1 + u8::from(it.route.second.is_some()),
                    position: it.position.as_dvec3().into(),
                    delay_s: it.length / SPEED_OF_SOUND,
                    gain_db: energies_to_db(energy).array(),
                    direction: it.direction.into(),
                });
            }
        }
    }
}

/// What the source's pattern and the distance leave.
#[inline(always)]
fn sent(candidate: &Candidate, rooms: &Rooms, Hearing { radiation, .. }: &Hearing) -> f32 {
    let spread = candidate.length.max(NEAREST_M).max(radiation.radius);
    let mut sent = 1.0;
    if radiation.directivity > 0.0 {
        let (gradient, back) =
            (rooms.images[candidate.image.0 as usize].gradient, -candidate.direction);
        let departure =
            if candidate.image.1 { gradient * back } else { gradient.transpose() * back };
        sent = radiation.energy_toward(departure);
    }
    sent / (spread * spread)
}

/// The gains that let what each adds to the `rest` of the sound grow with its weight in decibels.
/// In energy, the first hundredth of an image from a lit key would swamp a deep shadow within a step.
#[inline(always)]
fn owed_in_decibels<V: Octet>(eight: &[Candidate], rest: f32) -> [f32; 8] {
    let (mut owed, mut weight) = ([0.0; 8], [1.0; 8]);
    for (lane, candidate) in (0..8).zip(eight) {
        (owed[lane], weight[lane]) = (candidate.owed[BAND_1KHZ], candidate.weight);
    }
    let (owed, weight, one) =
        (V::load(&owed) * rest.max(1e-20).recip(), V::load(&weight), V::splat(1.0));
    let share = (exp(weight * ln(owed / weight + 1.0)) - 1.0) / owed;
    (weight.below(one) & V::splat(1e-3).below(owed)).pick(share, one).array()
}

/// Adds a share of what each image leaves unpaid to the tail, the earliest first.
fn fold(candidates: &[Candidate], shares: Bands, tail: &mut Tail) {
    let unpaid = |it: &Candidate| -> Bands {
        std::array::from_fn(|band| shares[band] * (it.owed[band] - it.carried[band]).max(0.0))
    };
    let owing = candidates.iter().enumerate().filter(|(_, it)| unpaid(it) != Bands::default());
    let Some(first) = owing.clone().min_by(|a, b| a.1.length.total_cmp(&b.1.length)) else {
        return;
    };
    for (_, it) in [first].into_iter().chain(owing.filter(|other| other.0 != first.0)) {
        tail.add(it.length / SPEED_OF_SOUND, unpaid(it), it.direction);
    }
}

/// Those that are seen, each as the bits of its length above its index.
#[inline(always)]
fn earliest_first(candidates: &[Candidate]) -> impl Iterator<Item = i64> + use<> {
    let seen = (0..).zip(candidates).filter(|(_, it)| it.is_seen);
    let (mut names, mut count) = ([i64::MAX; MAX_IMAGES], 0);
    for (name, (index, it)) in names.iter_mut().zip(seen) {
        (*name, count) = (i64::from(it.length.to_bits()) << 32 | index, count + 1);
    }
    // Counting the earlier ones takes no branch, and a sort would mispredict one for each.
    let mut sorted = names;
    for &name in &names[..count] {
        let rank =
            names.iter().fold(0u64, |rank, other| rank.wrapping_add(u64::from(*other < name)));
        sorted[rank as usize % MAX_IMAGES] = name;
    }
    sorted.into_iter().take(count)
}
