//! The course of a simulation: which samples to run next, and when the goal is met.
//!
//! It runs no sample itself, so the shares of a round may run on any machines.

use super::{Moments, Round, Simulator};
use crate::{Error, Result};

/// The samples before a wanted error is first tested.
const FIRST_ROUND: usize = 4096;

/// When to stop: at `samples`, or once the interval is within either error.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    pub samples: usize,
    /// Half-widths of the interval; 0 where none is wanted.
    pub error: f64,
    pub relative_error: f64,
    /// The chance that the interval may miss, and the normal quantile that goes with it.
    pub risk: f64,
    pub quantile: f64,
}

impl Goal {
    pub fn first_round(&self) -> usize {
        let open_ended = self.error > 0.0 || self.relative_error > 0.0;
        if open_ended { self.samples.min(FIRST_ROUND) } else { self.samples }
    }
}

#[derive(Debug)]
pub struct Course {
    goal: Goal,
    extent: Option<(f64, f64)>,
    /// What to run next, or nothing once the goal is met.
    pub round: Option<Round>,
    pub moments: Moments,
    pub interval: (f64, f64),
}

impl Course {
    pub fn new(goal: Goal, first: Round) -> Self {
        let round = Some(first.until(first.end, goal.samples));
        Self { goal, extent: None, round, moments: Moments::default(), interval: (0.0, 0.0) }
    }

    /// Takes the outcome of each share of the round, in order.
    pub fn absorb(&mut self, simulator: &Simulator, shares: &[Moments]) -> Result<()> {
        let Some(round) = self.round.take_if(|round| round.shares() == shares.len()) else {
            return Err(Error::Input("these are not the shares of the round".into()));
        };
        shares.iter().for_each(|&share| self.moments.merge(share));
        let (goal, moments, done) = (self.goal, self.moments, round.end);

        let (mean, constant) = (moments.mean, moments.is_constant());
        let (below, above) = if constant {
            // Equal samples show no variance, but an outcome that none of them met can only be rare.
            let (least, most) = *self.extent.get_or_insert_with(|| simulator.extent());
            let unseen = -(goal.risk.ln() / moments.count).exp_m1();
            (unseen * (mean - least).max(0.0), unseen * (most - mean).max(0.0))
        } else {
            (goal.quantile * moments.stderr(), goal.quantile * moments.stderr())
        };
        self.interval = (mean - below, mean + above);

        let (half, wanted) = (below.max(above), goal.error.max(goal.relative_error * mean.abs()));
        if done == goal.samples || half <= wanted {
            return Ok(());
        }
        if wanted == 0.0 && goal.samples == usize::MAX && done >= 1 << 30 {
            return Err(Error::Input("the mean is 0, so no relative error can be met".into()));
        }
        let growth = if constant { half / wanted } else { (half / wanted).powi(2) };
        let target = (done as f64 * (1.02 * growth).min(16.0)) as usize;
        self.round = Some(Round { start: done, ..round }.until(target, goal.samples));
        Ok(())
    }
}
