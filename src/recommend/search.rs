//! Finding items by title or id.

use super::filter::{Compiler, Condition, References, with_tags};
use super::order::Ranked;
use super::{Matches, Recommender, SearchRequest, TagMatch};
use crate::data::{Dataset, Item, fold_text};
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
    pub fn search(&self, request: &SearchRequest) -> Matches<'a> {
        let SearchRequest {
            query, n, offset, ..
        } = request;
        let folded = fold_query(query);
        let mut text = String::new();
        let mut words: Vec<&str> = folded.split_whitespace().collect();
        words.sort_unstable();
        words.dedup();
        let mut best = TopN::new(offset.saturating_add(*n));
        let mut total = 0;
        let condition = search_condition(self.dataset, request);
        let members = condition.members(self.dataset);
        let exact = self.dataset.item_named(query);
        let exact = exact.filter(|item| members.contains(item.key));
        if let Some(item) = exact {
            total += 1;
            best.offer(f64::from(Match::ExactId as u8), Ranked(item));
        }
        let visit = |item: Item<'a>| {
            if !words.is_empty() {
                item.fold_names(&mut text);
            }
            let is_counted = exact.is_some_and(|exact| exact.key == item.key);
            if let Some(found) = find(&text, &folded, &words).filter(|_| !is_counted) {
                total += 1;
                best.offer(f64::from(found as u8), Ranked(item));
            }
        };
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
            .skip(*offset)
            .map(|(_, listed)| listed.0)
            .collect();
        Matches { items, total }
    }
}

/// What a search asks of an item beside its words.
pub fn search_condition<'a>(dataset: &'a Dataset, request: &'a SearchRequest) -> Condition<'a> {
    let SearchRequest { tags, filter, .. } = request;
    let tagged = (!tags.is_empty()).then(|| with_tags(dataset, tags, TagMatch::Any));
    let compile = |filter| Compiler::new(dataset, References::NONE).compile(filter);
    let filtered = filter.as_deref().map(compile);
    Condition::All(tagged.into_iter().chain(filtered).collect())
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
