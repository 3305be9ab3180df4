//! A long sorted list of actions, kept in packed runs so that a change rewrites only the runs that it touches.

use super::packed::{Action, Packed};

/// The most actions in one run.
pub const CHUNK: usize = 256;

pub fn sorted<K: Ord>(actions: &[Action], order: impl Fn(&Action) -> K) -> Vec<Action> {
    let mut actions = actions.to_vec();
    actions.sort_unstable_by_key(order);
    actions
}

/// All three are sorted by `order`.
pub fn merge<K: Ord>(
    actions: &mut Vec<Action>,
    removed: &[Action],
    added: &[Action],
    order: impl Fn(&Action) -> K,
) {
    if !removed.is_empty() {
        let mut removed = removed.iter().peekable();
        actions.retain(|action| removed.next_if_eq(&action).is_none());
    }
    let Some(first) = added.first() else { return };
    let unmoved = actions.partition_point(|action| order(action) < order(first));
    actions.extend(added);
    // The stable sort merges two sorted runs in one pass.
    actions[unmoved..].sort_by_key(order);
}

/// Sorted actions, in runs that are rewritten one at a time.
#[derive(Debug, Default)]
pub struct Chunks {
    firsts: Vec<Action>,
    pub runs: Vec<Packed>,
}

impl Chunks {
    pub fn new(actions: &[Action]) -> Chunks {
        let mut chunks = Chunks::default();
        chunks.append(actions);
        chunks
    }

    fn append(&mut self, actions: &[Action]) {
        let even_size = actions.len().div_ceil(actions.len().div_ceil(CHUNK).max(1));
        for run in actions.chunks(even_size.max(1)) {
            self.firsts.push(run[0]);
            self.runs.push(Packed::new(run));
        }
    }

    /// The run in which `is_before` stops holding.
    #[inline]
    pub fn run_of(&self, is_before: impl Fn(&Action) -> bool) -> usize {
        self.firsts.partition_point(is_before).saturating_sub(1)
    }

    #[inline]
    pub fn last_where(&self, is_before: impl Fn(&Action) -> bool) -> Option<Action> {
        let rows = self.runs[self.run_of(&is_before)].rows();
        Some(rows.get(rows.partition_point(is_before).checked_sub(1)?))
    }

    pub fn edited<K: Ord>(
        &self,
        removed: &[Action],
        added: &[Action],
        order: impl Fn(&Action) -> K,
    ) -> Chunks {
        let removed = sorted(removed, &order);
        let added = sorted(added, &order);
        let mut removed = &removed[..];
        let mut added = &added[..];
        let mut edited = Chunks::default();
        let mut done = 0;
        while let Some(next) = removed
            .first()
            .into_iter()
            .chain(added.first())
            .map(&order)
            .min()
        {
            let run = self.run_of(|action| order(action) <= next);
            edited.firsts.extend(&self.firsts[done..run]);
            edited.runs.extend_from_slice(&self.runs[done..run]);
            done = run + 1;

            let is_inside = |action: &Action| {
                self.firsts
                    .get(done)
                    .is_none_or(|first| order(action) < order(first))
            };
            let (removed_here, removed_later) =
                removed.split_at(removed.partition_point(is_inside));
            let (added_here, added_later) = added.split_at(added.partition_point(is_inside));
            let mut actions: Vec<Action> = self.runs[run].rows().iter().collect();
            merge(&mut actions, removed_here, added_here, &order);
            edited.append(&actions);
            removed = removed_later;
            added = added_later;
        }
        edited.firsts.extend(&self.firsts[done..]);
        edited.runs.extend_from_slice(&self.runs[done..]);
        edited
    }
}
