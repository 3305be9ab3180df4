//! What one user has rated and done.

use std::borrow::Cow;

use super::item_set::ItemSet;
use super::log::{Grouping, Log};
use super::packed::Action;
use super::slots::Slot;
use super::{Event, ItemKey, Timestamp, TypeKey, mix};

/// Codes from here on are NaNs as floats, which no rating is. They count hundredths, so that stars lie close together.
const FIRST_HUNDREDTH: u64 = 0x7FF8_0000_0000_0000;
const ZERO_HUNDREDTHS: u64 = FIRST_HUNDREDTH + (1 << 40);

#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C, packed(4))]
pub struct Rating {
    pub item: ItemKey,
    pub value: f64,
    pub time: Timestamp,
}

impl Rating {
    /// Of ratings in order of arrival, keeps each item's newest, and on a tie the later. Leaves them in order of item.
    pub fn keep_newest(ratings: &mut Vec<Rating>) {
        ratings.sort_by_key(|rating| rating.item);
        ratings.dedup_by(|later, kept| {
            let same_item = later.item == kept.item;
            if same_item && { later.time } >= { kept.time } {
                *kept = *later;
            }
            same_item
        });
    }

    fn hash(&self) -> u64 {
        mix(mix(self.item.into()) ^ self.value.to_bits())
    }
}

impl From<&Rating> for Action {
    #[inline]
    fn from(&Rating { item, value, time }: &Rating) -> Action {
        let hundredths = (value * 100.0 + 0.5_f64.copysign(value)) as i64;
        let is_exact = hundredths.unsigned_abs() < 1 << 40 && hundredths as f64 / 100.0 == value;
        let code = if is_exact {
            ZERO_HUNDREDTHS.wrapping_add_signed(hundredths)
        } else {
            value.to_bits()
        };
        Action { time, item, code }
    }
}

impl From<Action> for Rating {
    #[inline]
    fn from(Action { time, item, code }: Action) -> Rating {
        let value = if code >> 48 == FIRST_HUNDREDTH >> 48 {
            code.wrapping_sub(ZERO_HUNDREDTHS) as i64 as f64 / 100.0
        } else {
            f64::from_bits(code)
        };
        Rating { item, value, time }
    }
}

impl From<&Event> for Action {
    #[inline]
    fn from(&Event { time, item, kind }: &Event) -> Action {
        Action {
            time,
            item,
            code: kind.into(),
        }
    }
}

impl From<Action> for Event {
    #[inline]
    fn from(Action { time, item, code }: Action) -> Event {
        Event {
            time,
            item,
            kind: code as TypeKey,
        }
    }
}

/// At most one rating for each item. Immutable and cheap to clone.
#[derive(Debug, Clone, Default)]
pub struct Ratings {
    pub(super) log: Log,
    fingerprint: u64,
}

pub static NO_RATINGS: Ratings = Ratings {
    log: Log::Empty,
    fingerprint: 0,
};

impl Ratings {
    /// From ratings in order of arrival.
    pub fn new(mut ratings: Vec<Rating>) -> Ratings {
        Rating::keep_newest(&mut ratings);
        NO_RATINGS.edited(&[], &ratings)
    }

    /// These ratings, followed by later writes.
    pub fn with(&self, later: &[Rating]) -> Ratings {
        Ratings::new(self.iter().chain(later.iter().copied()).collect())
    }

    pub(super) fn edited(&self, removed: &[Rating], added: &[Rating]) -> Ratings {
        let actions = |ratings: &[Rating]| ratings.iter().map(Action::from).collect::<Vec<_>>();
        let hash = |ratings: &[Rating]| ratings.iter().map(Rating::hash).fold(0, u64::wrapping_add);
        Ratings {
            log: self
                .log
                .edited(&actions(removed), &actions(added), Grouping::Together),
            fingerprint: self
                .fingerprint
                .wrapping_sub(hash(removed))
                .wrapping_add(hash(added)),
        }
    }

    /// Oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Rating> {
        self.log.iter().map(Rating::from)
    }

    pub fn get(&self, item: ItemKey) -> Option<Rating> {
        let mut found = None;
        self.log
            .visit_item(item, |action| found = Some(action.into()));
        found
    }

    #[inline]
    pub fn has_item(&self, item: ItemKey) -> bool {
        self.log.has_item(item)
    }

    /// Visits up to `reach` ratings before `time`, and as many from then on, with their distances from that place.
    #[inline]
    pub fn around(&self, time: Timestamp, reach: usize, mut visit: impl FnMut(isize, Rating)) {
        self.log.around(
            |action| action.time < time,
            reach,
            |distance, action| visit(distance, action.into()),
        );
    }

    pub fn len(&self) -> usize {
        self.log.len()
    }

    pub fn is_empty(&self) -> bool {
        self.log.is_empty()
    }

    /// Sets that together hold the rated items.
    pub fn item_sets(&self) -> Vec<Cow<'_, ItemSet>> {
        self.log.item_sets(Grouping::Together, |_| true)
    }

    /// Changes with the items and values. Stored in models, to tell whose ratings changed since training.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }
}

impl Slot for Ratings {
    fn is_blank(&self) -> bool {
        self.is_empty()
    }
}

/// Immutable and cheap to clone.
#[derive(Debug, Clone, Default)]
pub struct Events {
    pub(super) log: Log,
}

pub static NO_EVENTS: Events = Events { log: Log::Empty };

impl Events {
    /// These events, less any of the distinct `others`.
    pub fn without(&self, others: &[Event]) -> Events {
        let others = others.iter().map(Action::from);
        self.edited(
            &Vec::from_iter(others.filter(|it| self.log.contains(it))),
            &[],
        )
    }

    pub(super) fn edited(&self, removed: &[Action], added: &[Action]) -> Events {
        Events {
            log: self.log.edited(removed, added, Grouping::ByCode),
        }
    }

    /// Oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Event> {
        self.log.iter().map(Event::from)
    }

    #[inline]
    pub fn has_item(&self, item: ItemKey) -> bool {
        self.log.has_item(item)
    }

    /// Visits the type of the item's events, each at least once.
    #[inline]
    pub fn visit_types(&self, item: ItemKey, mut visit: impl FnMut(TypeKey)) {
        self.log
            .visit_item(item, |action| visit(action.code as TypeKey));
    }

    /// See [`Ratings::around`].
    #[inline]
    pub fn around(&self, time: Timestamp, reach: usize, mut visit: impl FnMut(isize, Event)) {
        self.log.around(
            |action| action.time < time,
            reach,
            |distance, action| visit(distance, action.into()),
        );
    }

    pub fn len(&self) -> usize {
        self.log.len()
    }

    pub fn is_empty(&self) -> bool {
        self.log.is_empty()
    }

    /// Sets that together hold the items with an event of a wanted type.
    pub fn item_sets(&self, is_wanted: impl Fn(TypeKey) -> bool) -> Vec<Cow<'_, ItemSet>> {
        self.log
            .item_sets(Grouping::ByCode, |code| is_wanted(code as TypeKey))
    }
}

impl Slot for Events {
    fn is_blank(&self) -> bool {
        self.is_empty()
    }
}

/// All that is stored for one user. An item has a rating in at most one of the three lists of ratings, and an event
/// is in one of the three lists of events.
#[derive(Debug, Clone, Copy)]
pub struct History<'a> {
    /// The ratings that mean what they say.
    pub ratings: &'a Ratings,
    /// Those whose value is a marker for "seen, but not rated". They show interest, and predict no rating.
    pub unrated: &'a Ratings,
    /// Those whose value lies far off the scale. They are kept, and nothing learns from them.
    pub strays: &'a Ratings,
    /// The events that are *in force*: the picks that nothing has taken back, and the negative ones.
    pub events: &'a Events,
    /// The undoing events, and the purchases that they take back.
    pub undone: &'a Events,
    /// The impressions. They lie apart, so that they never push a pick out of the newest events that a list reads.
    pub shown: &'a Events,
}

impl<'a> History<'a> {
    pub fn empty() -> History<'static> {
        History {
            ratings: &NO_RATINGS,
            unrated: &NO_RATINGS,
            strays: &NO_RATINGS,
            events: &NO_EVENTS,
            undone: &NO_EVENTS,
            shown: &NO_EVENTS,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.event_lists().iter().all(|events| events.is_empty())
            && self.rating_lists().iter().all(|ratings| ratings.is_empty())
    }

    pub fn event_lists(&self) -> [&'a Events; 3] {
        [self.events, self.undone, self.shown]
    }

    /// Every event as it was sent, oldest first.
    pub fn stored_events(&self) -> Vec<Event> {
        let lists = self.event_lists().into_iter();
        let mut events: Vec<Event> = lists.flat_map(Events::iter).collect();
        events.sort_by_key(Event::history_order);
        events
    }

    pub fn stored_event_count(&self) -> usize {
        self.event_lists().into_iter().map(Events::len).sum()
    }

    pub(super) fn has_event(&self, event: Event) -> bool {
        let mut lists = self.event_lists().into_iter();
        lists.any(|events| events.log.contains(&Action::from(&event)))
    }

    /// The items that the user has any rating or event for, sorted.
    pub(super) fn stored_items(&self) -> Vec<ItemKey> {
        let of_ratings = self.rating_lists().map(|ratings| &ratings.log);
        let of_events = self.event_lists().map(|events| &events.log);
        let actions = of_ratings.into_iter().chain(of_events).flat_map(Log::iter);
        let mut items: Vec<ItemKey> = actions.map(|action| action.item).collect();
        items.sort_unstable();
        items.dedup();
        items
    }

    /// How many ratings and events say what the user chose or turned down.
    #[inline]
    pub fn action_count(&self) -> usize {
        self.action_logs().into_iter().map(Log::len).sum()
    }

    /// The logs that say what the user chose or turned down.
    pub(super) fn action_logs(&self) -> [&'a Log; 3] {
        [&self.ratings.log, &self.unrated.log, &self.events.log]
    }

    pub fn rating_lists(&self) -> [&'a Ratings; 3] {
        [self.ratings, self.unrated, self.strays]
    }

    /// Every rating as it was sent, in order of item.
    pub fn stored_ratings(&self) -> Vec<Rating> {
        let mut ratings: Vec<Rating> = self
            .rating_lists()
            .into_iter()
            .flat_map(Ratings::iter)
            .collect();
        ratings.sort_unstable_by_key(|rating| rating.item);
        ratings
    }

    pub fn stored_rating(&self, item: ItemKey) -> Option<Rating> {
        self.rating_lists()
            .into_iter()
            .find_map(|ratings| ratings.get(item))
    }

    pub fn stored_rating_count(&self) -> usize {
        self.rating_lists().into_iter().map(Ratings::len).sum()
    }

    /// Whether the user has a rating, or an event in force, for the item.
    pub fn has_item(&self, item: ItemKey) -> bool {
        self.events.has_item(item) || self.stored_rating(item).is_some()
    }

    /// When the user last chose or turned down anything.
    pub fn newest(&self) -> Option<Timestamp> {
        (self.action_logs().into_iter())
            .filter_map(|log| Some(log.iter().next_back()?.time))
            .max()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rating(item: ItemKey, value: f64, micros: i64) -> Rating {
        Rating {
            item,
            value,
            time: Timestamp::from_micros(micros),
        }
    }

    #[test]
    fn any_value_is_kept_to_the_last_bit() {
        let values = [
            0.0,
            4.5,
            -9.95,
            0.1 + 0.2,
            1e9,
            -1e9,
            5e-324,
            -1e-300,
            1.0 / 3.0,
        ];
        let given: Vec<Rating> = (0..)
            .zip(values)
            .map(|(at, value)| rating(at, value, at.into()))
            .collect();
        assert_eq!(
            Ratings::new(given.clone()).iter().collect::<Vec<_>>(),
            given
        );
    }

    #[test]
    fn a_fingerprint_follows_items_and_values_alone() {
        let ratings = Ratings::new(vec![rating(1, 4.0, 0), rating(2, 0.0, 0)]);
        let extra = [rating(3, 1.0, 0)];
        assert_eq!(
            ratings.with(&[rating(1, 4.0, 9)]).fingerprint(),
            ratings.fingerprint()
        );
        assert_eq!(
            ratings.with(&extra).edited(&extra, &[]).fingerprint(),
            ratings.fingerprint()
        );
        assert_ne!(
            ratings
                .with(&[rating(1, 0.0, 0), rating(2, 4.0, 0)])
                .fingerprint(),
            ratings.fingerprint()
        );
        assert_ne!(
            ratings.edited(&[rating(2, 0.0, 0)], &[]).fingerprint(),
            ratings.fingerprint()
        );
    }
}
