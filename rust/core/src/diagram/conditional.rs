//! Answers given evidence, from a forest whose last root is the evidence and whose others are each
//! target together with it.
//!
//! Doubles serve until the evidence is rare; then the same sweeps run on [`Wide`] numbers.

use super::Forest;
use crate::exact::total;
use crate::number::{Number, Wide};
use crate::runtime::{Buffer, Job, parallel};
use crate::{Error, Result};

/// Above this chance of the evidence, whatever underflows is too small to matter.
const RARE: f64 = 1e-100;
/// A difference this small beside its terms is rounding, and would be blown up by rare evidence.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The expected payoff given the evidence, and how it depends on each level.
pub(super) struct Sensitivity {
    pub value: f64,
    pub derivatives: Vec<f64>,
    /// The value if the level's variable were true; NaN if the evidence would then be impossible.
    pub if_true: Vec<f64>,
}

impl Forest {
    pub(super) fn weighed<'j, T: Number>(
        &self,
        weights: impl Fn(usize) -> [f64; 2],
        job: &'j Job,
    ) -> Result<Buffer<'j, T>> {
        let mut values = job.zeroed(self.nodes().len())?;
        self.weigh(&mut values, |level| weights(level).map(T::from), job)?;
        Ok(values)
    }

    /// The values of the roots, which came out as `plain` in doubles, without underflow.
    pub(super) fn widened(
        &self,
        plain: &[f64],
        weights: impl Fn(usize) -> [f64; 2],
        job: &Job,
    ) -> Result<Vec<Wide>> {
        if plain[plain.len() - 1] >= RARE {
            return Ok(plain.iter().map(|&value| value.into()).collect());
        }
        Ok(self.at_roots(&self.weighed::<Wide>(weights, job)?))
    }

    pub(super) fn sensitivity(
        &self,
        worths: &[f64],
        weights: impl Fn(usize) -> [f64; 2] + Sync,
        job: &Job,
    ) -> Result<Sensitivity> {
        let values = self.weighed::<f64>(&weights, job)?;
        if values[self.roots()[worths.len()].index()] >= RARE {
            return self.sensitivity_from(&values, worths, weights, job);
        }
        drop(values);
        self.sensitivity_from(&self.weighed::<Wide>(&weights, job)?, worths, weights, job)
    }

    fn sensitivity_from<T: Number + Into<Wide>>(
        &self,
        values: &[T],
        worths: &[f64],
        weights: impl Fn(usize) -> [f64; 2] + Sync,
        job: &Job,
    ) -> Result<Sensitivity> {
        let roots: Vec<Wide> =
            self.roots().iter().map(|root| values[root.index()].into()).collect();
        let (value, evidence) = (total(&given(&roots)?, Some(worths)), roots[worths.len()]);
        let mut only_evidence = vec![0.0; worths.len()];
        only_evidence.push(1.0);
        let cofactors =
            |worths| self.cofactors(worths, |level| weights(level).map(T::from), values, job);
        let (payoffs, chances) = parallel::join(|| cofactors(worths), || cofactors(&only_evidence));

        let mut result = Sensitivity { value, derivatives: Vec::new(), if_true: Vec::new() };
        for (payoff, chance) in payoffs?.into_iter().zip(chances?) {
            let ([n0, n1], [z0, z1]) = (payoff.map(T::into), chance.map(T::into));
            // The quotient rule for (n0 (1 − p) + n1 p) / (z0 (1 − p) + z1 p).
            let (rise, fall): (Wide, Wide) = (n1 * z0, n0 * z1);
            let lost = !rise.is_zero() && f64::from((rise - fall) / rise).abs() < ROUNDING;
            result.derivatives.push(if lost {
                0.0
            } else {
                ((rise - fall) / evidence / evidence).into()
            });
            result.if_true.push(if z1.is_zero() { f64::NAN } else { (n1 / z1).into() });
        }
        Ok(result)
    }
}

/// Each target's chance given the evidence, from the values of the roots.
pub(super) fn given(roots: &[Wide]) -> Result<Vec<f64>> {
    match roots {
        [joint @ .., evidence] if !evidence.is_zero() => {
            Ok(joint.iter().map(|&joint| f64::from(joint / *evidence).min(1.0)).collect())
        }
        _ => Err(Error::Impossible),
    }
}
