//! Parquet's values, written as a text file would have them.

use std::fmt::{Display, Write};

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::schema::types::ColumnDescriptor;

use crate::data::Timestamp;
use crate::formats::input::UNDECODABLE;
use crate::formats::row::Style;

const DAY: i64 = 86_400_000_000;

/// What a column's numbers or bytes stand for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Plain,
    Unsigned,
    /// With this many digits after the point.
    Decimal(u8),
    Date,
    /// A time since 1970, in steps of this many nanoseconds.
    Instant(i64),
    Uuid,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Meaning {
        use ConvertedType::*;
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
                Meaning::Instant(1)
            }
            (_, TIMESTAMP_MICROS) => Meaning::Instant(1_000),
            (_, TIMESTAMP_MILLIS) => Meaning::Instant(1_000_000),
            (_, DATE) => Meaning::Date,
            (_, DECIMAL) => Meaning::Decimal(column.type_scale().clamp(0, 38) as u8),
            (_, UINT_8 | UINT_16 | UINT_32 | UINT_64) => Meaning::Unsigned,
            _ => Meaning::Plain,
        }
    }
}

pub trait AsText {
    /// Appends the value, and says how literally to take it.
    fn write(&self, meaning: Meaning, out: &mut String) -> Style;
}

fn bare(value: impl Display, out: &mut String) -> Style {
    write!(out, "{value}").expect("numbers and times display");
    Style::Bare
}

fn decimal(unscaled: i128, digits: u8, out: &mut String) -> Style {
    let unit = 10_u128.pow(digits.into());
    let sign = if unscaled < 0 { "-" } else { "" };
    let whole = unscaled.unsigned_abs() / unit;
    let fraction = unscaled.unsigned_abs() % unit;
    if fraction == 0 {
        return bare(format_args!("{sign}{whole}"), out);
    }
    bare(
        format_args!("{sign}{whole}.{fraction:0width$}", width = digits.into()),
        out,
    )
}

impl AsText for bool {
    fn write(&self, _: Meaning, out: &mut String) -> Style {
        bare(self, out)
    }
}

impl AsText for i32 {
    fn write(&self, meaning: Meaning, out: &mut String) -> Style {
        match meaning {
            Meaning::Unsigned => bare(self.cast_unsigned(), out),
            _ => i64::from(*self).write(meaning, out),
        }
    }
}

impl AsText for i64 {
    fn write(&self, meaning: Meaning, out: &mut String) -> Style {
        let micros = match meaning {
            Meaning::Plain | Meaning::Uuid => return bare(self, out),
            Meaning::Unsigned => return bare(self.cast_unsigned(), out),
            Meaning::Decimal(digits) => return decimal((*self).into(), digits, out),
            Meaning::Date => self.saturating_mul(DAY),
            Meaning::Instant(1) => self / 1_000,
            Meaning::Instant(nanos) => self.saturating_mul(nanos / 1_000),
        };
        bare(Timestamp::from_micros(micros), out)
    }
}

impl AsText for Int96 {
    fn write(&self, _: Meaning, out: &mut String) -> Style {
        bare(Timestamp::from_micros(self.to_micros()), out)
    }
}

impl AsText for f32 {
    fn write(&self, _: Meaning, out: &mut String) -> Style {
        bare(self, out)
    }
}

impl AsText for f64 {
    fn write(&self, _: Meaning, out: &mut String) -> Style {
        bare(self, out)
    }
}

impl AsText for ByteArray {
    fn write(&self, meaning: Meaning, out: &mut String) -> Style {
        let bytes = self.data();
        match meaning {
            Meaning::Decimal(digits) if (1..=16).contains(&bytes.len()) => {
                let sign = i128::from(bytes[0].cast_signed() >> 7);
                let unscaled = bytes
                    .iter()
                    .fold(sign, |value, &byte| value << 8 | i128::from(byte));
                return decimal(unscaled, digits, out);
            }
            Meaning::Uuid => {
                for (at, byte) in bytes.iter().enumerate() {
                    let dash = if matches!(at, 4 | 6 | 8 | 10) {
                        "-"
                    } else {
                        ""
                    };
                    bare(format_args!("{dash}{byte:02x}"), out);
                }
            }
            _ => {
                for chunk in bytes.utf8_chunks() {
                    out.push_str(chunk.valid());
                    out.extend(chunk.invalid().first().map(|_| UNDECODABLE));
                }
            }
        }
        Style::Quoted
    }
}

impl AsText for FixedLenByteArray {
    fn write(&self, meaning: Meaning, out: &mut String) -> Style {
        ByteArray::write(self, meaning, out)
    }
}
