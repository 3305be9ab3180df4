//! One user's ratings, or their events, in time order. No change or lookup costs more as a log grows long.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::chunks::{CHUNK, Chunks, merge, sorted};
use super::item_set::{ItemSet, item_set, set_membership};
use super::packed::{Action, Packed};
use super::{ItemKey, Timestamp};

/// A log of up to this many actions is one run, which is searched from end to end and rewritten whole.
const SHORT: usize = 512;

/// Actions of one moment have no order, so they lie in one that tells nothing about their items.
pub fn by_time(action: &Action) -> (Timestamp, u32, u64) {
    (
        action.time,
        action.item.wrapping_mul(0x9E37_79B1),
        action.code,
    )
}

fn by_item(action: &Action) -> (ItemKey, u64, Timestamp) {
    (action.item, action.code, action.time)
}

/// A set of actions. Immutable, and cheap to clone.
#[derive(Debug, Clone, Default)]
pub enum Log {
    #[default]
    Empty,
    Short(Packed),
    Long(Arc<LongLog>),
}

/// How a long log keeps the sets of its items.
#[derive(Debug, Clone, Copy)]
pub enum Grouping {
    /// In one set, for ratings, whose codes are values.
    Together,
    /// In a set for each code, for events, whose codes are a few types.
    ByCode,
}

impl Grouping {
    fn group_of(self, action: &Action) -> u64 {
        match self {
            Grouping::Together => 0,
            Grouping::ByCode => action.code,
        }
    }
}

/// Holds every action twice, so that an item's can be found without reading the rest.
#[derive(Debug)]
pub struct LongLog {
    len: usize,
    by_time: Chunks,
    by_item: Chunks,
    /// The items of each group, which a list can leave out without unpacking a run.
    groups: BTreeMap<u64, Arc<ItemSet>>,
}

impl LongLog {
    fn new(actions: &[Action], grouping: Grouping) -> LongLog {
        let in_item_order = sorted(actions, by_item);
        let mut log = LongLog {
            len: actions.len(),
            by_time: Chunks::new(actions),
            by_item: Chunks::new(&in_item_order),
            groups: BTreeMap::new(),
        };
        log.add_to_groups(&in_item_order, grouping);
        log
    }

    fn edited(&self, removed: &[Action], added: &[Action], grouping: Grouping) -> LongLog {
        let mut log = LongLog {
            len: self.len + added.len() - removed.len(),
            by_time: self.by_time.edited(removed, added, by_time),
            by_item: self.by_item.edited(removed, added, by_item),
            groups: self.groups.clone(),
        };
        let place = |action: &Action| (action.item, grouping.group_of(action));
        for action in removed {
            let nearest = log.by_item.last_where(|kept| place(kept) <= place(action));
            let remains = nearest.is_some_and(|kept| place(&kept) == place(action));
            let items = log.groups.entry(grouping.group_of(action)).or_default();
            set_membership(items, action.item, remains);
        }
        log.add_to_groups(added, grouping);
        log
    }

    fn add_to_groups(&mut self, actions: &[Action], grouping: Grouping) {
        for action in actions {
            let items = self.groups.entry(grouping.group_of(action)).or_default();
            set_membership(items, action.item, true);
        }
    }
}

impl Log {
    pub fn len(&self) -> usize {
        match self {
            Log::Empty => 0,
            Log::Short(run) => run.rows().len(),
            Log::Long(long) => long.len,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Log::Empty)
    }

    fn runs(&self) -> &[Packed] {
        match self {
            Log::Empty => &[],
            Log::Short(run) => std::slice::from_ref(run),
            Log::Long(long) => &long.by_time.runs,
        }
    }

    /// Oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Action> {
        self.runs().iter().flat_map(|run| run.rows().iter())
    }

    /// Visits up to `reach` actions on either side of the place where `is_before` stops holding, oldest first.
    /// Each comes with its distance: -1 is the last one before that place, and 0 the first one after it.
    #[inline]
    pub fn around(
        &self,
        is_before: impl Fn(&Action) -> bool,
        reach: usize,
        mut visit: impl FnMut(isize, Action),
    ) {
        let runs = self.runs();
        let run = match self {
            Log::Empty => return,
            Log::Short(_) => 0,
            Log::Long(long) => long.by_time.run_of(&is_before),
        };
        let place = runs[run].rows().partition_point(&is_before);
        // Removals can leave runs of any length, so the reach may span several.
        let (mut first, mut start) = (run, -(place as isize));
        while first > 0 && start > -(reach as isize) {
            first -= 1;
            start -= runs[first].rows().len() as isize;
        }
        for rows in runs[first..].iter().map(Packed::rows) {
            let end = start + rows.len() as isize;
            for distance in start.max(-(reach as isize))..end.min(reach as isize) {
                visit(distance, rows.get((distance - start) as usize));
            }
            if end >= reach as isize {
                break;
            }
            start = end;
        }
    }

    /// Whether looking items up one by one beats reading the whole log.
    fn is_indexed(&self) -> bool {
        matches!(self, Log::Long(_))
    }

    #[inline]
    pub fn has_item(&self, item: ItemKey) -> bool {
        match self {
            Log::Long(long) => long.groups.values().any(|items| items.contains(item)),
            _ => self.iter().any(|action| action.item == item),
        }
    }

    /// Whether any action has such a code. The log must be grouped [`Grouping::ByCode`].
    pub fn has_code(&self, is_wanted: impl Fn(u64) -> bool) -> bool {
        match self {
            Log::Long(long) => {
                let mut groups = long.groups.iter();
                groups.any(|(&code, items)| is_wanted(code) && !items.is_empty())
            }
            _ => self.iter().any(|action| is_wanted(action.code)),
        }
    }

    pub fn contains(&self, action: &Action) -> bool {
        self.first_from(action) == Some(*action)
    }

    /// An action for the item at that very time.
    pub fn find(&self, time: Timestamp, item: ItemKey) -> Option<Action> {
        let found = self.first_from(&Action {
            time,
            item,
            code: 0,
        });
        found.filter(|action| (action.time, action.item) == (time, item))
    }

    /// The first action that does not come before this one.
    fn first_from(&self, action: &Action) -> Option<Action> {
        let mut first = None;
        let is_before = |other: &Action| by_time(other) < by_time(action);
        self.around(is_before, 1, |distance, near| {
            first = (distance == 0).then_some(near);
        });
        first
    }

    /// Sets that together hold the items of the wanted groups. Those of a long log are ready-made.
    pub fn item_sets(
        &self,
        grouping: Grouping,
        is_wanted: impl Fn(u64) -> bool,
    ) -> Vec<Cow<'_, ItemSet>> {
        match self {
            Log::Empty => Vec::new(),
            Log::Short(_) => {
                let wanted = |action: &Action| is_wanted(grouping.group_of(action));
                let items = self.iter().filter(wanted).map(|action| action.item);
                vec![Cow::Owned(item_set(items))]
            }
            Log::Long(long) => {
                let wanted = long.groups.iter().filter(|(group, _)| is_wanted(**group));
                wanted.map(|(_, items)| Cow::Borrowed(&**items)).collect()
            }
        }
    }

    /// Visits the newest action of each code that the item has. A short log visits the older ones too.
    #[inline]
    pub fn visit_item(&self, item: ItemKey, mut visit: impl FnMut(Action)) {
        match self {
            Log::Empty => {}
            Log::Short(run) => {
                let rows = run.rows();
                for row in (0..rows.len()).filter(|&row| rows.item(row) == item) {
                    visit(rows.get(row));
                }
            }
            Log::Long(_) if !self.has_item(item) => {}
            Log::Long(long) => {
                let mut next = long.by_item.last_where(|action| action.item <= item);
                while let Some(found) = next.filter(|action| action.item == item) {
                    visit(found);
                    next = long
                        .by_item
                        .last_where(|action| (action.item, action.code) < (item, found.code));
                }
            }
        }
    }

    /// The newest action of each code for each of the sorted `items`, in order of item.
    pub fn newest_of(&self, items: &[ItemKey]) -> Vec<Action> {
        let mut found = Vec::new();
        if self.is_indexed() && items.len() < self.len() / 16 {
            for &item in items {
                self.visit_item(item, |action| found.push(action));
            }
            return found;
        }
        found = self.all_of(items);
        found.sort_unstable_by_key(|action| {
            (action.item, action.code, std::cmp::Reverse(action.time))
        });
        found.dedup_by_key(|action| (action.item, action.code));
        found
    }

    /// Every action for the sorted `items`.
    pub fn all_of(&self, items: &[ItemKey]) -> Vec<Action> {
        let mut found = Vec::new();
        match self {
            Log::Long(long) if items.len() < long.len / CHUNK => {
                for &item in items {
                    let first = long.by_item.run_of(|action| action.item < item);
                    let onward = long.by_item.runs[first..]
                        .iter()
                        .flat_map(|run| run.rows().iter());
                    found.extend(
                        onward
                            .skip_while(|action| action.item < item)
                            .take_while(|action| action.item == item),
                    );
                }
            }
            _ => {
                for rows in self.runs().iter().map(Packed::rows) {
                    let wanted =
                        (0..rows.len()).filter(|&row| items.binary_search(&rows.item(row)).is_ok());
                    found.extend(wanted.map(|row| rows.get(row)));
                }
            }
        }
        found
    }

    /// Those of the actions that the log lacks, each once.
    pub fn missing(&self, mut actions: Vec<Action>) -> Vec<Action> {
        actions.sort_unstable_by_key(by_time);
        actions.dedup();
        let Some(newest) = self.iter().next_back() else {
            return actions;
        };
        actions.retain(|action| action.time > newest.time || !self.contains(action));
        actions
    }

    /// `removed` must be in the log. `added` must not, unless they are removed too.
    pub fn edited(&self, removed: &[Action], added: &[Action], grouping: Grouping) -> Log {
        if removed.is_empty() && added.is_empty() {
            return self.clone();
        }
        let len = self.len() + added.len() - removed.len();
        if let Log::Long(long) = self
            && len > SHORT
        {
            return Log::Long(Arc::new(long.edited(removed, added, grouping)));
        }
        let mut actions = Vec::with_capacity(self.len() + added.len());
        self.iter().for_each(|action| actions.push(action));
        merge(
            &mut actions,
            &sorted(removed, by_time),
            &sorted(added, by_time),
            by_time,
        );
        match len {
            0 => Log::Empty,
            1..=SHORT => Log::Short(Packed::new(&actions)),
            _ => Log::Long(Arc::new(LongLog::new(&actions, grouping))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

    #[test]
    fn a_log_of_any_length_agrees_with_a_plain_list() {
        let action = |seed: u64| Action {
            time: Timestamp::from_micros((seed % 300) as i64),
            item: (mix(seed) % 40) as u32,
            code: (seed >> 20) % 3,
        };
        let mut log = Log::Empty;
        let mut plain: Vec<Action> = Vec::new();
        for turn in 0..120_u64 {
            let count = [1, 7, 400][turn as usize % 3] * u64::from(turn < 60);
            let added = log.missing((0..count).map(|at| action(mix(turn << 16 | at))).collect());
            assert!(added.iter().all(|action| !plain.contains(action)));
            let item = (turn % 40) as u32;
            let mut removed = log.all_of(&[item]);
            // On the way up only one code goes, so that an item leaves one set and stays in the others.
            removed.retain(|action| turn >= 60 || action.code == turn % 3);
            log = log.edited(&removed, &added, Grouping::ByCode);
            plain.retain(|action| !removed.contains(action));
            plain.extend(added);
            plain.sort_by_key(by_time);
            assert_eq!(log.iter().collect::<Vec<_>>(), plain);
            assert_eq!(log.len(), plain.len());
            for item in 0..40 {
                let is_there = plain.iter().any(|action| action.item == item);
                assert_eq!(log.has_item(item), is_there);
            }

            for code in 0..3 {
                let sets = log.item_sets(Grouping::ByCode, |group| group == code);
                let own = plain.iter().filter(|action| action.code == code);
                assert_eq!(
                    item_set(sets.iter().flat_map(|set| set.iter())),
                    item_set(own.map(|action| action.item))
                );
            }

            let item = (turn * 7 % 40) as u32;
            let newest = |code| {
                plain
                    .iter()
                    .rfind(|action| (action.item, action.code) == (item, code))
                    .copied()
            };
            assert_eq!(
                sorted(&log.newest_of(&[item]), by_item),
                (0..3).filter_map(newest).collect::<Vec<_>>()
            );

            let is_before = |action: &Action| action.time.micros() < turn as i64 * 3;
            let place = plain.partition_point(is_before) as isize;
            let mut near = Vec::new();
            log.around(is_before, 20, |distance, action| {
                near.push((distance, action))
            });
            let expected = (-place..)
                .zip(plain.iter().copied())
                .filter(|(distance, _)| (-20..20).contains(distance));
            assert_eq!(near, expected.collect::<Vec<_>>());
        }
        assert!(log.is_empty());
    }
}
