//! As many digits as an answer needs, for the engines whose terms cancel.
//!
//! Their error is absolute, and each bounds or measures its own. An answer whose error is too large is worked
//! out again on longer numbers.

use super::TOLERANCE;
use crate::number::{DoubleDouble, Long, Number, Wide};
use crate::process::{By, Query};
use crate::{Error, Result};

/// Doubles leave an answer of this size about nine digits.
const FAINT: f64 = 1e-6;
/// An error below this is lost in the underflow of doubles.
const NEGLIGIBLE: f64 = 1e-307;
/// A derivative must have nine digits if it is this share of the greatest.
const NOTABLE: f64 = 1e-6;

/// A number type with its unit of rounding.
pub trait Real: Number + Into<Wide> {
    /// That unit is 2 to the minus this.
    const PRECISION: i64;
    /// Below this, totals or the products of two start to underflow.
    const LEAST: f64 = 1e-130;

    fn wide(self) -> Wide {
        self.into()
    }

    #[inline(always)]
    fn is_below_zero(self) -> bool {
        self.wide() < 0.0.into()
    }
}

impl Real for f64 {
    const PRECISION: i64 = 52;

    #[inline(always)]
    fn is_below_zero(self) -> bool {
        self < 0.0
    }
}

impl Real for DoubleDouble {
    const PRECISION: i64 = 102;
}

impl<const N: usize> Real for Long<N> {
    const PRECISION: i64 = Self::BITS - 2;
    const LEAST: f64 = 0.0;
}

/// Something to work out, with any precision.
pub trait Question {
    type Answer;

    /// It fails with [`Error::Precision`] if `T` has too few digits.
    fn answer<T: Real>(&self) -> Result<Self::Answer>;

    /// Whether the work is so little that a faint answer is worth more than 32 digits.
    fn is_small(&self) -> bool {
        false
    }

    /// The size of an answer beside the largest payoff, unless that has no bearing on its digits.
    fn size(&self, _answer: &Self::Answer) -> Option<f64> {
        None
    }
}

/// The answer from the shortest numbers that can give it. One that is so faint that their absolute
/// error takes most of its digits gets longer ones too, where those are affordable.
pub fn escalate<Q: Question>(question: &Q) -> Result<Q::Answer> {
    fn with<T: Real, Q: Question>(question: &Q) -> Result<(Q::Answer, bool)> {
        let answer = question.answer::<T>()?;
        let faint = f64::from(Wide::power_of_two(f64::PRECISION - T::PRECISION).scaled(FAINT));
        let is_faint = question.size(&answer).is_some_and(|size| size < faint);
        Ok((answer, is_faint))
    }
    let stages = [
        with::<f64, Q>,
        with::<DoubleDouble, Q>,
        with::<Long<6>, Q>,
        with::<Long<12>, Q>,
        with::<Long<24>, Q>,
        with::<Long<64>, Q>,
    ];
    let mut best = Err(Error::Precision);
    for (stage, answer) in stages.into_iter().enumerate() {
        match answer(question) {
            Ok((answer, true)) if stage == 0 || question.is_small() => {
                best = Ok(answer);
            }
            Ok((answer, _)) => return Ok(answer),
            Err(Error::Precision) => {}
            Err(Error::TooLarge(_)) if stage > 1 || best.is_ok() => break,
            Err(error) => return Err(error),
        }
    }
    best
}

/// Whether doubles leave an answer of this `size` too few digits.
pub fn is_faint(size: f64) -> bool {
    size < FAINT
}

pub fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |most, number| number.abs().max(most))
}

/// The largest payoff, which errors are measured in.
pub fn unit(query: &Query) -> f64 {
    query.payoff.map_or(1.0, largest).max(f64::MIN_POSITIVE)
}

/// A `size` of some `results` in that unit, unless they are surely all 0.
pub fn relative_size(size: f64, results: &[f64], query: &Query) -> Option<f64> {
    let unresolved = results.iter().any(|result| *result == 0.0 && result.is_sign_negative());
    (size != 0.0 || unresolved).then(|| size.abs() / unit(query))
}

/// `value`, or −0 if it is under the `floor` below which nothing can be told from 0.
pub fn resolved(value: f64, floor: f64) -> f64 {
    match value.abs() >= floor.max(NEGLIGIBLE) {
        true => value,
        false if floor < NEGLIGIBLE => 0.0,
        false => -0.0,
    }
}

/// A derivative leaves one factor out of its terms, and so may exceed them by this much.
pub fn loosening(query: &Query, by: By) -> f64 {
    let seeds = query.seeds.chances().map(|(_, q)| q).filter(|&q| q < 1.0 || by == By::Seed);
    let chances = query.p.row(0).iter().copied().chain(seeds);
    1.0 / (1.0 - chances.fold(f64::from(by == By::Vertex), f64::max))
}

/// The derivatives of a `chance`, if their errors leave them the digits that importance promises.
///
/// No number of digits shows that all are 0, so they stop where doubles would underflow. Those by
/// seed are likelihoods, which count however small they are.
pub fn importance(slopes: Vec<(Wide, Wide)>, chance: Wide, by: By) -> Result<Vec<Wide>> {
    let zero = Wide::from(0.0);
    let notable =
        slopes.iter().fold(zero, |most, (slope, _)| most.max(slope.abs())).scaled(NOTABLE);
    let negligible = if by == By::Seed { zero } else { chance.scaled(NEGLIGIBLE) };
    let check = |(slope, error): (Wide, Wide)| {
        let fine = error <= slope.abs().scaled(5.0 * TOLERANCE) || slope.abs() + error < notable;
        let kept = if slope.abs() > error { slope } else { zero };
        if fine || error <= negligible { Ok(kept) } else { Err(Error::Precision) }
    };
    slopes.into_iter().map(check).collect()
}
