//! Query strings: strict about encoding, names and repeats, and with `tag=a&tag=b` read as a list.

use std::borrow::Cow;
use std::fmt::Display;
use std::num::IntErrorKind;

use axum::extract::FromRequestParts;
use axum::http::Uri;
use axum::http::request::Parts;
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Error as _, IntoDeserializer, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

use super::number::{MinSeq, WHOLE};
use super::path::percent_decode;
use crate::api::problem::{Code, Problem, Result};

pub const MIN_SEQ: &str = "min_seq";

type Pair<'a> = (Cow<'a, str>, Cow<'a, str>);

fn raw_pairs(uri: &Uri) -> impl Iterator<Item = (&str, &str)> {
    let pairs = uri
        .query()
        .unwrap_or_default()
        .split('&')
        .filter(|pair| !pair.is_empty());
    pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")))
}

fn decode(text: &str) -> Result<Cow<'_, str>> {
    if text.contains('+') {
        return Ok(percent_decode(&text.replace('+', " "))?.into_owned().into());
    }
    percent_decode(text)
}

/// In order of name, and repeats in the order given.
pub fn query_pairs(uri: &Uri) -> Result<Vec<Pair<'_>>> {
    let pairs = raw_pairs(uri).map(|(name, value)| Ok((decode(name)?, decode(value)?)));
    let mut pairs = pairs.collect::<Result<Vec<Pair>>>()?;
    pairs.sort_by(|left, right| left.0.cmp(&right.0));
    Ok(pairs)
}

/// Refuses parameters that are not `known`, and returns `min_seq`.
pub fn check_query(uri: &Uri, known: &[String]) -> Result<Option<u64>> {
    #[derive(Deserialize)]
    struct Freshness {
        min_seq: MinSeq,
    }
    let mut has_min_seq = false;
    for (name, _) in raw_pairs(uri) {
        let name = decode(name)?;
        if !known.iter().any(|known| *known == name) {
            let known = if known.is_empty() {
                "none".into()
            } else {
                known.join(", ")
            };
            let detail =
                format!("the query parameter {name:?} is unknown; this route takes {known}");
            return Err(Code::InvalidParameter.because(detail));
        }
        has_min_seq |= name == MIN_SEQ;
    }
    if has_min_seq {
        parse::<Freshness>(uri).map(|query| Some(query.min_seq.0))
    } else {
        Ok(None)
    }
}

/// The parameters that `T` names. [`check_query`] has refused unknown ones already.
pub struct Query<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Query<T>> {
        parse(&parts.uri).map(Query)
    }
}

fn parse<T: DeserializeOwned>(uri: &Uri) -> Result<T> {
    let pairs = query_pairs(uri)?;
    let fields = || {
        let groups = pairs.chunk_by(|left, right| left.0 == right.0);
        MapDeserializer::<_, Error>::new(groups.map(|group| (&*group[0].0, Values(group))))
    };
    // Tracking the place of an error allocates, so it is done in a second pass.
    T::deserialize(fields())
        .or_else(|_| serde_path_to_error::deserialize(fields()))
        .map_err(|error| {
            Code::InvalidParameter.because(match error.path().iter().next() {
                Some(name) => format!("the query parameter {name}: {}", error.inner()),
                None => format!("the query has a {}; add it", error.inner()),
            })
        })
}

/// Every occurrence of one parameter.
struct Values<'a>(&'a [Pair<'a>]);

impl<'a> Values<'a> {
    fn single(&self) -> Result<&'a str, Error> {
        match self.0 {
            [(_, value)] => Ok(value),
            _ => Err(Error::custom("it is repeated; give it once")),
        }
    }
}

fn expected(what: impl Display, text: &str) -> Error {
    Error::custom(format_args!("expected {what}, not {text:?}"))
}

impl<'de> IntoDeserializer<'de> for Values<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Values<'de> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_borrowed_str(self.single()?)
    }

    /// Takes Python's `True` too.
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.single()? {
            "true" | "True" | "1" => visitor.visit_bool(true),
            "false" | "False" | "0" => visitor.visit_bool(false),
            text => Err(expected("true or false", text)),
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let text = self.single()?;
        match text.parse::<u64>() {
            Ok(number) => visitor.visit_u64(number),
            Err(error) if *error.kind() == IntErrorKind::PosOverflow => visitor.visit_u64(u64::MAX),
            Err(_) => Err(expected(WHOLE, text)),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let text = self.single()?;
        visitor.visit_f64(text.parse().map_err(|_| expected("a number", text))?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(SeqDeserializer::new(self.0.chunks(1).map(Values)))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_enum(self.single()?.into_deserializer())
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 f32 char str string bytes byte_buf unit unit_struct newtype_struct
        tuple tuple_struct map struct identifier
    }
}
