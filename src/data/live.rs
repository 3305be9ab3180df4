//! Keeps what is known by item in step with the users' histories: the trends, and each item's latest people.

use std::borrow::Cow;
use std::sync::Arc;

use super::dataset::Dataset;
use super::event_type::EventType;
use super::groups::Groups;
use super::history::History;
use super::latest::{Latest, Visit};
use super::packed::Action;
use super::tally::{Clock, Tally};
use super::{ItemKey, Role, Second, Standing, Trends, TypeKey, UserKey};

/// Stands in place of a type for "has chosen the item, in whatever way".
const CHOSEN: TypeKey = TypeKey::MAX;
/// The same, for somebody with each of the standings in [`Standing::UNPROVEN`].
const CHOSEN_BY_UNPROVEN: [TypeKey; Standing::UNPROVEN.len()] = [CHOSEN - 1, CHOSEN - 2];
/// Changes wait so that each item is edited once for many of them. At 20 bytes each, they take 84 to 670 MB.
const LEAST_BATCH: usize = 1 << 22;
const LARGEST_BATCH: usize = 1 << 25;
const WAITING_FOR_EACH_ITEM: usize = 256;

/// How a user counts for an item, at their newest such action: once as having chosen it, once more if they are
/// unproven, and once for each type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    item: ItemKey,
    kind: TypeKey,
    time: Second,
}

/// A user's marks on the groups of the sorted `items`, in order. A mark names its group's lead.
pub fn marks(data: &Dataset, user: UserKey, items: &[ItemKey]) -> Vec<Mark> {
    let mut marks = Vec::new();
    let standing = data.standing(user);
    if data.rules.without_lists || !standing.teaches() {
        return marks;
    }
    let history = data.history(user);
    let groups = &data.groups;
    let items = &*with_variants(groups, history, items);
    let mark_of = |action: Action| Mark {
        item: groups.lead_of(action.item),
        kind: action.code as TypeKey,
        time: action.time.second(),
    };
    let mut dismissed = Vec::new();
    for mark in history.events.log.newest_of(items).into_iter().map(mark_of) {
        marks.push(mark);
        if data.is_negative(mark.kind) {
            dismissed.push(mark.item);
        } else {
            marks.push(Mark {
                kind: CHOSEN,
                ..mark
            });
        }
    }
    for set_aside in [history.undone, history.shown] {
        let found = set_aside.log.newest_of(items).into_iter().map(mark_of);
        marks.extend(found.filter(|mark| !data.role_of(mark.kind).is_pick()));
    }
    for ratings in [history.ratings, history.unrated] {
        let rated = ratings.log.newest_of(items).into_iter();
        marks.extend(rated.map(|action| Mark {
            item: groups.lead_of(action.item),
            kind: CHOSEN,
            time: action.time.second(),
        }));
    }
    dismissed.sort_unstable();
    marks.retain(|mark| mark.kind != CHOSEN || dismissed.binary_search(&mark.item).is_err());
    if let Some(place) = Standing::UNPROVEN.iter().position(|&it| it == standing) {
        let kind = CHOSEN_BY_UNPROVEN[place];
        let chosen = marks.iter().filter(|mark| mark.kind == CHOSEN);
        marks.extend(Vec::from_iter(chosen.map(|&mark| Mark { kind, ..mark })));
    }
    marks.sort();
    marks.dedup_by(|later, kept| {
        let is_same = (later.item, later.kind) == (kept.item, kept.kind);
        if is_same {
            kept.time = later.time;
        }
        is_same
    });
    marks
}

/// Sorted items, among which are all in the history that share a group with one of the sorted `items`.
pub fn with_variants<'a>(
    groups: &Groups,
    history: History,
    items: &'a [ItemKey],
) -> Cow<'a, [ItemKey]> {
    if groups.is_empty() {
        return Cow::Borrowed(items);
    }
    let length = history.stored_event_count() + history.stored_rating_count();
    let variants = items.iter().flat_map(|item| groups.variants_of(item));
    let mut found: Vec<ItemKey> = variants.copied().take(length + 1).collect();
    // Whichever is shorter is read, so that neither a huge group nor a huge history slows every write.
    if found.len() > length {
        let is_wanted = |item: &ItemKey| {
            let variants = groups.variants_of(item);
            if variants.len() <= items.len() {
                variants.iter().any(|it| items.binary_search(it).is_ok())
            } else {
                items.iter().any(|&it| groups.lead_of(it) == variants[0])
            }
        };
        found = history.stored_items();
        found.retain(is_wanted);
    }
    found.sort_unstable();
    found.dedup();
    Cow::Owned(found)
}

#[derive(Clone, Copy)]
struct MarkChange {
    mark: Mark,
    user: UserKey,
    /// 1 for a mark that came, and -1 for one that went.
    sign: i32,
}

#[derive(Default)]
struct ActivityChanges {
    gone: Vec<Visit>,
    come: Vec<Visit>,
}

impl ActivityChanges {
    fn is_empty(&self) -> bool {
        self.gone.is_empty() && self.come.is_empty()
    }
}

/// What has happened to histories since the dataset's indexes were last brought up to date.
#[derive(Default)]
pub struct LiveChanges {
    waiting: Vec<MarkChange>,
    /// For each of the times in [`Dataset::last_active`].
    activity: [ActivityChanges; 2],
    /// Items whose people must be counted afresh. Their changes no longer matter.
    recount: hashbrown::HashSet<ItemKey>,
}

impl LiveChanges {
    pub fn note_marks(&mut self, user: UserKey, before: &[Mark], after: &[Mark]) {
        for (marks, others, sign) in [(before, after, -1), (after, before, 1)] {
            let changed = marks
                .iter()
                .filter(|mark| others.binary_search(mark).is_err());
            self.waiting
                .extend(changed.map(|&mark| MarkChange { mark, user, sign }));
        }
    }

    /// The times are those of [`Dataset::last_active`].
    pub fn note_activity(
        &mut self,
        user: UserKey,
        before: [Option<Second>; 2],
        after: [Option<Second>; 2],
    ) {
        for ((changes, before), after) in self.activity.iter_mut().zip(before).zip(after) {
            if before != after {
                changes.gone.extend(before.map(|time| Visit { time, user }));
                changes.come.extend(after.map(|time| Visit { time, user }));
            }
        }
    }

    /// Has the people of these items counted afresh at the end.
    pub fn count_again(&mut self, items: impl IntoIterator<Item = ItemKey>) {
        self.recount.extend(items);
    }

    pub fn apply_if_many(&mut self, data: &mut Dataset) {
        let items = data.item_key_end() as usize;
        if self.waiting.len() >= (WAITING_FOR_EACH_ITEM * items).clamp(LEAST_BATCH, LARGEST_BATCH) {
            self.apply_waiting(data);
        }
    }

    pub fn finish(mut self, data: &mut Dataset) {
        if self.waiting.is_empty()
            && self.recount.is_empty()
            && self.activity.iter().all(ActivityChanges::is_empty)
        {
            return;
        }
        self.apply_waiting(data);
        for (place, changes) in self.activity.iter_mut().enumerate() {
            if changes.is_empty() {
                continue;
            }
            let mut activity = data.activity[place].edited(&mut changes.gone, &changes.come);
            if activity.is_short() {
                let visit = |user| {
                    let time = data.last_active(user)[place]?;
                    Some(Visit { time, user })
                };
                let visits: Vec<Visit> = data.user_keys().filter_map(visit).collect();
                activity = Latest::default().edited(&mut [], &visits);
            }
            data.activity[place] = activity;
        }

        let mut is_ahead = false;
        for (trends, now) in trends_and_their_times(data) {
            if trends.is_ahead_of(now) {
                is_ahead = true;
                self.recount.extend(trends.items_ahead_of(now));
            }
        }
        if is_ahead || !self.recount.is_empty() {
            self.count_afresh(data);
        }

        for (trends, now) in trends_and_their_times(data) {
            trends.set_clock(Clock::at(now));
        }
    }

    fn apply_waiting(&mut self, data: &mut Dataset) {
        self.waiting.sort_unstable_by_key(|change| {
            u64::from(change.mark.item) << 32 | u64::from(change.mark.kind)
        });
        let mut gone = Vec::new();
        let mut come = Vec::new();
        for changes in self
            .waiting
            .chunk_by(|a, b| (a.mark.item, a.mark.kind) == (b.mark.item, b.mark.kind))
        {
            let Mark { item, kind, .. } = changes[0].mark;
            if self.recount.contains(&item) {
                continue;
            }
            let mut tally = Tally::default();
            changes
                .iter()
                .for_each(|change| tally.count(change.mark.time, change.sign));
            let has_losses = changes.iter().any(|change| change.sign < 0);
            if kind != CHOSEN {
                if let Some(place) = data.type_place(kind) {
                    Arc::make_mut(&mut data.types)[place]
                        .trends
                        .add(item, &tally, has_losses);
                } else if let Some(place) = CHOSEN_BY_UNPROVEN.iter().position(|&it| it == kind) {
                    Arc::make_mut(&mut data.unproven_trends)[place].add(item, &tally, has_losses);
                }
                continue;
            }
            data.trends.add(item, &tally, has_losses);

            gone.clear();
            come.clear();
            for change in changes {
                let visits = if change.sign > 0 {
                    &mut come
                } else {
                    &mut gone
                };
                visits.push(Visit {
                    time: change.mark.time,
                    user: change.user,
                });
            }
            let people = data
                .people
                .get(item)
                .cloned()
                .unwrap_or_default()
                .edited(&mut gone, &come);
            if people.is_short() {
                self.recount.insert(item);
            }
            data.people.set(item, people);
        }
        self.waiting.clear();
    }

    /// Reads every history. It is needed only when an item changed its group, or when most of an item's spare people,
    /// or all the newest, were erased.
    fn count_afresh(&mut self, data: &mut Dataset) {
        let mut items: Vec<ItemKey> = self.recount.drain().collect();
        items.sort_unstable();
        data.all_trends_mut()
            .for_each(|trends| trends.forget(&items));
        for &item in &items {
            data.people.set(item, Latest::default());
        }
        items.retain(|&item| data.groups.lead_of(item) == item);
        if items.is_empty() {
            return;
        }
        let frozen = data.clone();
        for user in frozen.user_keys() {
            self.note_marks(user, &[], &marks(&frozen, user, &items));
            self.apply_if_many(data);
        }
        self.apply_waiting(data);
    }
}

/// Every set of trends, with the time that it is read at. Impressions and undoing events do not move the site's clock,
/// so their own trends go by the newest event of any kind.
fn trends_and_their_times(data: &mut Dataset) -> impl Iterator<Item = (&mut Trends, Second)> {
    let now = data.now();
    let newest = data.newest_event();
    let time_of = |kind: &EventType| match kind.role {
        Role::Shown | Role::Undo => newest,
        _ => now,
    };
    let times: Vec<Second> = data.types.iter().map(time_of).collect();
    let times = times.into_iter().chain(std::iter::repeat(now));
    data.all_trends_mut().zip(times)
}
