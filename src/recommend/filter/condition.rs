//! A tree of conditions on items. It can test one item, estimate how many items match, and list them all.
//!
//! A new kind of condition is one more variant, with an arm in each of those three methods.

use std::borrow::Cow;
use std::sync::Arc;

use roaring::MultiOps;

use super::comparison::Comparison;
use crate::data::{Dataset, ItemKey, ItemSet};

/// Work is counted in the time that listing one member of a set takes. This is the work of asking a set about one item,
const SET_TEST: u64 = 16;
/// this of reading one item's values,
const VALUE_TEST: u64 = 150;
/// and this of finding one range in an index, for each so many items.
const INDEX_SEARCH: u64 = 300;
const ITEMS_PER_INDEX_SEARCH: u64 = 1 << 16;
/// An index lists this many members in the time that a set takes for one.
const INDEX_SPEEDUP: u64 = 8;

/// Something that holds for an item or does not. It speaks only of items that exist.
#[derive(Debug, Clone)]
pub enum Condition<'a> {
    /// The catalogue lets lists show the item.
    Available,
    /// The item is the lead of a group in which some variant is available.
    AvailableGroup,
    /// The item is in this set, such as the items of a tag, the ids in a request, or a user's history.
    Among(Cow<'a, ItemSet>),
    /// The same, for a set from the cache.
    Shared(Arc<ItemSet>),
    /// The item has one of these tags, which are distinct and sorted.
    AnyTag(Vec<&'a str>),
    /// The item's values compare as asked.
    Holds(Comparison<'a>),
    /// Every one of these holds. With none, every item matches.
    All(Vec<Condition<'a>>),
    /// At least one of these holds. With none, no item matches.
    Any(Vec<Condition<'a>>),
    /// This does not hold.
    Not(Box<Condition<'a>>),
}

/// Bounds on the number of items that match a condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SizeEstimate {
    pub least: u64,
    pub most: u64,
}

impl SizeEstimate {
    fn exactly(size: u64) -> SizeEstimate {
        SizeEstimate {
            least: size,
            most: size,
        }
    }
}

impl<'a> Condition<'a> {
    /// The item has one of these tags.
    pub fn any_tag(dataset: &'a Dataset, tags: impl Iterator<Item = &'a str>) -> Condition<'a> {
        let mut tags: Vec<&str> = tags.collect();
        tags.sort_unstable();
        tags.dedup();
        match tags[..] {
            [tag] => {
                let items = dataset.catalogue().tagged(tag);
                Condition::Among(items.map(Cow::Borrowed).unwrap_or_default())
            }
            _ => Condition::AnyTag(tags),
        }
    }

    /// The opposite of this condition.
    pub fn negated(self) -> Condition<'a> {
        Condition::Not(Box::new(self))
    }

    /// Conditions that together say the same.
    pub fn into_parts(self) -> Vec<Condition<'a>> {
        match self {
            Condition::All(parts) => parts,
            whole => vec![whole],
        }
    }

    /// Whether an item that exists matches.
    #[inline]
    pub fn matches(&self, dataset: &Dataset, item: ItemKey) -> bool {
        match self {
            Condition::Available => dataset.is_available(item),
            Condition::AvailableGroup => {
                let variants = dataset.groups().variants_of(&item);
                variants[0] == item && variants.iter().any(|&it| dataset.is_available(it))
            }
            Condition::Among(items) => items.contains(item),
            Condition::Shared(items) => items.contains(item),
            Condition::AnyTag(tags) => {
                let own_tags = dataset.item(item).map_or(&[][..], |item| item.tags());
                let is_named = |tag: &Arc<str>| tags.binary_search(&&**tag).is_ok();
                own_tags.iter().any(is_named)
            }
            Condition::Holds(comparison) => {
                dataset.item(item).is_some_and(|it| comparison.matches(it))
            }
            Condition::All(parts) => parts.iter().all(|part| part.matches(dataset, item)),
            Condition::Any(parts) => parts.iter().any(|part| part.matches(dataset, item)),
            Condition::Not(opposite) => !opposite.matches(dataset, item),
        }
    }

    /// How many items match, from the sizes of the sets alone. It reads none of their members.
    pub fn estimate(&self, dataset: &Dataset) -> SizeEstimate {
        let all = dataset.item_count() as u64;
        match self {
            Condition::Available => SizeEstimate::exactly(dataset.available_items().len()),
            Condition::AvailableGroup => {
                let most = dataset.available_items().len();
                let least = most.saturating_sub(dataset.groups().followers().len());
                SizeEstimate { least, most }
            }
            Condition::Among(items) => SizeEstimate::exactly(items.len()),
            Condition::Shared(items) => SizeEstimate::exactly(items.len()),
            Condition::AnyTag(tags) => SizeEstimate {
                least: tag_sizes(dataset, tags).max().unwrap_or(0),
                most: tag_sizes(dataset, tags).sum::<u64>().min(all),
            },
            Condition::Holds(comparison) => SizeEstimate {
                least: 0,
                most: comparison.count().map_or(all, |count| count.min(all)),
            },
            Condition::All(parts) => {
                let sizes = parts.iter().map(|part| part.estimate(dataset));
                sizes.fold(SizeEstimate::exactly(all), |both, part| SizeEstimate {
                    least: (both.least + part.least).saturating_sub(all),
                    most: both.most.min(part.most),
                })
            }
            Condition::Any(parts) => {
                let sizes = parts.iter().map(|part| part.estimate(dataset));
                sizes.fold(SizeEstimate::exactly(0), |either, part| SizeEstimate {
                    least: either.least.max(part.least),
                    most: (either.most + part.most).min(all),
                })
            }
            Condition::Not(opposite) => {
                let opposite = opposite.estimate(dataset);
                SizeEstimate {
                    least: all.saturating_sub(opposite.most),
                    most: all.saturating_sub(opposite.least),
                }
            }
        }
    }

    /// All the items that match.
    pub fn members<'s>(&'s self, dataset: &'s Dataset) -> Cow<'s, ItemSet> {
        match self {
            Condition::Available => Cow::Borrowed(dataset.available_items()),
            Condition::AvailableGroup => {
                let available = Cow::Borrowed(dataset.available_items());
                let list = || dataset.groups().leads_of(available).into_owned();
                Cow::Owned(ItemSet::clone(&dataset.filtered_sets().set("leads", list)))
            }
            Condition::Among(items) => Cow::Borrowed(items),
            Condition::Shared(items) => Cow::Borrowed(items),
            Condition::AnyTag(tags) => {
                Cow::Owned(ItemSet::clone(&dataset.catalogue().tagged_with_any(tags)))
            }
            Condition::Holds(comparison) => Cow::Owned(comparison.members(dataset)),
            Condition::All(parts) => members_of_all(parts, dataset),
            Condition::Any(parts) if parts.len() == 1 => parts[0].members(dataset),
            Condition::Any(parts) => {
                let sets: Vec<_> = parts.iter().map(|part| part.members(dataset)).collect();
                Cow::Owned(sets.iter().map(Cow::as_ref).union())
            }
            Condition::Not(opposite) => {
                Cow::Owned(dataset.existing_items() - &*opposite.members(dataset))
            }
        }
    }

    /// About how much work [`Condition::members`] is. A unit takes about a nanosecond.
    pub fn listing_work(&self, dataset: &Dataset) -> u64 {
        let all = dataset.item_count() as u64;
        self.sum_over_leaves(&|leaf| match leaf {
            Condition::Holds(comparison) if comparison.is_indexed() => {
                let searches = comparison.searches() as u64 * all.div_ceil(ITEMS_PER_INDEX_SEARCH);
                searches * INDEX_SEARCH + all / INDEX_SPEEDUP
            }
            Condition::Holds(_) => all * VALUE_TEST,
            Condition::AnyTag(tags) => tag_sizes(dataset, tags).sum(),
            set => set.estimate(dataset).most,
        })
    }

    fn sum_over_leaves(&self, measure: &impl Fn(&Condition) -> u64) -> u64 {
        match self {
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().map(|part| part.sum_over_leaves(measure)).sum()
            }
            Condition::Not(opposite) => opposite.sum_over_leaves(measure),
            leaf => measure(leaf),
        }
    }

    /// Takes out of `items` those that do not match.
    fn narrow(&self, items: &mut ItemSet, dataset: &Dataset) {
        // A single set is ready-made. Any other has to be worked out first, which may be more work than a few items are worth.
        let test = self.sum_over_leaves(&|leaf| match leaf {
            Condition::Holds(_) | Condition::AnyTag(_) => VALUE_TEST,
            _ => SET_TEST,
        });
        if test > SET_TEST && items.len() * test < self.listing_work(dataset) {
            items.retain(|item| self.matches(dataset, item));
        } else if let Condition::Not(opposite) = self {
            *items -= &*opposite.members(dataset);
        } else {
            *items &= &*self.members(dataset);
        }
    }
}

fn tag_sizes(dataset: &Dataset, tags: &[&str]) -> impl Iterator<Item = u64> {
    let sets = tags
        .iter()
        .filter_map(|tag| dataset.catalogue().tagged(tag));
    sets.map(ItemSet::len)
}

/// Starts from the part with the fewest members, so that the others have the least left to rule out.
fn members_of_all<'s>(parts: &'s [Condition], dataset: &'s Dataset) -> Cow<'s, ItemSet> {
    let mut parts: Vec<&Condition> = parts.iter().collect();
    parts.sort_by_cached_key(|part| part.estimate(dataset).most);
    let Some((smallest, others)) = parts.split_first() else {
        return Cow::Borrowed(dataset.existing_items());
    };
    let mut items = smallest.members(dataset);
    for part in others {
        part.narrow(items.to_mut(), dataset);
    }
    items
}
