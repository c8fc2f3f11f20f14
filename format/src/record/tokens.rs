//! MessagePack's bytes, one value or header at a time.

use super::{Fault, Reader};
use serde::de;

pub(super) const NIL: u8 = 0xc0;

pub(super) enum Token<'a> {
    Nil,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Text(&'a str),
    Bytes(&'a [u8]),
    Array(usize),
    Map(usize),
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], Fault> {
        self.rest.split_off(..count).ok_or_else(|| Fault("it is cut short".into()))
    }

    /// A big-endian number of 2^`power` bytes.
    fn number(&mut self, power: u8) -> Result<u64, Fault> {
        Ok(self.take(1 << power)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn text(&mut self, length: usize) -> Result<Token<'a>, Fault> {
        str::from_utf8(self.take(length)?).map(Token::Text).map_err(de::Error::custom)
    }

    #[inline(never)]
    pub(super) fn token(&mut self) -> Result<Token<'a>, Fault> {
        let marker = self.take(1)?[0];
        let mut length = |first: u8| self.number(marker - first).map(|length| length as usize);
        Ok(match marker {
            0x00..=0x7f => Token::Unsigned(marker.into()),
            0x80..=0x8f => Token::Map(usize::from(marker & 15)),
            0x90..=0x9f => Token::Array(usize::from(marker & 15)),
            0xa0..=0xbf => self.text(usize::from(marker & 31))?,
            NIL => Token::Nil,
            0xc2 | 0xc3 => Token::Bool(marker == 0xc3),
            0xc4..=0xc6 => Token::Bytes(length(0xc4).and_then(|length| self.take(length))?),
            0xca => Token::Float(f32::from_bits(self.number(2)? as u32).into()),
            0xcb => Token::Float(f64::from_bits(self.number(3)?)),
            0xcc..=0xcf => Token::Unsigned(self.number(marker - 0xcc)?),
            0xd0..=0xd3 => {
                let spare_bits = 64 - (8 << (marker - 0xd0));
                Token::Signed(
                    (self.number(marker - 0xd0)? << spare_bits).cast_signed() >> spare_bits,
                )
            }
            0xd9..=0xdb => length(0xd9).and_then(|length| self.text(length))?,
            0xdc | 0xdd => Token::Array(length(0xdb)?),
            0xde | 0xdf => Token::Map(length(0xdd)?),
            0xe0..=0xff => Token::Signed(marker.cast_signed().into()),
            _ => return Err(Fault("it has a type that no record uses".into())),
        })
    }
}
