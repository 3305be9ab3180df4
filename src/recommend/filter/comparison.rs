//! One comparison of a filter, with its operands worked out. It can test an item, and find its members in the indexes.

use std::cmp::Ordering;

use roaring::MultiOps;
use smallvec::SmallVec;

use crate::data::{
    Column, Dataset, Item, ItemSet, KeyRange, OwnField, Scalar, ValueIndex, ValueType,
};
use crate::recommend::language::Operator;

/// What an item has under a name. It is empty if the value is missing.
pub fn scalars_of<'a>(item: Item<'a>, name: &str) -> SmallVec<[Scalar<'a>; 4]> {
    match (OwnField::named(name), item.property(name)) {
        (Some(OwnField::Id), _) => [item.id()].into_iter().map(Scalar::Text).collect(),
        (Some(OwnField::Title), _) => item.title().into_iter().map(Scalar::Text).collect(),
        (Some(OwnField::Tags), _) => item.tags().iter().map(|tag| Scalar::Text(tag)).collect(),
        (_, None) => SmallVec::new(),
        (Some(_), Some(ids)) => ids.texts().iter().copied().map(Scalar::Text).collect(),
        (None, Some(value)) => value.scalars().collect(),
    }
}

/// Whether any of an item's values under a name stands in some relation to any of the operands.
#[derive(Debug, Clone)]
pub struct Comparison<'a> {
    name: &'a str,
    operator: Operator,
    /// Distinct, and sorted.
    operands: Vec<Scalar<'a>>,
    /// Where the members are found. `None` if no index can tell, and items have to be read.
    lookups: Option<Vec<Lookup<'a>>>,
}

#[derive(Debug, Clone)]
struct Lookup<'a> {
    index: &'a ValueIndex,
    /// They do not overlap.
    ranges: Vec<KeyRange>,
}

impl<'a> Comparison<'a> {
    pub fn new(
        dataset: &'a Dataset,
        name: &'a str,
        operator: Operator,
        mut operands: Vec<Scalar<'a>>,
    ) -> Comparison<'a> {
        operands.sort_unstable_by(Scalar::total_cmp);
        operands.dedup();
        // Of several bounds of one type, only the loosest matters.
        if matches!(operator, Operator::Less | Operator::LessOrEqual) {
            operands.reverse();
            operands.dedup_by(|later, kept| kept.compare(*later).is_some());
            operands.reverse();
        } else if operator != Operator::Equal {
            operands.dedup_by(|later, kept| kept.compare(*later).is_some());
        }
        let lookups = match (
            OwnField::named(name),
            dataset.catalogue().columns().named(name),
        ) {
            (Some(OwnField::Id | OwnField::Title | OwnField::Tags), _) => None,
            (_, Some(column)) => lookups(column, operator, &operands),
            (_, None) => Some(Vec::new()),
        };
        Comparison {
            name,
            operator,
            operands,
            lookups,
        }
    }

    pub fn matches(&self, item: Item) -> bool {
        let holds = |order: Ordering| match self.operator {
            Operator::Equal => order.is_eq(),
            Operator::Less => order.is_lt(),
            Operator::LessOrEqual => order.is_le(),
            Operator::Greater => order.is_gt(),
            Operator::GreaterOrEqual => order.is_ge(),
        };
        scalars_of(item, self.name).into_iter().any(|value| {
            if self.operator == Operator::Equal {
                let search = |operand: &Scalar| operand.total_cmp(&value);
                return self.operands.binary_search_by(search).is_ok();
            }
            let mut orders = self.operands.iter().filter_map(|&it| value.compare(it));
            orders.any(holds)
        })
    }

    /// How many values match. An item with a list may have several of them. `None` without an index.
    pub fn count(&self) -> Option<u64> {
        Some(self.lookups.as_ref()?.iter().map(Lookup::count).sum())
    }

    pub fn is_indexed(&self) -> bool {
        self.lookups.is_some()
    }

    /// How many ranges of the indexes it searches.
    pub fn searches(&self) -> usize {
        let lookups = self.lookups.iter().flatten();
        lookups.map(|lookup| lookup.ranges.len()).sum()
    }

    pub fn members(&self, dataset: &Dataset) -> ItemSet {
        match &self.lookups {
            Some(lookups) => {
                let found = |lookup: &Lookup| lookup.index.items_in(&lookup.ranges);
                lookups.iter().map(found).union()
            }
            None => {
                let matching = dataset.items().filter(|&item| self.matches(item));
                matching.map(|item| item.key).collect()
            }
        }
    }

    /// A text that is the same only for comparisons with the same members, as long as the catalogue stays as it is.
    pub fn cache_key(&self) -> String {
        let Comparison { name, operator, .. } = self;
        let is_one_time = matches!(self.operands[..], [Scalar::Time(_)]);
        if is_one_time
            && *operator != Operator::Equal
            && let Some(count) = self.count()
        {
            // `now - 7d` is another time in each request, but seldom passes another item.
            return format!("{name} {operator:?} {count} times");
        }
        format!("{name} {operator:?} {:?}", self.operands)
    }
}

impl Lookup<'_> {
    fn count(&self) -> u64 {
        let counts = self.ranges.iter().map(|range| self.index.count(range));
        counts.sum()
    }
}

/// One lookup for each type among the sorted operands. `None` if texts would have to be put in order.
fn lookups<'a>(
    column: &'a Column,
    operator: Operator,
    operands: &[Scalar],
) -> Option<Vec<Lookup<'a>>> {
    let has_texts = || {
        let mut types = column.types().map(|(value_type, _)| value_type);
        !column.is_property() || types.any(|it| matches!(it, ValueType::Text | ValueType::List))
    };
    let mut lookups = Vec::new();
    for operands in operands.chunk_by(|a, b| a.compare(*b).is_some()) {
        if operator != Operator::Equal && matches!(operands[0], Scalar::Text(_)) && has_texts() {
            return None;
        }
        let mut keys: Vec<u64> = operands.iter().map(|&it| column.locate(it).1).collect();
        keys.sort_unstable();
        keys.dedup();
        let range = |key: u64| match operator {
            Operator::Equal => Some(key..=key),
            Operator::Less => Some(0..=key.checked_sub(1)?),
            Operator::LessOrEqual => Some(0..=key),
            Operator::Greater => Some(key.checked_add(1)?..=u64::MAX),
            Operator::GreaterOrEqual => Some(key..=u64::MAX),
        };
        lookups.push(Lookup {
            index: column.locate(operands[0]).0,
            ranges: keys.into_iter().filter_map(range).collect(),
        });
    }
    Some(lookups)
}
