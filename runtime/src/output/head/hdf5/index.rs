//! The trees and heaps in which a file keeps what is too much for an object's header.

use super::{Cursor, Fault, File, Result, ensure};

/// Each key and address in the leaves of a version 1 B-tree, in order.
pub(super) fn leaves<'a>(
    file: &File<'a>,
    root: usize,
    key_bytes: usize,
) -> Result<Vec<(Cursor<'a>, usize)>> {
    let (mut waiting, mut leaves) = (vec![root], Vec::new());
    while let Some(address) = waiting.pop() {
        let mut node = file.part(address, b"TREE")?.after(1)?;
        let (level, count) = (node.byte()?, node.number(2)?);
        node.skip(2 * node.address_bytes)?;
        let first = waiting.len();
        for _ in 0..count {
            file.visit()?;
            let (key, child) = (node.split(key_bytes)?, node.pointer()?);
            if level == 0 {
                leaves.push((key, child))
            } else {
                waiting.push(child)
            }
            // No sound tree has more leaves than the file has room for.
            ensure(leaves.len() <= file.start.rest.len() / key_bytes)?;
        }
        waiting[first..].reverse();
    }
    Ok(leaves)
}

/// The address of the member of an old-style group that has a name.
pub(super) fn symbol(file: &File<'_>, mut table: Cursor<'_>, name: &str) -> Result<Option<usize>> {
    let (tree, heap) = (table.pointer()?, table.pointer()?);
    let mut heap = file.part(heap, b"HEAP")?.after(4 + 2 * table.length_bytes)?;
    let names = file.start.after(heap.pointer()?)?;
    for (_, address) in leaves(file, tree, table.length_bytes)? {
        let mut node = file.part(address, b"SNOD")?.after(2)?;
        for _ in 0..node.number(2)? {
            file.visit()?;
            let (own, object) = (names.after(node.pointer()?)?, node.address()?);
            if let Some([0, ..]) = own.rest.strip_prefix(name.as_bytes()) {
                return Ok(object);
            }
            node.skip(24)?;
        }
    }
    Ok(None)
}

/// The links or attributes that lie in a fractal heap. `info` is at the heap's address, which is
/// followed by that of its index. A record of the index has its heap id `id_at` bytes in.
pub(super) fn messages<'a>(
    file: &File<'a>,
    mut info: Cursor<'a>,
    id_at: usize,
) -> Result<Vec<Cursor<'a>>> {
    let (Some(heap), Some(index)) = (info.address()?, info.address()?) else {
        return Ok(Vec::new());
    };
    let (heap, mut messages) = (Heap::read(file, heap)?, Vec::new());
    for record in records(file, index)? {
        let mut id = record.after(id_at)?;
        // What is over 4 kB, such as a long history, lies outside the heap's blocks.
        if id.byte()? == 0 {
            messages.push(heap.at(file, id.number(heap.offset_bytes)?)?);
        }
    }
    Ok(messages)
}

/// The records of a version 2 B-tree. Two levels hold some 500.
fn records<'a>(file: &File<'a>, address: usize) -> Result<Vec<Cursor<'a>>> {
    let mut header = file.part(address, b"BTHD")?.after(2)?;
    let (node_bytes, size, depth) = (header.number(4)?, header.number(2)?, header.number(2)?);
    header.skip(2)?;
    let Some(root) = header.address()? else { return Ok(Vec::new()) };
    ensure(size > 0)?;
    let mut records = Vec::new();
    let mut read = |address, signature, count: usize| {
        let mut node = file.part(address, signature)?.after(2)?;
        for _ in 0..count {
            ensure(records.len() < file.start.rest.len() / 8)?;
            file.visit()?;
            records.push(node.split(size)?);
        }
        Ok(node)
    };
    let count = header.number(2)?;
    match depth {
        0 => drop(read(root, b"BTLF", count)?),
        1 => {
            let mut children = read(root, b"BTIN", count)?;
            let most = (node_bytes.saturating_sub(10) / size).max(1);
            for _ in 0..=count {
                read(
                    children.pointer()?,
                    b"BTLF",
                    children.number(most.ilog2() as usize / 8 + 1)?,
                )?;
            }
        }
        _ => return Err(Fault::Unsupported("over 500 variables or attributes")),
    }
    Ok(records)
}

/// A fractal heap: rows of `width` blocks, which double in size from the third row on.
struct Heap {
    width: usize,
    first_size: usize,
    offset_bytes: usize,
    root: usize,
    /// With none, the root is the one block.
    rows: usize,
}

impl Heap {
    fn read(file: &File<'_>, address: usize) -> Result<Self> {
        let mut header = file.part(address, b"FRHP")?;
        header.skip(10 + 10 * header.length_bytes + 2 * header.address_bytes)?;
        let (width, first_size, _) = (header.number(2)?, header.length()?, header.length()?);
        let (offset_bytes, _) = (header.number(2)?.div_ceil(8), header.number(2)?);
        ensure(width > 0 && first_size > 0 && offset_bytes <= 8)?;
        Ok(Self {
            width,
            first_size,
            offset_bytes,
            root: header.pointer()?,
            rows: header.number(2)?,
        })
    }

    fn at<'a>(&self, file: &File<'a>, mut offset: usize) -> Result<Cursor<'a>> {
        let mut block = self.root;
        if self.rows > 0 {
            let (mut row, mut size) = (0, self.first_size);
            while offset / size >= self.width {
                offset -= size * self.width;
                row += 1;
                size = size.saturating_mul(row.min(2));
            }
            ensure(row < self.rows)?;
            let mut table = file.part(self.root, b"FHIB")?.after(1 + self.offset_bytes)?;
            table.skip(table.address_bytes * (1 + row * self.width + offset / size))?;
            (block, offset) = (table.pointer()?, offset % size);
        }
        file.part(block, b"FHDB")?;
        file.start.after(block)?.after(offset)
    }
}

/// A string in a global heap.
pub(super) fn string<'a>(file: &File<'a>, mut reference: Cursor<'a>) -> Result<&'a [u8]> {
    let length = reference.number(4)?;
    if length == 0 {
        return Ok(&[]);
    }
    let mut heap = file.part(reference.pointer()?, b"GCOL")?.after(4 + reference.length_bytes)?;
    let wanted = reference.number(4)?;
    loop {
        file.visit()?;
        let (index, _, size) = (heap.number(2)?, heap.skip(6)?, heap.length()?);
        let mut contents = heap.split(size)?;
        if index == wanted {
            return contents.take(length);
        }
        heap.skip(size.wrapping_neg() % 8)?;
    }
}
