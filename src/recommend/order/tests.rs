//! A list of sources from training to scoring, as sources are added and reordered.

use std::sync::Arc;

use hashbrown::HashSet;

use super::blend::ActiveSources;
use crate::data::{Dataset, Event, ItemKey, Rules, Timestamp, mix};
use crate::kernels::{LINE, Rows, UNITS};
use crate::learning::interactions::InteractionReader;
use crate::model::file::{Reader, Writer};
use crate::model::{
    Blends, CatalogueMarks, ItemSpace, POSITIONAL_FEATURES, Ranker, Tuning, TypeWeights,
};
use crate::recommend::filter::Filter;
use crate::recommend::profile::Profile;
use crate::recommend::sources::{Evidence, SOURCES, SourceList, TrainingData, toy};
use crate::recommend::{ListRequest, Recommender};

/// So many that the sources have to nominate.
const ITEMS: u32 = 400;
const PIONEER: ItemKey = ITEMS - 1;

/// One user chooses the pioneer long ago, and then 100 others each view ten of the other items.
fn dataset() -> Dataset {
    let mut editor = Dataset::new(Rules::default()).edit();
    editor.declare_type(0, "view");
    for item in 0..ITEMS {
        editor.declare_item(item, &item.to_string());
    }
    let view = |item, second| Event {
        time: Timestamp::from_second(second),
        item,
        kind: 0,
    };
    editor.declare_user(100, "early");
    editor.record(100, &[view(PIONEER, 1_600_000_000)]);
    for turn in 0..1000 {
        let (user, item) = (turn % 100, mix(turn.into()) as u32 % PIONEER);
        editor.declare_user(user, &user.to_string());
        editor.record(user, &[view(item, 1_700_000_000 + 600 * turn)]);
    }
    editor.finish()
}

/// Trains the list's sources. The blend is the built-in one, with a hidden unit that tells all features apart.
fn train(list: &SourceList, dataset: &Dataset) -> Ranker {
    let types = TypeWeights::default();
    let space = ItemSpace::new(&[], &[], &Rows::new(0, LINE), LINE);
    let data = TrainingData {
        dataset,
        has_times: true,
        histories: Some(InteractionReader {
            dataset,
            grading: None,
            types: &types,
        }),
        signals: None,
        space: &space,
        factor_count: LINE,
    };
    let sources = list.train(&data, |_| true);
    let mut network = list.built_in_blend(true).clone();
    network.highest.fill(5.0);
    network.output = [0.01; UNITS];
    for (input, weights) in network.hidden.iter_mut().enumerate() {
        weights[0] = input as f32 / 10.0;
    }
    Ranker {
        grading: None,
        types,
        tuning: Tuning {
            width: LINE,
            regularisation: 1.0,
            confidence: 1.0,
        },
        tuned_on: 0,
        personal: true,
        has_times: true,
        space: Arc::new(space),
        sources,
        blends: Blends {
            unseen: Some(network),
            ..Blends::default()
        },
        catalogue_marks: CatalogueMarks::default(),
    }
}

/// Stores the ranker, and loads it as a build with this list of sources would.
fn reload(ranker: &Ranker, list: &SourceList) -> Ranker {
    let mut file = Writer::default();
    ranker.write(&mut file);
    let bytes = file.into_stored();
    Ranker::read(&Reader::new(&bytes).unwrap(), &list.schema)
        .unwrap()
        .unwrap()
}

/// One user's candidates in order of key, each with its logit.
fn score(list: &SourceList, ranker: &Ranker, dataset: &Dataset) -> Vec<(ItemKey, f32)> {
    let recommender = Recommender {
        dataset,
        predictor: None,
        ranker: Some(ranker),
    };
    let request = ListRequest::top_ten("7");
    let profile = Profile::of(&recommender, &request);
    let filter = Filter::for_user(dataset, &request, &profile, None);
    let evidence = Evidence::new(&recommender, ranker, &profile, None, false);
    let candidates = ActiveSources::among(list, &evidence).candidates(&evidence, &filter, 10, &[]);
    let logits = ranker
        .blends
        .unseen
        .as_ref()
        .unwrap()
        .logits(&candidates.features);
    candidates
        .items
        .iter()
        .map(|item| item.key)
        .zip(logits)
        .collect()
}

fn with_toy_first() -> SourceList {
    SourceList::new([&[toy::DEFINITION], &SOURCES.definitions[..]].concat())
}

/// Sums in another order round differently, so the logits need only be close.
fn assert_same_scores(found: &[(ItemKey, f32)], expected: &[(ItemKey, f32)]) {
    assert!(expected.len() > 20 && found.len() == expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            found.0 == expected.0 && (found.1 - expected.1).abs() < 1e-4,
            "{found:?} is not {expected:?}"
        );
    }
}

#[test]
fn a_new_source_is_trained_stored_and_scored_once_it_is_in_the_list() {
    let dataset = dataset();
    let without = score(&SOURCES, &train(&SOURCES, &dataset), &dataset);
    assert!(without.iter().all(|&(item, _)| item != PIONEER));

    let list = with_toy_first();
    let trained = train(&list, &dataset);
    let scores = score(&list, &reload(&trained, &list), &dataset);
    assert_eq!(scores, score(&list, &trained, &dataset));
    let best = scores.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    assert_eq!(best.unwrap().0, PIONEER);
}

#[test]
fn a_stored_model_scores_the_same_after_sources_are_added_or_reordered() {
    let dataset = dataset();
    let trained = train(&SOURCES, &dataset);
    let expected = score(&SOURCES, &trained, &dataset);
    let reversed = SourceList::new(SOURCES.definitions.iter().rev().copied().collect());
    for list in [reversed, with_toy_first()] {
        assert_same_scores(&score(&list, &reload(&trained, &list), &dataset), &expected);
    }
}

#[test]
fn a_build_that_lacks_a_source_keeps_the_other_sources_and_drops_the_network() {
    let ranker = reload(&train(&with_toy_first(), &dataset()), &SOURCES);
    assert!(ranker.blends.unseen.is_none());
    assert!(
        ranker
            .sources
            .get::<crate::recommend::Sequences>()
            .is_some()
    );
}

#[test]
fn features_have_distinct_names_and_none_that_was_released_is_lost() {
    let names: HashSet<&str> = SOURCES.schema.features.iter().copied().collect();
    assert_eq!(names.len(), SOURCES.schema.features.len());
    for name in POSITIONAL_FEATURES {
        assert!(names.contains(name), "{name}");
    }
}
