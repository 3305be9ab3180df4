//! The terms that enough items share to learn from.

use hashbrown::HashMap;

use crate::data::{Item, Term};

/// The terms that at least `fewest` of the items have, with how many do: the commonest first.
pub fn common_terms<'a>(items: impl Iterator<Item = Item<'a>>, fewest: u32) -> Vec<(Term, u32)> {
    let mut counts: HashMap<Term, u32> = HashMap::new();
    for item in items {
        item.terms()
            .iter()
            .for_each(|&term| *counts.entry(term).or_default() += 1);
    }
    let mut terms: Vec<(Term, u32)> = counts
        .into_iter()
        .filter(|&(_, count)| count >= fewest)
        .collect();
    terms.sort_unstable_by_key(|&(term, count)| (std::cmp::Reverse(count), term));
    terms
}
