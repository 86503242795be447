//! The chance of one root, that of its complement, and the importance of each level to it.
//!
//! Paths to FALSE are summed like those to TRUE, so neither chance comes from a subtraction.

use super::digits::{Difference, Differences, Tolerance, sharpen};
use super::evaluate::NOTHING;
use super::{Forest, NodeId};
use crate::Result;
use crate::number::{DoubleDouble, Dual, Number, Odds, Wide};
use crate::runtime::Job;

/// Above this chance, whatever underflows in doubles is too small to matter.
pub(super) const RARE: f64 = 1e-100;
/// Up to this, a chance leaves its complement all but one of its digits.
const MODEST: f64 = 0.9;

/// A forest of one root, and the odds of the variable of each level.
pub(super) struct Root<'r> {
    pub forest: &'r Forest,
    pub levels: Vec<Odds>,
    pub job: &'r Job,
}

/// The root, as its paths to one terminal see it.
struct Side<'s> {
    root: &'s Root<'s>,
    terminal: bool,
}

impl Root<'_> {
    pub fn odds(&self) -> Result<Odds> {
        let holds = Side { root: self, terminal: true }.chance()?;
        if holds <= MODEST.into() {
            return Ok(Odds { holds, fails: Wide::from(1.0) - holds });
        }
        let fails = Side { root: self, terminal: false }.chance()?;
        Ok(Odds { holds: Wide::from(1.0) - fails, fails })
    }

    /// The derivative of its chance by that of each level. The rarer side cancels less.
    pub fn importance(&self) -> Result<Vec<Wide>> {
        let Odds { holds, fails } = self.odds()?;
        let side = Side { root: self, terminal: holds <= fails };
        let first = match holds.min(fails) < RARE.into() {
            true => side.with_sizes::<Wide>()?,
            false => side.with_sizes::<f64>()?,
        };
        // In units of the largest terms, nothing that matters underflows.
        let unit = first.iter().map(|&[_, terms]| terms).reduce(Wide::max);
        let unit = unit.filter(|unit| !unit.is_zero()).unwrap_or(1.0.into());
        let factor = Wide::from(1.0) / unit;
        let difference = |[value, terms]: [Wide; 2]| Difference { value, terms, factor };
        let first = first.into_iter().map(difference).collect();
        let tolerance = Tolerance::on(self.forest, self.job);
        let shares = sharpen(first, tolerance, self.levels.len(), &side, self.job)?;
        let unit = if side.terminal { unit } else { unit.scaled(-1.0) };
        Ok(shares.into_iter().map(|share| unit.scaled(share)).collect())
    }
}

impl Side<'_> {
    fn chance(&self) -> Result<Wide> {
        let Root { forest, job, .. } = self.root;
        let plain = forest.with_doubles(job, |values| self.weigh(values))?;
        if plain >= RARE {
            return Ok(plain.into());
        }
        self.weigh(&mut job.zeroed(forest.nodes().len())?)
    }

    fn weigh<T: Number>(&self, values: &mut [T]) -> Result<T> {
        self.fold(values, |_, _, _| NOTHING)?;
        Ok(values[self.root.forest.roots()[0].index()])
    }

    /// Replaces each of `values` by its node's weight, and sums `term` of the old value and the
    /// children's for each level.
    fn fold<T: Number, S: Number>(
        &self,
        values: &mut [T],
        term: impl Fn(T, T, T) -> S + Sync + Copy,
    ) -> Result<Vec<S>> {
        let ends = [!self.terminal, self.terminal].map(|counts| T::from(counts.into()));
        values[..NodeId::TERMINALS].copy_from_slice(&ends);
        let rule = |level: usize| {
            let [of_low, of_high] = self.root.levels[level].weights::<T>();
            #[inline(always)]
            move |value: &mut T, &low: &T, &high: &T| {
                term(std::mem::replace(value, of_low * low + of_high * high), low, high)
            }
        };
        self.root.forest.fold(values, rule, self.root.job)
    }

    fn slopes<T: Number, S: Number>(
        &self,
        term: impl Fn(T, T, T) -> S + Sync + Copy,
    ) -> Result<Vec<S>> {
        let Root { forest, levels, job } = self.root;
        let mut values = job.zeroed(forest.nodes().len())?;
        let (arrivals, weights) = (values.as_chunks_mut::<1>().0, |at: usize| levels[at].weights());
        forest.descend(arrivals, &[1.0.into()], weights, job)?;
        self.fold(&mut values, term)
    }

    /// Each level's derivative, and the size of its terms.
    fn with_sizes<T: Number + Into<Wide>>(&self) -> Result<Vec<[Wide; 2]>> {
        let term =
            |arrival: T, low: T, high: T| Dual([arrival * (high - low), arrival * (high + low)]);
        Ok(self.slopes(term)?.into_iter().map(|sums| sums.0.map(T::into)).collect())
    }
}

impl Differences for Side<'_> {
    fn compute<T: Number + Into<Wide>>(&self) -> Result<Vec<Wide>> {
        let sums = self.slopes(|arrival: T, low, high| arrival * (high - low))?;
        Ok(sums.into_iter().map(T::into).collect())
    }

    fn in_double_doubles(&self) -> Option<Result<Vec<Wide>>> {
        let plain = self.chance().is_ok_and(|chance| chance >= RARE.into());
        plain.then(|| self.compute::<DoubleDouble>())
    }
}
