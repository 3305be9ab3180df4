//! `max_per`: at most so many items of a list may have one value, such as one brand.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use crate::data::{Dataset, GROUP, Item, Scalar};
use crate::recommend::filter::{Filter, has_any, scalars_of};

/// Counts the values of the items that a list has taken so far.
pub struct Caps<'a> {
    caps: Vec<Cap<'a>>,
    /// How many variants of one group the list may show.
    pub variants: usize,
}

struct Cap<'a> {
    name: String,
    most: usize,
    counts: BTreeMap<Counted<'a>, usize>,
    /// The values that have reached `most`, and whose items the filter has not yet been told to keep out.
    newly_full: Vec<Scalar<'a>>,
}

/// A scalar as the key of a map.
#[derive(Clone, Copy)]
struct Counted<'a>(Scalar<'a>);

impl<'a> Caps<'a> {
    pub fn new(max_per: &BTreeMap<String, usize>) -> Caps<'a> {
        let cap = |(name, &most): (&String, &usize)| Cap {
            name: name.clone(),
            most,
            counts: BTreeMap::new(),
            newly_full: Vec::new(),
        };
        let others = max_per.iter().filter(|(name, _)| *name != GROUP);
        Caps {
            caps: others.map(cap).collect(),
            variants: max_per.get(GROUP).copied().unwrap_or(1),
        }
    }

    /// Whether they can turn down a whole group.
    pub fn may_refuse(&self) -> bool {
        !self.caps.is_empty()
    }

    /// Counts the item, unless one of its values is full. An item without a value is under no cap.
    pub fn admit(&mut self, item: Item<'a>) -> bool {
        let is_full = |cap: &Cap<'a>| {
            let mut values = scalars_of(item, &cap.name).into_iter();
            values.any(|value| cap.counts.get(&Counted(value)) >= Some(&cap.most))
        };
        if self.caps.iter().any(is_full) {
            return false;
        }
        self.count(item);
        true
    }

    /// Counts an item that is on the list whatever the caps say.
    pub fn count(&mut self, item: Item<'a>) {
        for cap in &mut self.caps {
            let mut values = scalars_of(item, &cap.name);
            values.sort_unstable_by(Scalar::total_cmp);
            values.dedup();
            for value in values {
                let count = cap.counts.entry(Counted(value)).or_default();
                *count += 1;
                if *count == cap.most {
                    cap.newly_full.push(value);
                }
            }
        }
    }

    /// Has the filter keep out all items with a full value, so that no later search has to wade through them.
    pub fn ban_full_values(&mut self, dataset: &'a Dataset, filter: &mut Filter) {
        for cap in self
            .caps
            .iter_mut()
            .filter(|cap| !cap.newly_full.is_empty())
        {
            let full = has_any(dataset, &cap.name, std::mem::take(&mut cap.newly_full));
            filter.ban(full.members(dataset));
        }
    }
}

impl Ord for Counted<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Counted<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Counted<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Counted<'_> {}
