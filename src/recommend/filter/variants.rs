//! Which items a list may show, by the catalogue and the request's ids, and so which groups it may hold.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::iter;
use std::sync::Arc;

use super::condition::Condition;
use super::expressions::Compiler;
use super::references::References;
use crate::data::{Dataset, ItemKey, ItemSet, item_set};
use crate::recommend::language::Expression;
use crate::recommend::request::{Selection, TagMatch};

/// What a request asks of an item's entry. Many requests ask the same, so the members are worth caching.
pub struct CatalogueCondition<'a> {
    pub condition: Condition<'a>,
    pub cache_key: String,
}

impl<'a> CatalogueCondition<'a> {
    /// `None` if the request asks only for items that are available.
    pub fn of(
        dataset: &'a Dataset,
        selection: &'a Selection,
        references: &'a References<'a>,
    ) -> Option<CatalogueCondition<'a>> {
        let Selection {
            tags,
            tag_match,
            exclude_tags,
            filter,
            ..
        } = selection;
        let mut parts = Vec::new();
        if !tags.is_empty() {
            parts.push(with_tags(dataset, tags, *tag_match));
        }
        if !exclude_tags.is_empty() {
            parts.push(with_tags(dataset, exclude_tags, TagMatch::Any).negated());
        }
        let mut compiler = Compiler::new(dataset, references);
        match filter.as_deref() {
            // Side by side with the other parts, each of these can be the first to rule items out.
            Some(all @ Expression::All(_)) => parts.extend(compiler.compile(all).into_parts()),
            Some(expression) => parts.push(compiler.compile(expression)),
            None if parts.is_empty() => return None,
            None => {}
        }
        parts.push(Condition::Available);
        Some(CatalogueCondition {
            condition: Condition::All(parts),
            cache_key: format!(
                "{tags:?}{tag_match:?}{exclude_tags:?}{}",
                compiler.cache_key
            ),
        })
    }
}

/// The items that a list may show. Its stages rank groups, and a group may be listed if any of its variants is here.
pub struct Variants<'a> {
    dataset: &'a Dataset,
    /// The members, but for `excluded`. `None` stands for all available items.
    selected: Option<Arc<ItemSet>>,
    excluded: ItemSet,
    /// Names `selected` in the cache. `None` where the request chose its items one by one.
    cache_key: Option<String>,
}

impl<'a> Variants<'a> {
    pub fn new(
        dataset: &'a Dataset,
        selection: &'a Selection,
        references: &References,
    ) -> Variants<'a> {
        let asked = CatalogueCondition::of(dataset, selection, references);
        let (selected, cache_key) = match (&selection.candidates, asked) {
            (Some(ids), asked) => {
                let asked = asked.map_or(Condition::Available, |asked| asked.condition);
                let mut parts = asked.into_parts();
                parts.push(Condition::Among(Cow::Owned(named(dataset, ids))));
                let members = Condition::All(parts).members(dataset).into_owned();
                (Some(Arc::new(members)), None)
            }
            (None, Some(asked)) => {
                let list = || asked.condition.members(dataset).into_owned();
                let members = dataset.filtered_sets().set(&asked.cache_key, list);
                (Some(members), Some(asked.cache_key))
            }
            (None, None) => (None, Some(String::new())),
        };
        Variants {
            dataset,
            selected,
            excluded: named(dataset, &selection.exclude),
            cache_key,
        }
    }

    /// Whether the request asks for a part of the catalogue by what the entries say.
    pub fn is_narrow(&self) -> bool {
        self.cache_key.as_ref().is_some_and(|key| !key.is_empty())
    }

    #[inline]
    pub fn contains(&self, item: ItemKey) -> bool {
        let is_selected = match &self.selected {
            Some(selected) => selected.contains(item),
            None => self.dataset.is_available(item),
        };
        is_selected && !self.excluded.contains(item)
    }

    /// The leads of the groups that have a member, or an excluded item that would be one. `None` stands for all
    /// groups with an available item.
    pub fn selected_groups(&self) -> Option<Arc<ItemSet>> {
        let (selected, groups) = (self.selected.as_ref()?, self.dataset.groups());
        if groups.is_empty() {
            return Some(selected.clone());
        }
        let list = || groups.leads_of(Cow::Borrowed(selected)).into_owned();
        let cache = self.dataset.filtered_sets();
        Some(match &self.cache_key {
            Some(key) => cache.set(&format!("leads {key}"), list),
            None => Arc::new(list()),
        })
    }

    /// The leads of the groups that are left with no member once the excluded items are gone.
    pub fn excluded_groups(&self) -> ItemSet {
        self.groups_lost_with(&self.excluded, &self.excluded)
    }

    /// Of the groups that `items` are in, the leads of those whose members are all among `gone`, as `items` must be.
    pub fn groups_lost_with(&self, items: &ItemSet, gone: &ItemSet) -> ItemSet {
        let groups = self.dataset.groups();
        let mut leads = groups.leads_of(Cow::Borrowed(items)).into_owned();
        if !groups.is_empty() {
            let is_left = |&item: &ItemKey| self.contains(item) && !gone.contains(item);
            leads.retain(|lead| !groups.variants_of(&lead).iter().any(is_left));
        }
        leads
    }

    /// The leads of the groups that have a member outside `gone`.
    pub fn groups_left_without(&self, gone: &ItemSet) -> ItemSet {
        let left = self.selected_items() - gone - &self.excluded;
        self.dataset
            .groups()
            .leads_of(Cow::Owned(left))
            .into_owned()
    }

    fn selected_items(&self) -> &ItemSet {
        self.selected
            .as_deref()
            .unwrap_or(self.dataset.available_items())
    }

    /// The members, perhaps with some excluded items that are in no group, and a name for that set if it is worth caching.
    pub fn with_cache_key(&self) -> (impl FnOnce() -> ItemSet, Option<String>) {
        let groups = self.dataset.groups();
        let grouped = self.excluded.iter().filter(|&it| groups.has_variants(it));
        let grouped: Vec<ItemKey> = grouped.collect();
        let key = self
            .cache_key
            .as_ref()
            .map(|key| format!("{grouped:?}{key}"));
        (move || self.selected_items() - item_set(grouped), key)
    }
}

/// The item has any of the tags, or all.
pub fn with_tags<'a>(
    dataset: &'a Dataset,
    tags: &'a [String],
    tag_match: TagMatch,
) -> Condition<'a> {
    // A request may repeat a large tag thousands of times, and each copy would be read.
    let tags: BTreeSet<&str> = tags.iter().map(String::as_str).collect();
    let with_tag = |tag| Condition::any_tag(dataset, iter::once(tag));
    match tag_match {
        TagMatch::Any => Condition::any_tag(dataset, tags.into_iter()),
        TagMatch::All => Condition::All(tags.into_iter().map(with_tag).collect()),
    }
}

fn named(dataset: &Dataset, ids: &[String]) -> ItemSet {
    // A request may repeat the id of a large group.
    let ids = BTreeSet::from_iter(ids);
    let items = ids.iter().flat_map(|id| dataset.items_meant_by(id));
    item_set(items.map(|item| item.key))
}
