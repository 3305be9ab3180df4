use rand::seq::SliceRandom;

use super::*;

#[test]
fn fifty_refreshes_end_as_accurate_as_one_training() {
    let mut rows = planted(400, 100, 0.4);
    // The last users arrive only during the refreshes.
    let known = rows.len() * 9 / 10;
    rows[..known].shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(1));
    let (test, rows): (Vec<_>, Vec<_>) = rows.iter().enumerate().partition(|(at, _)| at % 4 == 0);
    let first = |count: usize| batch(rows[..count].iter().map(|row| row.1));
    let options = options(Algorithm::Adhpl);

    let mut model = trained(
        &Dataset::from_ratings(Default::default(), first(rows.len() / 2)),
        &options,
    );
    for percent in 51..=100 {
        model = refine(
            &Dataset::from_ratings(Default::default(), first(rows.len() * percent / 100)),
            &model,
            None,
            &options,
            &(),
        )
        .unwrap();
    }
    let experiment = Experiment::new(
        Default::default(),
        first(rows.len()),
        batch(test.iter().map(|row| row.1)),
    );
    let refreshed = experiment.score(&model.model).rmse;
    let fresh = experiment
        .score(&trained(&experiment.train, &options).model)
        .rmse;
    assert!(refreshed < 1.005 * fresh, "{refreshed} against {fresh}");
}

#[test]
fn a_model_of_the_first_few_ratings_grows_its_factors_when_refined() {
    let rows = planted(200, 80, 0.5);
    let options = options(Algorithm::Adhpl);
    let small = trained(&dataset(&rows[..1]), &options);
    let grown = refine(&dataset(&rows), &small, None, &options, &()).unwrap();
    assert!(
        grown.model.summary.validation_rmse.unwrap() < 0.33,
        "{:?}",
        grown.model.summary
    );
}

#[test]
fn refining_never_sees_the_held_out_ratings() {
    let mut rows = planted(100, 60, 0.5);
    let options = options(Algorithm::Als);
    // Pure noise: an error below its standard deviation could only come from a leak.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    rows.iter_mut()
        .for_each(|row| row.2 = if random.random() { 1.0 } else { -1.0 });
    let dataset = dataset(&rows);
    let mut model = trained(&dataset, &options);
    for _ in 0..5 {
        model = refine(&dataset, &model, Some(2), &options, &()).unwrap();
    }
    assert!(
        model.model.summary.validation_rmse.unwrap() > 0.98,
        "{:?}",
        model.model.summary
    );
}

#[test]
fn only_a_clearly_worse_model_is_called_so() {
    let dataset = dataset(&planted(200, 80, 0.5));
    let options = options(Algorithm::Adhpl);
    let good = trained(&dataset, &options);
    let reseeded = trained(
        &dataset,
        &Options {
            seed: 2,
            ..options.clone()
        },
    );
    let poor = trained(
        &dataset,
        &Options {
            factors: FactorCount::Fixed(1),
            ..options
        },
    );
    let verdicts = [
        (&good, &reseeded),
        (&reseeded, &good),
        (&poor, &good),
        (&good, &poor),
    ]
    .map(|(served, candidate)| {
        compare(served, candidate.rating_checkpoint(), &dataset)
            .unwrap()
            .clearly_worse
    });
    assert_eq!(verdicts, [false, false, false, true]);
    let measured = compare(&good, poor.rating_checkpoint(), &dataset)
        .unwrap()
        .served_rmse;
    assert!((measured - good.model.summary.validation_rmse.unwrap()).abs() < 1e-5);
}
