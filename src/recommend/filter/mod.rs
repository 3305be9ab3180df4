//! Which items a list may hold, and how much each is boosted.
//!
//! A request's options compile into one [`Condition`]. The items that match it are its *members*. Most lists rule out
//! few items, so they test each candidate as it comes. A list that rules out many lists its members first, and its
//! searches then look at members alone.

mod boosts;
mod condition;
mod options;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::cell::OnceCell;

pub use boosts::{BoostGroup, Boosts, FEW_BOOSTS};
pub use options::{Clauses, search_condition};

use self::condition::Condition;
use super::profile::Profile;
use super::request::{ListRequest, Selection};
use crate::data::{Dataset, Item, ItemKey, ItemSet, item_set};

/// The items that a list may still take. `'a` is the dataset's lifetime, and `'r` the request's.
pub struct Filter<'a, 'r> {
    dataset: &'a Dataset,
    condition: Condition<'r>,
    /// Items that an earlier stage has put on the list already.
    taken: ItemSet,
    /// The members that are not taken, once they have been listed.
    members: OnceCell<ItemSet>,
    /// At most how many items the caller has asked for, before any are left out again.
    most_requested: u64,
    has_candidates: bool,
    is_narrow: bool,
    pub boosts: Boosts<'r>,
}

impl<'a: 'r, 'r> Filter<'a, 'r> {
    /// For a list that has no user.
    pub fn new(dataset: &'a Dataset, selection: &'r Selection) -> Filter<'a, 'r> {
        let boosts = Boosts::new(dataset, &selection.boosts);
        Filter::from_clauses(dataset, Clauses::of(dataset, selection), boosts)
    }

    /// Also leaves out what the user has rated, seen or dismissed, as the request says.
    pub fn for_user(
        dataset: &'a Dataset,
        request: &'r ListRequest,
        profile: &'r Profile,
    ) -> Filter<'a, 'r> {
        let mut clauses = Clauses::of(dataset, &request.selection);
        clauses.add_history(dataset, request, profile);
        Filter::from_clauses(
            dataset,
            clauses,
            Boosts::new(dataset, &request.selection.boosts),
        )
    }

    fn from_clauses(
        dataset: &'a Dataset,
        clauses: Clauses<'r>,
        boosts: Boosts<'r>,
    ) -> Filter<'a, 'r> {
        let sizes = clauses.must.iter().map(|part| part.estimate(dataset).most);
        let filter = Filter {
            dataset,
            taken: ItemSet::new(),
            members: OnceCell::new(),
            most_requested: sizes.min().unwrap_or(u64::MAX),
            has_candidates: clauses.has_candidates,
            is_narrow: clauses.is_narrow,
            condition: clauses.into_condition(),
            boosts,
        };
        let half = dataset.item_count() as u64 / 2;
        if filter.is_narrow || filter.condition.estimate(dataset).least < half {
            filter.members();
        }
        filter
    }

    /// A filter for only those of this one's members that its boosts favour.
    pub fn favoured(&self) -> Filter<'a, 'r> {
        let favoured = Cow::Owned(self.boosts.favoured(self.members()));
        let clauses = Clauses {
            must: vec![Condition::Among(favoured)],
            is_narrow: true,
            ..Clauses::default()
        };
        Filter::from_clauses(self.dataset, clauses, Boosts::default())
    }
}

impl<'a> Filter<'a, '_> {
    /// Whether the list may still take the item.
    #[inline]
    pub fn allows(&self, key: ItemKey) -> bool {
        match self.members.get() {
            Some(members) => members.contains(key),
            None => !self.taken.contains(key) && self.condition.matches(self.dataset, key),
        }
    }

    /// The item, if the list may still take it.
    #[inline]
    pub fn admit(&self, key: ItemKey) -> Option<Item<'a>> {
        self.allows(key).then(|| self.dataset.item(key))?
    }

    /// All that the list may still take. The first call lists them.
    pub fn members(&self) -> &ItemSet {
        let list = || self.condition.members(self.dataset).into_owned() - &self.taken;
        self.members.get_or_init(list)
    }

    /// The members, if they have been listed. They always are where the filter may rule out half of the catalogue.
    pub fn listed_members(&self) -> Option<&ItemSet> {
        self.members.get()
    }

    /// The members, if the caller named them one by one or asked for no more than `most`. A list then scores them all.
    pub fn members_if_few(&self, most: usize) -> Option<&ItemSet> {
        (self.has_candidates || self.most_requested <= most as u64).then(|| self.members())
    }

    /// Whether the caller asks for a part of the catalogue, so that what suits the user best may well be ruled out.
    pub fn is_narrow(&self) -> bool {
        self.is_narrow
    }

    /// Keeps these items out from now on.
    pub fn take(&mut self, items: impl IntoIterator<Item = ItemKey>) {
        match self.members.get_mut() {
            Some(members) => *members -= item_set(items),
            None => self.taken |= item_set(items),
        }
    }
}
