//! Boosts: factors that multiply the chance of some items.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use roaring::MultiOps;

use super::expressions::Compiler;
use super::references::References;
use super::variants::Variants;
use crate::data::{Cacheable, Dataset, Item, ItemKey, ItemSet};
use crate::recommend::request::Selection;

/// A product of factors is held within these, so that scores stay finite and keep their order.
const LOWEST_PRODUCT: f64 = 1e-100;
const HIGHEST_PRODUCT: f64 = 1e12;
/// Up to this many boosts always split the items into few enough groups to search each one.
pub const FEW_BOOSTS: usize = 5;
const MOST_GROUPS: usize = 1 << FEW_BOOSTS;

/// The boosts of one request.
pub struct Boosts<'r> {
    dataset: &'r Dataset,
    by_tag: BTreeMap<&'r str, f64>,
    by_filter: Vec<(f64, Arc<ItemSet>)>,
    /// The same only for boosts that give each item the same factor.
    cache_key: String,
}

/// Items whose boosts come to the same factor.
pub struct BoostGroup {
    pub factor: f64,
    pub items: ItemSet,
}

impl Cacheable for BoostGroup {
    fn bytes(&self) -> usize {
        self.items.bytes()
    }
}

impl<'r> Boosts<'r> {
    pub fn none(dataset: &'r Dataset) -> Boosts<'r> {
        Boosts {
            dataset,
            by_tag: BTreeMap::new(),
            by_filter: Vec::new(),
            cache_key: String::new(),
        }
    }

    /// The factors of a tag that is named twice are multiplied.
    pub fn new(
        dataset: &'r Dataset,
        selection: &'r Selection,
        references: &References,
    ) -> Boosts<'r> {
        let mut boosts = Boosts::none(dataset);
        for (tag, factor) in &selection.boosts {
            let product = boosts.by_tag.entry(tag).or_insert(1.0);
            *product = multiply(*product, *factor);
        }
        if !boosts.by_tag.is_empty() {
            boosts.cache_key = format!("{:?}", boosts.by_tag);
        }
        for (expression, factor) in &selection.boosts_where {
            let mut compiler = Compiler::new(dataset, references);
            let condition = compiler.compile(expression);
            let list = || condition.members(dataset).into_owned();
            let items = dataset.filtered_sets().set(&compiler.cache_key, list);
            boosts.by_filter.push((*factor, items));
            boosts.cache_key += &format!("{factor}({})", compiler.cache_key);
        }
        boosts
    }

    pub fn is_empty(&self) -> bool {
        self.by_tag.is_empty() && self.by_filter.is_empty()
    }

    /// What this very item's chance is multiplied by, whatever its group.
    #[inline]
    pub fn of(&self, item: Item) -> f64 {
        let by_tag = item.tags().iter().filter_map(|tag| self.by_tag.get(&**tag));
        let by_filter = self.by_filter.iter().filter(|it| it.1.contains(item.key));
        let factors = by_tag.chain(by_filter.map(|(factor, _)| factor));
        factors.copied().fold(1.0, multiply)
    }

    /// No item's boost is higher.
    pub fn highest(&self) -> f64 {
        /// An item's own factors are multiplied in another order, which may round upwards.
        const ROUNDING: f64 = 1.000_001;
        let factors = self.lifting().map(|(factor, _)| factor * ROUNDING);
        factors.fold(1.0, multiply)
    }

    /// For each boost that lifts, its share of `most` of the newest items that it lifts.
    pub fn newest_lifted(&self, most: usize) -> Vec<ItemKey> {
        let share = most / self.lifting().count().max(1) + 1;
        let newest = self
            .lifting()
            .map(|(_, items)| items.iter().rev().take(share));
        newest.flatten().collect()
    }

    /// The leads of the variants that the boosts favour: the lifted ones or, if the boosts only bury, the others.
    pub fn favoured(&self, variants: &Variants) -> Arc<ItemSet> {
        self.cached("favoured", variants, |items| {
            let favoured = if self.lifting().next().is_some() {
                items & self.lifting().map(|(_, items)| items).union()
            } else {
                let burying = self.each().filter(|&(factor, _)| factor < 1.0);
                items - burying.map(|(_, items)| items).union()
            };
            let groups = self.dataset.groups();
            groups.leads_of(Cow::Owned(favoured)).into_owned()
        })
    }

    /// Splits the variants' leads by their boosts, with the highest factor first. `None` if that makes too many groups.
    pub fn split(&self, variants: &Variants) -> Arc<Option<Vec<BoostGroup>>> {
        self.cached("split", variants, |items| {
            let mut groups = self.split_items(items)?;
            let mut placed = ItemSet::new();
            for group in &mut groups {
                let items = Cow::Owned(std::mem::take(&mut group.items));
                group.items = self.dataset.groups().leads_of(items).into_owned() - &placed;
                placed |= &group.items;
            }
            Some(groups)
        })
    }

    fn cached<T: Cacheable>(
        &self,
        what: &str,
        variants: &Variants,
        work_out: impl FnOnce(ItemSet) -> T,
    ) -> Arc<T> {
        match variants.with_cache_key() {
            (items, Some(key)) => {
                let key = format!("{what} {} of {key}", self.cache_key);
                self.dataset.filtered_sets().set(&key, || work_out(items()))
            }
            (items, None) => Arc::new(work_out(items())),
        }
    }

    fn split_items(&self, items: ItemSet) -> Option<Vec<BoostGroup>> {
        let mut groups = vec![BoostGroup { factor: 1.0, items }];
        for (factor, boosted_items) in self.each() {
            for at in 0..groups.len() {
                let boosted = BoostGroup {
                    factor: multiply(groups[at].factor, factor),
                    items: &groups[at].items & boosted_items,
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

    /// Each boost's factor and items. A tag that no item has is left out.
    fn each(&self) -> impl Iterator<Item = (f64, &ItemSet)> {
        let catalogue = self.dataset.catalogue();
        let by_tag = self.by_tag.iter();
        let by_tag = by_tag.filter_map(|(tag, factor)| Some((*factor, catalogue.tagged(tag)?)));
        by_tag.chain(self.by_filter.iter().map(|it| (it.0, &*it.1)))
    }

    fn lifting(&self) -> impl Iterator<Item = (f64, &ItemSet)> {
        self.each().filter(|&(factor, _)| factor > 1.0)
    }
}

/// Whether the boosts are sure to make so few different factors that the items of each are searched by themselves.
pub fn split_into_few_groups(selection: &Selection) -> bool {
    let by_tag = selection.boosts.iter().map(|boost| boost.1);
    let by_filter = selection.boosts_where.iter().map(|boost| boost.1);
    let mut factors: Vec<f64> = by_tag.chain(by_filter).collect();
    factors.sort_by(f64::total_cmp);
    // Of equal boosts, it matters only how many an item has.
    let choices = factors.chunk_by(|a, b| a == b).map(|equal| equal.len() + 1);
    choices.fold(1, usize::saturating_mul) <= MOST_GROUPS
}

fn multiply(product: f64, factor: f64) -> f64 {
    (product * factor).clamp(LOWEST_PRODUCT, HIGHEST_PRODUCT)
}
