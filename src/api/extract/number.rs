//! Counts and positions on the wire.

use std::fmt;

use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};
use utoipa::IntoParams;

use crate::api::problem::{Code, Result};
use crate::config::Limits;

pub(super) const WHOLE: &str = "a whole number from 0 up";

/// A count in JSON, where `10.0` is the same number as `10`.
#[derive(Debug, Clone, Copy)]
pub struct Whole(pub usize);

/// A position that a write can have returned.
#[derive(Debug, Clone, Copy, Default)]
pub struct MinSeq(pub u64);

struct WholeVisitor;

impl Visitor<'_> for WholeVisitor {
    type Value = u64;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(WHOLE)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<u64, E> {
        Ok(number)
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<u64, E> {
        let is_whole = number >= 0.0 && number.fract() == 0.0;
        is_whole
            .then_some(number as u64)
            .ok_or_else(|| E::invalid_value(Unexpected::Float(number), &self))
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Whole, D::Error> {
        Ok(Whole(
            deserializer
                .deserialize_u64(WholeVisitor)?
                .try_into()
                .unwrap_or(usize::MAX),
        ))
    }
}

impl<'de> Deserialize<'de> for MinSeq {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<MinSeq, D::Error> {
        let seq = deserializer.deserialize_u64(WholeVisitor)?;
        i64::try_from(seq).map_err(|_| {
            D::Error::custom("no seq is that large; give one that a write returned")
        })?;
        Ok(MinSeq(seq))
    }
}

/// A page of something that is only listed, not ranked.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Page {
    /// How many to return.
    #[param(default = 100, maximum = 1000)]
    n: Option<usize>,
    /// How many to skip.
    #[serde(default)]
    pub offset: usize,
}

impl Page {
    pub fn size(&self, limits: &Limits) -> Result<usize> {
        page_size(self.n, 100, limits)
    }
}

/// The `n` of a list.
pub fn page_size(n: Option<usize>, default: usize, limits: &Limits) -> Result<usize> {
    n.map_or(Ok(default.min(limits.n)), |n| limited("n", n, limits.n))
}

/// A number that the `limits` setting of the same name bounds.
pub fn limited(name: &str, value: usize, most: usize) -> Result<usize> {
    if value > most {
        let detail =
            format!("{name} is {value}, over the limit of {most} (limits.{name}); ask for less");
        return Err(Code::OverLimit.because(detail));
    }
    Ok(value)
}
