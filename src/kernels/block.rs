//! Eight floats: the unit in which all numbers are stored and computed.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x8, prelude::*};

pub const LANES: usize = 8;

/// Its operators work lane by lane and need no `simd` token; hot loops `load` it into a register instead.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Block(pub [f32; LANES]);

impl Block {
    pub const ZERO: Block = Block([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f32) -> Block {
        Block([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(lane: impl FnMut(usize) -> f32) -> Block {
        Block(std::array::from_fn(lane))
    }

    #[inline(always)]
    pub fn map(self, change: impl FnMut(f32) -> f32) -> Block {
        Block(self.0.map(change))
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: f32x8<S>) {
        vector.store_array(&mut self.0);
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Block {
            type Output = Block;

            #[inline(always)]
            fn $method(self, other: Block) -> Block {
                Block::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }

        impl $name<f32> for Block {
            type Output = Block;

            #[inline(always)]
            fn $method(self, other: f32) -> Block {
                self.$method(Block::splat(other))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Block {
    #[inline(always)]
    fn add_assign(&mut self, other: Block) {
        *self = *self + other;
    }
}
