//! A short run of ratings or events, in as few bytes as hold it exactly.
//!
//! Each column is stored as its distance from the run's least value, in the largest unit that divides all of them,
//! and in as many bytes as the largest needs. Star ratings without times take three bytes each.

use std::sync::Arc;

use super::{ItemKey, Timestamp};

/// A day, a second and a millisecond in microseconds; half a star in hundredths; and any number at all.
const UNITS: [u64; 5] = [86_400_000_000, 1_000_000, 1_000, 50, 1];
/// The description of the columns follows the rows, so that eight bytes can be read from any field.
const FOOTER: usize = 19;

/// A rating or an event. `code` stands for the rating's value, or for the event's type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Action {
    pub time: Timestamp,
    pub item: ItemKey,
    pub code: u64,
}

#[derive(Debug, Clone)]
pub struct Packed(Arc<[u8]>);

#[derive(Clone, Copy)]
struct Column {
    base: u64,
    unit: u64,
    width: usize,
}

impl Column {
    /// `base` and `largest` are the least and the largest of the values.
    fn covering(values: impl Iterator<Item = u64>, base: u64, largest: u64) -> Column {
        let mut unit = UNITS[0];
        if base != largest {
            for distance in values.map(|value| value.wrapping_sub(base)) {
                while in_units(distance, unit) * unit != distance {
                    unit = UNITS[unit_number(unit) + 1];
                }
            }
        }
        Column {
            base,
            unit,
            width: width_of(largest.wrapping_sub(base) / unit),
        }
    }

    fn from_footer(footer: &[u8]) -> Column {
        Column {
            base: word(footer, 0),
            unit: UNITS[usize::from(footer[8] >> 4)],
            width: usize::from(footer[8] & 15),
        }
    }

    fn write_footer(&self, out: &mut Vec<u8>) {
        out.extend(self.base.to_le_bytes());
        out.push((unit_number(self.unit) << 4 | self.width) as u8);
    }

    #[inline(always)]
    fn read(&self, bytes: &[u8], at: usize) -> u64 {
        self.base
            .wrapping_add(field(bytes, at, self.width) * self.unit)
    }

    #[inline(always)]
    fn write(&self, value: u64, bytes: &mut [u8], at: usize) {
        let stored = in_units(value.wrapping_sub(self.base), self.unit);
        bytes[at..at + 8].copy_from_slice(&stored.to_le_bytes());
    }
}

fn unit_number(unit: u64) -> usize {
    UNITS
        .iter()
        .position(|&known| known == unit)
        .unwrap_or_default()
}

/// Dividing by a constant is several times quicker than by a variable.
#[inline(always)]
fn in_units(distance: u64, unit: u64) -> u64 {
    match unit {
        1 => distance,
        50 => distance / 50,
        1_000 => distance / 1_000,
        1_000_000 => distance / 1_000_000,
        _ => distance / UNITS[0],
    }
}

fn width_of(largest: u64) -> usize {
    (u64::BITS - largest.leading_zeros()).div_ceil(8) as usize
}

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u64 {
    bytemuck::pod_read_unaligned(&bytes[at..at + 8])
}

#[inline(always)]
fn field(bytes: &[u8], at: usize, width: usize) -> u64 {
    word(bytes, at) & u64::MAX.unbounded_shr(64 - 8 * width as u32)
}

impl Packed {
    /// Keeps the order of the actions. There must be at least one.
    pub fn new(actions: &[Action]) -> Packed {
        let mut times = (i64::MAX, i64::MIN);
        let mut codes = (u64::MAX, 0);
        let mut last_item = 1;
        for action in actions {
            times = (
                times.0.min(action.time.micros()),
                times.1.max(action.time.micros()),
            );
            codes = (codes.0.min(action.code), codes.1.max(action.code));
            last_item = last_item.max(action.item);
        }
        let micros = actions.iter().map(|action| action.time.micros() as u64);
        let time = Column::covering(micros, times.0 as u64, times.1 as u64);
        let code = Column::covering(actions.iter().map(|action| action.code), codes.0, codes.1);
        let item_width = width_of(last_item.into());

        // Each field is written as eight bytes, whose unused end the next field overwrites.
        let stride = item_width + time.width + code.width;
        let length = actions.len() * stride;
        let mut bytes = vec![0; length + FOOTER];
        for (action, at) in actions.iter().zip((0..).step_by(stride)) {
            bytes[at..at + 4].copy_from_slice(&action.item.to_le_bytes());
            time.write(action.time.micros() as u64, &mut bytes, at + item_width);
            code.write(action.code, &mut bytes, at + item_width + time.width);
        }
        bytes.truncate(length);
        time.write_footer(&mut bytes);
        code.write_footer(&mut bytes);
        bytes.push(item_width as u8);
        Packed(bytes.into())
    }

    #[inline]
    pub fn rows(&self) -> PackedRows<'_> {
        let length = self.0.len() - FOOTER;
        let footer = &self.0[length..];
        let time = Column::from_footer(footer);
        let code = Column::from_footer(&footer[9..]);
        let item_width = usize::from(footer[18]);
        let stride = item_width + time.width + code.width;
        PackedRows {
            bytes: &self.0,
            time,
            code,
            item_width,
            stride,
            len: (length as u32 / stride as u32) as usize,
        }
    }
}

/// A [`Packed`] whose footer has been read.
#[derive(Clone, Copy)]
pub struct PackedRows<'a> {
    bytes: &'a [u8],
    time: Column,
    code: Column,
    item_width: usize,
    stride: usize,
    len: usize,
}

impl<'a> PackedRows<'a> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn item(&self, row: usize) -> ItemKey {
        field(self.bytes, row * self.stride, self.item_width) as ItemKey
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> Action {
        let at = row * self.stride + self.item_width;
        Action {
            item: self.item(row),
            time: Timestamp::from_micros(self.time.read(self.bytes, at) as i64),
            code: self.code.read(self.bytes, at + self.time.width),
        }
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Action> + use<'a> {
        (0..self.len).map(move |row| self.get(row))
    }

    /// The first row that is not `is_before`, which must hold for a start of the rows.
    #[inline]
    pub fn partition_point(&self, is_before: impl Fn(&Action) -> bool) -> usize {
        let mut low = 0;
        let mut high = self.len;
        while low < high {
            let middle = low.midpoint(high);
            if is_before(&self.get(middle)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn every_value_comes_back_exactly() {
        let steps = [0, 1, 50, 1_000, 1_000_000, 86_400_000_000, 1 << 44];
        for seed in 0..500_u64 {
            let step = steps[seed as usize % 7];
            let action = |at: u64| {
                let luck = mix(seed << 16 | at);
                Action {
                    time: Timestamp::from_micros((luck % 4000) as i64 * step - 5_000_000_007),
                    item: (mix(luck) >> (32 + seed % 32)) as u32,
                    code: (luck >> (seed % 64)).wrapping_mul(steps[seed as usize / 7 % 7] as u64),
                }
            };
            let actions: Vec<Action> = (0..=seed % 40).map(action).collect();
            assert_eq!(
                Packed::new(&actions).rows().iter().collect::<Vec<_>>(),
                actions
            );
        }
    }

    #[test]
    fn stars_of_one_moment_take_three_bytes_each() {
        let star = |at: u32| Action {
            time: Timestamp::UNSET,
            item: at * 600,
            code: u64::from(50 + at % 10 * 50),
        };
        let actions: Vec<Action> = (0..100).map(star).collect();
        assert_eq!(Packed::new(&actions).0.len(), 300 + FOOTER);
    }
}
