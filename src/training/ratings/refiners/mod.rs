//! The ways to search for a better row. They share the fitness and the epoch loop, and differ in nothing else.
//!
//! A refiner works on eight rows at once, one in each lane, and in offsets from the current rows.

mod a2bas;
mod adhpl;
mod hpl;
mod population;
mod problem;
mod scheduler;
mod sgde;
#[cfg(test)]
mod tests;

pub use problem::{Problem, Search};
pub use scheduler::Scheduler;

use crate::kernels::{Block, LANES, level};
use crate::model::{Penalty, RowFitness};
use crate::training::Algorithm;

/// The step under the learned fitness, in standard deviations of the coordinate.
const LEARNED_STEP: f32 = 0.05;
/// Under the paper's fitness only tiny steps gain anything: its exact minimum overfits.
const PAPER_STEP: f32 = 0.001;
/// One member of each population starts one coordinate step away. Overshooting saves epochs, and any share
/// below 2 still lowers the fitness.
const GUIDE_SHARE: f32 = 1.3;

/// The searches that an algorithm may choose from.
pub fn of(algorithm: Algorithm) -> &'static [Search] {
    match algorithm {
        Algorithm::Adhpl => &[adhpl::search],
        Algorithm::Hpl => &[hpl::search],
        Algorithm::Sgde => &[sgde::search],
        Algorithm::A2bas => &[a2bas::search],
        Algorithm::Als => &[exact],
        Algorithm::Auto => &[adhpl::search, sgde::search, a2bas::search, hpl::search],
        Algorithm::Sgd | Algorithm::Adam | Algorithm::Plfa => &[stay],
    }
}

fn exact(problem: &Problem, scratch: &mut Vec<Block>, offset: &mut [Block]) {
    problem.fitness.minimise(problem.level, scratch, offset);
}

pub fn stay(_: &Problem, _: &mut Vec<Block>, offset: &mut [Block]) {
    offset.fill(Block::ZERO);
}

/// One thread's memory for searching.
pub struct Workspace {
    steps: Vec<Block>,
    guide: Vec<Block>,
    scratch: Vec<Block>,
    offset: Vec<Block>,
}

impl Workspace {
    pub fn new(factors: usize) -> Workspace {
        let filled = |value: f32| vec![Block::splat(value); factors + 1];
        Workspace {
            steps: filled(PAPER_STEP),
            guide: filled(0.0),
            scratch: Vec::new(),
            offset: filled(0.0),
        }
    }

    pub fn search(
        &mut self,
        search: Search,
        rows: &RowFitness,
        penalty: Penalty,
        seeds: [u32; LANES],
    ) -> &[Block] {
        let fitness = &rows.quadratics;
        let learned = matches!(penalty, Penalty::Learned { .. });
        if learned {
            for (k, variance) in rows.variance.iter().enumerate() {
                self.steps[k] = variance.map(f32::sqrt) * LEARNED_STEP;
            }
            fitness.coordinate_step(GUIDE_SHARE, &mut self.guide);
        }
        let guide = learned.then_some(&self.guide[..]);
        let problem = Problem {
            level: level(),
            fitness,
            rows: &rows.x,
            steps: &self.steps,
            guide,
            seeds,
        };
        search(&problem, &mut self.scratch, &mut self.offset);
        &self.offset
    }
}
