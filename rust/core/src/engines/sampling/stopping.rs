//! The rule that says which samples to run next, and when they are enough.
//!
//! It runs no sample itself, so the shares of a round may run on any machines.

use super::{Estimate, Moments, Round, Scenario, Simulator, Start, Surprise};
use crate::runtime::Job;
use crate::{Error, Result};

/// The samples before a wanted error is first tested.
const FIRST_ROUND: usize = 4096;
/// Without a number of samples, no more than this many are run in hope that some will count.
const MOST_IN_HOPE: f64 = 3e8;
/// An error that would take more samples than this is refused.
const MOST_SAMPLES: f64 = 1e12;

/// When to stop: at `samples`, or once the interval is within either error.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    /// The most samples to run.
    pub samples: usize,
    /// The wanted half-width of the interval, or 0 for none.
    pub error: f64,
    /// The same, as a share of the mean.
    pub relative_error: f64,
    /// The chance that the interval may miss.
    pub risk: f64,
    /// The normal quantile that goes with that risk.
    pub quantile: f64,
}

impl Accuracy {
    /// Just so many samples, with an interval of 95%.
    pub fn of(samples: usize) -> Self {
        Self { samples, error: 0.0, relative_error: 0.0, risk: 0.05, quantile: 1.959964 }
    }

    /// The samples to run before the error is first tested.
    pub fn first_round(&self) -> usize {
        let open_ended = self.error > 0.0 || self.relative_error > 0.0;
        if open_ended { self.samples.min(FIRST_ROUND) } else { self.samples }
    }
}

/// The estimate so far, and what to run next.
#[derive(Debug)]
pub struct StoppingRule {
    accuracy: Accuracy,
    /// What to run next, or nothing once the samples are enough.
    pub round: Option<Round>,
    /// Of the payoffs of the plain cascades so far.
    moments: Moments,
    /// The samples so far.
    pub samples: usize,
    /// What they come to.
    pub estimate: Estimate,
    /// Its confidence interval.
    pub interval: (f64, f64),
}

impl StoppingRule {
    /// A rule that has seen no sample, and asks for the round `first`.
    pub fn new(accuracy: Accuracy, first: Round) -> Self {
        let round = Some(first.until(first.end, accuracy.samples));
        let (moments, samples, estimate, interval) = Default::default();
        Self { accuracy, round, moments, samples, estimate, interval }
    }

    /// Takes the outcome of each share of a round of plain cascades, in order.
    pub fn absorb(&mut self, simulator: &Simulator, shares: &[Moments], job: &Job) -> Result<()> {
        if self.round.is_none_or(|round| round.shares() != shares.len()) {
            return Err(Error::Input("these are not the shares of the round".into()));
        }
        shares.iter().for_each(|&share| self.moments.merge(share));
        let estimate = self.moments.estimate();
        let scenario = Scenario::new(*simulator, Start::Seeds, None);
        let surprise = scenario.surprise(estimate, self.moments.count as usize, None, job)?;
        self.judge(estimate, 1.0 / self.moments.count, surprise)
    }

    /// Ends a round, after which one sample has this `share` in what was `seen`.
    pub(super) fn judge(&mut self, seen: Estimate, share: f64, surprise: Surprise) -> Result<()> {
        let Some(round) = self.round.take() else { return Ok(()) };
        let accuracy = self.accuracy;
        let mean = seen.mean;
        let estimate = surprise.allowed_for(seen, share);
        // Each side of the interval, and the part of the longer that falls as the samples' root.
        let ([below, above], slow) = match surprise.room {
            // Equal samples show no variance, but an outcome that none of them met can only be rare.
            Some(room) => (room.map(|side| -side * (accuracy.risk.ln() * share).exp_m1()), 0.0),
            None => {
                let slow = seen.stderr.hypot(surprise.hidden);
                ([accuracy.quantile * estimate.stderr; 2], accuracy.quantile * slow)
            }
        };
        self.samples = round.end;
        self.estimate = estimate;
        self.interval = (mean - below, mean + above);

        let half = below.max(above);
        let wanted = |mean: f64| accuracy.error.max(accuracy.relative_error * mean);
        if round.end == accuracy.samples || half <= wanted(mean.abs()) {
            return Ok(());
        }
        // With so many times the samples, the slow part and the rest come to what is wanted.
        let growth = |wanted: f64| {
            let slow = (slow / wanted).powi(2);
            let fast = ((half / wanted).powi(2) - slow).max(0.0).sqrt();
            slow / 2.0 + (slow / 2.0).hypot(fast)
        };
        if accuracy.samples as f64 > MOST_SAMPLES {
            if wanted(mean.abs()) == 0.0 && round.end >= 1 << 30 {
                return Err(Error::Input("the mean is 0, so no relative error can be met".into()));
            }
            if round.end as f64 * growth(wanted(mean.abs() + half)) > MOST_SAMPLES {
                return Err(Error::Input(format!(
                    "so small an error would take over {MOST_SAMPLES:e} samples, which is the most \
                     there can be; {} gave {half:.1e}",
                    round.end
                )));
            }
        }
        self.grow(round, 1.02 * growth(wanted(mean.abs())));
        Ok(())
    }

    /// Ends a round that has left no estimate, and asks for more on the way to those `needed`,
    /// unless the accuracy allows no more.
    pub(super) fn go_on_to(&mut self, needed: f64) -> Option<()> {
        let round = self.round.take().filter(|round| round.end < self.accuracy.samples)?;
        let hopeful = self.accuracy.samples < usize::MAX || needed <= MOST_IN_HOPE;
        hopeful.then(|| self.grow(round, needed / round.end as f64))
    }

    fn grow(&mut self, round: Round, factor: f64) {
        let target = (round.end as f64 * factor.min(16.0)) as usize;
        self.round = Some(Round { start: round.end, ..round }.until(target, self.accuracy.samples));
    }
}
