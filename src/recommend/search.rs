//! Finding items by title or id.

use super::filter::Filter;
use super::order::Ranked;
use super::{Matches, Recommender, Selection};
use crate::data::{Item, fold_text};
use crate::kernels::TopN;

/// The items of tags that have no more than these are read one by one, without the index of spellings.
const SMALL_POOL: usize = 2000;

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
        let mut folded = String::new();
        let mut text = String::new();
        fold_text(query.trim(), &mut folded);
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
        let selection = Selection {
            tags: tags.to_vec(),
            ..Selection::default()
        };
        let filter = Filter::new(self.dataset, &selection);
        let item_of = |key| self.dataset.item(key);
        if let Some(pool) = filter.pool(SMALL_POOL) {
            pool.into_iter().filter_map(item_of).for_each(visit);
        } else if let Some(items) = self.dataset.items_spelled_like(&words) {
            items
                .filter(|&item| filter.tags_allow(item))
                .for_each(visit);
        } else if let Some(pool) = filter.pool(usize::MAX) {
            pool.into_iter().filter_map(item_of).for_each(visit);
        } else {
            self.dataset.items().for_each(visit);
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
