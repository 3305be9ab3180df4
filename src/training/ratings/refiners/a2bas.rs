//! A²BAS: a beetle probes both ways along a random direction, and Adam sets its step to the better side.
//! A reconstruction: its authors' equations were not available.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::Problem;
use super::population::{Population, carve};
use crate::kernels::Block;

const STEPS: usize = 20;

pub fn search(problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    dispatch!(problem.level, simd => walk(simd, problem, scratch, offset));
}

/// Member 0 is the beetle and member 1 only a start; the population remembers the best place on its way.
#[inline(always)]
fn walk<S: Simd>(simd: S, problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    let [places, bests, antennae, moments] = carve::<2, 4>(scratch, offset.len());
    let mut beetle = Population::new(simd, problem, [places, bests], offset, |_| Block::ZERO);
    beetle
        .places
        .iter_mut()
        .zip(beetle.leader.iter())
        .for_each(|(members, &start)| members[0] = start);
    for _ in 0..STEPS {
        for ((tips, members), step) in antennae
            .iter_mut()
            .zip(beetle.places.iter())
            .zip(problem.steps)
        {
            let x = members[0].load(simd);
            let reach = beetle.random.signed() * step.load(simd);
            tips[0].store(x + reach);
            tips[1].store(x - reach);
        }
        let [right, left] = problem.fitness.evaluate(simd, antennae);
        let side = f32x8::splat(simd, 1.0).copysign(left - right);
        for (k, [first, second]) in moments.iter_mut().enumerate() {
            let x = beetle.places[k][0].load(simd);
            let d = (antennae[k][0].load(simd) - x) * side;
            let m = first.load(simd).mul_add(0.9, d);
            let v = second.load(simd).mul_add(0.999, d * d);
            first.store(m);
            second.store(v);
            beetle.places[k][0].store(
                problem.steps[k]
                    .load(simd)
                    .mul_add(m / (v.sqrt() + 1e-8), x),
            );
        }
        beetle.judge();
    }
}
