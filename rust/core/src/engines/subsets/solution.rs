//! The chance of every cascade, and sums and derivatives over them with bounds on their errors.

use std::cell::Cell;

use super::backward::{Derivatives, Pass, Worths};
use super::escapes::Table;
use super::pack::{LOW, Pack, members};
use super::rounding::{Bound, Rounding};
use super::sums::Sums;
use super::{Asked, Form, forward};
use crate::engines::TOLERANCE;
use crate::engines::digits::{self, Real};
use crate::number::{Number, Wide};
use crate::process::{By, Model};
use crate::runtime::Buffer;
use crate::{Error, Result};

/// Below this share of what bounds its adjoints, a chance has more digits by hits than by escapes.
const RARE: f64 = 1e-9;

/// Derivatives, each with a bound on its error.
pub struct Slopes<T> {
    pub values: Vec<T>,
    pub errors: Vec<Wide>,
}

pub struct Solution<'s, T> {
    asked: &'s Asked<'s>,
    pub form: Form,
    escapes: Table<'s, T>,
    hits: Option<Table<'s, T>>,
    /// f.
    within: Buffer<'s, Pack<T>>,
    pub sums: Sums<T>,
    rounding: Rounding,
    /// How many times its allowance a bound may be, and the most that one has been.
    leeway: f64,
    doubt: Cell<f64>,
}

impl<'s, T: Real> Solution<'s, T> {
    /// So many backward `passes` will follow.
    pub fn new(asked: &'s Asked<'s>, passes: u64) -> Result<Self> {
        Self::scaled(asked, passes, 1.0)
    }

    /// With every chance multiplied by `scale`, which changes only the rounding of a quotient.
    pub fn scaled(asked: &'s Asked<'s>, passes: u64, scale: f64) -> Result<Self> {
        // Hits need longer numbers. They hold a derivative only to the size of the chance, so a
        // faint one is better off without them.
        let longer = T::PRECISION > f64::PRECISION;
        let by_hits = longer && (passes == 0 || asked.is_rare());
        let form = if by_hits { Form::Hits } else { Form::Escapes };
        begin::<T>(asked, u64::from(asked.can_start()) + 2 * passes);
        let escapes = Table::escapes(asked)?;
        let hits = by_hits.then(|| Table::hits(asked)).transpose()?;
        let within = forward::solve(asked, form, scale, hits.as_ref().unwrap_or(&escapes))?;
        let sums = Sums::new(asked, form, &escapes, &within)?;
        let rounding = Rounding::new::<T>(&asked.problem);
        let doubt = 0.0.into();
        let made = Self { asked, form, escapes, hits, within, sums, rounding, leeway: 1.0, doubt };
        if made.chance() < made.most_adjoints().scaled(RARE) {
            asked.mark_rare();
        }
        Ok(made)
    }

    /// Lets bounds be so many times what is allowed, for one who will check the answer.
    pub fn with_leeway(self, leeway: f64) -> Self {
        Self { leeway, ..self }
    }

    /// Fails unless the bound on an `error` is within what is `allowed`, or within the leeway.
    pub fn hold(&self, error: f64, allowed: f64) -> Result<()> {
        let doubt = error / allowed;
        let held = (doubt <= self.leeway).then(|| self.doubt.set(self.doubt.get().max(doubt)));
        held.ok_or(Error::Precision)
    }

    /// Whether any bound has needed the leeway.
    pub fn is_in_doubt(&self) -> bool {
        self.doubt.get() > 1.0
    }

    /// That of the evidence, but for the settled rows.
    pub fn chance(&self) -> Wide {
        self.sums.fitting.wide()
    }

    /// By escapes: a bound on the sizes of the adjoints of the evidence, summed over all sets. It
    /// also holds with one more vertex inactive.
    fn adjoints(&self) -> Wide {
        let Sums { fitting, doubled, closed, .. } = self.sums;
        (fitting + doubled).wide().abs().min(closed.wide())
    }

    /// The same for any probabilities.
    fn most_adjoints(&self) -> Wide {
        Wide::power_of_two(self.asked.problem.lacking(0) as i64)
    }

    fn bound(&self, adjoints: Wide) -> Bound {
        match self.form {
            Form::Escapes => self.rounding.by_escapes(adjoints, self.sums.negative),
            Form::Hits => self.rounding.by_hits(),
        }
    }

    /// For the chance of the evidence, and for that with one more vertex inactive.
    pub fn error(&self) -> Bound {
        self.bound(self.adjoints())
    }

    /// For the sums of `sizes`. It is often far greater.
    pub fn size_error(&self) -> Bound {
        self.bound(self.sums.closed_pairs.wide())
    }

    /// The chance that the evidence fails, and its error. No row may be settled.
    pub fn failure(&self) -> (Wide, Wide) {
        let Sums { fitting, lacking, doubled, closed, .. } = self.sums;
        if !self.asked.query.evidence.inactive.is_empty() {
            return ((T::from(1.0) - fitting).wide(), self.error().of(self.chance()));
        }
        let bound = self.bound(doubled.wide().abs().min(closed.wide()));
        (lacking.wide(), bound.of(lacking.wide()))
    }

    /// The chance of evidence that is possible, if its error is at most this `share` of it.
    pub fn chance_within(&self, share: f64) -> Result<Wide> {
        let chance = self.chance();
        if chance <= T::LEAST.into() {
            return Err(Error::Precision);
        }
        self.hold((self.error().of(chance) / chance).into(), share).map(|()| chance)
    }

    /// That chance, if dividing by it leaves the error of a quotient within bounds.
    pub fn divisor(&self) -> Result<Wide> {
        self.chance_within(TOLERANCE / 2.0)
    }

    /// The derivatives of a sum over the cascades that fit, where the `empty` set and each of the
    /// `bits` add to the worth of one.
    fn pass(&self, by: By, empty: T, bits: &[T]) -> Result<Derivatives<T>> {
        let Self { asked, escapes, hits, within, .. } = self;
        let of = |set: usize| members(set).fold(T::zeroed(), |sum, bit| sum + bits[bit]);
        let low = Pack::from_fn(of);
        let worths: Worths<T> = &|pack| {
            let fits = |lane| asked.problem.fits(pack << LOW | lane);
            match fits((1 << LOW) - 1) {
                true => (Pack::all(empty + of(pack << LOW)) + low).or(0.0, fits),
                false => 0.0.into(),
            }
        };
        Pass { asked, escapes, factors: hits.as_ref().unwrap_or(escapes), within, worths }.run(by)
    }

    /// A derivative leaves out one of the factors of a chance, which is at least 1 over this.
    fn loosening(&self, by: By) -> Option<f64> {
        let loosening = digits::loosening(self.asked.query, by);
        (self.asked.model == Model::Cascade && loosening.is_finite()).then_some(loosening)
    }

    /// By escapes: a bound on the adjoints of the evidence's derivative `by` any one input.
    fn adjoint_slopes(&self, by: By) -> Wide {
        if !self.asked.can_start() && !self.asked.problem.fits(0) {
            return 0.0.into();
        }
        let most = self.most_adjoints();
        let loose = self.loosening(by).filter(|_| self.asked.can_start());
        loose.map_or(most, |loosening| self.adjoints().scaled(loosening).min(most)).scaled(2.0)
    }

    /// The derivatives of [`Self::chance`].
    pub fn likelihood(&self, by: By) -> Result<Slopes<T>> {
        let Asked { graph, problem, .. } = self.asked;
        let found = self.pass(by, 1.0.into(), &vec![T::zeroed(); problem.bits])?;
        let mut errors = match self.form {
            Form::Escapes => {
                let backward = found.adjoints.scaled(2.0);
                vec![
                    self.rounding.slope_by_escapes(self.adjoint_slopes(by), backward);
                    by.count(graph)
                ]
            }
            Form::Hits => {
                let mut errors = vec![self.rounding.underflow; by.count(graph)];
                for (at, row) in problem.rows.iter().enumerate() {
                    // By an arc into an inactive vertex, all the terms have one sign.
                    let one_sign = at >= problem.bits && matches!(by, By::Arc | By::Edge);
                    for input in row.inputs(by) {
                        let size = if one_sign { found.slopes[input] } else { found.extremes[at] };
                        let error = self.rounding.slope_by_hits() * size.wide().abs();
                        errors[input] = errors[input] + error;
                    }
                }
                errors
            }
        };
        let mut values = found.slopes;
        if by == By::Seed {
            for v in problem.settled.iter().filter_map(|row| row.vertex) {
                values[v.index()] = T::zeroed() - self.sums.fitting;
                errors[v.index()] = self.error().of(self.chance());
            }
        }
        Ok(Slopes { values, errors })
    }

    /// By the quotient rule, the derivatives of the expected payoff given the evidence, where each
    /// bit has one of these `worths`. It gives up early if their errors must pass `most_error`.
    /// The `likelihood` saves a pass, if it is at hand.
    pub fn payoff_slopes(
        &self,
        by: By,
        worths: &[f64],
        most_error: f64,
        likelihood: Option<&Slopes<T>>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let Asked { graph, query, .. } = self.asked;
        let chance = self.divisor()?;
        let plain = |value: Wide| f64::from(value / chance / chance);
        // No cascade's worth lies further than this from their mean.
        let range = chance.scaled(worths.iter().map(|worth| worth.abs()).sum());
        let forward = self.adjoint_slopes(by) * range.scaled(2.0);
        if self.form == Form::Escapes {
            self.hold(plain(self.rounding.slope_by_escapes(forward, 0.0.into())), most_error)?;
        }

        let with = self.sums.with.iter().zip(worths);
        let mean = with.fold(T::zeroed(), |sum, (with, &worth)| sum + with.scaled(worth));
        let bits: Vec<_> = worths.iter().map(|&worth| self.sums.fitting.scaled(worth)).collect();
        let found = self.pass(by, T::zeroed() - mean, &bits)?;
        let errors = if self.form == Form::Escapes {
            // An error in the mean is multiplied by the derivative of the chance's logarithm.
            let most = Wide::from(f64::from(!query.evidence.is_empty())) / chance;
            let loose = self.loosening(by).filter(|_| self.asked.problem.fits(0));
            let growth = loose.map_or(most, |loosening| most.min(loosening.into()));
            let forward = forward + found.adjoints * growth;
            let backward = found.adjoints.scaled(2.0) + range * chance * growth;
            vec![self.rounding.slope_by_escapes(forward, backward); by.count(graph)]
        } else {
            let underflow = self.rounding.underflow;
            let errors = self.likelihood_errors(by, chance, likelihood)?.into_iter();
            errors.map(|error| error * range.scaled(2.0) + underflow).collect()
        };
        let slopes = found.slopes.into_iter().map(|slope| plain(slope.wide()));
        Ok((slopes.collect(), errors.into_iter().map(plain).collect()))
    }

    /// By hits: bounds on the errors of [`Self::likelihood`], without its pass if that will do.
    fn likelihood_errors(
        &self,
        by: By,
        chance: Wide,
        known: Option<&Slopes<T>>,
    ) -> Result<Vec<Wide>> {
        let most = self.rounding.slope_by_hits().scaled(2.0);
        match known {
            Some(likelihood) => Ok(likelihood.errors.clone()),
            None if most < chance.scaled(1e-4 * TOLERANCE) => {
                Ok(vec![most; by.count(self.asked.graph)])
            }
            None => {
                begin::<T>(self.asked, 2);
                Ok(self.likelihood(by)?.errors)
            }
        }
    }
}

/// Starts the progress of so much work, of which a forward pass is 1 and a backward pass 2.
fn begin<T: Real>(asked: &Asked, work: u64) {
    let longer = T::PRECISION > f64::PRECISION;
    let phase = if longer { "summing subsets with more digits" } else { "summing subsets" };
    asked.job.begin(phase, 3u64.pow(asked.problem.top as u32) * work);
}
