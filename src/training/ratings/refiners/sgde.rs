//! SGDE: differential evolution around the best member, with no crossover.

use fearless_simd::{dispatch, prelude::*};

use super::Problem;
use super::population::{Population, carve};
use crate::data::mix;
use crate::kernels::Block;

const MEMBERS: usize = 8;
const GENERATIONS: usize = 20;
const DIFFERENCE_SHARE: f32 = 0.1;

pub fn search(problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    dispatch!(problem.level, simd => evolve(simd, problem, scratch, offset));
}

/// A member is its best place; the population's places hold the trials.
#[inline(always)]
fn evolve<S: Simd>(simd: S, problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    let mut population = Population::new(
        simd,
        problem,
        carve::<MEMBERS, 2>(scratch, offset.len()),
        offset,
        |k| problem.steps[k] * 2.0,
    );
    let mut draw = u64::from(problem.seeds[0]);
    for _ in 0..GENERATIONS {
        for n in 0..MEMBERS {
            // Two different members, the same two for all eight rows.
            draw = mix(draw);
            let a = draw as usize % MEMBERS;
            let b = (a + 1 + (draw >> 32) as usize % (MEMBERS - 1)) % MEMBERS;
            for (k, members) in population.bests.iter().enumerate() {
                let difference = members[a].load(simd) - members[b].load(simd);
                let trial = difference.mul_add(DIFFERENCE_SHARE, population.leader[k].load(simd));
                population.places[k][n].store(trial);
            }
        }
        population.judge();
    }
}
