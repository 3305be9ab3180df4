//! Finding items by title or id.

use unicode_normalization::UnicodeNormalization;

use super::eligible::{Listed, for_each_item, tagged};
use super::{Matches, Recommender};
use crate::kernels::Best;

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
        let (mut folded, mut text) = (String::new(), String::new());
        fold(query.trim(), &mut folded);
        let mut words: Vec<&str> = folded.split_whitespace().collect();
        words.sort_unstable();
        words.dedup();
        let (mut best, mut total) = (Best::new(offset.saturating_add(n)), 0);
        for_each_item(self.dataset, tagged(self.dataset, tags).as_deref(), |(key, item)| {
            text.clear();
            if !words.is_empty() {
                fold(item.title().unwrap_or_default(), &mut text);
                text.push('\n');
                fold(&item.id, &mut text);
            }
            let found = if *item.id == *query { Some(Match::ExactId) } else { find(&text, &folded, &words) };
            if let Some(found) = found {
                total += 1;
                best.offer(f64::from(found as u8), Listed { key, item });
            }
        });
        let items = best.into_sorted().into_iter().skip(offset).map(|(_, listed)| listed.item).collect();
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
        _ if words.iter().all(|word| text.match_indices(word).any(starts_word)) => Match::StartsOfWords,
        _ => Match::InsideWords,
    })
}

/// Appends the text in lower case and without accents.
fn fold(text: &str, folded: &mut String) {
    if text.is_ascii() {
        let start = folded.len();
        folded.push_str(text);
        folded[start..].make_ascii_lowercase();
    } else {
        // Only these marks are accents; in many scripts the others are vowels.
        let letters = text.nfkd().filter(|letter| !('\u{300}'..='\u{36f}').contains(letter));
        folded.extend(letters.flat_map(char::to_uppercase).flat_map(char::to_lowercase));
    }
}
