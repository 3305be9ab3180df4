//! Which items a list may hold, and how much each is boosted.
//!
//! A request's options compile into one [`Condition`]. The items that match it are its *members*. Most lists rule out
//! few items, so they test each candidate as it comes. What a request asks of the catalogue is a cached set, which many
//! requests share. A list makes its own set of members only where testing candidates would turn down too many.
//!
//! A list ranks groups, each under the key of its lead. So the members are leads, and only the last step picks the
//! variant that is shown.

mod boosts;
mod comparison;
mod condition;
mod expressions;
mod history;
mod pins;
mod references;
mod variants;

use std::borrow::Cow;
use std::cell::OnceCell;
use std::cmp::Reverse;
use std::rc::Rc;
use std::sync::Arc;

pub use boosts::{BoostGroup, FEW_BOOSTS, split_into_few_groups};
pub use comparison::scalars_of;
pub use condition::Condition;
pub use expressions::{Compiler, has_any};
pub use pins::PinFilter;
pub use references::References;
pub use variants::{CatalogueCondition, with_tags};

use self::boosts::Boosts;
use self::history::HistoryConditions;
use self::variants::Variants;
use super::item_map::ItemMap;
use super::profile::Profile;
use super::request::{ListRequest, Selection};
use crate::data::{Dataset, Item, ItemKey, ItemSet, item_set};

/// The groups that a list may still take. `'a` is the dataset's lifetime, and `'r` the request's.
pub struct Filter<'a, 'r> {
    dataset: &'a Dataset,
    condition: Condition<'r>,
    /// What the user has had, where the condition is only that an item is available and none of these. Most lists have
    /// such a condition, and test hundreds of items against it.
    had: Option<ItemMap<()>>,
    variants: Rc<Variants<'r>>,
    /// The groups that the request's options select, whatever the user has had. `None` stands for all that are available.
    selected: Option<Arc<ItemSet>>,
    boosts: Boosts<'r>,
    profile: Option<&'r Profile<'r>>,
    /// Groups that an earlier stage has put on the list already, or has turned down.
    taken: ItemSet,
    /// Variants that may no longer be shown.
    banned: ItemSet,
    /// The members that are not taken, once they have been listed.
    members: OnceCell<ItemSet>,
    /// At most how many groups the caller has asked for, before any are left out again.
    most_requested: u64,
    has_candidates: bool,
    is_narrow: bool,
}

impl<'a: 'r, 'r> Filter<'a, 'r> {
    /// For a list that has no user. `subject` is the item whose page it is.
    #[cfg(test)]
    pub fn new(
        dataset: &'a Dataset,
        selection: &'r Selection,
        subject: Option<Item<'a>>,
    ) -> Filter<'a, 'r> {
        let references = References::of(dataset, &ListRequest::default(), subject);
        Filter::with_history(
            dataset,
            selection,
            &references,
            HistoryConditions::default(),
        )
    }

    /// Also leaves out what the user has rated, seen or dismissed, as the request says. `subject` is the item whose
    /// page it is.
    pub fn for_user(
        dataset: &'a Dataset,
        request: &'r ListRequest,
        profile: &'r Profile<'a>,
        subject: Option<Item<'a>>,
    ) -> Filter<'a, 'r> {
        let history = HistoryConditions::of(dataset, request, profile);
        let references = References::of(dataset, request, subject);
        Filter {
            profile: Some(profile),
            ..Filter::with_history(dataset, &request.selection, &references, history)
        }
    }

    fn with_history(
        dataset: &'a Dataset,
        selection: &'r Selection,
        references: &References,
        history: HistoryConditions<'r>,
    ) -> Filter<'a, 'r> {
        let variants = Variants::new(dataset, selection, references);
        let is_narrow = variants.is_narrow() || history.must.is_some();
        let has_candidates = selection.candidates.is_some();
        let selected = variants.selected_groups();
        let groups = match &selected {
            Some(selected) => Condition::Shared(selected.clone()),
            None if dataset.groups().is_empty() => Condition::Available,
            None => Condition::AvailableGroup,
        };
        let tagged = (!selection.tags.is_empty())
            .then(|| with_tags(dataset, &selection.tags, selection.tag_match));
        let filtered = selection.filter.is_some().then_some(&groups);
        let requested = history.must.iter().chain(&tagged).chain(filtered);
        let sizes = requested.map(|part| part.estimate(dataset).most);
        let most_requested = sizes.min().unwrap_or(u64::MAX);
        let is_plain = matches!(groups, Condition::Available) && history.must.is_none();
        let had = is_plain.then(|| history.few_ruled_out(dataset)).flatten();
        let ruled_out = history.must_not.into_iter().map(Condition::negated);
        let mut parts = Vec::from_iter(ruled_out.chain(history.must));
        // A selection turns down the most, so it is tested first.
        parts.insert(if selected.is_some() { 0 } else { parts.len() }, groups);
        let mut taken = variants.excluded_groups();
        taken.extend(&selection.taken);
        let filter = Filter {
            dataset,
            condition: Condition::All(parts),
            had,
            taken,
            variants: Rc::new(variants),
            selected,
            boosts: Boosts::new(dataset, selection, references),
            profile: None,
            banned: ItemSet::new(),
            members: OnceCell::new(),
            most_requested,
            has_candidates,
            is_narrow,
        };
        let all = (dataset.item_count() as u64).saturating_sub(dataset.groups().followers().len());
        let half = filter.superset().map_or(all, ItemSet::len) / 2;
        if filter.condition.estimate(dataset).least <= half + filter.taken.len() {
            filter.members();
        }
        filter
    }

    /// A filter for only those of this one's members that its boosts favour.
    pub fn favoured(&self) -> Filter<'a, 'r> {
        let members = self.members() & &*self.boosts.favoured(&self.variants);
        Filter {
            dataset: self.dataset,
            condition: Condition::Any(Vec::new()),
            had: None,
            variants: self.variants.clone(),
            selected: None,
            boosts: Boosts::none(self.dataset),
            profile: self.profile,
            taken: ItemSet::new(),
            banned: ItemSet::new(),
            most_requested: members.len(),
            members: OnceCell::from(members),
            has_candidates: false,
            is_narrow: true,
        }
    }
}

/// Members.
impl<'a> Filter<'a, '_> {
    /// Whether the list may still take the group with this lead.
    #[inline]
    pub fn allows(&self, key: ItemKey) -> bool {
        match (self.members.get(), &self.had) {
            (Some(members), _) => members.contains(key),
            (None, Some(had)) => {
                had.get(key).is_none()
                    && self.dataset.is_available(key)
                    && !self.taken.contains(key)
            }
            (None, None) => !self.taken.contains(key) && self.condition.matches(self.dataset, key),
        }
    }

    /// The lead, if the list may still take its group.
    #[inline]
    pub fn admit(&self, key: ItemKey) -> Option<Item<'a>> {
        self.allows(key).then(|| self.dataset.item(key))?
    }

    /// All that the list may still take. The first call lists them.
    pub fn members(&self) -> &ItemSet {
        let list = || self.condition.members(self.dataset).into_owned() - &self.taken;
        self.members.get_or_init(list)
    }

    /// A set that is ready at hand, holds every member, and at the start has at most as many other items.
    /// `None` if the whole catalogue is such a set.
    pub fn superset(&self) -> Option<&ItemSet> {
        self.members.get().or(self.selected.as_deref())
    }

    /// The members, if the caller named them one by one or asked for no more than `most`. A list then scores them all.
    pub fn members_if_few(&self, most: usize) -> Option<&ItemSet> {
        (self.has_candidates || self.most_requested <= most as u64).then(|| self.members())
    }

    /// Whether the caller asks for a part of the catalogue, so that what suits the user best may well be ruled out.
    pub fn is_narrow(&self) -> bool {
        self.is_narrow
    }

    /// Keeps the groups with these leads out from now on.
    pub fn take(&mut self, leads: impl IntoIterator<Item = ItemKey>) {
        match self.members.get_mut() {
            Some(members) => *members -= item_set(leads),
            None => self.taken |= item_set(leads),
        }
    }

    /// Lets in again groups that were allowed until they were taken.
    pub fn give_back(&mut self, leads: &ItemSet) {
        self.taken -= leads;
        if let Some(members) = self.members.get_mut() {
            *members |= leads;
        }
    }

    /// Keeps out, from now on, the groups that have no variants left but these and those banned before.
    pub fn ban(&mut self, variants: Cow<ItemSet>) {
        /// Looking into the group of one banned variant takes as long as finding the leads of so many others.
        const GROUP_READ: u64 = 30;
        self.banned |= &*variants;
        let members = self.members();
        let left = if variants.len() * GROUP_READ < members.len() {
            members - self.variants.groups_lost_with(&variants, &self.banned)
        } else {
            members & self.variants.groups_left_without(&self.banned)
        };
        self.members = OnceCell::from(left);
    }

    /// The variants that may stand for a member's group, best first: by their boosts, then the one that the user has
    /// had, and then by how often they were chosen.
    pub fn variants_of(&self, lead: Item<'a>) -> Vec<Item<'a>> {
        let keys = self.dataset.groups().variants_of(&lead.key).iter();
        let shown = keys.filter(|&&key| self.variants.contains(key));
        let mut variants: Vec<Item> = shown.filter_map(|&key| self.dataset.item(key)).collect();
        variants.sort_by_cached_key(|&item| {
            let was_had = self.profile.is_some_and(|it| it.history.has_item(item.key));
            // The bits of numbers above zero are in the order of the numbers.
            let boost = self.boosts.of(item).to_bits();
            Reverse((boost, was_had, item.actions()))
        });
        variants
    }
}

/// Boosts. A group has the highest boost of its variants that may be shown.
impl Filter<'_, '_> {
    pub fn has_boosts(&self) -> bool {
        !self.boosts.is_empty()
    }

    /// What the chance of the group with this lead is multiplied by.
    #[inline]
    pub fn boost_of(&self, lead: Item) -> f64 {
        if self.boosts.is_empty() {
            return 1.0;
        }
        match self.dataset.groups().variants_of(&lead.key) {
            [_] => self.boosts.of(lead),
            variants => {
                let shown = variants.iter().filter(|&&key| self.variants.contains(key));
                let items = shown.filter_map(|&key| self.dataset.item(key));
                items.map(|item| self.boosts.of(item)).fold(0.0, f64::max)
            }
        }
    }

    /// No group's boost is higher.
    pub fn highest_boost(&self) -> f64 {
        self.boosts.highest()
    }

    /// For each boost that lifts, its share of `most` of the newest items that it lifts. They need not be leads.
    pub fn newest_lifted(&self, most: usize) -> Vec<ItemKey> {
        self.boosts.newest_lifted(most)
    }

    /// The members by their boosts, with the highest factor first. `None` if that makes too many sets.
    pub fn members_by_boost(&self) -> Option<Vec<BoostGroup>> {
        if self.boosts.is_empty() {
            let items = self.members().clone();
            return Some(vec![BoostGroup { factor: 1.0, items }]);
        }
        let narrowed = |group: &BoostGroup| BoostGroup {
            factor: group.factor,
            items: &group.items & self.members(),
        };
        let groups = self.boosts.split(&self.variants);
        Some(groups.as_deref()?.iter().map(narrowed).collect())
    }
}
