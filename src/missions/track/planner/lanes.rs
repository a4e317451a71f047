//! SIMD arithmetic: one rollout in each lane.
//!
//! Only operations that round alike on every processor are offered: no fused multiply-add and no
//! approximate reciprocal. A plan is then the same whichever instructions scored it.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16, i32x16};

/// Which instructions score the rollouts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Arithmetic {
    Scalar,
    Vector(Level),
    /// Scalar arithmetic that counts its operations, for the benchmark. It is slow.
    Counted,
}

impl Arithmetic {
    /// The widest that this processor has, found at run time.
    pub fn widest() -> Self {
        Self::Vector(Level::new())
    }
}

/// One `f32` in each lane, so that the kernel is written once for scalars and for vectors.
pub(super) trait Lanes:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    const WIDTH: usize;

    /// Takes `self` only as proof that the processor has these lanes. So does `load`.
    fn broadcast(self, value: f32) -> Self;
    fn load(self, values: &[f32]) -> Self;
    fn store(self, values: &mut [f32]);
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn trunc(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Gives `then` in the lanes where `self` is negative, and `otherwise` in the rest.
    fn select_negative(self, then: Self, otherwise: Self) -> Self;
    /// The table's entry at each lane's index; its last for an index beyond it.
    fn gather(self, table: &[f32]) -> Self;

    #[inline(always)]
    fn at_least(self, low: f32) -> Self {
        self.max(self.broadcast(low))
    }

    #[inline(always)]
    fn clamp(self, low: f32, high: f32) -> Self {
        self.at_least(low).min(self.broadcast(high))
    }

    #[inline(always)]
    fn squared(self) -> Self {
        self * self
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.broadcast(1.0) / self
    }
}

#[rustfmt::skip]
impl Lanes for f32 {
    const WIDTH: usize = 1;

    #[inline(always)] fn broadcast(self, value: f32) -> Self { value }
    #[inline(always)] fn load(self, values: &[f32]) -> Self { values[0] }
    #[inline(always)] fn store(self, values: &mut [f32]) { values[0] = self }
    #[inline(always)] fn sqrt(self) -> Self { f32::sqrt(self) }
    #[inline(always)] fn abs(self) -> Self { f32::abs(self) }
    #[inline(always)] fn trunc(self) -> Self { self as i32 as f32 }
    #[inline(always)] fn min(self, other: Self) -> Self { if self < other { self } else { other } }
    #[inline(always)] fn max(self, other: Self) -> Self { if self > other { self } else { other } }

    #[inline(always)]
    fn select_negative(self, then: Self, otherwise: Self) -> Self {
        if self < 0.0 { then } else { otherwise }
    }

    #[inline(always)]
    fn gather(self, table: &[f32]) -> Self {
        table[(self as i32 as usize).min(table.len() - 1)]
    }
}

/// Where the registers are narrower it is two or four of them, whose work overlaps.
#[rustfmt::skip]
impl<S: Simd> Lanes for f32x16<S> {
    const WIDTH: usize = 16;

    #[inline(always)] fn broadcast(self, value: f32) -> Self { Self::splat(self.simd, value) }
    #[inline(always)] fn load(self, values: &[f32]) -> Self { Self::from_slice(self.simd, &values[..16]) }
    #[inline(always)] fn store(self, values: &mut [f32]) { self.store_slice(&mut values[..16]) }
    #[inline(always)] fn sqrt(self) -> Self { SimdFloat::sqrt(self) }
    #[inline(always)] fn abs(self) -> Self { SimdBase::abs(self) }
    #[inline(always)] fn trunc(self) -> Self { SimdFloat::trunc(self) }
    #[inline(always)] fn min(self, other: Self) -> Self { SimdBase::min(self, other) }
    #[inline(always)] fn max(self, other: Self) -> Self { SimdBase::max(self, other) }

    #[inline(always)]
    fn select_negative(self, then: Self, otherwise: Self) -> Self {
        self.simd_lt(0.0).select(then, otherwise)
    }

    #[inline(always)]
    fn gather(self, table: &[f32]) -> Self {
let indices = self.to_int::<i32x16<S>>().to_array();
let last = table.len() - 1;
        let mut entries = [0.0; 16];
        for lane in 0..16 {
            entries[lane] = table[(indices[lane] as usize).min(last)];
        }
        Self::load_array(self.simd, entries)
    }
}

/// A vector in each lane.
#[derive(Clone, Copy)]
pub(super) struct LaneVec2<L>(pub L, pub L);

impl<L: Lanes> LaneVec2<L> {
    #[inline(always)]
    pub fn broadcast(lanes: L, [east, north]: [f32; 2]) -> Self {
        Self(lanes.broadcast(east), lanes.broadcast(north))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    pub fn minus(self, [east, north]: [f32; 2]) -> Self {
        Self(self.0 - east, self.1 - north)
    }

    #[inline(always)]
    pub fn times(self, factor: L) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        self.0 * other.0 + self.1 * other.1
    }

    #[inline(always)]
    pub fn length(self) -> L {
        (self.dot(self) + 1e-6).sqrt()
    }

    #[inline(always)]
    pub fn direction(self) -> Self {
        self.times(self.length().recip())
    }

    #[inline(always)]
    pub fn left(self) -> Self {
        Self(-self.1, self.0)
    }

    #[inline(always)]
    pub fn turned(self, cos: L, sin: L) -> Self {
        self.times(cos).plus(self.left().times(sin))
    }
}
