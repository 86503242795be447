//! How far rounding can move an answer, from what one run has seen.
//!
//! The computed f meets each set's equation but for a *residual*: at most γ times the sizes of its
//! terms, where γ counts the roundings that one term goes through. A sum over cascades is then off
//! by the sum of each residual times its set's adjoint. Both have a meaning as chances, which
//! bounds them without a second run.
//!
//! By escapes, an equation's terms sum to 1. For the chance that some vertices are all unreached,
//! the adjoint of S is the chance that none is reached and that the vertices with a live path to
//! them are those outside S. These sum to that very chance, so its error is γ times itself. Active
//! vertices come in by inclusion and exclusion, which gives 2ᵏ such sums for k of them.
//!
//! By hits, a term times an adjoint is the chance of some cascades that the sum holds. There are 3ⁿ
//! terms, so a sum is off by at most 3ⁿγ times itself, however small it is.

use super::forward::BLOCK;
use super::problem::Problem;
use crate::engines::digits::Real;
use crate::number::{Number, Wide};

/// The roundings in one chance from a table, and in multiplying by it.
const EACH_CHANCE: usize = 7;
/// Those in adding a term, beside its block: across lanes, and on to the total and into f.
const EACH_SUM: usize = 16;

/// A bound on the error of some sums.
#[derive(Clone, Copy)]
pub struct Bound {
    pub absolute: Wide,
    pub relative: Wide,
}

impl Bound {
    pub fn of(self, sum: Wide) -> Wide {
        self.absolute + self.relative * sum.abs()
    }
}

/// The roundings that a term goes through, for one problem and one kind of number.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The most that one of them changes a number, beside its size.
    unit: Wide,
    /// In an equation of the forward pass, in a sum over cascades, and in the backward pass.
    forward: f64,
    summing: f64,
    backward: f64,
    pairs: f64,
    /// What underflow may take from any sum.
    pub underflow: Wide,
}

impl Rounding {
    pub fn new<T: Real>(problem: &Problem) -> Self {
        let Problem { rows, bits, middle, top, .. } = problem;
        let doubles = T::PRECISION == f64::PRECISION;
        // Longer numbers have no longer ones to make their tables from, nor exact totals.
        let arcs: usize = rows.iter().map(|row| row.feeds.len() + row.others.len() + bits).sum();
        let more = if doubles { 0 } else { 4 * arcs + (1 << bits) / BLOCK };
        let forward = EACH_CHANCE * bits + BLOCK.min(1 << middle) + EACH_SUM + more;
        let summing = EACH_CHANCE * rows.len() + (1 << middle) + (1 << top) + EACH_SUM + more;
        let feeds = rows.iter().map(|row| row.feeds.len()).max().unwrap_or(0);
        Self {
            unit: Wide::power_of_two(-T::PRECISION - i64::from(doubles)),
            forward: forward as f64,
            summing: summing as f64,
            backward: (forward + 3 * summing + 2 * feeds) as f64,
            pairs: 3f64.powi(*bits as i32),
            underflow: (T::LEAST * T::LEAST).into(),
        }
    }

    /// γ, with an allowance for the terms' own errors.
    fn residual(self) -> Wide {
        let first_order = self.unit.scaled(self.forward);
        first_order.scaled(1.0 / (1.0 - 2.0 * self.pairs * f64::from(first_order)))
    }

    /// By escapes: for sums whose adjoints have sizes that add up to `adjoints` at most, and whose
    /// chances that came out negative add up to `negative`.
    pub fn by_escapes(self, adjoints: Wide, negative: Wide) -> Bound {
        let relative = self.unit.scaled(self.summing);
        let absolute = self.residual() * adjoints + relative * negative.abs().scaled(2.0);
        Bound { absolute: absolute + self.underflow, relative }
    }

    pub fn by_hits(self) -> Bound {
        let relative = self.residual().scaled(self.pairs) + self.unit.scaled(self.summing);
        Bound { absolute: self.underflow, relative }
    }

    /// By hits: the error of a derivative, beside the sum with its vertex seeded or unreachable.
    pub fn slope_by_hits(self) -> Wide {
        self.unit.scaled(self.pairs * 2.0 * (self.forward + self.backward))
    }

    /// By escapes: the error of a derivative, from bounds on the adjoints that the residuals of the
    /// `forward` pass and the roundings of the `backward` pass are multiplied by.
    ///
    /// Those are the worst case over all sets. The roundings within one term are taken to be
    /// independent, with five standard deviations to spare.
    pub fn slope_by_escapes(self, forward: Wide, backward: Wide) -> Wide {
        let both = forward.scaled(self.forward.sqrt()) + backward.scaled(self.backward.sqrt());
        self.unit.scaled(2.0) * both + self.underflow
    }
}
