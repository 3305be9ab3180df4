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
    let mut swarm = Population::new(simd, problem, [places, bests], offset, |k| {
        problem.steps[k] * 2.0
    });
    for _ in 0..iterations {
        for (k, step) in problem.steps.iter().enumerate() {
            let alpha = step.load(simd);
            let g = swarm.leader[k].load(simd);
            let x = &mut swarm.places[k];
            let h = &swarm.bests[k];
            let m = &mut first[k];
            let v = &mut second[k];
            for n in 0..PARTICLES {
                let coordinate = Coordinate {
                    x: &mut x[n],
                    m: &mut m[n],
                    v: &mut v[n],
                };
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

#[cfg(test)]
mod tests {
    use super::super::tests::Case;
    use super::*;
    use crate::kernels::{level, levels};

    /// Two steps with α = 0.1, from x = 1 towards h = 2 and g = 5.
    ///
    /// r = (0.5, 0.25):  (11) d = 0.5·1 + 0.25·4 = 1.5
    ///                   (8)  m = 0.1·1.5 = 0.15, v = 0.001·2.25 = 0.00225
    ///                   (9)  m̂ = 1.5, v̂ = 2.25;  (10) x = 1 + 0.1·1.5/1.5 = 1.1
    /// r = (0.2, 0.1):   (11) d = 0.2·0.9 + 0.1·3.9 = 0.57
    ///                   (8)  m = 0.135 + 0.057 = 0.192, v = 0.00224775 + 0.0003249 = 0.00257265
    ///                   (9)  m̂ = 1.92, v̂ = 2.57265;  (10) x = 1.1 + 0.192/1.603948 = 1.219705
    #[test]
    fn a_step_follows_the_papers_equations() {
        for level in levels() {
            let mut x = Block::splat(1.0);
            let mut m = Block::ZERO;
            let mut v = Block::ZERO;
            for ((r1, r2), expected) in [
                ((0.5, 0.25), [1.1, 1.5, 2.25]),
                ((0.2, 0.1), [1.219705, 1.92, 2.57265]),
            ] {
                dispatch!(level, simd => {
                    let [h, g, r1, r2, alpha] = [2.0, 5.0, r1, r2, 0.1].map(|value| f32x8::splat(simd, value));
                    Coordinate { x: &mut x, m: &mut m, v: &mut v }.advance(simd, (h, g), (r1, r2), alpha);
                });
                for (found, expected) in [x, m, v].into_iter().zip(expected) {
                    assert!(
                        found.0.iter().all(|found| (found - expected).abs() < 2e-6),
                        "{found:?} {expected}"
                    );
                }
            }
        }
    }

    #[test]
    fn iterations_move_a_random_start_toward_the_exact_minimum() {
        let case = Case::new(5, 7);
        let minimum = case.run(super::super::exact, level(), None);
        let distance_after = |iterations: usize| {
            let mut offset = vec![Block::ZERO; minimum.len()];
            let problem = case.problem(level(), None);
            dispatch!(level(), simd => fly(simd, &problem, iterations, &mut Vec::new(), &mut offset));
            let gaps = offset
                .iter()
                .zip(&minimum)
                .flat_map(|(&found, &exact)| (found - exact).0);
            gaps.map(|gap| gap * gap).sum::<f32>().sqrt()
        };
        let distances = [0, ITERATIONS, 20, 200].map(distance_after);
        assert!(
            distances.is_sorted_by(|earlier, later| later < earlier),
            "{distances:?}"
        );
        assert!(distances[3] < 0.5 * distances[0], "{distances:?}");
    }
}
