//! A shop's own record of its events, and a recount of clicks, purchases and revenue that is as plain as can be.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub const DAY: i64 = 86_400;
const WINDOW: i64 = 7 * DAY;
/// A purchase or a return that fires again within this many seconds is one.
const REFIRING: i64 = 5;

/// What makes an event the one that it is. The time is in seconds, and comes first so that events sort by it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    pub time: i64,
    pub user: usize,
    pub item: usize,
    pub kind: &'static str,
}

/// A list that the service has served. Of two clicks at one moment, the one with the larger `id` is the last.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct List {
    pub id: u64,
    pub text: String,
    pub placement: String,
}

#[derive(Debug, Clone, Default)]
pub struct Extras {
    pub cents: Option<i64>,
    pub list: Option<List>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Figures {
    pub clicks: u64,
    pub purchases: u64,
    pub cents: i64,
}

/// By placement and day, without the days on which nothing happened. The whole site is [`SITE`].
pub type Recount = BTreeMap<(String, i64), Figures>;
pub const SITE: &str = "the whole site";

#[derive(Default)]
pub struct Books {
    events: BTreeMap<Event, Extras>,
    /// The group of each item that has one.
    pub groups: BTreeMap<usize, usize>,
}

impl Books {
    pub fn record(&mut self, event: Event, sent: Extras) {
        let stored = self.events.entry(event).or_default();
        stored.cents = stored.cents.or(sent.cents);
        stored.list = stored.list.take().or(sent.list);
    }

    pub fn merge(&mut self, from: usize, into: usize) {
        for (event, extras) in self.events.clone() {
            if event.user == from {
                self.record(
                    Event {
                        user: into,
                        ..event
                    },
                    extras,
                );
            }
        }
        self.erase(from);
    }

    pub fn erase(&mut self, user: usize) {
        self.events.retain(|event, _| event.user != user);
    }

    pub fn recount(&self, days: RangeInclusive<i64>) -> Recount {
        let mut recount = Recount::new();
        let clicks = self.clicks();
        for (click, list) in &clicks {
            recount
                .entry((list.placement.clone(), click.time / DAY))
                .or_default()
                .clicks += 1;
        }
        for purchase in self.kept_purchases() {
            let led_to_it = clicks.iter().filter(|(click, _)| {
                self.are_related(click, &purchase)
                    && (0..=WINDOW).contains(&(purchase.time - click.time))
            });
            let last = led_to_it.max_by_key(|(click, list)| (click.time, list.id));
            for row in last
                .map(|(_, list)| &*list.placement)
                .into_iter()
                .chain([SITE])
            {
                let figures = recount
                    .entry((row.into(), purchase.time / DAY))
                    .or_default();
                figures.purchases += 1;
                figures.cents += self.cents_of(purchase);
            }
        }
        recount.retain(|(_, day), _| days.contains(day));
        recount
    }

    /// Each user's first event for an item with a list, other than a shown, negative or undoing one.
    fn clicks(&self) -> Vec<(Event, &List)> {
        let mut firsts = BTreeMap::new();
        for (&event, extras) in &self.events {
            if let Some(list) = &extras.list
                && !["impression", "dismiss", "return"].contains(&event.kind)
            {
                firsts
                    .entry((event.user, event.item, list))
                    .or_insert((event, list));
            }
        }
        firsts.into_values().collect()
    }

    /// A return takes back the latest earlier purchase of its item, or else of another variant.
    fn kept_purchases(&self) -> Vec<Event> {
        let mut kept = self.without_refirings("purchase");
        for undoing in self.without_refirings("return") {
            let could_be = |it: &Event| self.are_related(it, &undoing) && it.time <= undoing.time;
            let same_item = kept
                .iter()
                .rposition(|it| could_be(it) && it.item == undoing.item);
            if let Some(place) = same_item.or(kept.iter().rposition(could_be)) {
                kept.remove(place);
            }
        }
        kept
    }

    fn without_refirings(&self, kind: &str) -> Vec<Event> {
        let is_refiring = |event: &Event| {
            let mut just_before = event.time - REFIRING..event.time;
            just_before.any(|time| self.events.contains_key(&Event { time, ..*event }))
        };
        let events = self.events.keys().copied();
        events
            .filter(|event| event.kind == kind && !is_refiring(event))
            .collect()
    }

    /// The value of the first firing that has one.
    fn cents_of(&self, purchase: Event) -> i64 {
        let mut times = purchase.time..=purchase.time + REFIRING;
        let cents = times.find_map(|time| self.events.get(&Event { time, ..purchase })?.cents);
        cents.unwrap_or(0)
    }

    /// Whether they are one user's, and for one item or group.
    fn are_related(&self, a: &Event, b: &Event) -> bool {
        let group = self.groups.get(&a.item);
        a.user == b.user
            && (a.item == b.item || group.is_some() && group == self.groups.get(&b.item))
    }
}
