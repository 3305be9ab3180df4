//! The first layer: gradient descent on equation (1). On its own it is `sgd`, `adam` or `plfa`.

mod grid;
mod rates;

use rayon::prelude::*;

use self::grid::Grid;
use self::rates::RateSwarm;
use crate::kernels::{Descent, FactorRows, LANES, Rows, Step};
use crate::model::Factors;
use crate::training::ratings::epochs::Stage;
use crate::training::ratings::matrix::Matrix;
use crate::training::{Algorithm, Observer, Options};

/// The PLFA authors' `λ` for MovieLens-10M. The paper's fitness uses it too.
pub const LAMBDA: f32 = 0.03;
/// The bounds of PLFA's learning rate: the authors', and ours for standardised ratings.
const PAPER_RATES: (f32, f32) = (1.0 / 4096.0, 1.0 / 256.0);
const RATES: (f32, f32) = (0.005, 0.035);
/// Where the learned prior follows, pre-training only has to find the factors, so it takes bolder steps.
const BOLD_RATES: (f32, f32) = (0.02, 0.035);
const BOLD_LAMBDA: f32 = 0.02;
const SGD_RATE: f32 = 0.005;
const ADAM_RATE: f32 = 0.001;
/// In standard deviations of the ratings.
const LARGEST_ERROR: f32 = 5.0;

enum Rate {
    Fixed(f32),
    Swarm(RateSwarm),
}

pub struct Pretraining {
    grid: Grid,
    descent: Descent,
    rate: Rate,
    lambda: f32,
    largest_error: f32,
    /// The users' and the items' rows, without their variances so that more of them fit in cache.
    rows: [Rows; 2],
}

impl Pretraining {
    /// With `all`, it trains on the held-out ratings too.
    pub fn new(matrix: &Matrix, start: &Factors, options: &Options, all: bool) -> Pretraining {
        let (bounds, lambda) = if options.paper {
            (PAPER_RATES, LAMBDA)
        } else if options.learns_prior() {
            (BOLD_RATES, BOLD_LAMBDA)
        } else {
            (RATES, LAMBDA)
        };
        let (descent, rate) = match options.algorithm {
            Algorithm::Sgd => (Descent::Plain, Rate::Fixed(SGD_RATE)),
            Algorithm::Adam => (Descent::Adam, Rate::Fixed(ADAM_RATE)),
            // Nothing is left to validate the swarm's rates on.
            _ if all => (Descent::Plain, Rate::Fixed(bounds.0)),
            _ => (
                Descent::Plain,
                Rate::Swarm(RateSwarm::new(bounds, options.seed)),
            ),
        };
        let size = start.count() + 1;
        let stride = descent.stride(start.count());
        let rows = [&start.users.rows, &start.items.rows].map(|side| {
            let mut rows = Rows::new(side.len(), stride * LANES);
            (0..side.len()).for_each(|row| {
                rows.row_mut(row)[..size].copy_from_slice(&side.halves(row).0[..size])
            });
            rows
        });
        let grid = Grid::new(&matrix.by_user.lists(all), &rows, options.seed);
        Pretraining {
            grid,
            descent,
            rate,
            lambda,
            largest_error: LARGEST_ERROR * matrix.spread,
            rows,
        }
    }
}

impl Stage for Pretraining {
    fn epoch(&mut self, factors: &mut Factors, observer: &dyn Observer) {
        let rate = match &self.rate {
            Rate::Fixed(rate) => *rate,
            Rate::Swarm(swarm) => swarm.rate(),
        };
        let step = Step {
            rate,
            lambda: self.lambda,
            largest_error: self.largest_error,
        };
        let descent = self.descent;
        let count = factors.count();
        self.grid.visit(&mut self.rows, observer, |cells, rows| {
            descent.run(crate::kernels::level(), count, cells, rows, step);
        });
        copy_means(&self.rows[0], &mut factors.users.rows);
        copy_means(&self.rows[1], &mut factors.items.rows);
    }

    fn observe(&mut self, _: f64, after: f64) {
        if let Rate::Swarm(swarm) = &mut self.rate {
            swarm.observe(after);
        }
    }
}

fn copy_means(source: &Rows, target: &mut FactorRows) {
    let used = target.factors() / LANES + 1;
    let stride = target.rows().stride();
    let targets = target
        .rows_mut()
        .blocks_mut()
        .par_chunks_mut(stride)
        .with_min_len(4096);
    targets
        .zip(source.blocks().par_chunks(source.stride()))
        .for_each(|(target, source)| {
            target[..used].copy_from_slice(&source[..used]);
        });
}
