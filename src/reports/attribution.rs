//! One user's clicks and purchases, and the click that each purchase is credited to.

use std::ops::Range;
use std::time::Duration;

use rayon::prelude::*;

use super::money::Money;
use crate::data::{Dataset, Event, ItemKey, ListId, Role, Timestamp, TypeKey, UserKey};

const USERS_PER_TASK: UserKey = 8192;
/// These take a fraction of a millisecond.
const USERS_PER_TURN: UserKey = 512;

/// A user's first event for an item with one list, other than a shown, negative or undoing one.
#[derive(Debug, Clone, Copy)]
pub struct Click {
    pub time: Timestamp,
    pub item: ItemKey,
    pub list: ListId,
}

/// One that has not been taken back.
#[derive(Debug, Clone, Copy)]
pub struct Purchase {
    pub time: Timestamp,
    pub item: ItemKey,
    /// Zero if the event has no value.
    pub value: Money,
}

/// Finds the clicks and the purchases of one user after another.
pub struct Attribution<'a> {
    dataset: &'a Dataset,
    /// The places in [`Dataset::types`] of those whose events can be clicks, and of which any has a list.
    click_types: Vec<usize>,
    purchase_types: Vec<TypeKey>,
}

impl<'a> Attribution<'a> {
    pub fn new(dataset: &'a Dataset) -> Attribution<'a> {
        let types = dataset.types().iter();
        let clickable = (types.clone().enumerate())
            .filter(|(_, kind)| kind.role.is_pick() && !kind.lists.is_empty());
        let bought = types.filter(|kind| kind.role == Role::Purchase);
        Attribution {
            dataset,
            click_types: clickable.map(|(place, _)| place).collect(),
            purchase_types: bought.map(|kind| kind.key).collect(),
        }
    }

    pub fn has_clicks(&self) -> bool {
        !self.click_types.is_empty()
    }

    /// All users' keys, in pieces for the threads of the current pool.
    ///
    /// Even at a low priority a thread keeps its core for milliseconds, so reading the keys offers it to lists now and then.
    pub fn user_ranges(&self) -> impl ParallelIterator<Item = impl Iterator<Item = UserKey>> {
        let end = self.dataset.user_key_end();
        let firsts = (0..end).into_par_iter().step_by(USERS_PER_TASK as usize);
        let give_way = |user: &UserKey| {
            if user % USERS_PER_TURN == USERS_PER_TURN - 1 {
                std::thread::yield_now();
            }
        };
        let piece = move |first: UserKey| first..first.saturating_add(USERS_PER_TASK).min(end);
        firsts.map(move |first| piece(first).inspect(give_way))
    }

    /// Replaces `clicks` by the user's, in no particular order.
    pub fn read_clicks(&self, user: UserKey, clicks: &mut Vec<Click>) {
        clicks.clear();
        for &place in &self.click_types {
            let listed = self.dataset.types()[place].lists.of(user);
            listed.for_each(|(time, item, list)| clicks.push(Click { time, item, list }));
        }
        clicks.sort_unstable_by_key(|click| (click.list, click.item, click.time));
        clicks.dedup_by_key(|click| (click.list, click.item));
    }

    /// Replaces `purchases` by those of the user that lie in the period.
    pub fn read_purchases(
        &self,
        user: UserKey,
        period: &Range<Timestamp>,
        purchases: &mut Vec<Purchase>,
    ) {
        purchases.clear();
        if self.purchase_types.is_empty() {
            return;
        }
        let is_wanted = |event: &Event| {
            self.purchase_types.contains(&event.kind) && period.contains(&event.time)
        };
        let in_force = self.dataset.history(user).events.iter();
        in_force.filter(is_wanted).for_each(|event| {
            purchases.push(Purchase {
                time: event.time,
                item: event.item,
                value: Money::of(self.dataset.value_of(user, event).unwrap_or(0.0)),
            });
        });
    }

    /// Pairs each purchase with the last click on its item or group, if that was at most `window` before it.
    pub fn credit<'p>(
        &self,
        clicks: &'p mut [Click],
        purchases: &'p [Purchase],
        window: Duration,
    ) -> impl Iterator<Item = (&'p Purchase, Option<&'p Click>)> {
        let groups = self.dataset.groups();
        let place = move |click: &Click| (groups.lead_of(click.item), click.time);
        if !purchases.is_empty() {
            // The list breaks ties, so that the order of arrival never does.
            clicks.sort_unstable_by_key(|click| (place(click), click.list));
        }
        let clicks = &*clicks;
        purchases.iter().map(move |purchase| {
            let lead = groups.lead_of(purchase.item);
            let end = clicks.partition_point(|click| place(click) <= (lead, purchase.time));
            let is_near = |click: &&Click| place(click) >= (lead, purchase.time.minus(window));
            (purchase, clicks[..end].last().filter(is_near))
        })
    }
}
