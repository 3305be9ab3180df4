use super::ratings::axes::align;
use super::ratings::matrix::Matrix;
use super::*;

/// Half of a matrix of this rank, with a little noise.
fn of_rank(rank: usize, users: usize, items: usize) -> Dataset {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut side = |rows: usize| -> Vec<f64> {
        (0..rows * rank)
            .map(|_| random.random_range(-1.0..1.0))
            .collect()
    };
    let (users, items) = (side(users), side(items));
    let mut rows = Vec::new();
    for (user, p) in users.chunks(rank).enumerate() {
        for (item, q) in items.chunks(rank).enumerate() {
            let truth: f64 = p.iter().zip(q).map(|(p, q)| p * q).sum();
            if random.random_bool(0.5) {
                let value = 10.0 + truth + random.random_range(-0.3..0.3);
                rows.push((format!("u{user}"), format!("i{item}"), value));
            }
        }
    }
    dataset(&rows)
}

fn with(factors: FactorCount) -> Options {
    Options {
        factors,
        ..options(Algorithm::Adhpl)
    }
}

#[test]
fn auto_keeps_few_factors_for_simple_ratings_and_many_for_rich_ones() {
    let summary = |data: &Dataset, factors| trained(data, &with(factors)).model.summary;
    let simple = of_rank(2, 200, 100);
    let chosen = summary(&simple, FactorCount::Auto);
    let twenty = summary(&simple, FactorCount::Fixed(20));
    assert_eq!(twenty.factors, 20);
    assert!(chosen.factors <= 6, "{chosen:?}");
    assert!(chosen.validation_rmse.unwrap() < 1.005 * twenty.validation_rmse.unwrap());

    let rich = of_rank(30, 400, 400);
    let chosen = summary(&rich, FactorCount::Auto);
    let twenty = summary(&rich, FactorCount::Fixed(20));
    assert_eq!(chosen.factors, 46);
    assert!(chosen.validation_rmse.unwrap() < 0.5 * twenty.validation_rmse.unwrap());
}

#[test]
fn auto_is_twenty_without_the_learned_prior() {
    let paper = Options {
        paper: true,
        fitness: Fitness::Paper,
        ..with(FactorCount::Auto)
    };
    let plain = Options {
        algorithm: Algorithm::Sgd,
        ..with(FactorCount::Auto)
    };
    for options in [paper, plain] {
        assert_eq!(
            trained(&of_rank(2, 30, 20), &options).model.summary.factors,
            20
        );
    }
}

#[test]
fn a_refresh_adds_factors_once_the_ratings_have_grown() {
    let options = with(FactorCount::Auto);
    let small = trained(&of_rank(10, 12, 12), &options);
    assert!(small.model.summary.factors < 10);
    let grown = refine(&of_rank(10, 250, 150), &small, None, &options, &()).unwrap();
    let summary = grown.model.summary;
    assert!(
        summary.factors >= 10 && summary.validation_rmse.unwrap() < 0.25,
        "{summary:?}"
    );
}

#[test]
fn aligning_changes_no_prediction_and_puts_the_strongest_factors_first() {
    let data = of_rank(3, 100, 80);
    let options = with(FactorCount::Fixed(9));
    let matrix = Matrix::new(&data, &options).unwrap();
    let before = trained(&data, &options).model.predictor.unwrap();
    let mut factors = (*before.factors).clone();
    for rows in [&mut factors.users.rows, &mut factors.items.rows] {
        (0..rows.len()).for_each(|row| rows.halves_mut(row).0[..9].reverse());
    }
    align(&matrix, &mut factors);
    let strengths = factors.strengths();
    assert!(
        strengths[3..]
            .iter()
            .all(|weak| *weak < 0.01 * strengths[2]),
        "{strengths:?}"
    );
    let after = before.with_factors(factors);
    for (user, item) in (0..100).zip((0..80).cycle()) {
        let gap = after.trained_rating(user, item) - before.trained_rating(user, item);
        assert!(gap.abs() < 1e-3, "{gap}");
    }
}
