//! Finding items by title or id.

use super::filter::search_condition;
use super::order::Ranked;
use super::{Matches, Recommender};
use crate::data::{Item, fold_text};
use crate::kernels::TopN;

/// Where no more items than these meet the condition, they are read one by one, without the index of spellings.
pub const FEW_ITEMS: u64 = 2000;

/// From worst to best.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Match {
    InsideWords,
    StartsOfWords,
    Whole,
    ExactId,
}

impl<'a> Recommender<'a> {
    /// The items, available or not, that have every word of the query in their title or id, whatever the case
    /// and accents. Closer matches come first, and among those the most rated. An empty query matches all.
    pub fn search(&self, query: &str, tags: &[String], n: usize, offset: usize) -> Matches<'a> {
        let folded = fold_query(query);
        let mut text = String::new();
        let mut words: Vec<&str> = folded.split_whitespace().collect();
        words.sort_unstable();
        words.dedup();
        let mut best = TopN::new(offset.saturating_add(n));
        let mut total = 0;
        let exact = self.dataset.item_key(query);
        let visit = |item: Item<'a>| {
            if !words.is_empty() {
                item.fold_names(&mut text);
            }
            let found = if Some(item.key) == exact {
                Some(Match::ExactId)
            } else {
                find(&text, &folded, &words)
            };
            if let Some(found) = found {
                total += 1;
                best.offer(f64::from(found as u8), Ranked(item));
            }
        };
        let condition = search_condition(self.dataset, tags);
        let members = condition.members(self.dataset);
        let is_few = members.len() <= FEW_ITEMS;
        let spelled_alike = (!is_few).then(|| self.dataset.items_spelled_like(&words));
        match spelled_alike.flatten() {
            Some(items) => items
                .filter(|item| members.contains(item.key))
                .for_each(visit),
            None => members
                .iter()
                .filter_map(|key| self.dataset.item(key))
                .for_each(visit),
        }
        let items = best
            .into_sorted()
            .into_iter()
            .skip(offset)
            .map(|(_, listed)| listed.0)
            .collect();
        Matches { items, total }
    }
}

/// The query as titles and ids are compared with it: without case and accents.
pub fn fold_query(query: &str) -> String {
    let mut folded = String::new();
    fold_text(query.trim(), &mut folded);
    folded
}

/// `text` is a title and an id, each on its own line.
fn find(text: &str, query: &str, words: &[&str]) -> Option<Match> {
    if !words.iter().all(|word| text.contains(word)) {
        return None;
    }
    let starts_word = |(at, _)| !text[..at].ends_with(char::is_alphanumeric);
    Some(match text {
        _ if text.lines().any(|line| line == query) => Match::Whole,
        _ if words
            .iter()
            .all(|word| text.match_indices(word).any(starts_word)) =>
        {
            Match::StartsOfWords
        }
        _ => Match::InsideWords,
    })
}
