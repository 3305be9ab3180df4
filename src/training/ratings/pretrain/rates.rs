//! PLFA's swarm, in which a particle is a learning rate.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::training::ratings::start::generator;

const PARTICLES: usize = 5;
const INERTIA: f32 = 0.729;
const ACCELERATION: f32 = 2.0;

#[derive(Clone, Copy)]
struct BestRate {
    rmse: f64,
    rate: f32,
}

struct Particle {
    rate: f32,
    velocity: f32,
    best: BestRate,
}

/// The particles share one set of factors. In turn each runs an epoch, and the RMSE after it is its fitness.
pub struct RateSwarm {
    particles: Vec<Particle>,
    turn: usize,
    best: BestRate,
    bounds: (f32, f32),
    random: Xoshiro256PlusPlus,
}

impl RateSwarm {
    pub fn new(bounds: (f32, f32), seed: u64) -> RateSwarm {
        let mut random = generator(seed, 3);
        let untried = |rate: f32| BestRate {
            rmse: f64::INFINITY,
            rate,
        };
        let particles = (0..PARTICLES)
            .map(|_| random.random_range(bounds.0..=bounds.1))
            .map(|rate| Particle {
                rate,
                velocity: 0.0,
                best: untried(rate),
            })
            .collect();
        RateSwarm {
            particles,
            turn: 0,
            best: untried(bounds.0),
            bounds,
            random,
        }
    }

    pub fn rate(&self) -> f32 {
        self.particles[self.turn].rate
    }

    pub fn observe(&mut self, rmse: f64) {
        let particle = &mut self.particles[self.turn];
        for best in [&mut particle.best, &mut self.best] {
            if rmse < best.rmse {
                *best = BestRate {
                    rmse,
                    rate: particle.rate,
                };
            }
        }
        self.turn = (self.turn + 1) % PARTICLES;
        if self.turn == 0 {
            self.fly();
        }
    }

    /// The position-transitional rule with `ρ = 1`: the pulls are measured from the velocity, not from the
    /// position. Plain PSO stalls here, because the fitness favours whichever particle ran last.
    fn fly(&mut self) {
        for particle in &mut self.particles {
            let [r1, r2]: [f32; 2] = self.random.random();
            let pull = r1 * (particle.best.rate - particle.velocity)
                + r2 * (self.best.rate - particle.velocity);
            particle.velocity = INERTIA * particle.velocity + ACCELERATION * pull;
            particle.rate = (particle.rate + particle.velocity).clamp(self.bounds.0, self.bounds.1);
        }
    }
}
