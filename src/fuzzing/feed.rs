//! The feed's records, and the stored histories of ratings and events.

use std::sync::LazyLock;

use super::serving::checked_list;
use crate::data::{
    Dataset, Definition, EventAnnotations, ExperimentKey, ExperimentPlan, Goal, ListId, ListKind,
    PlacementEdit, Placements, Rules, Timestamp, Variant,
};
use crate::recommend::Recommender;
use crate::store::records::{
    Change, apply, decode_annotations, decode_chunk, decode_events, decode_ratings, encode_chunks,
};

const EXPERIMENT: ExperimentKey = 1;

/// A few ids and types, one experiment, and nothing else. Changes to any other key must be ignored.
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
    editor.set_placements(one_experiment());
    editor.finish()
});

fn one_experiment() -> Placements {
    let put = PlacementEdit::Put {
        name: "home".into(),
        definition: Definition {
            list: ListKind::Popular,
            options: Default::default(),
            pins: Vec::new(),
        },
        is_generated: false,
    };
    let variant = |name: &str| Variant {
        name: name.into(),
        share: 0.5,
        overlay: Default::default(),
    };
    let start = PlacementEdit::StartExperiment {
        name: "spring".into(),
        plan: ExperimentPlan {
            placement: "home".into(),
            goal: Goal::Revenue,
            variants: vec![variant("a"), variant("b")],
        },
        started_at: Timestamp::from_micros(0),
        is_generated: false,
    };
    let mut placements = Placements::default();
    for edit in [put, start] {
        placements
            .apply(edit, EXPERIMENT)
            .expect("both edits are valid");
    }
    placements
}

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
    if let Ok(lists) = decode_annotations::<ListId>(bytes) {
        let events = lists.iter().map(|&(event, _)| event).collect();
        let values = decode_annotations::<f64>(bytes).unwrap_or_default();
        let annotations = lists.into_iter().enumerate().map(|(place, (event, list))| {
            let value = values.get(place).map(|&(_, value)| value);
            (
                event,
                EventAnnotations {
                    value,
                    list: Some(list),
                },
            )
        });
        changes.extend(Change::recording(2, events, Vec::from_iter(annotations)));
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
            assert_eq!(dataset.list_of(user, event), other.list_of(user, event));
        }
    }
    for user in 0..dataset.user_key_end() {
        let assignment = dataset.assignment(EXPERIMENT, user);
        assert_eq!(assignment, other.assignment(EXPERIMENT, user));
        assert!(assignment.is_none() || dataset.user_id(user).is_some());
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
