//! The kinds of number that kernels are generic over.

mod bits;
mod double_double;
mod dual;
mod lanes;
mod wide;

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;

pub use bits::{BITS, Bits};
pub use double_double::DoubleDouble;
pub use dual::Dual;
pub use lanes::{LANES, Lanes, vectorized};
pub use wide::Wide;

/// Arithmetic on plain data whose zero is all zero bits.
pub trait Number:
    Pod + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + From<f64>
{
    fn is_zero(self) -> bool;

    #[inline(always)]
    fn scaled(self, by: f64) -> Self {
        self * by.into()
    }

    /// Runs a kernel on this type, compiled for this processor if that makes it faster.
    #[inline(always)]
    fn dispatch(kernel: impl FnOnce()) {
        kernel();
    }
}

impl Number for f64 {
    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0.0
    }
}

/// The rounded sum, and exactly what the rounding lost.
#[inline(always)]
pub fn two_sum<T: Number>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let kept = sum - a;
    (sum, (a - (sum - kept)) + (b - kept))
}

/// Zero, then the sum after each term.
pub fn running_sums(terms: impl Iterator<Item = u32>) -> Vec<u32> {
    let sums = terms.scan(0, |sum, term| {
        *sum += term;
        Some(*sum)
    });
    std::iter::once(0).chain(sums).collect()
}
