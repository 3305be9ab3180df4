//! Random numbers for eight lanes at once.

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};

use super::LANES;

/// One xorshift generator in each lane.
pub struct LaneRandom<S: Simd>(u32x8<S>);

impl<S: Simd> LaneRandom<S> {
    #[inline(always)]
    pub fn new(simd: S, seeds: [u32; LANES]) -> LaneRandom<S> {
        LaneRandom(u32x8::load_array(simd, seeds) | u32x8::splat(simd, 1))
    }

    /// Two vectors in [0, 1), from the halves of one draw.
    #[inline(always)]
    pub fn pair(&mut self) -> (f32x8<S>, f32x8<S>) {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        (Self::unit(self.0 >> 16), Self::unit(self.0 & 0xFFFF))
    }

    /// A vector in [-1, 1).
    #[inline(always)]
    pub fn signed(&mut self) -> f32x8<S> {
        self.pair().0.mul_add(2.0, -1.0)
    }

    #[inline(always)]
    fn unit(half: u32x8<S>) -> f32x8<S> {
        half.bitcast::<i32x8<S>>().to_float::<f32x8<S>>() * (1.0 / 65536.0)
    }
}
