//! What a count of reverse-reachable sets proves about a spread.

use super::cover::{Constraints, GREEDY_SHARE};
use crate::graph::Vertex;

/// δ is shared among the ways to be wrong: the two bounds on picks from sets, the two on picks from
/// worlds, and [`Guarantee::enough_sets`].
const RISKS: f64 = 5.0;
/// The ε for which the least work is set.
const USUAL_EPSILON: f64 = 0.1;

/// With chance 1 − `delta`, the seeds reach 1 − 1/e − `epsilon` of the optimum.
#[derive(Debug, Clone, Copy)]
pub struct Guarantee {
    /// How far the seeds may fall short of greedy's share of the optimum.
    pub epsilon: f64,
    /// The chance that they fall further.
    pub delta: f64,
}

/// Chernoff's bounds on the expected number of sets that some seeds meet.
#[derive(Clone, Copy)]
pub struct Margin {
    /// The logarithm of the odds against a bound's failing.
    slack: f64,
}

impl Margin {
    /// The least that is expected, if so many were `met`.
    pub fn lower(self, met: f64) -> f64 {
        let root = (met + 2.0 * self.slack / 9.0).sqrt() - (self.slack / 2.0).sqrt();
        (root.max(0.0).powi(2) - self.slack / 18.0).max(0.0)
    }

    /// The most that is expected, if no more were `met`.
    pub fn upper(self, met: f64) -> f64 {
        ((met + self.slack / 2.0).sqrt() + (self.slack / 2.0).sqrt()).powi(2)
    }
}

impl Guarantee {
    /// How much work is asked for beyond what the guarantee needs, with 1 for the usual.
    pub(super) fn effort(self) -> f64 {
        USUAL_EPSILON / self.epsilon
    }

    /// Bounds that hold in all of so many `tests`.
    pub(super) fn margin(self, tests: u32) -> Margin {
        Margin { slack: (RISKS * f64::from(tests)).ln() - self.delta.ln() }
    }

    /// The sets with which greedy meets the guarantee on any network, but for its share of δ.
    pub(super) fn enough_sets(
        self,
        chosen: &[Vertex],
        payoff: Option<&[f64]>,
        constraints: &Constraints,
        total: f64,
    ) -> f64 {
        let Self { epsilon, delta } = self;
        let worth = |v: Vertex| payoff.map_or(1.0, |payoff| payoff[v.index()]);
        let mut worths: Vec<_> = constraints.candidates().map(worth).collect();
        let (pool, count) = (worths.len(), constraints.count.min(worths.len()));
        worths.sort_unstable_by(|a, b| b.total_cmp(a));
        // Seeds reach at least themselves, and a budget buys at least any one candidate.
        let sure = if constraints.budget.is_some() { count.min(1) } else { count };
        let floor =
            worths[..sure].iter().sum::<f64>() + chosen.iter().copied().map(worth).sum::<f64>();
        let choices: f64 = match constraints.budget {
            None => (0..count).map(|i| ((pool - i) as f64 / (i + 1) as f64).ln()).sum(),
            Some(_) => {
                (count as f64 * (pool as f64).ln_1p()).min(pool as f64 * std::f64::consts::LN_2)
            }
        };
        let slack = (2.0 * RISKS).ln() - delta.ln();
        let root = GREEDY_SHARE * slack.sqrt() + (GREEDY_SHARE * (choices + slack)).sqrt();
        2.0 * total * root * root / (epsilon * epsilon * floor)
    }
}
