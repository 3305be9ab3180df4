//! Tests the statistics on seeded experiments whose truth is known. `--nocapture` prints the figures.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::comparison::{Comparison, Verdict, standard_error};
use super::outcomes::{Outcomes, capped_totals};
use crate::data::VariantTotals;

const RUNS: u64 = 1000;
const DAYS: u64 = 30;

#[derive(Clone, Copy, Debug)]
enum Orders {
    /// Each buyer counts 1.
    OnePerBuyer,
    /// Log-normal with σ = 1.5. Each buyer also orders again on one later day of twenty.
    LogNormalAndRepeated,
    /// Pareto with α = 1.2, which has no finite variance.
    Pareto,
}

/// A variant's users by the end of the month, who arrive evenly, and the share of them who buy.
type Arm = (u64, f64);

/// The shares of runs in which something happened on any day of the month.
#[derive(Debug)]
struct Rates {
    any_verdict: f64,
    /// This alone is of the last day: the second variant is called better.
    better_at_end: f64,
    /// The interval of the second variant missed its true lift.
    missed: f64,
    /// An ordinary 95% test of the second variant would have given a verdict.
    fixed_horizon_verdict: f64,
}

struct Shop {
    random: Xoshiro256PlusPlus,
    orders: Orders,
}

impl Shop {
    /// Above 0, and up to 1.
    fn uniform(&mut self) -> f64 {
        1.0 - self.random.random::<f64>()
    }

    fn order(&mut self) -> f64 {
        match self.orders {
            Orders::OnePerBuyer => 1.0,
            Orders::LogNormalAndRepeated => {
                let angle = std::f64::consts::TAU * self.uniform();
                let normal = (-2.0 * self.uniform().ln()).sqrt() * angle.cos();
                30.0 * (1.5 * normal).exp()
            }
            Orders::Pareto => 10.0 * self.uniform().powf(-1.0 / 1.2),
        }
    }

    /// Which of so many people do something that each does with this chance. It skips from one to the next.
    fn choose(&mut self, people: u64, chance: f64) -> Vec<usize> {
        let mut chosen = Vec::new();
        let mut next = 0;
        loop {
            next += (self.uniform().ln() / (1.0 - chance).ln()) as usize;
            if next as u64 >= people {
                return chosen;
            }
            chosen.push(next);
            next += 1;
        }
    }

    fn pass_day(&mut self, day: u64, (users, buying): Arm, outcomes: &mut Outcomes) {
        if matches!(self.orders, Orders::LogNormalAndRepeated) {
            for buyer in self.choose(outcomes.nonzero.len() as u64, 0.05) {
                outcomes.nonzero[buyer] += self.order();
            }
        }
        let arrivals = users * day / DAYS - outcomes.users;
        outcomes.users += arrivals;
        for _ in self.choose(arrivals, buying) {
            outcomes.nonzero.push(self.order());
        }
    }
}

fn has_fixed_horizon_verdict(totals: &[VariantTotals]) -> bool {
    let mean = |it: &VariantTotals| it.capped_sum / it.users as f64;
    let difference = mean(&totals[1]) - mean(&totals[0]);
    standard_error(&totals[0], &totals[1]).is_some_and(|error| difference.abs() > 1.96 * error)
}

fn simulate(orders: Orders, arms: &[Arm]) -> Rates {
    let true_lift = arms[1].1 / arms[0].1 - 1.0;
    let run = |seed: u64| {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut shop = Shop { random, orders };
        let mut variants = vec![Outcomes::default(); arms.len()];
        let mut happened = [false; 4];
        for day in 1..=DAYS {
            for (&arm, outcomes) in arms.iter().zip(&mut variants) {
                shop.pass_day(day, arm, outcomes);
            }
            let totals = capped_totals(&variants);
            let comparisons = Comparison::with_control(&totals);
            let misses = |(low, high): (f64, f64)| !(low..=high).contains(&true_lift);
            happened[0] |= (comparisons.iter()).any(|it| it.verdict != Verdict::Undecided);
            happened[1] = comparisons[0].verdict == Verdict::Better;
            happened[2] |= comparisons[0].interval.is_some_and(misses);
            happened[3] |= has_fixed_horizon_verdict(&totals);
        }
        happened
    };
    let runs: Vec<[bool; 4]> = (0..RUNS).into_par_iter().map(run).collect();
    let [any_verdict, better_at_end, missed, fixed_horizon_verdict] =
        [0, 1, 2, 3].map(|what| runs.iter().filter(|run| run[what]).count() as f64 / RUNS as f64);
    let rates = Rates {
        any_verdict,
        better_at_end,
        missed,
        fixed_horizon_verdict,
    };
    println!("{orders:?} {arms:?}: {rates:?}");
    rates
}

#[test]
fn equal_variants_seldom_get_a_verdict_though_they_are_looked_at_daily() {
    let arm = (20_000, 0.05);
    for orders in [
        Orders::OnePerBuyer,
        Orders::LogNormalAndRepeated,
        Orders::Pareto,
    ] {
        let two = simulate(orders, &[arm; 2]);
        assert!(two.any_verdict <= 0.05, "{two:?}");
        // The same looks do fool the ordinary test, so the simulation is hard enough.
        assert!(two.fixed_horizon_verdict > 0.15, "{two:?}");
        let others: [&[Arm]; 3] = [
            &[arm; 4],
            &[(600, 0.05); 2],
            &[(19_000, 0.05), (1000, 0.05)],
        ];
        for arms in others {
            let rates = simulate(orders, arms);
            assert!(rates.any_verdict <= 0.05, "{orders:?} {arms:?}: {rates:?}");
        }
    }
}

#[test]
fn a_rise_from_five_to_six_per_cent_of_buyers_is_found() {
    let rates = simulate(Orders::OnePerBuyer, &[(20_000, 0.05), (20_000, 0.06)]);
    assert!(
        rates.better_at_end >= 0.8 && rates.missed <= 0.05,
        "{rates:?}"
    );
}

#[test]
fn the_interval_holds_a_true_lift_on_every_day() {
    for orders in [Orders::LogNormalAndRepeated, Orders::Pareto] {
        for buying in [0.06, 0.15] {
            let rates = simulate(orders, &[(20_000, 0.05), (20_000, buying)]);
            assert!(rates.missed <= 0.05, "{orders:?} {buying}: {rates:?}");
        }
    }
}

#[test]
fn the_interval_holds_a_huge_lift_over_a_handful_of_buyers() {
    for (before, after) in [(0.005, 0.1), (0.005, 0.45), (0.45, 0.005)] {
        let rates = simulate(Orders::OnePerBuyer, &[(2000, before), (2000, after)]);
        assert!(
            rates.missed <= 0.05 && rates.any_verdict > 0.95,
            "{rates:?}"
        );
    }
}
