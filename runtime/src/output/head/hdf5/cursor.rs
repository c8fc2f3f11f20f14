//! Reads little-endian fields one after another.

use super::{Fault, Result};

/// The bytes from some place on. A file chooses how wide its addresses and lengths are.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub rest: &'a [u8],
    pub address_bytes: usize,
    pub length_bytes: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(rest: &'a [u8], address_bytes: usize, length_bytes: usize) -> Self {
        Self { rest, address_bytes, length_bytes }
    }

    pub(super) fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or(Fault::Damaged)
    }

    pub(super) fn skip(&mut self, count: usize) -> Result<()> {
        self.take(count).map(drop)
    }

    /// A copy that has passed so many bytes.
    pub(super) fn after(mut self, count: usize) -> Result<Self> {
        self.skip(count).map(|()| self)
    }

    /// The next bytes, as a cursor of their own.
    pub(super) fn split(&mut self, count: usize) -> Result<Self> {
        Ok(Self { rest: self.take(count)?, ..*self })
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A number of `width` bytes. One that does not fit becomes the largest that does.
    pub(super) fn number(&mut self, width: usize) -> Result<usize> {
        let push = |high: usize, &low: &u8| high.saturating_mul(256).saturating_add(low.into());
        Ok(self.take(width)?.iter().rfold(0, push))
    }

    pub(super) fn length(&mut self) -> Result<usize> {
        self.number(self.length_bytes)
    }

    /// An address with every bit set stands for none.
    pub(super) fn address(&mut self) -> Result<Option<usize>> {
        let mut field = self.split(self.address_bytes)?;
        let is_set = field.rest.iter().any(|&byte| byte != u8::MAX);
        Ok(is_set.then_some(field.number(self.address_bytes)?))
    }

    /// An address that must be there.
    pub(super) fn pointer(&mut self) -> Result<usize> {
        self.address()?.ok_or(Fault::Damaged)
    }
}
