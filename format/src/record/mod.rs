//! Reads MessagePack for serde.
//!
//! rmp-serde, which writes it, compiles its whole reader again for each type that is read, and that
//! would add half a megabyte to a game. Here each type gets only the few lines that read its own kind.

mod tokens;

use serde::de::value::{BorrowedStrDeserializer, MapAccessDeserializer};
use serde::de::{self, DeserializeSeed, Expected, Visitor};
use std::fmt;
use tokens::{NIL, Token};

/// The deepest nesting that a record may have.
const MAX_DEPTH: usize = 32;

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

#[cold]
#[inline(never)]
fn is_not(expected: &dyn Expected) -> Fault {
    de::Error::custom(format_args!("a value is not {expected}"))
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

    #[inline(never)]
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

    #[inline(never)]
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

/// Methods that take only some kinds of token.
macro_rules! only {
    ($($method:ident)+ => $takes:tt) => { $(only!(@one $method $takes);)+ };
    (@one $method:ident { $($token:ident: $visit:ident),+ }) => {
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
            match self.token()? {
                $(Token::$token(value) => visitor.$visit(value),)+
                _ => Err(is_not(&visitor)),
            }
        }
    };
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

    only!(deserialize_bool => { Bool: visit_bool });
    only!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64
        => { Unsigned: visit_u64, Signed: visit_i64 });
    only!(deserialize_f32 deserialize_f64
        => { Float: visit_f64, Unsigned: visit_u64, Signed: visit_i64 });
    only!(deserialize_str deserialize_string deserialize_identifier
        => { Text: visit_borrowed_str });
    only!(deserialize_bytes deserialize_byte_buf => { Bytes: visit_borrowed_bytes });

    #[inline(never)]
    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        let Token::Array(count) = self.token()? else { return Err(is_not(&visitor)) };
        let mut items = self.enter(count)?;
        let value = visitor.visit_seq(&mut items)?;
        items.leave().map(|()| value)
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.deserialize_seq(visitor)
    }

    #[inline(never)]
    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        let Token::Map(count) = self.token()? else { return Err(is_not(&visitor)) };
        let mut items = self.enter(count)?;
        let value = visitor.visit_map(&mut items)?;
        items.leave().map(|()| value)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.deserialize_map(visitor)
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
        char unit unit_struct ignored_any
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
