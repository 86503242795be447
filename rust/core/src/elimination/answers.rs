//! Answers for one probability vector, each with a bound on its rounding error.
//!
//! The error of a pass is absolute. Dividing by the chance of the evidence magnifies it, so an
//! answer that doubles cannot give is tried again in double-doubles, and past that refused.

use super::facts::Facts;
use super::integral::{Integral, Terms};
use super::problem::Problem;
use super::schedule::Schedule;
use crate::exact::{Evidence, Query, total};
use crate::number::{DoubleDouble, Dual, Number, Wide};
use crate::runtime::Job;
use crate::{Error, Result};

/// The most error that an answer may have, beside the largest payoff.
const TOLERANCE: f64 = 1e-10;
/// How far the bounds on errors lie above the errors that occur. What is smaller than those is 0.
pub const SAFETY: f64 = 16.0;
/// Below this, the low half of a double-double and products of two totals start to underflow.
const LEAST_TOTAL: f64 = 1e-130;

/// A number type with its unit of rounding.
pub trait Real: Number + Into<f64> {
    const ROUNDING: f64;
}

impl Real for f64 {
    const ROUNDING: f64 = f64::EPSILON;
}

impl Real for DoubleDouble {
    const ROUNDING: f64 = 4.0 * f64::EPSILON * f64::EPSILON;
}

/// Runs `$method` in doubles, and if those cannot give the answer, in double-doubles.
macro_rules! escalate {
    ($answers:expr, $method:ident) => {{
        let answers = $answers;
        match answers.$method::<f64>() {
            Err(crate::Error::Precision) => answers.$method::<crate::number::DoubleDouble>(),
            outcome => outcome,
        }
    }};
}
pub(super) use escalate;

/// The error of a chance that `schedule` gives without evidence, in units of rounding. Errors of
/// the terms of a sum mostly cancel, so it grows as the root of their number.
pub fn noise(schedule: &Schedule) -> f64 {
    16.0 + 2.0 * (schedule.cells() as f64).sqrt()
}

pub struct Answers<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    query: &'a Query<'a>,
    p: &'a [f64],
    facts: Facts<'a>,
    /// Whether each connected part holds evidence. The total of any other is exactly 1.
    observed: Vec<bool>,
    job: &'a Job,
}

impl<'a> Answers<'a> {
    pub fn new(
        problem: &'a Problem,
        schedule: &'a Schedule,
        query: &'a Query,
        p: &'a [f64],
        facts: Facts<'a>,
        job: &'a Job,
    ) -> Self {
        let mut observed = vec![false; schedule.totals.len()];
        let seen = query.evidence.active.iter().chain(&query.evidence.inactive);
        seen.filter(|v| problem.open[v.index()])
            .for_each(|v| observed[schedule.parts[v.index()]] = true);
        Self { problem, schedule, query, p, facts, observed, job }
    }

    /// Gives `read` the integral in which not reaching a vertex weighs `missed`.
    fn integrate<T: Number, R>(
        &self,
        evidence: &Evidence,
        missed: impl Fn(usize) -> T + Sync,
        backward: bool,
        read: impl FnOnce(&Integral<T>) -> Result<R>,
    ) -> Result<R> {
        let terms = Terms {
            live: &|arc| self.p[arc.index()].into(),
            seeded: &|v| self.query.seeds.chance(v).into(),
            missed: &|v| missed(v.index()),
            evidence,
        };
        read(&Integral::new(self.problem, self.schedule, terms, backward, self.job)?)
    }

    /// For each connected part, the absolute error of what is computed together with its evidence.
    /// Vertices seen inactive scale all terms alike; only those seen active make them cancel.
    fn errors<T: Real>(&self) -> Result<Vec<f64>> {
        let unit = T::ROUNDING * noise(self.schedule);
        if self.query.evidence.inactive.is_empty() {
            return Ok(vec![unit; self.observed.len()]);
        }
        let inactive =
            Evidence { active: Vec::new(), inactive: self.query.evidence.inactive.clone() };
        self.integrate(
            &inactive,
            |_| 1.0,
            false,
            |scales| Ok(scales.totals.iter().map(|scale| unit * scale).collect()),
        )
    }

    /// The chance of a part's evidence, if dividing by it leaves `error` within the tolerance.
    fn divisor(&self, part: usize, total: impl Into<f64>, error: f64) -> Result<f64> {
        let total = total.into();
        let sound = !self.observed[part] || total > LEAST_TOTAL && error <= TOLERANCE * total;
        if sound { Ok(total) } else { Err(Error::Precision) }
    }

    pub fn probability<T: Real>(&self) -> Result<Wide> {
        let errors = self.errors::<T>()?;
        self.integrate(
            &self.query.evidence,
            |_| T::from(1.0),
            false,
            |integral| {
                let mut parts = integral
                    .totals
                    .iter()
                    .zip(errors)
                    .enumerate()
                    .filter(|&(part, _)| self.observed[part]);
                parts.try_fold(Wide::from(1.0), |all, (part, (&total, error))| {
                    Ok(all * self.divisor(part, total, error)?.min(1.0).into())
                })
            },
        )
    }

    pub fn marginals<T: Real>(&self) -> Result<Vec<f64>> {
        let errors = self.errors::<T>()?;
        self.integrate(
            &self.query.evidence,
            |_| T::from(1.0),
            true,
            |integral| self.chances(integral, |share| share, &errors),
        )
    }

    fn chances<N: Number, T: Real>(
        &self,
        integral: &Integral<N>,
        plain: fn(N) -> T,
        errors: &[f64],
    ) -> Result<Vec<f64>> {
        let estimates = integral.vertices().map(|(v, part, shares)| {
            let total = self.divisor(part, plain(shares.total), errors[part])?;
            Ok((v, plain(shares.reached).into() / total, errors[part] / total / SAFETY))
        });
        Ok(self.facts.settle(estimates.collect::<Result<Vec<_>>>()?.into_iter()))
    }

    /// Gives `read` the integral whose totals are z + ε·m: the chance of the evidence, and that
    /// times the payoff that is missed, in units of the largest payoff, which it also gets.
    fn with_payoffs<T: Real, R>(
        &self,
        read: impl FnOnce(&Integral<Dual<T>>, &[f64], f64) -> Result<R>,
    ) -> Result<R> {
        let (worths, errors) = (self.query.worths(self.facts.sure.len()), self.errors::<T>()?);
        let unit = worths.iter().fold(f64::MIN_POSITIVE, |most, worth| worth.abs().max(most));
        let missed = |v: usize| Dual([1.0.into(), (worths[v] / unit).into()]);
        self.integrate(&self.query.evidence, missed, true, |integral| read(integral, &errors, unit))
    }

    pub fn gradient<T: Real>(&self) -> Result<(f64, Vec<f64>)> {
        self.with_payoffs::<T, _>(|integral, errors, unit| {
            let value =
                total(&self.chances(integral, |share| share.0[0], errors)?, self.query.payoff);
            let mut gradient = vec![0.0; self.p.len()];
            for (arc, part, Dual([dz, dm]), Dual([z, m])) in integral.arcs() {
                let chance = self.divisor(part, z, errors[part])?;
                let slope = (dm * z - m * dz).into() / chance / chance;
                let mut error = errors[part];
                if self.observed[part] {
                    error *= (1.0 + dz.into().abs() / chance) * (1.0 + m.into().abs() / chance);
                    self.divisor(part, z, error / slope.abs().max(1.0))?;
                } else if self.facts.cannot_matter(arc) {
                    continue;
                }
                if slope.abs() >= error / chance / SAFETY {
                    gradient[arc.index()] = slope * unit;
                }
            }
            Ok((value, gradient))
        })
    }

    pub fn gains<T: Real>(&self) -> Result<Vec<f64>> {
        self.with_payoffs::<T, _>(|integral, errors, unit| {
            let mut gains = vec![0.0; self.facts.sure.len()];
            for (v, part, shares) in integral.vertices() {
                let missed = |Dual([z, m]): Dual<T>| -> Result<f64> {
                    let missed = m.into() / self.divisor(part, z, errors[part])?;
                    self.divisor(part, z, errors[part] * (1.0 + missed.abs())).map(|_| missed)
                };
                let before = missed(shares.total)?;
                gains[v.index()] = match self.facts.barred[v.index()] {
                    true => f64::NAN,
                    false if self.facts.sure[v.index()] && !self.observed[part] => 0.0,
                    false => (before - missed(shares.seeded)?) * unit,
                };
            }
            Ok(gains)
        })
    }
}
