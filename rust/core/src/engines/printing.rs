//! Answers that will be printed, from the engines whose terms cancel.
//!
//! They promise about ten digits, and twelve are printed. So where the job can spare the time, an
//! answer is worked out once more on the next longer numbers, whose error is smaller by all the
//! bits that they add. Either way the job is told the error, and no digit within it is shown.

use std::cell::Cell;
use std::ops::RangeInclusive;

use super::TOLERANCE;
use super::digits::{Question, Real, escalate, unit};
use crate::number::{DoubleDouble, Long, Number, Wide};
use crate::process::{By, Query};
use crate::runtime::{ErrorBound, Job};
use crate::{Error, Result};

/// The most error of an answer that has passed its engine's checks.
const PROMISED: f64 = 4.0 * TOLERANCE;
/// The bits of the numbers that may be taken next, and how many times slower than doubles they are.
const LONGER: [(i64, f64); 3] =
    [(DoubleDouble::PRECISION, 4.0), (Long::<6>::PRECISION, 60.0), (Long::<12>::PRECISION, 200.0)];

/// The promise for chances of any size, such as that of the evidence.
pub fn nine_digits() -> ErrorBound {
    ErrorBound::relative(PROMISED)
}

/// That for marginals, and for payoffs and their derivatives. Given evidence, each of the `count`
/// vertices has the tolerance to itself, and their errors add up as a root.
pub fn beside_payoffs(query: &Query, count: usize) -> ErrorBound {
    match query.evidence.is_empty() {
        true => ErrorBound { absolute: PROMISED * unit(query), relative: 0.0 },
        false => ErrorBound {
            absolute: PROMISED * unit(query) * ((count as f64).sqrt() / 8.0).max(1.0),
            relative: TOLERANCE,
        },
    }
}

/// That for importances, of which the small ones have the error of the greatest. Those `by` seed
/// are likelihoods, which are shown as shares of their sum.
pub fn beside_greatest(slopes: &[Wide], by: By) -> ErrorBound {
    let greatest = slopes.iter().fold(Wide::from(0.0), |most, slope| most.max(slope.abs()));
    let greatest = if by == By::Seed { 1.0.into() } else { greatest };
    ErrorBound { absolute: greatest.scaled(PROMISED).into(), ..nine_digits() }
}

/// As [`escalate`]. Doubles take so many `seconds` over the question, and its answer has the
/// `promised` error at the most.
pub fn answer<Q: Question>(
    question: &Q,
    seconds: f64,
    promised: impl FnOnce(&Q::Answer) -> ErrorBound,
    job: &Job,
) -> Result<Q::Answer> {
    let enough = &Cell::new(None);
    let within = |bits| escalate(&Within { question, bits, enough });
    let (mut answer, mut bits) = within(0..=i64::MAX)?;
    let enough = enough.get().unwrap_or(bits);
    if let Some(&(more, slowing)) = LONGER.iter().find(|(more, _)| *more > bits)
        && bits == enough
        && job.spends_on_digits(seconds * slowing)
    {
        match within(more..=more) {
            Err(Error::Precision | Error::TooLarge(_)) => {}
            better => (answer, bits) = better?,
        }
    }
    job.note_error(|| {
        let ErrorBound { absolute, relative } = promised(&answer);
        let shrunk = |error| Wide::power_of_two(enough - bits).scaled(error).into();
        ErrorBound { absolute: shrunk(absolute), relative: shrunk(relative) }
    });
    Ok(answer)
}

/// A question that takes only numbers of some lengths, and tells which gave the answer.
struct Within<'w, Q> {
    question: &'w Q,
    bits: RangeInclusive<i64>,
    /// The fewest bits that have kept the promise.
    enough: &'w Cell<Option<i64>>,
}

impl<Q: Question> Question for Within<'_, Q> {
    type Answer = (Q::Answer, i64);

    fn answer<T: Real>(&self) -> Result<Self::Answer> {
        if !self.bits.contains(&T::PRECISION) {
            return Err(Error::Precision);
        }
        let answer = self.question.answer::<T>()?;
        self.enough.set(self.enough.get().or(Some(T::PRECISION)));
        Ok((answer, T::PRECISION))
    }

    fn is_small(&self) -> bool {
        self.question.is_small()
    }

    fn size(&self, (answer, _): &Self::Answer) -> Option<f64> {
        self.question.size(answer)
    }
}
