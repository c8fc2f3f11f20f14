//! A group or an array: the messages in its header, its members and its attributes.

use super::{Cursor, Fault, File, Result, ensure, index};

/// The kinds of message that are read.
pub(super) mod kind {
    pub(crate) const SHAPE: usize = 1;
    pub(crate) const LINK_INFO: usize = 2;
    pub(crate) const TYPE: usize = 3;
    pub(crate) const LINK: usize = 6;
    pub(crate) const LAYOUT: usize = 8;
    pub(crate) const FILTERS: usize = 11;
    pub(crate) const ATTRIBUTE: usize = 12;
    pub(crate) const CONTINUATION: usize = 16;
    pub(crate) const SYMBOL_TABLE: usize = 17;
    pub(crate) const ATTRIBUTE_INFO: usize = 21;
}

/// A version 1 header counts its messages in two bytes.
const MAX_MESSAGES: usize = 1 << 16;

pub(crate) struct Object<'a> {
    pub(super) file: &'a File<'a>,
    messages: Vec<(usize, Cursor<'a>)>,
}

impl<'a> Object<'a> {
    pub(super) fn read(file: &'a File<'a>, address: usize) -> Result<Self> {
        const SHARED: u8 = 2;
        let (first, is_old, padding) = first_block(file, address)?;
        let (mut blocks, mut messages, kind_bytes) =
            (vec![first], Vec::new(), 1 + usize::from(is_old));
        while let Some(mut block) = blocks.pop() {
            while block.rest.len() >= kind_bytes + 3 + padding {
                file.visit()?;
                ensure(messages.len() + blocks.len() < MAX_MESSAGES)?;
                let (kind, size, flags) =
                    (block.number(kind_bytes)?, block.number(2)?, block.byte()?);
                block.skip(padding)?;
                let mut message = block.split(size)?;
                if kind == kind::CONTINUATION {
                    let (address, length) = (message.pointer()?, message.length()?);
                    // A newer block has a signature before its messages, and a checksum after.
                    let signature: &[u8] = if is_old { b"" } else { b"OCHK" };
                    let length = length.saturating_sub(2 * signature.len());
                    blocks.push(file.part(address, signature)?.split(length)?);
                } else if flags & SHARED == 0 {
                    messages.push((kind, message));
                }
            }
        }
        Ok(Self { file, messages })
    }

    pub(super) fn messages(&self, kind: usize) -> impl Iterator<Item = Cursor<'a>> {
        self.messages.iter().filter(move |message| message.0 == kind).map(|message| message.1)
    }

    /// The links or the attributes: those in the header, and those that an `info` message leads to.
    fn named(&self, kind: usize, info: usize) -> Result<Vec<Cursor<'a>>> {
        let (order_bytes, id_at) = if kind == kind::LINK { (8, 4) } else { (2, 0) };
        let mut all: Vec<_> = self.messages(kind).collect();
        if let Some(mut info) = self.messages(info).next() {
            let (_, flags) = (info.byte()?, info.byte()?);
            info.skip(usize::from(flags & 1) * order_bytes)?;
            all.extend(index::messages(self.file, info, id_at)?);
        }
        Ok(all)
    }

    /// The member of this group that has a name.
    pub(crate) fn member(&self, name: &str) -> Result<Option<Self>> {
        let read = |address| Self::read(self.file, address);
        if let Some(table) = self.messages(kind::SYMBOL_TABLE).next() {
            return index::symbol(self.file, table, name)?.map(read).transpose();
        }
        for mut link in self.named(kind::LINK, kind::LINK_INFO)? {
            let (_, flags) = (link.byte()?, link.byte()?);
            let has = |bit: u8| usize::from(flags & bit != 0);
            let is_hard = link.number(has(8))? == 0;
            link.skip(8 * has(4) + has(16))?;
            let length = link.number(1 << (flags & 3))?;
            if link.take(length)? == name.as_bytes() && is_hard {
                return read(link.pointer()?).map(Some);
            }
        }
        Ok(None)
    }

    /// The attribute of a name, if there is one and it is text.
    pub(crate) fn text(&self, name: &str) -> Result<Option<&'a str>> {
        const STRING: u8 = 3;
        const ANY_LENGTH: u8 = 9;
        for mut attribute in self.named(kind::ATTRIBUTE, kind::ATTRIBUTE_INFO)? {
            let (version, _) = (attribute.byte()?, attribute.byte()?);
            let sizes = [attribute.number(2)?, attribute.number(2)?, attribute.number(2)?];
            attribute.skip(usize::from(version == 3))?;
            let padded = |size: usize| size.next_multiple_of(if version == 1 { 8 } else { 1 });
            let [own, letters, extent] = sizes.map(|size| attribute.split(padded(size)));
            if !matches!(own?.rest.strip_prefix(name.as_bytes()), Some([0, ..])) {
                continue;
            }
            let (mut letters, count) = (letters?, product(&shape(extent?)?));
            let text = match letters.byte()? & 15 {
                _ if count == 0 => &[],
                STRING => attribute.take(letters.after(3)?.number(4)?.saturating_mul(count))?,
                ANY_LENGTH => index::string(self.file, attribute)?,
                _ => return Ok(None),
            };
            return Ok(str::from_utf8(text).ok().map(|text| text.trim_end_matches('\0').trim()));
        }
        Ok(None)
    }
}

/// A header's first messages, whether it is of version 1, and the unread bytes before each message.
fn first_block<'a>(file: &File<'a>, address: usize) -> Result<(Cursor<'a>, bool, usize)> {
    if let Ok(mut header) = file.part(address, b"OHDR\x02") {
        let flags = header.byte()?;
        let has = |bit: u8| usize::from(flags & bit != 0);
        header.skip(16 * has(32) + 4 * has(16))?;
        let size = header.number(1 << (flags & 3))?;
        return Ok((header.split(size)?, false, 2 * has(4)));
    }
    let mut header = file.part(address, b"\x01\0")?.after(6)?;
    let size = header.number(4)?;
    Ok((header.after(4)?.split(size)?, true, 3))
}

/// The size along each axis. A single value has no axes.
pub(super) fn shape(mut message: Cursor<'_>) -> Result<Vec<usize>> {
    const EMPTY: u8 = 2;
    match *message.take(4)? {
        [2, _, _, EMPTY] => Ok(vec![0]),
        [version @ (1 | 2), rank @ ..=32, ..] => {
            message.skip(if version == 1 { 4 } else { 0 })?;
            (0..rank).map(|_| message.length()).collect()
        }
        _ => Err(Fault::Damaged),
    }
}

pub(super) fn product(sizes: &[usize]) -> usize {
    sizes.iter().fold(1, |all, &size| all.saturating_mul(size))
}
