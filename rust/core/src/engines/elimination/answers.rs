//! Answers for one probability vector, with their rounding error measured and held in check.
//!
//! The error of a pass is absolute, and dividing by the chance of the evidence magnifies it.

use super::case::Setting;
use super::engine::CELL_SECONDS;
use super::integral::{Integral, Slope, Terms};
use super::precision::{self, Noise, has_nine_digits};
use super::zeros::Zeros;
use crate::engines::digits::{Question, Real, largest, relative_size, unit};
use crate::engines::{TOLERANCE, printing};
use crate::graph::{ArcId, Digraph, Vertex, activations};
use crate::number::{Dual, Long, Number, Wide};
use crate::process::{By, Evidence, Facts, Query, total};
use crate::runtime::{ErrorBound, Job};
use crate::{Error, Result};

/// Beyond 32 digits, a faint answer is worth more only up to this many cells.
const MOST_FAINT_CELLS: f64 = 1e6;
/// A scale below this may have underflowed, so it counts as this.
const LEAST_SCALE: f64 = 1e-250;

/// What reading the tables takes for each vertex.
const VERTEX_SECONDS: f64 = 2e-6;
/// Doubles seldom leave a smaller chance ten digits.
const LEAST_IN_DOUBLES: f64 = 1e-4;

/// What must keep its relative precision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relative {
    Nothing,
    /// The spread, and each derivative or gain.
    Spread,
    /// Each vertex's chance too.
    Everything,
}

/// An integral whose totals are z + ε·m: the chance of the evidence, and that times the payoff that
/// is missed, in units of the largest.
pub struct WithPayoffs<'w, T> {
    integral: Integral<'w, Dual<T>>,
    noise: Vec<Noise>,
    drift: f64,
}

/// One query of one row, ready to be integrated.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub graph: &'a Digraph,
    pub setting: &'a Setting,
    pub query: &'a Query<'a>,
    pub relative: Relative,
    pub job: &'a Job,
}

impl<'a> Asked<'a> {
    /// The least noise of each part.
    pub fn noise<T: Real>(&self) -> Vec<Noise> {
        let (problem, schedule) = (&self.setting.problem, self.setting.schedule());
        let Evidence { active, inactive } = &self.query.evidence;
        let mut noise = vec![Noise::least::<T>(self.setting); schedule.totals.len()];
        let drained = problem
            .vertices()
            .filter(|&v| !inactive.is_empty() && !problem.drains.of(v).is_empty());
        for v in active.iter().chain(inactive).copied().chain(drained) {
            if problem.open[v.index()] {
                noise[schedule.parts[v.index()]].observed = true;
            }
        }
        noise
    }

    /// For each part, the size of its terms. Vertices seen inactive scale them all alike, and only
    /// those seen active make them cancel.
    pub fn scales(&self) -> Result<Vec<f64>> {
        Ok(self.scales_from(self.scaling(Terms::of(self.query))?))
    }

    /// The totals that the scales take, if they take any.
    pub fn scaling<N: Number>(&self, terms: Terms<N>) -> Result<Option<Vec<N>>> {
        let Self { setting, query, job, .. } = *self;
        if setting.schedule().form.tops == 0 || query.evidence.inactive.is_empty() {
            return Ok(None);
        }
        let evidence = &Evidence { active: Vec::new(), ..query.evidence.clone() };
        Integral::totals(setting, Terms { evidence, ..terms }, job).map(Some)
    }

    pub fn scales_from(&self, scaling: Option<Vec<f64>>) -> Vec<f64> {
        let (problem, schedule) = (&self.setting.problem, self.setting.schedule());
        let mut scales = scaling.unwrap_or_else(|| vec![1.0; schedule.totals.len()]);
        if schedule.form.tops == 0 {
            for v in problem.vertices() {
                let arcs = if problem.is_cut_off(v) { &problem.feeds } else { &problem.drains };
                let dead = arcs.of(v).iter().map(|arc| 1.0 - self.query.p.row(0)[arc.index()]);
                scales[schedule.parts[v.index()]] *= dead.product::<f64>();
            }
        }
        scales.into_iter().map(|scale| scale.abs().max(LEAST_SCALE)).collect()
    }

    /// The integral and each part's noise. `loosening` is how far a result may exceed the scale of
    /// the terms.
    pub fn measure<T: Real>(&self, loosening: f64) -> Result<(Integral<'a, T>, Vec<Noise>)> {
        self.check_length::<T>()?;
        let scales = self.scales()?.into_iter().map(|scale| scale * loosening).collect();
        let integral = Integral::new(self.setting, Terms::of(self.query), self.job)?;
        let noise = self.judge(&integral, |value| value, scales)?;
        Ok((integral, noise))
    }

    /// Beyond this, what a plan stands in for is quicker, and it can show that a result is 0.
    fn check_length<T: Real>(&self) -> Result<()> {
        let too_long = self.is_relative() && T::PRECISION > Long::<6>::PRECISION;
        if too_long { Err(Error::Precision) } else { Ok(()) }
    }

    /// Each part's noise. `plain` is a number's value.
    fn judge<N: Number, T: Real>(
        &self,
        integral: &Integral<N>,
        plain: fn(N) -> T,
        scales: Vec<f64>,
    ) -> Result<Vec<Noise>> {
        let mut noise = self.noise::<T>();
        for (noise, scale) in noise.iter_mut().zip(scales) {
            noise.error = noise.error.scaled(scale.min(1.0));
        }
        precision::measure(&mut noise, integral, |number| plain(number).wide()).map(|()| noise)
    }

    pub fn payoff_terms<T: Real>(&self) -> Terms<'a, Dual<T>> {
        let (query, unit) = (self.query, unit(self.query));
        let missed = move |v| Dual([1.0.into(), (query.worth(v) / unit).into()]);
        Terms { weights: Box::new(move |v| [1.0.into(), missed(v)]), ..Terms::of(query) }
    }

    pub fn judge_payoffs<'w, T: Real>(
        &self,
        integral: Integral<'w, Dual<T>>,
        scales: Vec<f64>,
    ) -> Result<WithPayoffs<'w, T>> {
        let noise = self.judge(&integral, |Dual([z, _])| z, scales)?;
        Ok(WithPayoffs { drift: precision::payoff_drift(&integral)?, integral, noise })
    }

    fn with_payoffs<T: Real>(&self) -> Result<WithPayoffs<'a, T>> {
        self.check_length::<T>()?;
        let scales = self.scales()?;
        self.judge_payoffs(Integral::new(self.setting, self.payoff_terms(), self.job)?, scales)
    }

    fn is_relative(&self) -> bool {
        self.relative != Relative::Nothing
    }

    /// Fails unless the graph shows that the result for `item` is 0. `zeros` keeps what that took.
    fn require_zero(&self, zeros: &mut Option<Zeros<'a>>, by: By, item: usize) -> Result<()> {
        let zeros = match zeros {
            Some(zeros) => zeros,
            none => none.insert(Zeros::new(self.graph, self.query, self.job)?),
        };
        if zeros.has(by, item) { Ok(()) } else { Err(Error::Precision) }
    }

    /// Every vertex's chance, from `estimates` with their noise and the total that they are part of.
    pub fn settle(
        &self,
        facts: &Facts,
        estimates: &[(Vertex, f64, Noise, Wide)],
    ) -> Result<Vec<f64>> {
        let resolved = estimates.iter().map(|&(v, x, noise, total)| (v, noise.resolved(x, total)));
        let chances = facts.settle(resolved);
        let mut errors = estimates.iter().filter_map(|&(v, _, noise, total)| {
            let in_doubt = facts.possible[v.index()] && !facts.sure[v.index()];
            in_doubt.then(|| (v, f64::from(noise.error / total)))
        });
        let size = |v| self.query.worth(v).abs();
        let sharp = match self.relative {
            Relative::Nothing => true,
            Relative::Everything => {
                errors.all(|(v, error)| error <= TOLERANCE * chances[v.index()])
            }
            Relative::Spread => {
                let terms: f64 = self.graph.vertices().map(|v| size(v) * chances[v.index()]).sum();
                precision::error_of_sum(errors.map(|(v, error)| error * size(v)))
                    <= TOLERANCE * terms
            }
        };
        if sharp { Ok(chances) } else { Err(Error::Precision) }
    }

    fn chances<N: Number, T: Real>(
        &self,
        facts: &Facts,
        (integral, noise): (&Integral<N>, &[Noise]),
        plain: fn(N) -> T,
    ) -> Result<Vec<f64>> {
        let estimates = integral.vertices().map(|(v, part, shares)| {
            let total = noise[part].divisor(plain(shares.total))?;
            Ok((v, (plain(shares.reached).wide() / total).into(), noise[part], total))
        });
        self.settle(facts, &estimates.collect::<Result<Vec<_>>>()?)
    }

    /// As [`Question::size`]. What keeps its relative precision is never too faint.
    fn size(&self, size: f64, results: &[f64]) -> Option<f64> {
        relative_size(size, results, self.query).filter(|_| !self.is_relative())
    }

    fn is_small(&self) -> bool {
        self.setting.cost().cells <= MOST_FAINT_CELLS
    }

    /// What so many pairs of `passes` take in doubles.
    pub fn seconds(&self, passes: usize) -> f64 {
        let vertices = VERTEX_SECONDS * self.graph.vertex_count() as f64;
        passes as f64 * (CELL_SECONDS * self.setting.cost().cells + vertices)
    }

    /// The most error of its marginals, its payoff and the derivatives of that.
    pub fn promised(&self) -> ErrorBound {
        if !self.is_relative() {
            return printing::beside_payoffs(self.query, self.graph.vertex_count());
        }
        let error = printing::nine_digits();
        ErrorBound { absolute: error.relative * self.query.cancelling_payoff(), ..error }
    }

    /// The answer to a `question` about those, which takes so many pairs of `passes`.
    pub fn answer<Q: Question>(&self, question: &Q, passes: usize) -> Result<Q::Answer> {
        printing::answer(question, self.seconds(passes), |_| self.promised(), self.job)
    }
}

/// The chance of evidence that is possible.
pub struct Probability<'a>(pub Asked<'a>);

impl Question for Probability<'_> {
    type Answer = Wide;

    fn answer<T: Real>(&self) -> Result<Wide> {
        let (integral, noise) = self.0.measure::<T>(1.0)?;
        let mut observed = integral.totals.iter().zip(&noise).filter(|(_, noise)| noise.observed);
        observed.try_fold(Wide::from(1.0), |all, (&total, noise)| {
            Ok(all * noise.divisor(total)?.min(1.0.into()))
        })
    }
}

pub struct Marginals<'a>(pub Asked<'a>, pub Facts<'a>);

impl Marginals<'_> {
    /// Whether doubles are unlikely to leave every chance its own digits. It guesses each from the
    /// arcs that come from vertices nearer to the seeds.
    fn seems_too_small(&self) -> bool {
        let Asked { graph, query, .. } = self.0;
        let (p, mut chances) = (query.passing(graph, 0), vec![0.0; graph.vertex_count()]);
        let live: Vec<_> = p.iter().map(|&p| p > 0.0).collect();
        activations(graph, &Vec::from_iter(query.seeds.vertices()), &live).into_iter().any(
            |(v, ..)| {
                let into = graph.incoming().of(v).iter();
                let into: f64 = into.map(|(u, arc)| chances[u.index()] * p[arc.index()]).sum();
                chances[v.index()] = (query.seeds.chance(v) + into).min(1.0);
                chances[v.index()] < LEAST_IN_DOUBLES
            },
        )
    }

    pub fn read<T: Real>(&self, integral: &Integral<T>, scales: Vec<f64>) -> Result<Vec<f64>> {
        let noise = self.0.judge(integral, |value| value, scales)?;
        self.0.chances(&self.1, (integral, &noise), |value| value)
    }
}

impl Question for Marginals<'_> {
    type Answer = Vec<f64>;

    fn answer<T: Real>(&self) -> Result<Vec<f64>> {
        let each = self.0.relative == Relative::Everything && self.0.query.evidence.is_empty();
        if each && T::PRECISION == f64::PRECISION && self.seems_too_small() {
            return Err(Error::Precision);
        }
        let (integral, noise) = self.0.measure::<T>(1.0)?;
        self.0.chances(&self.1, (&integral, &noise), |value| value)
    }

    fn size(&self, chances: &Vec<f64>) -> Option<f64> {
        self.0.size(total(chances, self.0.query.payoff), chances)
    }

    fn is_small(&self) -> bool {
        self.0.is_small()
    }
}

pub struct Gradient<'a>(pub Asked<'a>, pub Facts<'a>, pub By);

impl Gradient<'_> {
    /// Without evidence: whether the graph alone shows that the derivative is 0.
    fn cannot_matter(&self, item: usize) -> bool {
        let Self(Asked { graph, .. }, facts, by) = self;
        let arc =
            |index: usize| index >= graph.arc_count() || facts.cannot_matter(ArcId(index as u32));
        match by {
            By::Arc => arc(item),
            By::Edge => arc(2 * item) && arc(2 * item + 1),
            By::Vertex | By::Seed => {
                let mut tails = graph.incoming().of(Vertex(item as u32)).iter();
                *by == By::Vertex && !tails.any(|(tail, _)| facts.possible[tail.index()])
            }
        }
    }

    pub fn read<T: Real>(&self, found: &WithPayoffs<T>) -> Result<(f64, Vec<f64>)> {
        let (Self(asked, facts, by), WithPayoffs { integral, noise, drift }) = (self, found);
        let value =
            total(&asked.chances(facts, (integral, noise), |Dual([z, _])| z)?, asked.query.payoff);
        let (mut gradient, unit) = (vec![0.0; by.count(asked.graph)], unit(asked.query));
        let mut zeros = None;
        for Slope { item, part, slope: Dual([dz, dm]), total: Dual([z, m]) } in integral.slopes(*by)
        {
            let (mut noise, chance) = (noise[part], noise[part].divisor(z)?);
            let slope = f64::from((m * dz - dm * z).wide() / chance / chance);
            let mut error = noise.error;
            if noise.observed {
                let [a, b] = [dz, m].map(|part| Wide::from(1.0) + part.wide().abs() / chance);
                error = error * a * b;
                noise.error = error / slope.abs().max(1.0).into();
                noise.divisor(z)?;
            } else if self.cannot_matter(item) {
                continue;
            }
            if asked.is_relative() && !has_nine_digits(slope, (error / chance).into(), *drift) {
                asked.require_zero(&mut zeros, *by, item)?;
                continue;
            }
            let slope = noise.resolved(slope, chance) * unit;
            gradient[item] = if gradient[item] == 0.0 { slope } else { gradient[item] + slope };
        }
        Ok((value, gradient))
    }
}

impl Question for Gradient<'_> {
    type Answer = (f64, Vec<f64>);

    fn answer<T: Real>(&self) -> Result<Self::Answer> {
        self.read(&self.0.with_payoffs::<T>()?)
    }

    fn size(&self, (_, gradient): &Self::Answer) -> Option<f64> {
        self.0.size(largest(gradient), gradient)
    }

    fn is_small(&self) -> bool {
        self.0.is_small()
    }
}

pub struct Gains<'a>(pub Asked<'a>, pub Facts<'a>);

impl Question for Gains<'_> {
    type Answer = Vec<f64>;

    fn answer<T: Real>(&self) -> Result<Vec<f64>> {
        let Self(asked, facts) = self;
        let (WithPayoffs { integral, noise, drift }, mut zeros) =
            (asked.with_payoffs::<T>()?, None);
        let (mut gains, unit) = (vec![0.0; facts.sure.len()], unit(asked.query));
        for (v, part, shares) in integral.vertices() {
            let divisor = |Dual([z, m]): Dual<T>| {
                let missed = m.wide().abs() / noise[part].divisor(z)?;
                Noise { error: noise[part].error * (missed + 1.0.into()), ..noise[part] }.divisor(z)
            };
            let before = divisor(shares.total)?;
            gains[v.index()] = match facts.barred[v.index()] {
                true => f64::NAN,
                false if facts.sure[v.index()] && !noise[part].observed => 0.0,
                false => {
                    let (Dual([z, m]), Dual([seeded_z, seeded_m])) = (shares.total, shares.seeded);
                    let after = divisor(shares.seeded)?;
                    let gain = f64::from((m * seeded_z - seeded_m * z).wide() / before / after);
                    let mut error = f64::from(noise[part].error / before.min(after));
                    if noise[part].observed {
                        error *= 1.0 + f64::from(m.wide().abs() / before);
                    }
                    if asked.is_relative() && !has_nine_digits(gain, error, drift) {
                        asked.require_zero(&mut zeros, By::Seed, v.index())?;
                        continue;
                    }
                    noise[part].resolved(gain, before) * unit
                }
            };
        }
        Ok(gains)
    }

    fn size(&self, gains: &Vec<f64>) -> Option<f64> {
        self.0.size(largest(gains), gains)
    }

    fn is_small(&self) -> bool {
        self.0.is_small()
    }
}
