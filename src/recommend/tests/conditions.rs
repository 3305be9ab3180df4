//! The tree of conditions, and the lists that obey it.

use std::borrow::Cow;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::site::{ITEMS, KEY_STEP, TAGS, dataset, is_selected, some_selection, some_tags};
use crate::data::{Dataset, Details, Item, ItemKey, item_set};
use crate::recommend::filter::Condition;
use crate::recommend::{ListRequest, Recommender, Seen, Selection};

/// A condition, and for each of the dataset's items whether it matches.
fn some_condition<'a>(
    dataset: &'a Dataset,
    random: &mut Random,
    depth: u32,
) -> (Condition<'a>, Vec<bool>) {
    let kind = random.random_range(0..if depth == 0 { 3 } else { 7 });
    let read = |test: &dyn Fn(Item) -> bool| dataset.items().map(test).collect();
    match kind {
        0 => (Condition::Available, read(&|item| item.is_available())),
        1 => {
            let tags = some_tags(random, 3);
            let named = TAGS
                .into_iter()
                .filter(|tag| tags.iter().any(|it| it == tag));
            (
                Condition::any_tag(dataset, named),
                read(&|item| tags.iter().any(|tag| item.has_tag(tag))),
            )
        }
        2 => {
            let keys = [(); 5].map(|()| random.random_range(0..ITEMS) * KEY_STEP);
            (
                Condition::Among(Cow::Owned(item_set(keys))),
                read(&|item| keys.contains(&item.key)),
            )
        }
        3 => {
            let (opposite, matches) = some_condition(dataset, random, depth - 1);
            (
                opposite.negated(),
                matches.into_iter().map(|it| !it).collect(),
            )
        }
        _ => {
            let count = random.random_range(0..4);
            let parts = (0..count).map(|_| some_condition(dataset, random, depth - 1));
            let (parts, matches): (Vec<_>, Vec<_>) = parts.unzip();
            let places = 0..ITEMS as usize;
            if kind == 4 {
                (
                    Condition::Any(parts),
                    places
                        .map(|at| matches.iter().any(|part| part[at]))
                        .collect(),
                )
            } else {
                (
                    Condition::All(parts),
                    places
                        .map(|at| matches.iter().all(|part| part[at]))
                        .collect(),
                )
            }
        }
    }
}

#[test]
fn a_condition_tests_estimates_and_lists_what_a_plain_reading_finds() {
    let dataset = dataset();
    let mut random = Random::seed_from_u64(2);
    for _ in 0..150 {
        let (condition, matches) = some_condition(&dataset, &mut random, 3);
        let keys = || dataset.items().map(|item| item.key);
        let plain = item_set(
            keys()
                .zip(matches)
                .filter(|entry| entry.1)
                .map(|entry| entry.0),
        );
        assert_eq!(*condition.members(&dataset), plain, "{condition:?}");
        assert_eq!(
            item_set(keys().filter(|&key| condition.matches(&dataset, key))),
            plain
        );
        let estimate = condition.estimate(&dataset);
        assert!(
            (estimate.least..=estimate.most).contains(&plain.len()),
            "{condition:?}"
        );
    }
}

#[test]
fn a_list_holds_just_the_items_that_its_options_and_the_history_allow() {
    let dataset = dataset();
    let mut random = Random::seed_from_u64(3);
    for turn in 0..60 {
        let request = ListRequest {
            user: Some(format!("u{}", turn % 2)),
            selection: Selection {
                n: ITEMS as usize,
                offset: 0,
                ..some_selection(&mut random)
            },
            include_rated: random.random(),
            seen: [Seen::Exclude, Seen::Include, Seen::Only][random.random_range(0..3)],
            seen_types: Vec::from_iter(random.random::<bool>().then(|| "purchase".into())),
            ..ListRequest::default()
        };
        let history = dataset.history(turn % 2);
        let with_type = |test: &dyn Fn(u32) -> bool| {
            item_set(
                history
                    .events
                    .iter()
                    .filter(|event| test(event.kind))
                    .map(|event| event.item),
            )
        };
        let seen = with_type(&|kind| request.seen_types.is_empty() || kind == 1);
        let dismissed = with_type(&|kind| kind == 2);
        let rated = item_set(history.stored_ratings().iter().map(|rating| rating.item));
        let is_allowed = |item: &Item| {
            is_selected(item, &request.selection)
                && !dismissed.contains(item.key)
                && (request.include_rated || !rated.contains(item.key))
                && (request.seen == Seen::Include
                    || seen.contains(item.key) == (request.seen == Seen::Only))
        };
        let plain: Vec<ItemKey> = dataset
            .items()
            .filter(is_allowed)
            .map(|item| item.key)
            .collect();
        let list = Recommender::new(&dataset, None).recommend(&request);
        let mut listed: Vec<ItemKey> = list.entries.iter().map(|entry| entry.item.key).collect();
        listed.sort_unstable();
        assert_eq!(listed, plain, "{request:?}");
    }
}

#[test]
fn a_union_of_tags_follows_a_change_of_tags() {
    let tagged = |dataset: &Dataset, key| {
        let condition = Condition::any_tag(dataset, TAGS.into_iter().chain(["fresh"]));
        condition.members(dataset).contains(key)
    };
    let mut dataset = dataset();
    for tags in [vec![], vec!["fresh".to_string()], vec![]] {
        let has_tag = !tags.is_empty();
        let mut editor = dataset.edit();
        editor.describe(
            KEY_STEP,
            Details {
                tags,
                ..Details::default()
            },
        );
        dataset = editor.finish();
        assert_eq!(tagged(&dataset, KEY_STEP), has_tag);
    }
}
