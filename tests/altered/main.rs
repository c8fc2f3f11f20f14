//! Games load packs that others made: none may panic, hang or take much memory.

#![allow(unsafe_code, reason = "only an allocator can tell how much memory is held")]

mod alter;
mod play;

use alter::{EDIT_BYTES, Opened};
use play::play;
use rand::{RngExt, SeedableRng};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

const PACK: &[u8] = include_bytes!("../fixtures/v1/level.pack");

/// The most that playing an altered copy of this small pack may hold.
const MOST_BYTES: isize = 128 << 20;

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<[isize; 2]> = const { Cell::new([0; 2]) };
}

struct Counting;

fn count(bytes: isize) {
    HELD.with(|held| held.update(|[now, most]| [now + bytes, most.max(now + bytes)]));
}

// SAFETY: all the work is the system allocator's.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size().cast_signed());
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-layout.size().cast_signed());
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_pack_that_is_cut_short_or_has_a_bit_flipped_is_refused() {
    play(PACK).unwrap();
    for place in (0..300).chain((300..PACK.len()).step_by(PACK.len() / 60)) {
        assert!(play(&PACK[..place]).is_err(), "cut at {place}");
        let mut flipped = PACK.to_vec();
        flipped[place] ^= 1 << (place % 8);
        assert!(play(&flipped).is_err(), "flipped at {place}");
    }
}

#[test]
fn a_pack_that_is_altered_behind_sound_checksums_is_refused_or_plays() {
    let opened = Opened::new(PACK);
    play(&opened.altered(&[])).unwrap();
    let (cases, mut played) = (600, 0);
    for seed in 0..cases {
        let mut dice = rand_pcg::Pcg32::seed_from_u64(seed);
        let edits: Vec<u8> =
            (0..EDIT_BYTES * dice.random_range(1..=3)).map(|_| dice.random()).collect();
        let altered = opened.altered(&edits);
        HELD.set([0; 2]);
        let outcome = std::panic::catch_unwind(|| play(&altered));
        played += u64::from(outcome.unwrap_or_else(|_| panic!("with the edits {edits:?}")).is_ok());
        assert!(HELD.get()[1] < MOST_BYTES, "the edits {edits:?} took {} bytes", HELD.get()[1]);
    }
    assert!((cases / 10..cases * 9 / 10).contains(&played), "{played} of {cases} played");
}

#[test]
fn a_head_that_claims_more_than_its_file_could_hold_is_refused_in_little_memory() {
    let file = include_bytes!("../heads/h5py.sofa");
    let shape = [27u64, 2, 13].map(u64::to_le_bytes).concat();
    let at = file.windows(shape.len()).position(|bytes| bytes == shape).unwrap();
    for count in [1000, 1 << 20, 1 << 40, u64::MAX] {
        let mut altered = file.to_vec();
        altered[at..at + 8].copy_from_slice(&count.to_le_bytes());
        HELD.set([0; 2]);
        let refusal = sonobake_runtime::Head::from_sofa(&altered).unwrap_err().to_string();
        assert!(refusal.contains("`Data.IR`") && HELD.get()[1] < 1 << 20, "{refusal}");
    }
}
