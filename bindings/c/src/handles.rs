//! Objects that C knows by number, so that a stale or made-up handle is an error and not a crash.
//!
//! A table never allocates, locks or waits to find an object, so the audio thread may use one.

use crate::status::{Failure, Result};
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize};

/// An id is its table's tag, then its slot's generation, then the slot's index.
const INDEX_BITS: u32 = 16;
const GENERATION_BITS: u32 = 40;

/// A slot's state is its generation, then how it is used: by that many readers, or as below.
const USE_BITS: u32 = 24;
const USE_MASK: u64 = (1 << USE_BITS) - 1;
const EMPTY: u64 = 0;
const IDLE: u64 = 1;
const EXCLUSIVE: u64 = USE_MASK;

/// Up to `N` objects of one kind.
pub(crate) struct Table<T, const N: usize = 1024> {
    slots: [Slot<T>; N],
    next: AtomicUsize,
}

/// What a table holds.
pub(crate) trait Object: Send {
    /// Tells its ids from those of other kinds. Not zero.
    const TAG: u8;
    /// What a message calls it.
    const NAME: &str;
}

struct Slot<T> {
    state: AtomicU64,
    object: AtomicPtr<T>,
}

/// The use of a slot, which ends even if the user panics.
struct Claim<'a, T> {
    slot: &'a Slot<T>,
    added: u64,
}

impl<T> Drop for Claim<'_, T> {
    fn drop(&mut self) {
        self.slot.state.fetch_sub(self.added, Release);
    }
}

impl<T: Object, const N: usize> Table<T, N> {
    pub(crate) const fn new() -> Self {
        assert!(N <= 1 << INDEX_BITS);
        let slots = [const {
            Slot { state: AtomicU64::new(EMPTY), object: AtomicPtr::new(ptr::null_mut()) }
        }; N];
        Self { slots, next: AtomicUsize::new(0) }
    }

    /// Keeps an object, and returns its id, which is never 0.
    pub(crate) fn insert(&self, object: T) -> Result<u64> {
        for _ in 0..N {
            let index = self.next.fetch_add(1, Relaxed) % N;
            let slot = &self.slots[index];
            let take = |state| (state & USE_MASK == EMPTY).then_some(state | EXCLUSIVE);
            if let Ok(state) = slot.state.fetch_update(Acquire, Relaxed, take) {
                slot.object.store(Box::into_raw(Box::new(object)), Relaxed);
                slot.state.store(state | IDLE, Release);
                let name = u64::from(T::TAG) << GENERATION_BITS | state >> USE_BITS;
                return Ok(name << INDEX_BITS | index as u64);
            }
        }
        Err(Failure::TooMany(T::NAME, N))
    }

    /// Lends an object, beside any other readers.
    pub(crate) fn read<R>(&self, id: u64, work: impl FnOnce(&T) -> R) -> Result<R>
    where
        T: Sync,
    {
        let claim = self.claim(id, 1)?;
        // SAFETY: the claim shows that the object is there, and keeps out writers and `remove`.
        Ok(work(unsafe { &*claim.slot.object.load(Relaxed) }))
    }

    /// Lends an object, unless another call is using it.
    pub(crate) fn write<R>(&self, id: u64, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let claim = self.claim(id, EXCLUSIVE - IDLE)?;
        // SAFETY: the claim shows that the object is there, and keeps out all others.
        work(unsafe { &mut *claim.slot.object.load(Relaxed) })
    }

    /// Drops an object, unless another call is using it. Its id is bad from then on.
    pub(crate) fn remove(&self, id: u64) -> Result<()> {
        let claim = std::mem::ManuallyDrop::new(self.claim(id, EXCLUSIVE - IDLE)?);
        let object = claim.slot.object.swap(ptr::null_mut(), Relaxed);
        // One more than `EXCLUSIVE` is `EMPTY` in the next generation.
        claim.slot.state.fetch_add(1, Release);
        // SAFETY: it came from `Box::into_raw`, nobody else had it, and now nobody can find it.
        drop(unsafe { Box::from_raw(object) });
        Ok(())
    }

    fn claim(&self, id: u64, added: u64) -> Result<Claim<'_, T>> {
        let (name, index) = (id >> INDEX_BITS, id as usize & ((1 << INDEX_BITS) - 1));
        let slot = self.slots.get(index).ok_or(Failure::BadHandle(T::NAME))?;
        let is_there = |state: u64| {
            state & USE_MASK != EMPTY
                && name == u64::from(T::TAG) << GENERATION_BITS | state >> USE_BITS
        };
        let join = |state| {
            (is_there(state) && (state & USE_MASK) + added <= EXCLUSIVE).then(|| state + added)
        };
        match slot.state.fetch_update(Acquire, Relaxed, join) {
            Ok(_) => Ok(Claim { slot, added }),
            Err(state) if is_there(state) => Err(Failure::Busy(T::NAME)),
            Err(_) => Err(Failure::BadHandle(T::NAME)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Object for u32 {
        const TAG: u8 = 200;
        const NAME: &str = "number";
    }

    #[test]
    fn an_id_stays_bad_when_its_slot_is_used_again() {
        let table = Table::<u32, 1>::new();
        let first = table.insert(1).unwrap();
        assert!(matches!(table.insert(2), Err(Failure::TooMany(..))));
        table.remove(first).unwrap();
        let second = table.insert(3).unwrap();
        for bad in [0, first, second + 1, second ^ 1 << 60, u64::MAX] {
            assert!(matches!(table.read(bad, |&n| n), Err(Failure::BadHandle(_))));
            assert!(matches!(table.remove(bad), Err(Failure::BadHandle(_))));
        }
        assert_eq!(table.read(second, |&n| n).unwrap(), 3);
        table.remove(second).unwrap();
    }

    #[test]
    fn readers_share_and_a_writer_is_alone() {
        let table = Table::<u32, 4>::new();
        let id = table.insert(7).unwrap();
        let is_busy = |outcome: Result<()>| matches!(outcome, Err(Failure::Busy(_)));
        let while_read = |_: &u32| {
            assert_eq!(table.read(id, |&n| n).unwrap(), 7);
            assert!(is_busy(table.write(id, |_| Ok(()))) && is_busy(table.remove(id)));
        };
        table.read(id, while_read).unwrap();
        let while_written = |_: &mut u32| {
            assert!(is_busy(table.read(id, |_| ())) && is_busy(table.remove(id)));
            Ok(())
        };
        table.write(id, while_written).unwrap();
        table.remove(id).unwrap();
    }
}
