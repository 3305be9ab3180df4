use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use parking_lot::Mutex;

use super::*;

#[test]
fn every_algorithm_learns_the_planted_factors() {
    let experiment = Experiment::split(Default::default(), batch(&planted(200, 80, 0.5)), 1);
    let biases = experiment
        .run(&options(Algorithm::Plfa), &())
        .unwrap()
        .biases
        .rmse;
    assert!(biases > 0.7, "{biases}");
    let mut errors = Vec::new();
    for algorithm in Algorithm::ALL {
        for fitness in Fitness::ALL
            .into_iter()
            .take(if algorithm.refines() { 2 } else { 1 })
        {
            let options = Options {
                fitness,
                ..options(algorithm)
            };
            let rmse = experiment
                .score(&trained(&experiment.train, &options).model)
                .rmse;
            assert!(
                rmse < 0.33,
                "{algorithm} with the {fitness} fitness: {rmse}"
            );
            assert!(
                !errors.contains(&rmse),
                "{algorithm} is another algorithm in disguise"
            );
            errors.push(rmse);
        }
    }
}

#[test]
fn neither_threads_nor_the_order_of_the_ratings_change_the_model() {
    let rows = planted(600, 40, 0.25);
    let forward = dataset(&rows);
    let backward = Dataset::from_ratings(Default::default(), batch(rows.iter().rev()));
    for algorithm in [Algorithm::Adam, Algorithm::Adhpl, Algorithm::Auto] {
        let on = |threads, dataset, seed| {
            let options = Options {
                seed,
                factors: FactorCount::Fixed(3),
                ..options(algorithm)
            };
            Pool::new(threads)
                .unwrap()
                .run(|| trained(dataset, &options))
                .predictor()
                .factors
                .clone()
        };
        let alone = on(1, &forward, 1);
        assert!(alone == on(3, &backward, 1), "{algorithm}");
        assert!(alone != on(2, &forward, 2), "{algorithm} ignores its seed");
    }
}

#[test]
fn any_number_of_factors_trains() {
    let rows = planted(24, 16, 0.8);
    for factors in [1, 6, 7, 8, 15, 23, 256] {
        let options = Options {
            factors: FactorCount::Fixed(factors),
            ..options(Algorithm::Adhpl)
        };
        let dataset = dataset(&rows);
        let mut changed = rows.clone();
        let model = trained(&dataset, &options);
        changed.iter_mut().for_each(|row| row.2 += 1.0);
        let before = predict(&model, &dataset, "u0", "i0");
        let after = predict(&model, &super::dataset(&changed), "u0", "i0");
        assert!(
            after.0 > before.0 + 0.2 && after.1 > 0.0,
            "{factors} factors: {before:?} then {after:?}"
        );
    }
}

#[test]
fn the_units_of_the_scale_change_nothing() {
    let rows = planted(120, 50, 0.5);
    let error = |scale: f64, shift: f64| {
        let rows: Vec<Row> = rows
            .iter()
            .map(|row| (row.0.clone(), row.1.clone(), row.2 * scale + shift))
            .collect();
        trained(&dataset(&rows), &options(Algorithm::Adhpl))
            .model
            .summary
            .validation_rmse
            .unwrap()
            / scale
    };
    let stars = error(1.0, 0.0);
    for (scale, shift) in [
        (20.0, 0.0),
        (4.0, -20.0),
        (1e-9, 0.0),
        (1e8, 0.0),
        (1.0, 9e8),
    ] {
        assert!(
            (error(scale, shift) / stars - 1.0).abs() < 0.02,
            "×{scale} + {shift}"
        );
    }
}

#[test]
fn odd_ratings_give_finite_predictions_that_survive_storage() {
    let with = |value: fn(usize, f64) -> f64| -> Vec<Row> {
        planted(30, 20, 0.5)
            .into_iter()
            .enumerate()
            .map(|(at, row)| (row.0, row.1, value(at, row.2)))
            .collect()
    };
    let sets = [
        vec![("u0".into(), "i0".into(), 4.0)],
        (0..200)
            .map(|item| ("u0".into(), format!("i{item}"), f64::from(item % 5)))
            .collect(),
        (0..200)
            .map(|user| (format!("u{user}"), format!("i{user}"), f64::from(user % 2)))
            .collect(),
        with(|_, _| 5.0),
        with(|_, _| 0.0),
        with(|_, value| (3.0 * value).exp().round()),
        with(|at, value| if at == 7 { 1e9 } else { value }),
        with(|at, _| if at % 2 == 0 { 1e9 } else { -1e9 }),
        with(|at, _| at as f64 * 1e-300),
    ];
    for (number, dataset) in sets.iter().map(|rows| dataset(rows)).enumerate() {
        for algorithm in [
            Algorithm::Sgd,
            Algorithm::Adam,
            Algorithm::Adhpl,
            Algorithm::Als,
            Algorithm::Auto,
        ] {
            for fitness in Fitness::ALL {
                let options = Options {
                    fitness,
                    factors: FactorCount::Fixed(2),
                    ..options(algorithm)
                };
                let model =
                    refine(&dataset, &trained(&dataset, &options), None, &options, &()).unwrap();
                let model = Trained::from_bytes(&model.to_bytes(), &MODEL_SCHEMA).unwrap();
                for (user, item) in [("u0", "i0"), ("u0", "new"), ("new", "i0"), ("new", "new")] {
                    let (rating, stddev) = predict(&model, &dataset, user, item);
                    assert!(
                        rating.is_finite() && stddev > 0.0 && stddev.is_finite(),
                        "set {number}, {algorithm}"
                    );
                }
            }
        }
    }
    assert_eq!(
        afresh(&Dataset::default(), &Options::default(), &()).err(),
        Some(TrainError::NoData)
    );
}

#[test]
fn folding_a_user_in_agrees_with_their_trained_row_and_error_bars_are_honest() {
    let experiment = Experiment::split(Default::default(), batch(&planted(200, 80, 0.5)), 1);
    let model = trained(&experiment.train, &options(Algorithm::Adhpl));
    let predictor = model.predictor();
    let (mut inside, mut squares) = (0, [0.0; 2]);
    for (key, test) in &experiment.test {
        let history = experiment.train.history(*key).ratings;
        let rows = [
            predictor.user_row(Some(*key), history),
            predictor.user_row(None, history),
        ];
        for rating in test.iter() {
            let [stored, folded] = rows
                .each_ref()
                .map(|row| predictor.predict(row, Some(rating.item)));
            assert!(
                (stored.rating - folded.rating).abs() < 0.5 * stored.stddev,
                "{stored:?} {folded:?}"
            );
            squares[0] += (stored.rating - rating.value).powi(2);
            squares[1] += (folded.rating - rating.value).powi(2);
            assert!(
                (stored.stddev / folded.stddev - 1.0).abs() < 0.05,
                "{stored:?} {folded:?}"
            );
            inside += usize::from((stored.rating - rating.value).abs() <= 1.645 * stored.stddev);
        }
    }
    assert!(
        ((squares[1] / squares[0]).sqrt() - 1.0).abs() < 0.005,
        "{squares:?}"
    );
    let share = inside as f64 / experiment.test_count() as f64;
    assert!((0.87..0.99).contains(&share), "{share}");
}

#[derive(Default)]
struct Recorder {
    reports: Mutex<Vec<Progress>>,
    cancel_after: Option<u32>,
    asked: AtomicU32,
}

impl Observer for Recorder {
    fn canceled(&self) -> bool {
        self.cancel_after
            .is_some_and(|after| self.asked.fetch_add(1, Ordering::Relaxed) >= after)
    }

    fn report(&self, progress: &Progress) {
        self.reports.lock().push(progress.clone());
    }
}

#[test]
fn progress_only_rises_and_a_time_limit_leaves_one_epoch_for_each_stage() {
    let recorder = Recorder::default();
    let dataset = dataset(&planted(60, 30, 0.5));
    afresh(
        &dataset,
        &Options {
            time_limit: Some(Duration::from_nanos(1)),
            ..options(Algorithm::Adhpl)
        },
        &recorder,
    )
    .unwrap();
    let reports = recorder.reports.into_inner();
    assert!(reports.is_sorted_by_key(|progress| progress.fraction));
    let last = reports.last().unwrap();
    assert_eq!(last.fraction, 1.0);
    assert_eq!(
        last.history
            .iter()
            .map(|epoch| &*epoch.stage)
            .collect::<Vec<_>>(),
        ["plfa", "adhpl"]
    );
}

#[test]
fn canceling_at_any_point_gives_no_model() {
    let dataset = dataset(&planted(60, 30, 0.5));
    for after in [0, 5, 100, 400, 1000] {
        let recorder = Recorder {
            cancel_after: Some(after),
            ..Recorder::default()
        };
        assert_eq!(
            afresh(&dataset, &options(Algorithm::Adhpl), &recorder).err(),
            Some(TrainError::Canceled)
        );
    }
}

#[test]
fn a_handful_of_ratings_gives_sensible_answers() {
    let verdicts = [("good", 5.0), ("fair", 3.0), ("bad", 1.0)];
    let rows = (0..4)
        .flat_map(|user| verdicts.map(|(item, value)| (format!("u{user}"), item.into(), value)));
    let options = Options {
        factors: FactorCount::Fixed(20),
        ..options(Algorithm::Adhpl)
    };
    let unanimous = dataset(&rows.collect::<Vec<Row>>());
    let model = trained(&unanimous, &options);
    for (item, value) in verdicts {
        let (rating, stddev) = predict(&model, &unanimous, "u0", item);
        assert!(
            (rating - value).abs() < 0.7 && stddev < 1.5,
            "{item}: {rating} ± {stddev}"
        );
    }
    let single = dataset(&[("a".into(), "b".into(), 4.0)]);
    let (rating, stddev) = predict(&trained(&single, &options), &single, "new", "new");
    assert!(
        (rating - 4.0).abs() < 0.1 && stddev < 2.0,
        "{rating} ± {stddev}"
    );
}

#[test]
fn a_small_shop_with_four_kinds_of_customer_learns_their_tastes() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut rows = Vec::new();
    for (user, genre) in (0..200).flat_map(|user| (0..4).map(move |genre| (user, genre))) {
        let (count, stars) = if user % 4 == genre {
            (8, 4..=5)
        } else {
            (1, 1..=2)
        };
        for item in rand::seq::index::sample(&mut random, 20, count) {
            rows.push((
                format!("u{user}"),
                format!("i{genre}-{item}"),
                f64::from(random.random_range(stars.clone())),
            ));
        }
    }
    let summary = trained(
        &dataset(&rows),
        &Options {
            ranking: false,
            ..Options::default()
        },
    )
    .model
    .summary;
    assert!(
        summary.validation_rmse.unwrap() < 0.7 && summary.biases_rmse.unwrap() > 1.3,
        "{summary:?}"
    );
}
