use std::sync::atomic::{AtomicBool, Ordering};

use super::ndcg_at_10;
use crate::model::Model;
use crate::ratings::{Batch, Timestamp, mix};
use crate::training::evaluation::Experiment;
use crate::training::{Observer, Options, Progress, TrainError, refine, train};

/// Each user chooses among the ten items of one of six genres, and now and then from anywhere.
fn experiment(users: u64) -> Experiment {
    let mut batch = Batch::default();
    for (user, turn) in (0..users).flat_map(|user| (0..10).map(move |turn| (user, turn))) {
        let luck = mix(user << 8 | turn);
        let item = if turn < 8 { user % 6 * 10 + luck % 10 } else { luck % 60 };
        batch.push(&user.to_string(), &item.to_string(), (2 + (luck >> 32) % 4) as f64, Timestamp::UNSET);
    }
    Experiment::split(batch, 1)
}

fn options() -> Options {
    Options { factors: 2, ..Options::default() }
}

fn quality(experiment: &Experiment, model: Option<&Model>) -> f64 {
    ndcg_at_10(&experiment.train, model, options().scale, &experiment.test).unwrap()
}

#[test]
fn refreshes_keep_the_settings_and_the_quality_and_do_not_flatter_themselves() {
    let experiment = experiment(400);
    let first = train(&experiment.train, &options(), &()).unwrap();
    let mut model = Model::from_bytes(&first.to_bytes()).unwrap();
    for _ in 0..20 {
        model = refine(&experiment.train, &model, Some(1), &options(), &()).unwrap();
    }
    assert_eq!(model.ranker.tuning, first.ranker.tuning);
    let (before, after) = (quality(&experiment, Some(&first)), quality(&experiment, Some(&model)));
    assert!(before > 3.0 * quality(&experiment, None) && after > 0.97 * before, "{before} became {after}");
    let (before, after) = (first.summary.ndcg_at_10.unwrap(), model.summary.ndcg_at_10.unwrap());
    assert!(after < 1.05 * before, "{before} became {after} on the held-out ratings");
}

#[test]
fn a_refresh_tunes_again_once_the_ratings_have_grown_by_half() {
    let model = train(&experiment(100).train, &options(), &()).unwrap();
    let tuned_on =
        |users| refine(&experiment(users).train, &model, Some(1), &options(), &()).unwrap().ranker.tuned_on;
    assert_eq!(tuned_on(120), model.ranker.tuned_on);
    assert!(tuned_on(200) > model.ranker.tuned_on);
}

#[test]
fn the_ranker_can_be_canceled() {
    struct Impatient(AtomicBool);
    impl Observer for Impatient {
        fn canceled(&self) -> bool {
            self.0.load(Ordering::Relaxed)
        }

        fn report(&self, progress: &Progress) {
            self.0.store(progress.stages.iter().any(|stage| stage.name == "ranker"), Ordering::Relaxed);
        }
    }
    let outcome = train(&experiment(50).train, &options(), &Impatient(false.into()));
    assert_eq!(outcome.err(), Some(TrainError::Canceled));
}
