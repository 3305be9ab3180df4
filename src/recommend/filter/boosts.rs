//! Boosts: factors that multiply the chance of some items.

use std::collections::BTreeMap;

use roaring::MultiOps;

use crate::data::{Dataset, Item, ItemKey, ItemSet};

/// A product of factors is held within these, so that scores stay finite and keep their order.
const LOWEST_PRODUCT: f64 = 1e-100;
const HIGHEST_PRODUCT: f64 = 1e12;
/// Up to this many boosts always split the items into few enough groups to search each one.
pub const FEW_BOOSTS: usize = 5;
const MOST_GROUPS: usize = 1 << FEW_BOOSTS;

/// The boosts of one request.
#[derive(Clone, Default)]
pub struct Boosts<'r> {
    by_tag: BTreeMap<&'r str, Boost<'r>>,
}

#[derive(Clone, Copy)]
struct Boost<'r> {
    factor: f64,
    /// `None` for a tag that no item has.
    items: Option<&'r ItemSet>,
}

/// Items whose boosts come to the same factor.
pub struct BoostGroup {
    pub factor: f64,
    pub items: ItemSet,
}

impl<'r> Boosts<'r> {
    /// The factors of a tag that is named twice are multiplied.
    pub fn new(dataset: &'r Dataset, factors: &'r [(String, f64)]) -> Boosts<'r> {
        let mut by_tag = BTreeMap::new();
        for (tag, factor) in factors {
            let boost = by_tag.entry(tag.as_str()).or_insert_with(|| Boost {
                factor: 1.0,
                items: dataset.catalogue().tagged(tag),
            });
            boost.factor = multiply(boost.factor, *factor);
        }
        Boosts { by_tag }
    }

    pub fn is_empty(&self) -> bool {
        self.by_tag.is_empty()
    }

    /// What the item's chance is multiplied by.
    #[inline]
    pub fn of(&self, item: Item) -> f64 {
        if self.is_empty() {
            return 1.0;
        }
        let boosts = item.tags().iter().filter_map(|tag| self.by_tag.get(&**tag));
        boosts.map(|boost| boost.factor).fold(1.0, multiply)
    }

    /// No item's boost is higher.
    pub fn highest(&self) -> f64 {
        /// An item's own factors are multiplied in another order, which may round upwards.
        const ROUNDING: f64 = 1.000_001;
        self.lifting()
            .map(|boost| boost.factor * ROUNDING)
            .fold(1.0, multiply)
    }

    /// For each boost that lifts, its share of `most` of the newest items that it lifts.
    pub fn newest_lifted(&self, most: usize) -> Vec<ItemKey> {
        let share = most / self.lifting().count().max(1) + 1;
        let sets = self.lifting().filter_map(|boost| boost.items);
        sets.flat_map(|items| items.iter().rev().take(share))
            .collect()
    }

    /// Those of the items that the boosts favour: the lifted ones or, if the boosts only bury, the others.
    pub fn favoured(&self, items: &ItemSet) -> ItemSet {
        if self.lifting().next().is_some() {
            items & self.lifting().filter_map(|boost| boost.items).union()
        } else {
            let burying = self.by_tag.values().filter(|boost| boost.factor < 1.0);
            items - burying.filter_map(|boost| boost.items).union()
        }
    }

    /// Splits the items by their boosts, with the highest factor first. `None` if that makes too many groups.
    pub fn split(&self, items: &ItemSet) -> Option<Vec<BoostGroup>> {
        let mut groups = vec![BoostGroup {
            factor: 1.0,
            items: items.clone(),
        }];
        for boost in self.by_tag.values() {
            let Some(tagged) = boost.items else { continue };
            for at in 0..groups.len() {
                let boosted = BoostGroup {
                    factor: multiply(groups[at].factor, boost.factor),
                    items: &groups[at].items & tagged,
                };
                groups[at].items -= &boosted.items;
                groups.push(boosted);
            }
            groups.retain(|group| !group.items.is_empty());
            groups.sort_by(|a, b| b.factor.total_cmp(&a.factor));
            groups.dedup_by(|later, kept| {
                let is_same = later.factor == kept.factor;
                if is_same {
                    kept.items |= &later.items;
                }
                is_same
            });
            if groups.len() > MOST_GROUPS {
                return None;
            }
        }
        Some(groups)
    }

    fn lifting(&self) -> impl Iterator<Item = &Boost<'r>> {
        self.by_tag.values().filter(|boost| boost.factor > 1.0)
    }
}

fn multiply(product: f64, factor: f64) -> f64 {
    (product * factor).clamp(LOWEST_PRODUCT, HIGHEST_PRODUCT)
}
