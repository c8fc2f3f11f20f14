//! Reads MessagePack for serde.
//!
//! rmp-serde, which writes it, compiles its whole reader again for each type that is read, and that
//! would add half a megabyte to a game. Here each type gets only a small `match`.

use serde::de::value::{BorrowedStrDeserializer, MapAccessDeserializer};
use serde::de::{self, DeserializeSeed, Visitor};
use std::fmt;

/// The deepest nesting that a record may have.
const MAX_DEPTH: usize = 32;

const NIL: u8 = 0xc0;

/// Why a record does not decode.
#[derive(Debug)]
pub(crate) struct Fault(Box<str>);

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    #[inline(never)]
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Self(cause.to_string().into())
    }
}

enum Token<'a> {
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

pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    depth: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, depth: 0 }
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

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
    fn token(&mut self) -> Result<Token<'a>, Fault> {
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

    #[inline(never)]
    fn enter(&mut self, left: usize) -> Result<Items<'_, 'a>, Fault> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Fault("it is nested too deeply".into()));
        }
        Ok(Items { reader: self, left })
    }
}

/// The rest of an array or a map.
struct Items<'r, 'a> {
    reader: &'r mut Reader<'a>,
    left: usize,
}

impl Items<'_, '_> {
    #[inline(never)]
    fn leave(self) -> Result<(), Fault> {
        self.reader.depth -= 1;
        if self.left == 0 { Ok(()) } else { Err(Fault("an array or a map is too long".into())) }
    }
}

impl<'a> de::SeqAccess<'a> for Items<'_, 'a> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.reader).map(Some)
    }
}

impl<'a> de::MapAccess<'a> for Items<'_, 'a> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(&mut *self.reader)
    }
}

impl<'a> de::Deserializer<'a> for &mut Reader<'a> {
    type Error = Fault;

    #[inline(never)]
    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.token()? {
            Token::Nil => visitor.visit_unit(),
            Token::Bool(holds) => visitor.visit_bool(holds),
            Token::Unsigned(number) => visitor.visit_u64(number),
            Token::Signed(number) => visitor.visit_i64(number),
            Token::Float(number) => visitor.visit_f64(number),
            Token::Text(text) => visitor.visit_borrowed_str(text),
            Token::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            Token::Array(count) => {
                let mut items = self.enter(count)?;
                let value = visitor.visit_seq(&mut items)?;
                items.leave().map(|()| value)
            }
            Token::Map(count) => {
                let mut items = self.enter(count)?;
                let value = visitor.visit_map(&mut items)?;
                items.leave().map(|()| value)
            }
        }
    }

    /// A struct with fields is a map. Leaving out its other forms halves the code.
    #[inline(never)]
    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let Token::Map(count) = self.token()? else {
            return Err(de::Error::custom(format_args!("{name} is not a map")));
        };
        let mut items = self.enter(count)?;
        let value = visitor.visit_map(&mut items)?;
        items.leave().map(|()| value)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.rest.strip_prefix(&[NIL]) {
            Some(rest) => {
                self.rest = rest;
                visitor.visit_none()
            }
            None => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    /// A variant is its name, or a map of its name to its contents.
    fn deserialize_enum<V: Visitor<'a>>(
        self,
        name: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.token()? {
            Token::Text(variant) => visitor.visit_enum(BorrowedStrDeserializer::new(variant)),
            Token::Map(1) => {
                let mut items = self.enter(1)?;
                let value = visitor.visit_enum(MapAccessDeserializer::new(&mut items))?;
                items.leave().map(|()| value)
            }
            _ => Err(de::Error::custom(format_args!("{name} is not a name, or a map of one"))),
        }
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        seq tuple tuple_struct map identifier ignored_any
    }
}

#[cfg(test)]
mod tests {
    use crate::codec::{decode_record, encode_record};
    use proptest::prelude::*;
    use serde::de::IgnoredAny;
    use std::collections::BTreeMap;

    type Mixed =
        (i64, u64, f32, f64, Option<bool>, String, Result<i16, u8>, BTreeMap<u16, Vec<i32>>);

    proptest! {
        #[test]
        fn what_rmp_serde_writes_is_read_back(mut value: Mixed, shift in 0..64u32) {
            (value.0, value.1) = (value.0 >> shift, value.1 >> shift);
            let bytes = encode_record(&value);
            prop_assert_eq!(decode_record::<Mixed>(&bytes).unwrap(), value);
            prop_assert!(decode_record::<IgnoredAny>(&bytes).is_ok());
            prop_assert!(decode_record::<IgnoredAny>(&bytes[..bytes.len() - 1]).is_err());
        }
    }

    #[test]
    fn long_runs_are_read_and_deep_or_false_ones_refused() {
        let long =
            ("x".repeat(70_000), vec![-7i8; 70_000], serde_bytes::ByteBuf::from([9; 70_000]));
        assert_eq!(decode_record(&encode_record(&long)).as_ref(), Ok(&long));
        assert!(decode_record::<IgnoredAny>(&[vec![0x91; 32], vec![0]].concat()).is_ok());
        assert!(decode_record::<IgnoredAny>(&[vec![0x91; 33], vec![0]].concat()).is_err());
        assert!(decode_record::<Vec<u8>>(&[0xdd, 255, 255, 255, 255, 1]).is_err());
        assert!(decode_record::<[u8; 1]>(&[0x92, 1, 2]).is_err());
    }
}
