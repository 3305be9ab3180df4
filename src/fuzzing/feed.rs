//! The feed's records, and the stored histories of ratings and events.

use std::sync::LazyLock;

use super::serving::checked_list;
use crate::data::{Dataset, Rules};
use crate::recommend::Recommender;
use crate::store::records::{
    Change, apply, decode_chunk, decode_events, decode_ratings, decode_values, encode_chunks,
};

/// A few ids and types, and nothing else. Changes to any other key must be ignored.
static DECLARED: LazyLock<Dataset> = LazyLock::new(|| {
    let rules = Rules {
        negative_types: vec!["dismiss".into()],
        purchase_types: vec!["purchase".into()],
        undo_types: vec!["return".into()],
        shown_types: vec!["impression".into()],
        ..Rules::default()
    };
    let mut editor = Dataset::new(rules).edit();
    for (key, kind) in (0..).zip([
        "view",
        "purchase",
        "dismiss",
        "like",
        "return",
        "impression",
    ]) {
        editor.declare_user(key, &key.to_string());
        editor.declare_item(key, &key.to_string());
        editor.declare_type(key, kind);
    }
    editor.finish()
});

/// Damaged bytes are refused, or else are changes that a replica can follow and answer from.
///
/// The first byte chooses a request. The rest is read as a chunk of the feed, and as each kind of stored history.
pub fn feed(input: &[u8]) {
    let Some((&choice, bytes)) = input.split_first() else {
        return;
    };
    let mut changes = decode_chunk(bytes).unwrap_or_default();
    changes.extend(decode_ratings(bytes).map(|ratings| Change::Rate(1, ratings)));
    changes.extend(decode_events(bytes).map(|events| Change::Record(1, events)));
    if let Ok(values) = decode_values(bytes) {
        let events = values.iter().map(|&(event, _)| event).collect();
        changes.extend(Change::recording(2, events, values));
    }
    if changes.is_empty() {
        return;
    }
    let written: Vec<u8> = encode_chunks(changes.iter().cloned()).flatten().collect();
    assert_eq!(decode_chunk(&written).as_ref(), Ok(&changes));

    // One replica reads the changes at once, and another in two goes.
    let dataset = follow(DECLARED.clone(), &changes);
    let (early, late) = changes.split_at(changes.len() / 2);
    let other = follow(follow(DECLARED.clone(), early), late);
    assert_eq!(counts(&dataset), counts(&other));
    for (user, history) in dataset.users() {
        let same = other.history(user);
        assert_eq!(history.stored_ratings(), same.stored_ratings());
        for (own, others) in history.event_lists().into_iter().zip(same.event_lists()) {
            assert!(own.iter().eq(others.iter()));
        }
        for event in history.stored_events() {
            assert_eq!(dataset.value_of(user, event), other.value_of(user, event));
        }
    }
    assert_eq!(dataset.user_count(), dataset.users().count());
    assert_eq!(dataset.item_count(), dataset.items().count());
    checked_list(&Recommender::new(&dataset, None), choice);
}

fn follow(dataset: Dataset, changes: &[Change]) -> Dataset {
    let mut editor = dataset.edit();
    for change in changes {
        apply(&mut editor, change.clone());
    }
    editor.finish()
}

fn counts(dataset: &Dataset) -> [u64; 5] {
    [
        dataset.user_count() as u64,
        dataset.item_count() as u64,
        dataset.rating_count(),
        dataset.stored_ratings(),
        dataset.event_count(),
    ]
}
