//! An item's vector as the site gave it.

use std::fmt;
use std::sync::Arc;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

pub const MOST_VECTOR_NUMBERS: usize = 4096;

/// Why some numbers cannot be a vector. Reads as the end of a sentence, such as "the vector …".
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum VectorError {
    #[error("is empty")]
    Empty,
    #[error("has {0} numbers, which is over the limit of {MOST_VECTOR_NUMBERS}")]
    TooLong(usize),
    #[error("is all zeros, so it has no direction")]
    Zero,
    #[error("has a number at index {0} that is not finite as a 32-bit float")]
    NotFinite(usize),
}

/// A vector whose length is not that of the others.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "the vector of the item {item:?} has {given} numbers, but the others have {expected}; send {expected}, or to change \
     the length, replace all vectors in one request or first remove them with DELETE /v1/vectors"
)]
pub struct WrongLength {
    pub item: String,
    pub given: usize,
    pub expected: usize,
}

impl WrongLength {
    pub fn of(item: &str, vector: &Vector, expected: usize) -> WrongLength {
        WrongLength {
            item: item.into(),
            given: vector.length(),
            expected,
        }
    }
}

impl VectorError {
    /// The whole sentence. `stored_length` is that of the catalogue's vectors, or 0 if it has none.
    pub fn explain(&self, item: &str, stored_length: usize) -> String {
        let remedy = match stored_length {
            0 => format!("1 to {MOST_VECTOR_NUMBERS} finite numbers"),
            length => format!("{length} finite numbers, as the other vectors have"),
        };
        format!("the vector of the item {item:?} {self}; send {remedy}, or null for no vector")
    }
}

/// Between one and [`MOST_VECTOR_NUMBERS`] finite numbers, not all of them zero.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Vector(Arc<[f32]>);

impl Vector {
    pub fn new(numbers: &[f32]) -> Result<Vector, VectorError> {
        if numbers.is_empty() {
            Err(VectorError::Empty)
        } else if numbers.len() > MOST_VECTOR_NUMBERS {
            Err(VectorError::TooLong(numbers.len()))
        } else if let Some(index) = numbers.iter().position(|number| !number.is_finite()) {
            Err(VectorError::NotFinite(index))
        } else if numbers.iter().all(|&number| number == 0.0) {
            Err(VectorError::Zero)
        } else {
            Ok(Vector(numbers.into()))
        }
    }

    pub fn numbers(&self) -> &[f32] {
        &self.0
    }

    pub fn length(&self) -> usize {
        self.0.len()
    }

    /// The numbers scaled so that the largest magnitude is 127, and rounded. Memory keeps only these.
    pub fn quantised(&self) -> Vec<i8> {
        let magnitudes = self.0.iter().map(|number| number.abs());
        // For the tiniest vectors this factor would overflow in 32 bits.
        let factor = 127.0 / f64::from(magnitudes.fold(0.0, f32::max));
        let scale = |&number: &f32| (f64::from(number) * factor).round() as i8;
        self.0.iter().map(scale).collect()
    }
}

/// An array of numbers, read as a vector. Its fault is kept for the caller, who knows the item that it belongs to.
#[derive(Debug, Clone, PartialEq)]
pub struct GivenVector(pub Result<Vector, VectorError>);

impl<'de> Deserialize<'de> for GivenVector {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<GivenVector, D::Error> {
        deserializer.deserialize_seq(NumberReader)
    }
}

struct NumberReader;

impl<'de> Visitor<'de> for NumberReader {
    type Value = GivenVector;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an array of numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<GivenVector, A::Error> {
        let mut numbers = Vec::new();
        let mut count = 0;
        while let Some(number) = elements.next_element::<Option<f64>>()? {
            count += 1;
            if count <= MOST_VECTOR_NUMBERS {
                // Many programs write null for NaN.
                numbers.push(number.map_or(f32::NAN, |number| number as f32));
            }
        }
        Ok(GivenVector(if count > MOST_VECTOR_NUMBERS {
            Err(VectorError::TooLong(count))
        } else {
            Vector::new(&numbers)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_magnitude_becomes_127_at_any_scale() {
        for scale in [1.0, f32::MAX / 4.0, 8.0 * f32::from_bits(1)] {
            let vector = Vector::new(&[-4.0, 1.0, 0.0, 3.0].map(|it| it * scale)).unwrap();
            assert_eq!(vector.quantised(), [-127, 32, 0, 95], "{scale}");
        }
    }
}
