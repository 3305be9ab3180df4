//! Keeps what is known by item in step with the users' histories: the trends, and each item's latest people.

use std::borrow::Cow;
use std::sync::Arc;

use super::dataset::Dataset;
use super::groups::Groups;
use super::history::History;
use super::latest::{Latest, Visit};
use super::tally::{Clock, Tally};
use super::{ItemKey, Second, TypeKey, UserKey};

/// Stands in place of a type for "has chosen the item, in whatever way".
const CHOSEN: TypeKey = TypeKey::MAX;
/// Changes wait so that each item is edited once for many of them. At 20 bytes each, they take 84 to 670 MB.
const LEAST_BATCH: usize = 1 << 22;
const LARGEST_BATCH: usize = 1 << 25;
const WAITING_FOR_EACH_ITEM: usize = 256;

/// How a user counts for an item: once as having chosen it, and once for each type, at their newest such action.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    item: ItemKey,
    kind: TypeKey,
    time: Second,
}

/// A user's marks on the groups of the sorted `items`, in order. A mark names its group's lead.
pub fn marks(data: &Dataset, history: History, items: &[ItemKey]) -> Vec<Mark> {
    let mut marks = Vec::new();
    if data.rules.without_lists {
        return marks;
    }
    let groups = &data.groups;
    let items = &*with_variants(groups, history, items);
    let mut dismissed = Vec::new();
    for action in history.events.log.newest_of(items) {
        let mark = Mark {
            item: groups.lead_of(action.item),
            kind: action.code as TypeKey,
            time: action.time.second(),
        };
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
fn with_variants<'a>(
    groups: &Groups,
    history: History,
    items: &'a [ItemKey],
) -> Cow<'a, [ItemKey]> {
    if groups.is_empty() {
        return Cow::Borrowed(items);
    }
    let rating_lists = [history.ratings, history.unrated];
    let length = history.events.len() + history.stored_rating_count();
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
        let rated = rating_lists.iter().flat_map(|list| list.iter());
        let all = history.events.iter().map(|event| event.item);
        found = all
            .chain(rated.map(|it| it.item))
            .filter(is_wanted)
            .collect();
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

/// What has happened to histories since the dataset's indexes were last brought up to date.
#[derive(Default)]
pub struct LiveChanges {
    waiting: Vec<MarkChange>,
    activity_gone: Vec<Visit>,
    activity_come: Vec<Visit>,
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

    /// The times are those of the user's newest action.
    pub fn note_activity(&mut self, user: UserKey, before: Option<Second>, after: Option<Second>) {
        if before != after {
            self.activity_gone
                .extend(before.map(|time| Visit { time, user }));
            self.activity_come
                .extend(after.map(|time| Visit { time, user }));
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
            && self.activity_gone.is_empty()
            && self.activity_come.is_empty()
        {
            return;
        }
        self.apply_waiting(data);
        data.activity = data
            .activity
            .edited(&mut self.activity_gone, &self.activity_come);
        if data.activity.is_short() {
            let visit = |(user, history): (UserKey, History)| {
                Some(Visit {
                    time: history.newest()?.second(),
                    user,
                })
            };
            data.activity = Latest::default()
                .edited(&mut [], &data.users().filter_map(visit).collect::<Vec<_>>());
        }

        let now = data.now();
        let mut is_ahead = false;
        for trends in data
            .types
            .iter()
            .map(|kind| &kind.trends)
            .chain([&data.trends])
        {
            if trends.is_ahead_of(now) {
                is_ahead = true;
                self.recount.extend(trends.items_ahead_of(now));
            }
        }
        if is_ahead || !self.recount.is_empty() {
            self.count_afresh(data);
        }

        let clock = Clock::at(now);
        data.trends.set_clock(clock);
        for kind in Arc::make_mut(&mut data.types) {
            kind.trends.set_clock(clock);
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
        data.trends.forget(&items);
        for kind in Arc::make_mut(&mut data.types) {
            kind.trends.forget(&items);
        }
        for &item in &items {
            data.people.set(item, Latest::default());
        }
        items.retain(|&item| data.groups.lead_of(item) == item);
        if items.is_empty() {
            return;
        }
        let frozen = data.clone();
        for (user, history) in frozen.users() {
            self.note_marks(user, &[], &marks(&frozen, history, &items));
            self.apply_if_many(data);
        }
        self.apply_waiting(data);
    }
}
