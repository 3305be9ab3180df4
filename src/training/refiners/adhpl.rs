//! ADHPL: a particle swarm whose velocities come from Adam.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::Problem;
use super::population::{Population, carve};
use crate::kernels::Block;

const PARTICLES: usize = 8;
const ITERATIONS: usize = 4;
const BETA1: f32 = 0.9;
const BETA2: f32 = 0.999;
const PSI: f32 = 1e-8;

pub fn search(problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    dispatch!(problem.level, simd => fly(simd, problem, ITERATIONS, scratch, offset));
}

#[inline(always)]
fn fly<S: Simd>(
    simd: S,
    problem: &Problem,
    iterations: usize,
    scratch: &mut Vec<Block>,
    offset: &mut [Block],
) {
    let [places, bests, first, second] = carve::<PARTICLES, 4>(scratch, offset.len());
    let mut swarm = Population::new(simd, problem, [places, bests], offset, |k| problem.steps[k] * 2.0);
    for _ in 0..iterations {
        for (k, step) in problem.steps.iter().enumerate() {
            let (alpha, g) = (step.load(simd), swarm.leader[k].load(simd));
            let (x, h, m, v) = (&mut swarm.places[k], &swarm.bests[k], &mut first[k], &mut second[k]);
            for n in 0..PARTICLES {
                let coordinate = Coordinate { x: &mut x[n], m: &mut m[n], v: &mut v[n] };
                coordinate.advance(simd, (h[n].load(simd), g), swarm.random.pair(), alpha);
            }
        }
        swarm.judge();
    }
}

/// One coordinate of one particle. `m` and `v` are kept already divided by `1 − β`, as equation (9) has them.
struct Coordinate<'a> {
    x: &'a mut Block,
    m: &'a mut Block,
    v: &'a mut Block,
}

type Pair<S> = (f32x8<S>, f32x8<S>);

impl Coordinate<'_> {
    #[inline(always)]
    fn advance<S: Simd>(self, simd: S, (h, g): Pair<S>, (r1, r2): Pair<S>, alpha: f32x8<S>) {
        let x = self.x.load(simd);
        // (11): d = r1·(h − x) + r2·(g − x)
        let d = r1.mul_add(h - x, r2 * (g - x));
        // (8) and (9) together, as in (13): m̂ = β1·m̂ + d and v̂ = β2·v̂ + d²
        let m = self.m.load(simd).mul_add(BETA1, d);
        let v = self.v.load(simd).mul_add(BETA2, d * d);
        self.m.store(m);
        self.v.store(v);
        // (10) and (16): x = x + α·m̂ / (√v̂ + ψ)
        self.x.store(alpha.mul_add(m / (v.sqrt() + PSI), x));
    }
}
