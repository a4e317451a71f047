//! Counts the floating-point operations in a rollout, and measures this core's peak rate of them.

use std::cell::Cell;
use std::hint::black_box;
use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use super::lanes::Lanes;

thread_local! {
    pub(crate) static OPERATIONS: Cell<u64> = const { Cell::new(0) };
}

/// A number whose every operation is counted, but for loads, stores and look-ups.
#[derive(Clone, Copy)]
pub(super) struct Counted(pub f32);

fn counted(value: f32) -> Counted {
    OPERATIONS.set(OPERATIONS.get() + 1);
    Counted(value)
}

macro_rules! operators {
    ($($name:ident $method:ident $sign:tt),*) => {$(
        impl $name for Counted {
            type Output = Self;
            fn $method(self, other: Self) -> Self { counted(self.0 $sign other.0) }
        }
        impl $name<f32> for Counted {
            type Output = Self;
            fn $method(self, other: f32) -> Self { counted(self.0 $sign other) }
        }
    )*};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Counted {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

#[rustfmt::skip]
impl Lanes for Counted {
    const WIDTH: usize = 1;
    fn broadcast(self, value: f32) -> Self { Self(value) }
    fn load(self, values: &[f32]) -> Self { Self(values[0]) }
    fn store(self, values: &mut [f32]) { values[0] = self.0 }
    fn sqrt(self) -> Self { counted(self.0.sqrt()) }
    fn abs(self) -> Self { Self(self.0.abs()) }
    fn trunc(self) -> Self { counted(Lanes::trunc(self.0)) }
    fn min(self, other: Self) -> Self { counted(Lanes::min(self.0, other.0)) }
    fn max(self, other: Self) -> Self { counted(Lanes::max(self.0, other.0)) }
    fn select_negative(self, then: Self, otherwise: Self) -> Self { counted(self.0.select_negative(then.0, otherwise.0)) }
    fn gather(self, table: &[f32]) -> Self { Self(self.0.gather(table)) }
}

/// Independent chains of vector additions and multiplications. Gives how many operations it did.
pub(crate) fn work_at_peak(repeats: u64) -> u64 {
    const CHAINS: usize = 6;
    dispatch!(Level::new(), simd => {
            let one = f32x16::splat(simd, black_box(1.0));
            let mut sums: [_; CHAINS] = std::array::from_fn(|_| f32x16::splat(simd, black_box(0.0)));
            let mut products: [_; CHAINS] = std::array::from_fn(|_| f32x16::splat(simd, black_box(1.0)));
            for _ in 0..repeats {
                for chain in 0..CHAINS {
    sums[chain] += one;
    products[chain] *= one;
                }
            }
            black_box((sums, products));
        });
    repeats * 2 * 16 * CHAINS as u64
}
