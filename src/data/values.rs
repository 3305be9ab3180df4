//! How often each value occurs among the ratings.

use imbl::OrdMap;

/// A float as an integer that sorts alike. Applied to the bits of its result, it gives the float's bits back.
fn sortable(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

fn key(value: f64) -> i64 {
    sortable(value.to_bits() as i64)
}

fn entry((&key, &count): (&i64, &u64)) -> (f64, u64) {
    (f64::from_bits(sortable(key) as u64), count)
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct ValueCounts {
    counts: OrdMap<i64, u64>,
    total: u64,
}

impl ValueCounts {
    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    /// Each value and its count, in rising order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (f64, u64)> {
        self.counts.iter().map(entry)
    }

    /// The value at this place, counted from 0, if all stood in rising order with their repeats.
    pub fn nth(&self, place: u64) -> Option<f64> {
        let mut passed = 0;
        self.iter().find_map(|(value, count)| {
            passed += count;
            (passed > place).then_some(value)
        })
    }

    /// Those from `low` to `high`, both included.
    pub fn between(&self, low: f64, high: f64) -> impl Iterator<Item = (f64, u64)> {
        self.counts.range(key(low)..=key(high.max(low))).map(entry)
    }

    pub fn add(&mut self, value: f64, change: i64) {
        self.total = self.total.wrapping_add_signed(change);
        let old = self.counts.get(&key(value)).copied().unwrap_or(0);
        match old.wrapping_add_signed(change) {
            0 => self.counts.remove(&key(value)),
            count => self.counts.insert(key(value), count),
        };
    }
}
