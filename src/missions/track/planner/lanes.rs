//! Arithmetic on several rollouts at once.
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
    /// Scalar, and slow: for the benchmark's count of operations.
    Counted,
}

impl Arithmetic {
    /// The widest that this processor has, found at run time.
    pub fn widest() -> Self {
        Self::Vector(Level::new())
    }
}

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
    fn filled(self, value: f32) -> Self;
    fn load(self, values: &[f32]) -> Self;
    fn store(self, values: &mut [f32]);
    fn root(self) -> Self;
    fn magnitude(self) -> Self;
    fn whole_part(self) -> Self;
    fn lesser(self, other: Self) -> Self;
    fn greater(self, other: Self) -> Self;
    fn if_negative(self, then: Self, otherwise: Self) -> Self;
    /// The table's entry at each lane's index; its last for an index beyond it.
    fn look_up(self, table: &[f32]) -> Self;

    #[inline(always)]
    fn at_least(self, least: f32) -> Self {
        self.greater(self.filled(least))
    }

    #[inline(always)]
    fn within(self, least: f32, most: f32) -> Self {
        self.at_least(least).lesser(self.filled(most))
    }

    #[inline(always)]
    fn squared(self) -> Self {
        self * self
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self.filled(1.0) / self
    }
}

#[rustfmt::skip]
impl Lanes for f32 {
    const WIDTH: usize = 1;

    #[inline(always)] fn filled(self, value: f32) -> Self { value }
    #[inline(always)] fn load(self, values: &[f32]) -> Self { values[0] }
    #[inline(always)] fn store(self, values: &mut [f32]) { values[0] = self }
    #[inline(always)] fn root(self) -> Self { self.sqrt() }
    #[inline(always)] fn magnitude(self) -> Self { self.abs() }
    #[inline(always)] fn whole_part(self) -> Self { self as i32 as f32 }
    #[inline(always)] fn lesser(self, other: Self) -> Self { if self < other { self } else { other } }
    #[inline(always)] fn greater(self, other: Self) -> Self { if self > other { self } else { other } }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        if self < 0.0 { then } else { otherwise }
    }

    #[inline(always)]
    fn look_up(self, table: &[f32]) -> Self {
        table[(self as i32 as usize).min(table.len() - 1)]
    }
}

/// Where the registers are narrower it is two or four of them, whose work overlaps.
#[rustfmt::skip]
impl<S: Simd> Lanes for f32x16<S> {
    const WIDTH: usize = 16;

    #[inline(always)] fn filled(self, value: f32) -> Self { Self::splat(self.simd, value) }
    #[inline(always)] fn load(self, values: &[f32]) -> Self { Self::from_slice(self.simd, &values[..16]) }
    #[inline(always)] fn store(self, values: &mut [f32]) { self.store_slice(&mut values[..16]) }
    #[inline(always)] fn root(self) -> Self { self.sqrt() }
    #[inline(always)] fn magnitude(self) -> Self { self.abs() }
    #[inline(always)] fn whole_part(self) -> Self { self.trunc() }
    #[inline(always)] fn lesser(self, other: Self) -> Self { self.min(other) }
    #[inline(always)] fn greater(self, other: Self) -> Self { self.max(other) }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        self.simd_lt(0.0).select(then, otherwise)
    }

    #[inline(always)]
    fn look_up(self, table: &[f32]) -> Self {
        let (indices, last) = (self.to_int::<i32x16<S>>().to_array(), table.len() - 1);
        let mut entries = [0.0; 16];
        for lane in 0..16 {
            entries[lane] = table[(indices[lane] as usize).min(last)];
        }
        Self::load_array(self.simd, entries)
    }
}

/// A vector in each lane.
#[derive(Clone, Copy)]
pub(super) struct Pair<L>(pub L, pub L);

impl<L: Lanes> Pair<L> {
    #[inline(always)]
    pub fn filled(lanes: L, [east, north]: [f32; 2]) -> Self {
        Self(lanes.filled(east), lanes.filled(north))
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
        (self.dot(self) + 1e-6).root()
    }

    #[inline(always)]
    pub fn direction(self) -> Self {
        self.times(self.length().inverse())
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
