//! The contract that every search keeps.

use fearless_simd::Level;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::*;
use crate::kernels::Quadratics;
use crate::kernels::levels;

/// Eight random rows, far from their minima.
pub struct Case {
    pub fitness: Quadratics,
    rows: Vec<Block>,
    steps: Vec<Block>,
    seed: u64,
}

impl Case {
    pub fn new(size: usize, seed: u64) -> Case {
        let fitness = Quadratics::random(size, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
        Case {
            fitness,
            rows: vec![Block::splat(1.0); size],
            steps: vec![Block::splat(0.05); size],
            seed,
        }
    }

    pub fn problem<'a>(&'a self, level: Level, guide: Option<&'a [Block]>) -> Problem<'a> {
        let seeds =
            std::array::from_fn(|lane| crate::data::mix(self.seed * 8 + lane as u64) as u32);
        Problem {
            level,
            fitness: &self.fitness,
            rows: &self.rows,
            steps: &self.steps,
            guide,
            seeds,
        }
    }

    pub fn run(&self, search: Search, level: Level, guide: Option<&[Block]>) -> Vec<Block> {
        let mut offset = vec![Block::splat(f32::NAN); self.rows.len()];
        search(
            &self.problem(level, guide),
            &mut vec![Block::splat(f32::NAN); 9],
            &mut offset,
        );
        offset
    }

    /// The change in fitness of each row.
    pub fn values(&self, offset: &[Block]) -> [f64; LANES] {
        std::array::from_fn(|lane| self.fitness.plain_value(lane, offset))
    }
}

fn each_swarm(mut check: impl FnMut(Search, Level, &Case)) {
    for &search in of(Algorithm::Auto) {
        for level in levels() {
            for (seed, size) in (0..).zip([2, 3, 9, 21, 21, 40]) {
                check(search, level, &Case::new(size, seed));
            }
        }
    }
}

#[test]
fn no_search_makes_a_row_worse_even_when_its_guide_is_bad() {
    each_swarm(|search, level, case| {
        let uphill = case.fitness.gradient.clone();
        let lowest = case.values(&case.run(exact, level, None));
        for guide in [None, Some(&uphill[..])] {
            let values = case.values(&case.run(search, level, guide));
            assert!(
                values
                    .iter()
                    .zip(lowest)
                    .all(|(&value, low)| low - 1e-5 <= value && value <= 0.0),
                "{values:?}"
            );
            assert!(values.iter().sum::<f64>() < 0.0, "the search found nothing");
        }
    });
}

#[test]
fn every_search_ends_at_least_as_low_as_its_guide() {
    each_swarm(|search, level, case| {
        let mut guide = case.rows.clone();
        case.fitness.coordinate_step(GUIDE_SHARE, &mut guide);
        let values = case.values(&case.run(search, level, Some(&guide)));
        for (value, guided) in values.into_iter().zip(case.values(&guide)) {
            assert!(
                guided < 0.0 && value <= guided + 1e-5,
                "{value} against {guided}"
            );
        }
    });
}

#[test]
fn a_row_at_its_minimum_stays_there() {
    each_swarm(|search, level, case| {
        let mut settled = Case::new(case.rows.len(), case.seed);
        settled.fitness.gradient.fill(Block::ZERO);
        assert!(
            settled
                .run(search, level, None)
                .iter()
                .all(|&offset| offset == Block::ZERO)
        );
    });
}

#[test]
fn the_swarms_are_different_algorithms() {
    let case = Case::new(21, 1);
    let offsets: Vec<_> = of(Algorithm::Auto)
        .iter()
        .map(|&search| case.run(search, level(), None))
        .collect();
    for (at, offset) in offsets.iter().enumerate() {
        assert!(!offsets[..at].contains(offset));
    }
}
