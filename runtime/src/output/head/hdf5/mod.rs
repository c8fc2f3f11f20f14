//! As much of HDF5 as SOFA files use: the root group's arrays of numbers, and attributes of text.
//!
//! A file is untrusted, and its parts point at each other freely. So nothing here recurses, every
//! part that is visited counts against a budget, and no size is believed before it is checked.
//! The layouts are those of the HDF5 File Format Specification, version 3.

mod array;
mod cursor;
mod index;
mod object;

pub(super) use array::Array;
pub(super) use object::Object;

use cursor::Cursor;
use std::cell::Cell;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Why a file cannot be read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fault {
    NotHdf5,
    Damaged,
    /// It uses the named part of the format.
    Unsupported(&'static str),
    TooLarge,
}

type Result<T> = std::result::Result<T, Fault>;

pub(super) struct File<'a> {
    start: Cursor<'a>,
    root: usize,
    /// How many more parts may be visited. A sound file has far fewer than it has bytes.
    budget: Cell<usize>,
}

impl<'a> File<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self> {
        let (widths, first_address, before_root) = match bytes.strip_prefix(SIGNATURE) {
            Some([0, ..]) => (13, 24, 2),
            Some([1, ..]) => (13, 28, 2),
            Some([2 | 3, ..]) => (9, 12, 0),
            Some(_) => return Err(Fault::Damaged),
            None => return Err(Fault::NotHdf5),
        };
        let Some(&[address_bytes @ 2..=8, length_bytes @ 2..=8]) = bytes.get(widths..widths + 2)
        else {
            return Err(Fault::Damaged);
        };
        let start = Cursor::new(bytes, address_bytes.into(), length_bytes.into());
        let mut block = start.after(first_address)?;
        let (base, _, end) = (block.address()?, block.address()?, block.address()?);
        ensure(base == Some(0) && end.is_some_and(|end| end <= bytes.len()))?;
        block.skip(before_root * start.address_bytes)?;
        let root = block.pointer()?;
        Ok(Self { start, root, budget: Cell::new(bytes.len()) })
    }

    pub(super) fn root(&self) -> Result<Object<'_>> {
        Object::read(self, self.root)
    }

    /// Counts one more part as visited.
    fn visit(&self) -> Result<()> {
        self.budget.set(self.budget.get().checked_sub(1).ok_or(Fault::Damaged)?);
        Ok(())
    }

    /// What follows `signature` in the part at an address.
    fn part(&self, address: usize, signature: &[u8]) -> Result<Cursor<'a>> {
        self.visit()?;
        let mut part = self.start.after(address)?;
        ensure(part.take(signature.len())? == signature)?;
        Ok(part)
    }
}

fn ensure(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Fault::Damaged) }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotHdf5 => f.write_str("does not start as a SOFA (netCDF-4) file does"),
            Self::Damaged => f.write_str("is cut short or damaged"),
            Self::Unsupported(what) => {
                write!(f, "has {what}, which cannot be read; save it again as netCDF-4")
            }
            Self::TooLarge => f.write_str("would unpack to more than a file of its size may"),
        }
    }
}
