//! What every swarm has: members, the best place that each has been, and the best of those.

use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::Problem;
use crate::kernels::{Block, LaneRandom};

/// The places of `N` members: for each coordinate, one block for each member.
pub type Places<const N: usize> = [[Block; N]];

/// Cuts scratch space into `COUNT` zeroed sets of places.
#[inline(always)]
pub fn carve<const N: usize, const COUNT: usize>(
    scratch: &mut Vec<Block>,
    size: usize,
) -> [&mut Places<N>; COUNT] {
    scratch.clear();
    scratch.resize(COUNT * size * N, Block::ZERO);
    let mut parts = scratch.as_chunks_mut().0.chunks_exact_mut(size);
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

pub struct Population<'a, S: Simd, const N: usize> {
    simd: S,
    problem: &'a Problem<'a>,
    pub random: LaneRandom<S>,
    /// `x`
    pub places: &'a mut Places<N>,
    /// `h`
    pub bests: &'a mut Places<N>,
    /// `g`
    pub leader: &'a mut [Block],
    best_fitness: [f32x8<S>; N],
}

impl<'a, S: Simd, const N: usize> Population<'a, S, N> {
    /// Member 0 starts at the current row, so that no row gets worse, and member 1 at the guide, if there is one.
    /// The others start within `reach(k)` of the row in coordinate `k`.
    #[inline(always)]
    pub fn new(
        simd: S,
        problem: &'a Problem<'a>,
        [places, bests]: [&'a mut Places<N>; 2],
        leader: &'a mut [Block],
        reach: impl Fn(usize) -> Block,
    ) -> Self {
        let mut random = LaneRandom::new(simd, problem.seeds);
        for (k, members) in places.iter_mut().enumerate() {
            let reach = reach(k).load(simd);
            for member in &mut members[1..] {
                member.store(random.signed() * reach);
            }
            if let Some(guide) = problem.guide {
                members[1] = guide[k];
            }
        }
        let best_fitness = [f32x8::splat(simd, f32::INFINITY); N];
        let mut population = Population {
            simd,
            problem,
            random,
            places,
            bests,
            leader,
            best_fitness,
        };
        population.judge();
        population
    }

    /// Equations (6) and (7): each member keeps the better of its place and its best, and the best of all leads.
    #[inline(always)]
    pub fn judge(&mut self) {
        let simd = self.simd;
        let fitness = self.problem.fitness.evaluate(simd, self.places);
        let (mut improved, mut leads) = (
            [mask32x8::splat(simd, false); N],
            [mask32x8::splat(simd, false); N],
        );
        let mut lowest = f32x8::splat(simd, f32::INFINITY);
        for n in 0..N {
            improved[n] = fitness[n].simd_lt(self.best_fitness[n]);
            self.best_fitness[n] = improved[n].select(fitness[n], self.best_fitness[n]);
            leads[n] = self.best_fitness[n].simd_lt(lowest);
            lowest = leads[n].select(self.best_fitness[n], lowest);
        }
        for ((places, bests), leader) in self
            .places
            .iter()
            .zip(self.bests.iter_mut())
            .zip(self.leader.iter_mut())
        {
            let mut lead = f32x8::splat(simd, 0.0);
            for n in 0..N {
                let best = improved[n].select(places[n].load(simd), bests[n].load(simd));
                bests[n].store(best);
                lead = leads[n].select(best, lead);
            }
            leader.store(lead);
        }
    }
}
