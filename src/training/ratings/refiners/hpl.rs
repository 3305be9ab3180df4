//! HPL: the classical particle swarm, with its authors' settings.

use fearless_simd::{dispatch, prelude::*};

use super::Problem;
use super::population::{Population, carve};
use crate::kernels::Block;

const PARTICLES: usize = 5;
const FLIGHTS: usize = 20;
/// `ω`. Both acceleration coefficients are 1.
const OMEGA: f32 = 0.3;
/// Particles start within this share of each coordinate's value.
const REACH: f32 = 0.1;

pub fn search(problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    dispatch!(problem.level, simd => fly(simd, problem, scratch, offset));
}

#[inline(always)]
fn fly<S: Simd>(simd: S, problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    let [places, bests, velocities] = carve::<PARTICLES, 3>(scratch, offset.len());
    let mut swarm = Population::new(simd, problem, [places, bests], offset, |k| {
        problem.rows[k] * REACH
    });
    for _ in 0..FLIGHTS {
        for (k, velocities) in velocities.iter_mut().enumerate() {
            let g = swarm.leader[k].load(simd);
            for (n, velocity) in velocities.iter_mut().enumerate() {
                let x = swarm.places[k][n].load(simd);
                let h = swarm.bests[k][n].load(simd);
                let (r1, r2) = swarm.random.pair();
                // (3): v = ω·v + r1·(h − x) + r2·(g − x), and (4): x = x + v
                let v = velocity
                    .load(simd)
                    .mul_add(OMEGA, r1.mul_add(h - x, r2 * (g - x)));
                velocity.store(v);
                swarm.places[k][n].store(x + v);
            }
        }
        swarm.judge();
    }
}
