//! What linear threshold weights leave of 1: the chance that a vertex takes none of those arcs.
//!
//! Ten weights of 0.1 are meant to leave nothing, though as doubles they do not sum to 1. A weight
//! of 1 − 1e-14 is meant to leave 1e-14. So weights leave nothing only if what is left is less
//! than the rounding of their sum. Every engine decides that here.

use crate::number::two_sum;

/// The most that rounding takes from a sum of about 1, for each weight in it.
const ROUNDING: f64 = f64::EPSILON / 2.0;

/// 1 less some weights, to full relative precision.
///
/// ```
/// use liveedge_core::process::Leftover;
///
/// assert!(Leftover::of([1.0 / 3.0; 3]).is_nothing());
/// assert_eq!(Leftover::of([0.5, 0.5 - 0.5f64.powi(50)]).value(), 0.5f64.powi(50));
/// assert_eq!(Leftover::WHOLE.less(0.25).value(), 0.75);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Leftover {
    left: f64,
    /// What the subtractions rounded away from `left`.
    lost: f64,
    rounding: f64,
}

impl Leftover {
    /// Before any weight.
    pub const WHOLE: Self = Self { left: 1.0, lost: 0.0, rounding: 0.0 };

    /// After all of `weights`.
    pub fn of(weights: impl IntoIterator<Item = f64>) -> Self {
        weights.into_iter().fold(Self::WHOLE, Self::less)
    }

    /// After one more weight.
    #[inline]
    #[must_use]
    pub fn less(self, weight: f64) -> Self {
        let (left, lost) = two_sum(self.left, -weight);
        // Adding a weight cannot round a sum by more than that weight.
        Self { left, lost: self.lost + lost, rounding: self.rounding + weight.min(ROUNDING) }
    }

    /// Whether the weights sum to 1, or more, up to rounding.
    #[inline]
    pub fn is_nothing(self) -> bool {
        self.left + self.lost < self.rounding
    }

    /// What is left, or exactly 0 if that [is nothing](Self::is_nothing).
    #[inline]
    pub fn value(self) -> f64 {
        if self.is_nothing() { 0.0 } else { self.left + self.lost }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn equal_shares_leave_nothing() {
        for count in (1..2000).chain([1_000_003]) {
            assert!(Leftover::of(vec![1.0 / count as f64; count]).is_nothing(), "{count}");
        }
    }

    #[test]
    fn a_weight_just_under_one_leaves_the_rest_beside_any_number_of_zeros() {
        for bits in 1..=53 {
            let rest = 0.5f64.powi(bits);
            assert_eq!(Leftover::of([1.0 - rest].into_iter().chain([0.0; 1000])).value(), rest);
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]
        #[test]
        fn weights_divided_by_their_sum_leave_nothing(sizes in prop::collection::vec(1e-9..1e3f64, 1..50)) {
            let sum: f64 = sizes.iter().sum();
            prop_assert!(Leftover::of(sizes.iter().map(|size| size / sum)).is_nothing());
        }
    }
}
