//! Ratings drawn from a known low-rank matrix.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

/// Users are `u0`, `u1`… and items `i0`, `i1`…. Ratings lie from 1 to 5, around 3.
#[derive(Debug, Clone, Copy)]
pub struct Planted {
    pub users: usize,
    pub items: usize,
    pub per_user: usize,
    pub rank: usize,
    /// The standard deviation of what is added to the truth.
    pub noise: f64,
    pub seed: u64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PlantedRating {
    pub user: String,
    pub item: String,
    pub rating: f64,
}

impl Default for Planted {
    fn default() -> Planted {
        Planted {
            users: 120,
            items: 60,
            per_user: 25,
            rank: 3,
            noise: 0.1,
            seed: 1,
        }
    }
}

impl Planted {
    /// What the user thinks of the item, without noise. Its standard deviation is about 0.8.
    pub fn truth(&self, user: usize, item: usize) -> f64 {
        let mut taste = self.random(0, user);
        let mut traits = self.random(1, item);
        let dot: f64 = (0..self.rank)
            .map(|_| unit(&mut taste) * unit(&mut traits))
            .sum();
        (3.0 + 0.8 * dot / (self.rank as f64).sqrt()).clamp(1.0, 5.0)
    }

    /// `per_user` ratings for each user, of distinct items picked at random.
    pub fn ratings(&self) -> Vec<PlantedRating> {
        let mut ratings = Vec::new();
        for user in 0..self.users {
            let mut random = self.random(2, user);
            for item in sample(&mut random, self.items, self.per_user) {
                let noisy =
                    (self.truth(user, item) + self.noise * unit(&mut random)).clamp(1.0, 5.0);
                let rating = (noisy * 1000.0).round() / 1000.0;
                ratings.push(PlantedRating {
                    user: format!("u{user}"),
                    item: format!("i{item}"),
                    rating,
                });
            }
        }
        ratings
    }

    pub fn csv(&self) -> String {
        to_csv(&self.ratings())
    }

    fn random(&self, stream: u64, row: usize) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64((self.seed << 40) ^ (stream << 32) ^ row as u64)
    }
}

/// Uniform, with mean 0 and variance 1.
fn unit(random: &mut Xoshiro256PlusPlus) -> f64 {
    random.random_range(-1.0..1.0) * 3f64.sqrt()
}

pub fn to_csv(ratings: &[PlantedRating]) -> String {
    let rows = ratings
        .iter()
        .map(|row| format!("{},{},{}\n", row.user, row.item, row.rating));
    std::iter::once("user,item,rating\n".to_string())
        .chain(rows)
        .collect()
}
