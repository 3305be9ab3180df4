//! Items that hardly anybody has chosen yet. The past cannot tell how they will do, so their content decides.

use hashbrown::HashMap;

use super::content::content_scores;
use super::ranking::sort;
use crate::data::{Item, ItemKey, tag_term};
use crate::recommend::sources::Evidence;

/// An item is new until this many people have chosen it, or it has been in the catalogue for a week or two.
const FEW_PEOPLE: u32 = 10;
/// The best new item that suits the user gets this place at least, the next twice this, and so on.
const SPACING: usize = 7;
/// It suits them if its content matches theirs this well, relative to the top of their list.
const SUITABLE: f32 = 0.7;
/// More new items than this, and than a fifth of the rest, are a first import of the catalogue and not arrivals.
const MANY_ARRIVALS: u32 = 500;
/// How many of the newest are looked at: of all, and of each of so many of the user's tags.
const NEWEST: usize = 32;
const TAGS: usize = 6;
const TAG_PICKS: usize = 30;

/// The first key of the items that are new to the catalogue, if there are any.
fn first_new_key(evidence: &Evidence) -> Option<ItemKey> {
    let first = evidence.ranker.catalogue_marks.older.item_key_end;
    let arrivals = evidence.dataset.item_key_end().saturating_sub(first);
    (evidence.has_content() && (1..=MANY_ARRIVALS.max(first / 5)).contains(&arrivals))
        .then_some(first)
}

/// The newest items, and the newest with the user's commonest tags.
pub fn nominate(evidence: &Evidence) -> Vec<ItemKey> {
    let Some(first) = first_new_key(evidence) else {
        return Vec::new();
    };
    let catalogue = evidence.dataset.catalogue();
    let newest = catalogue.iter().rev().map(|(key, _)| key);
    let mut keys: Vec<ItemKey> = newest
        .take_while(|&key| key >= first)
        .take(NEWEST)
        .collect();
    if keys.len() == NEWEST {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for entry in evidence
            .profile
            .picks
            .iter()
            .take(TAG_PICKS)
            .filter_map(|pick| catalogue.get(pick.item))
        {
            entry
                .tags
                .iter()
                .for_each(|tag| *counts.entry(tag).or_default() += 1);
        }
        let mut tags: Vec<(&str, usize)> = counts.into_iter().collect();
        tags.sort_unstable_by_key(|&(tag, count)| (std::cmp::Reverse(count), tag));
        for items in tags
            .iter()
            .take(TAGS)
            .filter_map(|(tag, _)| catalogue.tagged(tag))
        {
            keys.extend(items.range(first..).rev().take(NEWEST / 2));
        }
    }
    keys
}

/// The items that nobody has chosen trade chances among themselves, so that the best content gets the best chance.
pub fn order_unchosen_by_content(evidence: &Evidence, items: &[Item], chances: &mut [f64]) {
    if !evidence.has_content() {
        return;
    }
    let is_unchosen = |&at: &usize| evidence.dataset.trends().people(items[at].key) == 0;
    let places: Vec<usize> = (0..items.len()).filter(is_unchosen).collect();
    let scores = content_scores(
        evidence,
        &places.iter().map(|&at| items[at]).collect::<Vec<_>>(),
    );
    let mut by_content: Vec<(f32, usize)> =
        scores.into_iter().zip(places.iter().copied()).collect();
    by_content.sort_by(|a, b| {
        b.0.total_cmp(&a.0)
            .then_with(|| items[a.1].id().cmp(items[b.1].id()))
    });
    let mut traded: Vec<f64> = places.iter().map(|&at| chances[at]).collect();
    traded.sort_by(|a, b| b.total_cmp(a));
    for ((_, at), chance) in by_content.into_iter().zip(traded) {
        chances[at] = chance;
    }
}

/// Moves new items that suit the user up, since an item that is never shown is never chosen.
/// `entries` are sorted, and `is_welcome` turns down what a rule has buried.
pub fn give_places(
    evidence: &Evidence,
    entries: &mut [(f64, Item)],
    is_welcome: impl Fn(Item) -> bool,
) {
    let Some(first) = first_new_key(evidence) else {
        return;
    };
    let words = evidence.words.as_ref();
    let is_new =
        |item: Item| item.key >= first && evidence.dataset.trends().people(item.key) < FEW_PEOPLE;
    let fit = |item: Item| {
        let found = words.map(|it| it.matches(item)).unwrap_or_default();
        found
            .lasting
            .max(found.tags)
            .max(evidence.likeness_by_vector(item))
    };
    let top = &entries[..entries.len().min(10)];
    let usual = top.iter().map(|entry| fit(entry.1)).sum::<f32>() / top.len().max(1) as f32;
    // A tag that only new items have, such as "new" itself, says nothing against the others.
    let fit_by_older_tags = |item: Item| {
        let older = item.tags().iter().filter(|tag| {
            let items = evidence.dataset.catalogue().tagged(tag);
            items.is_some_and(|items| items.range(..first).next().is_some())
        });
        words.map_or(0.0, |it| it.matches_tags(older.map(|tag| tag_term(tag))))
    };
    let least_fit = (SUITABLE * usual).max(0.05);
    let suits = |item: Item| {
        is_new(item) && fit(item).max(fit_by_older_tags(item)) > least_fit && is_welcome(item)
    };
    let places: Vec<usize> = (0..entries.len())
        .filter(|&at| suits(entries[at].1))
        .collect();
    let scores = content_scores(
        evidence,
        &places.iter().map(|&at| entries[at].1).collect::<Vec<_>>(),
    );
    let mut by_content: Vec<(f32, usize)> = scores.into_iter().zip(places).collect();
    by_content.sort_by(|a, b| b.0.total_cmp(&a.0));

    let chances: Vec<f64> = entries.iter().map(|entry| entry.0).collect();
    for (lifted, (_, at)) in by_content.into_iter().enumerate() {
        // Those that were lifted before it have pushed the rest down.
        let Some(&chance) = chances.get((lifted + 1) * SPACING - 1 - lifted) else {
            break;
        };
        entries[at].0 = entries[at].0.max(chance.next_up());
    }
    sort(entries);
}
