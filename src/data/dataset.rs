//! Every rating, event and item, in memory.

use std::sync::Arc;

use imbl::OrdSet;

use super::assignments::Assignments;
use super::catalogue::{ALIASES, Catalogue, GROUP};
use super::crawlers::Crawlers;
use super::event_type::EventType;
use super::groups::Groups;
use super::history::{Events, History, NO_EVENTS, NO_RATINGS, Ratings};
use super::id_index::IdIndex;
use super::item::{Item, ItemTotals};
use super::item_set::ItemSet;
use super::latest::{Latest, Visit};
use super::placements::Placements;
use super::reading::Reading;
use super::set_cache::SetCache;
use super::slots::Slots;
use super::spelling_pages::Spellings;
use super::totals::Sum;
use super::trends::Trends;
use super::user_properties::UserProperties;
use super::values::ValueCounts;
use super::vectors::Vectors;
use super::{Event, ItemKey, ListId, Role, Rules, Second, Standing, Timestamp, TypeKey, UserKey};

/// Users and items that programs send in place of a missing id, or whose ids are spelled like those.
#[derive(Debug, Clone, Default)]
pub struct Placeholders {
    pub users: Vec<UserKey>,
    pub items: Vec<ItemKey>,
}

/// A clone costs O(1) and never sees later changes, so readers and the trainer each hold one without a lock.
/// The same content gives the same answers, whatever the order in which it arrived.
#[derive(Debug, Clone, Default)]
pub struct Dataset {
    pub(super) rules: Arc<Rules>,

    pub(super) user_ids: IdIndex,
    /// In the order of [`History::rating_lists`].
    pub(super) ratings: [Slots<Ratings>; 3],
    /// The three lists of [`History::event_lists`].
    pub(super) events: Slots<Events>,
    pub(super) undone: Slots<Events>,
    pub(super) shown: Slots<Events>,
    pub(super) user_count: usize,
    pub(super) user_properties: UserProperties,
    /// The times of [`Dataset::last_active`].
    pub(super) activity: [Latest; 2],
    pub(super) standings: Slots<Standing>,
    pub(super) crawlers: Crawlers,
    /// All whose ids are among [`Rules::placeholder_ids`], and those of them that are taken for placeholders.
    pub(super) placeholder_names: Arc<Placeholders>,
    pub(super) placeholders: Arc<Placeholders>,

    pub(super) item_ids: IdIndex,
    pub(super) totals: Slots<ItemTotals>,
    pub(super) catalogue: Catalogue,
    pub(super) vectors: Vectors,
    pub(super) groups: Groups,
    pub(super) filtered_sets: Arc<SetCache>,
    pub(super) spellings: Spellings,
    pub(super) existing: Arc<ItemSet>,
    pub(super) available: Arc<ItemSet>,
    pub(super) trends: Trends,
    pub(super) unproven_trends: Arc<[Trends; Standing::UNPROVEN.len()]>,
    pub(super) people: Slots<Latest>,

    /// In order of key.
    pub(super) types: Arc<Vec<EventType>>,
    pub(super) values: ValueCounts,
    pub(super) reading: Reading,
    pub(super) sum: Sum,

    pub(super) placements: Arc<Placements>,
    pub(super) assignments: Assignments,

    /// Keys that have lost their last rating, event or property, and whose ids can be reclaimed.
    pub(super) emptied_users: OrdSet<UserKey>,
    pub(super) emptied_items: OrdSet<ItemKey>,
}

impl Dataset {
    pub fn new(rules: Rules) -> Dataset {
        Dataset {
            rules: Arc::new(rules),
            ..Dataset::default()
        }
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The time of the newest action that teaches. Trends go by this and not by the clock, or an old log would have none.
    pub fn now(&self) -> Second {
        self.activity[0].newest()
    }

    /// As [`Dataset::now`], but impressions and undoing events move it too.
    pub fn newest_event(&self) -> Second {
        self.now().max(self.activity[1].newest())
    }

    /// When the last so many users to act began to, if there are that many.
    pub fn active_since(&self, users: usize) -> Option<Second> {
        self.activity[0]
            .visits()
            .iter()
            .nth_back(users - 1)
            .map(|visit| visit.time)
    }

    /// Whether there is anything to learn from.
    pub fn has_actions(&self) -> bool {
        !self.activity[0].visits().is_empty()
    }

    pub fn placeholders(&self) -> &Placeholders {
        &self.placeholders
    }

    /// Every set of trends: of each type, of each unproven standing, and of all.
    pub(super) fn all_trends_mut(&mut self) -> impl Iterator<Item = &mut Trends> {
        let of_types = Arc::make_mut(&mut self.types).iter_mut();
        (of_types.map(|kind| &mut kind.trends))
            .chain(Arc::make_mut(&mut self.unproven_trends))
            .chain([&mut self.trends])
    }
}

/// Users.
impl Dataset {
    pub fn user_key(&self, id: &str) -> Option<UserKey> {
        self.user_ids.key(id)
    }

    pub fn user_id(&self, key: UserKey) -> Option<&str> {
        self.user_ids.id(key)
    }

    /// Empty for a key that has nothing.
    #[inline]
    pub fn history(&self, key: UserKey) -> History<'_> {
        let list = |class: usize| self.ratings[class].get(key).unwrap_or(&NO_RATINGS);
        History {
            ratings: list(0),
            unrated: list(1),
            strays: list(2),
            events: self.events.get(key).unwrap_or(&NO_EVENTS),
            undone: self.undone.get(key).unwrap_or(&NO_EVENTS),
            shown: self.shown.get(key).unwrap_or(&NO_EVENTS),
        }
    }

    #[inline]
    pub fn standing(&self, key: UserKey) -> Standing {
        self.standings.get(key).copied().unwrap_or_default()
    }

    /// The time of the user's newest action, and that of their newest event which is set aside. Somebody who teaches
    /// nothing has neither.
    pub(super) fn last_active(&self, key: UserKey) -> [Option<Second>; 2] {
        if !self.standing(key).teaches() {
            return [None; 2];
        }
        let history = self.history(key);
        let set_aside = [history.undone, history.shown].map(|events| events.iter().next_back());
        let set_aside = set_aside.into_iter().flatten().map(|event| event.time);
        [history.newest(), set_aside.max()].map(|time| time.map(Timestamp::second))
    }

    /// The users who are taken for crawlers, in no order and some twice.
    pub fn crawlers(&self) -> impl DoubleEndedIterator<Item = UserKey> {
        (self.crawlers.iter()).filter(|user| !self.placeholders.users.contains(user))
    }

    /// Empty for an unknown id.
    pub fn history_of(&self, id: &str) -> History<'_> {
        self.user_key(id)
            .map_or(History::empty(), |key| self.history(key))
    }

    /// Every key that has an id, in rising order.
    pub fn user_keys(&self) -> impl Iterator<Item = UserKey> {
        self.user_ids.keys()
    }

    /// Users with a rating or an event, in order of key.
    pub fn users(&self) -> impl Iterator<Item = (UserKey, History<'_>)> {
        self.user_keys()
            .map(|key| (key, self.history(key)))
            .filter(|(_, history)| !history.is_empty())
    }

    /// Users with a rating that means what it says, in order of key.
    pub fn raters(&self) -> impl Iterator<Item = (UserKey, &Ratings)> {
        self.ratings[0].iter()
    }

    pub fn user_count(&self) -> usize {
        self.user_count
    }

    /// One more than the highest user key so far.
    pub fn user_key_end(&self) -> UserKey {
        self.user_ids.end()
    }

    pub fn emptied_users(&self) -> impl Iterator<Item = UserKey> {
        self.emptied_users.iter().copied()
    }
}

/// Items.
impl Dataset {
    pub fn item_key(&self, id: &str) -> Option<ItemKey> {
        self.item_ids.key(id)
    }

    /// The item, if it is rated, has an event or is catalogued.
    #[inline]
    pub fn item(&self, key: ItemKey) -> Option<Item<'_>> {
        self.view(key, self.totals.get(key)?)
    }

    pub fn item_by_id(&self, id: &str) -> Option<Item<'_>> {
        self.item(self.item_key(id)?)
    }

    /// The item with this id, or else the one that has it as an alias. Of several such, the newest.
    pub fn item_named(&self, name: &str) -> Option<Item<'_>> {
        self.item_by_id(name).or_else(|| {
            let keys = self.catalogue.columns().items_with_id(ALIASES, name);
            let mut items = keys.rev().filter_map(|key| self.item(key));
            items.find(|item| item.aliases().contains(&name))
        })
    }

    /// What a request means by a name: the item with that id or alias, or all variants of the group with that id.
    /// The group wins over an item that has no entry.
    pub fn items_meant_by(&self, name: &str) -> impl Iterator<Item = Item<'_>> {
        let item = self.item_named(name);
        let may_be_group = item.is_none_or(|item| !item.is_catalogued());
        let columns = self.catalogue.columns();
        let variants = may_be_group.then(|| columns.items_with_id(GROUP, name));
        let variants = variants.into_iter().flatten();
        variants.filter_map(|key| self.item(key)).chain(item)
    }

    /// The item that [`Dataset::item_named`] finds, or else the first variant of the group with this id.
    pub fn item_or_group_named(&self, name: &str) -> Option<Item<'_>> {
        self.item_named(name)
            .or_else(|| self.items_meant_by(name).next())
    }

    /// The id of the item that this text is an alias of, unless it is an item's own id.
    pub fn id_for_alias(&self, alias: &str) -> Option<&str> {
        self.catalogue.columns().named(ALIASES)?;
        Some(self.item_named(alias)?.id()).filter(|id| *id != alias)
    }

    /// In order of key.
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        self.totals
            .iter()
            .filter_map(|(key, totals)| self.view(key, totals))
    }

    #[inline]
    fn view<'a>(&'a self, key: ItemKey, totals: &'a ItemTotals) -> Option<Item<'a>> {
        let entry = if totals.is_catalogued {
            self.catalogue.get(key)
        } else {
            None
        };
        totals.exists().then_some(Item {
            key,
            totals,
            entry,
            ids: &self.item_ids,
            columns: self.catalogue.columns(),
            vectors: &self.vectors,
            groups: &self.groups,
        })
    }

    /// Every key that has an id, in rising order.
    pub fn item_keys(&self) -> impl Iterator<Item = ItemKey> {
        self.item_ids.keys()
    }

    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    #[inline]
    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    /// The members of recent filters. It is emptied when an entry, or the set of items, changes.
    pub fn filtered_sets(&self) -> &SetCache {
        &self.filtered_sets
    }

    pub fn item_count(&self) -> usize {
        self.existing.len() as usize
    }

    /// The keys of [`Dataset::items`].
    pub fn existing_items(&self) -> &ItemSet {
        &self.existing
    }

    /// The items that lists may show.
    pub fn available_items(&self) -> &ItemSet {
        &self.available
    }

    /// Whether the key is in [`Dataset::available_items`], but quicker for a single item.
    #[inline]
    pub fn is_available(&self, key: ItemKey) -> bool {
        self.totals.get(key).is_some_and(ItemTotals::is_available)
    }

    /// One more than the highest item key so far.
    pub fn item_key_end(&self) -> ItemKey {
        self.item_ids.end()
    }

    pub fn emptied_items(&self) -> impl Iterator<Item = ItemKey> {
        self.emptied_items.iter().copied()
    }

    /// The people who have chosen each item: rated it or have a pick of it in force, and not dismissed it.
    /// Each counts once, at the time of their newest such action. A group's people all count for its lead.
    pub fn trends(&self) -> &Trends {
        &self.trends
    }

    /// Those of the people in [`Dataset::trends`] who have each of the standings in [`Standing::UNPROVEN`].
    pub fn unproven_trends(&self) -> &[Trends; Standing::UNPROVEN.len()] {
        &self.unproven_trends
    }

    /// The last of the people that [`Dataset::trends`] counts for the item, oldest first.
    #[inline]
    pub fn latest_people(&self, item: ItemKey) -> &[Visit] {
        self.people.get(item).map_or(&[], Latest::visits)
    }
}

/// Ratings.
impl Dataset {
    /// All that are stored, markers and strays too.
    pub fn stored_ratings(&self) -> u64 {
        self.values.total()
    }

    /// Those that mean what they say, as do the ones behind the mean and the range.
    pub fn rating_count(&self) -> u64 {
        self.sum.count()
    }

    pub fn mean(&self) -> Option<f64> {
        self.sum.mean()
    }

    pub fn range(&self) -> Option<(f64, f64)> {
        self.reading.range
    }

    pub fn values(&self) -> &ValueCounts {
        &self.values
    }

    pub fn reading(&self) -> &Reading {
        &self.reading
    }
}

/// Events.
impl Dataset {
    /// All that are stored, whatever they say.
    pub fn event_count(&self) -> u64 {
        self.types.iter().map(|kind| kind.events).sum()
    }

    /// The ratings that mean what they say, and the events that neither show an item nor undo a purchase.
    pub fn action_count(&self) -> u64 {
        let is_action = |kind: &&EventType| !matches!(kind.role, Role::Shown | Role::Undo);
        let events = self.types.iter().filter(is_action).map(|kind| kind.events);
        self.rating_count() + events.sum::<u64>()
    }

    /// The value that came with one of the user's events.
    pub fn value_of(&self, user: UserKey, event: Event) -> Option<f64> {
        self.event_type(event.kind)?.values.get(user, event)
    }

    /// The list that came with one of the user's events.
    pub fn list_of(&self, user: UserKey, event: Event) -> Option<ListId> {
        self.event_type(event.kind)?.lists.get(user, event)
    }

    pub fn types(&self) -> &[EventType] {
        &self.types
    }

    /// The type's place in [`Dataset::types`].
    #[inline]
    pub fn type_place(&self, key: TypeKey) -> Option<usize> {
        self.types.binary_search_by_key(&key, |kind| kind.key).ok()
    }

    #[inline]
    pub fn event_type(&self, key: TypeKey) -> Option<&EventType> {
        self.type_place(key).map(|place| &self.types[place])
    }

    pub fn type_named(&self, name: &str) -> Option<&EventType> {
        self.types.iter().find(|kind| *kind.name == *name)
    }

    #[inline]
    pub fn role_of(&self, key: TypeKey) -> Role {
        self.event_type(key)
            .map_or(Role::Interest, |kind| kind.role)
    }

    #[inline]
    pub fn is_negative(&self, key: TypeKey) -> bool {
        self.role_of(key) == Role::Negative
    }
}
