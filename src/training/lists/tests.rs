use std::sync::atomic::{AtomicBool, Ordering};

use super::score_lists;
use crate::data::{Batch, Timestamp, mix};
use crate::model::Trained;
use crate::recommend::{Companions, MODEL_SCHEMA};
use crate::training::evaluation::Experiment;
use crate::training::tests::{afresh, refine};
use crate::training::{FactorCount, Observer, Options, Progress, TrainError};

/// Each user chooses among the ten items of one of six genres, and now and then from anywhere.
fn experiment(users: u64) -> Experiment {
    let mut batch = Batch::default();
    for (user, turn) in (0..users).flat_map(|user| (0..10).map(move |turn| (user, turn))) {
        let random = mix(user << 8 | turn);
        let item = if turn < 8 {
            user % 6 * 10 + random % 10
        } else {
            random % 60
        };
        batch.push(
            &user.to_string(),
            &item.to_string(),
            (2 + (random >> 32) % 4) as f64,
            Timestamp::UNSET,
        );
    }
    Experiment::split(Default::default(), batch, 1)
}

fn options() -> Options {
    Options {
        factors: FactorCount::Fixed(2),
        ..Options::default()
    }
}

fn quality(experiment: &Experiment, model: Option<&Trained>) -> f64 {
    score_lists(
        &experiment.train,
        model.map(|trained| &trained.model),
        &experiment.test,
    )
    .unwrap()
    .ndcg_at_10
}

#[test]
fn refreshes_keep_the_settings_and_the_quality_and_do_not_flatter_themselves() {
    let experiment = experiment(400);
    let first = afresh(&experiment.train, &options(), &()).unwrap();
    let mut model = Trained::from_bytes(&first.to_bytes(), &MODEL_SCHEMA).unwrap();
    for _ in 0..20 {
        model = refine(&experiment.train, &model, Some(1), &options(), &()).unwrap();
    }
    assert_eq!(model.ranker().tuning, first.ranker().tuning);
    let before = quality(&experiment, Some(&first));
    let after = quality(&experiment, Some(&model));
    assert!(
        before > 3.0 * quality(&experiment, None) && after > 0.97 * before,
        "{before} became {after}"
    );
    let before = first.model.summary.ndcg_at_10.unwrap();
    let after = model.model.summary.ndcg_at_10.unwrap();
    assert!(
        after < 1.05 * before,
        "{before} became {after} on the held-out ratings"
    );
}

#[test]
fn a_refresh_tunes_again_once_the_ratings_have_grown_by_half() {
    let model = afresh(&experiment(100).train, &options(), &()).unwrap();
    let tuned_on = |users| {
        refine(&experiment(users).train, &model, Some(1), &options(), &())
            .unwrap()
            .ranker()
            .tuned_on
    };
    assert_eq!(tuned_on(120), model.ranker().tuned_on);
    assert!(tuned_on(200) > model.ranker().tuned_on);
}

#[test]
fn an_items_companions_are_of_its_genre_and_are_stored_with_the_model() {
    let dataset = experiment(2000).train;
    let stored = afresh(&dataset, &options(), &()).unwrap().to_bytes();
    let trained = Trained::from_bytes(&stored, &MODEL_SCHEMA).unwrap();
    let Companions(companions) = trained.ranker().sources.get().unwrap();
    let genre = |key| dataset.item(key).unwrap().id().parse::<u32>().unwrap() / 10;
    for item in dataset.items() {
        let (mut all, mut of_its_genre) = (0.0, 0.0);
        for (companion, share) in companions.row(item.key) {
            assert_ne!(companion, item.key);
            all += share;
            of_its_genre += share * f32::from(genre(companion) == genre(item.key));
        }
        assert!(
            (all - 1.0).abs() < 1e-4 && of_its_genre > 0.95,
            "{of_its_genre} of {all}"
        );
    }
}

#[test]
fn the_ranker_can_be_canceled() {
    struct Impatient(AtomicBool);
    impl Observer for Impatient {
        fn canceled(&self) -> bool {
            self.0.load(Ordering::Relaxed)
        }

        fn report(&self, progress: &Progress) {
            self.0.store(
                progress.stages.iter().any(|stage| stage.name == "ranker"),
                Ordering::Relaxed,
            );
        }
    }
    let outcome = afresh(&experiment(50).train, &options(), &Impatient(false.into()));
    assert_eq!(outcome.err(), Some(TrainError::Canceled));
}
