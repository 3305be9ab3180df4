//! `auto`: which search runs the next epoch.

use super::Search;

/// Runs the search whose latest epoch gained most, after trying each once. Gains shrink as training goes on,
/// so an old gain is an optimistic one, and every search gets its turn again with no need for randomness.
pub struct Scheduler {
    searches: &'static [Search],
    gains: Vec<f64>,
    current: usize,
}

impl Scheduler {
    pub fn new(searches: &'static [Search]) -> Scheduler {
        Scheduler {
            searches,
            gains: vec![f64::INFINITY; searches.len()],
            current: 0,
        }
    }

    pub fn choice(&self) -> Search {
        self.searches[self.current]
    }

    /// Hears how far the latest epoch lowered the validation RMSE.
    pub fn observe(&mut self, gain: f64) {
        self.gains[self.current] = gain;
        let best = |best: usize, next: usize| {
            if self.gains[next] > self.gains[best] {
                next
            } else {
                best
            }
        };
        self.current = (0..self.gains.len()).fold(0, best);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::training::{Algorithm, ratings::refiners};

    #[test]
    fn tries_each_search_and_then_follows_the_gains() {
        let mut scheduler = Scheduler::new(refiners::of(Algorithm::Auto));
        let choices = [0.1, 0.4, 0.3, 0.2, 0.35, 0.05].map(|gain| {
            scheduler.observe(gain);
            scheduler.current
        });
        assert_eq!(choices, [1, 2, 3, 1, 1, 2]);
    }
}
