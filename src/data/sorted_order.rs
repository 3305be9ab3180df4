//! All items of an order, arranged so that the first members of any set are found quickly, however late they come.

use super::id::ItemKey;
use super::item_set::{ItemSet, item_set};

/// The order is cut into this many bands of equal length, and no search has to step through more than one.
const BANDS: usize = 32;
/// So many more items than were wanted are handed out, where that spares stepping through a band.
const SURPLUS: u64 = 100;

/// Items from first to last.
#[derive(Debug)]
pub struct SortedOrder {
    keys: Vec<ItemKey>,
    band_length: usize,
    /// For each band, the items in it or before it.
    prefixes: Vec<ItemSet>,
}

impl SortedOrder {
    pub fn new(keys: Vec<ItemKey>) -> SortedOrder {
        let band_length = keys.len().div_ceil(BANDS).max(1);
        let mut so_far = ItemSet::new();
        let prefixes = keys.chunks(band_length).map(|band| {
            so_far |= item_set(band.iter().copied());
            so_far.clone()
        });
        SortedOrder {
            prefixes: prefixes.collect(),
            band_length,
            keys,
        }
    }

    /// All items, from first to last.
    pub fn keys(&self) -> &[ItemKey] {
        &self.keys
    }

    /// The first `wanted` members of the set, perhaps with a few later ones, in no particular order.
    pub fn first_among(&self, items: &ItemSet, wanted: usize) -> Vec<ItemKey> {
        let is_short = |prefix: &ItemSet| prefix.intersection_len(items) < wanted as u64;
        // Most sets have enough members in the first band.
        let last_band = match self.prefixes.first() {
            None => return Vec::new(),
            Some(first) if !is_short(first) => 0,
            Some(_) => self
                .prefixes
                .partition_point(is_short)
                .min(self.prefixes.len() - 1),
        };
        let members_up_to = |band: usize| Vec::from_iter(items & &self.prefixes[band]);
        if self.prefixes[last_band].intersection_len(items) <= wanted as u64 + SURPLUS {
            return members_up_to(last_band);
        }
        let mut found = last_band
            .checked_sub(1)
            .map_or_else(Vec::new, members_up_to);
        let onwards = self.keys[last_band * self.band_length..].iter();
        let members = onwards.filter(|&&key| items.contains(key));
        found.extend(members.take(wanted - found.len()));
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn the_first_members_are_found_wherever_they_lie() {
        let mut keys = Vec::from_iter(0..20_000);
        keys.sort_by_key(|&key| mix(key.into()));
        let order = SortedOrder::new(keys.clone());
        for (start, step) in [
            (0, 1),
            (0, 700),
            (3, 40),
            (12_345, 1),
            (19_990, 1),
            (20_000, 1),
        ] {
            let members = Vec::from_iter(keys[start..].iter().copied().step_by(step));
            // One member comes before all the others, and one has no place in the order.
            let members = [&keys[..start.min(1)], &members].concat();
            let items = item_set(members.iter().copied().chain([30_000]));
            for wanted in [0, 1, 10, 1000, 25_000] {
                let found = order.first_among(&items, wanted);
                assert!(found.len() <= wanted + SURPLUS as usize);
                let found = item_set(found);
                assert!(found.is_subset(&items));
                assert!(members.iter().take(wanted).all(|&key| found.contains(key)));
            }
        }
        assert!(
            SortedOrder::new(Vec::new())
                .first_among(&item_set([1]), 1)
                .is_empty()
        );
    }
}
