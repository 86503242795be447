//! What subsets answer about spread.

use std::sync::Arc;

use super::problem::Problem;
use super::rounding::Bound;
use super::solution::Solution;
use super::{Asked, Form, PAIR_SECONDS, Sets};
use crate::engines::chunks::Encoder;
use crate::engines::digits::{self, Question, Real, largest, relative_size, resolved, unit};
use crate::engines::{Exact, Report, TOLERANCE, printing};
use crate::graph::{Digraph, Vertex};
use crate::number::{Long, Number, Odds, Wide};
use crate::process::{By, Facts, Model, Query, SeedPattern, Seeds, total};
use crate::runtime::Job;
use crate::{Error, Result};

/// Up to this many undecided vertices, longer numbers cost next to nothing.
const MOST_FAINT_BITS: usize = 10;
/// The bounds on errors lie this far above those that occur.
const SAFETY: f64 = 4.0;
/// Below this, a double's digits are rounding.
const NOISE: f64 = 1e-12;
/// A bound may be so many times too large and still be worth a second run. That of sizes is looser.
const LEEWAY: f64 = 300.0;
const SIZES_LEEWAY: f64 = 1e6;
/// The scale of a second run, which makes it round differently.
const SKEW: f64 = 1.3;
/// The runs' largest difference is a few draws of their error, so it may be this many times too small.
const LUCK: f64 = 8.0;
/// The relative error that leaves a number nine digits.
const NINE_DIGITS: f64 = 5.0 * TOLERANCE;

/// What a query may ask for that has an absolute error.
#[derive(Clone, Copy)]
enum Wanted {
    Marginals,
    /// The marginals, of which only the total counts.
    Spread,
    Sizes,
    /// After the derivatives comes the spread.
    Gradient(By),
    Gains,
}

struct Numbers<'a>(&'a Sets, Asked<'a>, Wanted);

struct Found {
    numbers: Vec<f64>,
    /// As [`Question::size`].
    size: Option<f64>,
}

impl Numbers<'_> {
    fn read<T: Real>(&self, solution: &Solution<T>) -> Result<Found> {
        let Self(_, Asked { query, .. }, wanted) = self;
        let by_escapes = solution.form == Form::Escapes;
        Ok(match *wanted {
            Wanted::Marginals => {
                let numbers = self.marginals(solution)?;
                Found { size: self.least(solution, &numbers), numbers }
            }
            Wanted::Spread => {
                let numbers = self.marginals(solution)?;
                let size = relative_size(total(&numbers, query.payoff), &numbers, query);
                let underflows = size.is_some_and(|size| size < T::LEAST);
                Found { size: size.filter(|_| by_escapes || underflows), numbers }
            }
            Wanted::Sizes => {
                let sums = solution.sums.sizes.iter().copied();
                let faint = by_escapes && self.wants_digits(sums, solution.size_error());
                Found { numbers: self.sizes(solution)?, size: faint.then_some(0.0) }
            }
            Wanted::Gradient(by) => {
                let mut numbers = self.gradient(solution, by)?;
                let size = relative_size(largest(&numbers), &numbers, query);
                numbers.push(total(&self.marginals(solution)?, query.payoff));
                Found { numbers, size }
            }
            Wanted::Gains => {
                let numbers = self.gains(solution)?;
                Found { size: relative_size(largest(&numbers), &numbers, query), numbers }
            }
        })
    }

    fn marginals<T: Real>(&self, solution: &Solution<T>) -> Result<Vec<f64>> {
        let Asked { graph, problem, .. } = &self.1;
        let sums = &solution.sums;
        let floor = floor((solution.error().absolute / solution.divisor()?).into());
        let mut chances = vec![0.0; graph.vertex_count()];
        problem.certain.iter().for_each(|seed| chances[seed.index()] = 1.0);
        for (bit, v) in problem.vertices().filter(|(bit, _)| sums.possible >> bit & 1 == 1) {
            let chance =
                f64::from(sums.with[bit].wide() / (sums.with[bit] + sums.without[bit]).wide());
            chances[v.index()] = resolved(chance.clamp(0.0, 1.0), floor);
        }
        Ok(chances)
    }

    fn sizes<T: Real>(&self, solution: &Solution<T>) -> Result<Vec<f64>> {
        let Asked { graph, problem, .. } = &self.1;
        let chance = solution.divisor()?;
        let error = solution.size_error();
        solution.hold((error.of(chance) / chance).into(), TOLERANCE / 2.0)?;
        let floor = floor((error.absolute / chance).into());
        let mut sizes = vec![0.0; graph.vertex_count() + 1];
        for (size, sum) in sizes[problem.certain.len()..].iter_mut().zip(&solution.sums.sizes) {
            let own = f64::from(sum.wide() / chance);
            *size = if own > floor { own.min(1.0) } else { 0.0 };
        }
        Ok(sizes)
    }

    /// Whether more digits are cheap, and any of some `sums` may have fewer than nine.
    fn wants_digits<T: Real>(&self, mut sums: impl Iterator<Item = T>, error: Bound) -> bool {
        self.is_small() && sums.any(|sum| error.of(sum.wide()) > sum.wide().scaled(NINE_DIGITS))
    }

    /// The size by which `chances` are judged faint: that of the least that is not surely 0.
    fn least<T: Real>(&self, solution: &Solution<T>, chances: &[f64]) -> Option<f64> {
        let sums = &solution.sums;
        let possible =
            || self.1.problem.vertices().filter(|(bit, _)| sums.possible >> bit & 1 == 1);
        if self.wants_digits(possible().map(|(bit, _)| sums.with[bit]), solution.error()) {
            return Some(0.0);
        }
        let least = possible().map(|(_, v)| chances[v.index()].abs()).reduce(f64::min);
        least.filter(|_| solution.form == Form::Escapes)
    }

    /// What each bit is worth, in units of the largest payoff. An active one changes no derivative.
    fn worths(&self) -> Vec<f64> {
        let Asked { problem, query, .. } = &self.1;
        let unit = unit(query);
        let mut worths = vec![0.0; problem.bits];
        for (bit, v) in problem.vertices().filter(|(bit, _)| problem.lacking(!(1 << bit)) == 0) {
            worths[bit] = query.worth(v) / unit;
        }
        worths
    }

    /// The error that derivatives may have, if this is the `largest`.
    fn allowed_in_slopes(&self, largest: f64) -> f64 {
        SAFETY * TOLERANCE * largest.clamp(1.0, self.1.problem.bits as f64)
    }

    fn gradient<T: Real>(&self, solution: &Solution<T>, by: By) -> Result<Vec<f64>> {
        let query = self.1.query;
        let (slopes, errors) = solution.payoff_slopes(
            by,
            &self.worths(),
            self.allowed_in_slopes(f64::INFINITY),
            None,
        )?;
        solution.hold(largest(&errors), self.allowed_in_slopes(largest(&slopes)))?;
        // What no set's chance depends on comes out as exactly 0. In doubles, so may what an
        // extreme probability has taken all the digits of.
        let extreme = |&p: &f64| p > 0.0 && p < 1.0 && digits::is_faint(p.min(1.0 - p));
        let trusted = T::PRECISION > f64::PRECISION || !query.p.row(0).iter().any(extreme);
        let settle = |(slope, error): (f64, f64)| {
            if slope == 0.0 && trusted { 0.0 } else { resolved(slope, floor(error)) }
        };
        let unit = unit(query);
        Ok(slopes.into_iter().zip(errors).map(|found| settle(found) * unit).collect())
    }

    fn gains<T: Real>(&self, solution: &Solution<T>) -> Result<Vec<f64>> {
        let Self(sets, Asked { graph, query, job, .. }, _) = self;
        let chance = solution.divisor()?;
        let growths =
            (!query.evidence.is_empty()).then(|| solution.likelihood(By::Seed)).transpose()?;
        let (mut gains, errors) =
            solution.payoff_slopes(By::Seed, &self.worths(), f64::INFINITY, growths.as_ref())?;
        let unit = unit(query);
        for ((v, gain), error) in graph.vertices().zip(&mut gains).zip(errors) {
            // How much likelier the evidence is with this seed, and the error of that.
            let unseeded = 1.0 - query.seeds.chance(v);
            let (ratio, doubt) = growths.as_ref().map_or((1.0, 0.0), |growths| {
                let seeded = solution.sums.fitting + growths.values[v.index()].scaled(unseeded);
                (f64::from(seeded.wide() / chance), f64::from(growths.errors[v.index()] / chance))
            });
            let is_possible = || {
                let seeded = with_seed(query, v, graph)?;
                sets.asked(&seeded, None, job)?.settled().is_possible()
            };
            let allowed = SAFETY * TOLERANCE * ratio;
            *gain = if unseeded == 0.0 {
                0.0
            } else if query.evidence.inactive.binary_search(&v).is_ok() {
                f64::NAN
            } else if ratio > 0.0 && solution.hold(error + doubt, allowed).is_ok() {
                resolved(unseeded * *gain / ratio, floor(error / ratio)) * unit
            } else if is_possible()? {
                return Err(Error::Precision);
            } else {
                f64::NAN
            };
        }
        Ok(gains)
    }
}

/// The least that can be told from 0 under this bound on its `error`.
fn floor(error: f64) -> f64 {
    (error / SAFETY).min(NOISE)
}

fn with_seed<'q>(query: &Query<'q>, seed: Vertex, graph: &Digraph) -> Result<Query<'q>> {
    let others = query.seeds.chances().filter(|&(v, _)| v != seed).map(|(v, chance)| (v.0, chance));
    Ok(Query {
        seeds: Seeds::new(others.chain([(seed.0, 1.0)]), graph.vertex_count())?,
        ..query.clone()
    })
}

impl Question for Numbers<'_> {
    type Answer = Found;

    /// The bounds are for the worst case, and longer numbers take ten times as long. So an answer
    /// on doubles whose bound is a little too large gets a second run, which measures its error.
    fn answer<T: Real>(&self) -> Result<Found> {
        let Self(_, asked @ Asked { query, .. }, wanted) = self;
        let passes = match wanted {
            Wanted::Marginals | Wanted::Spread | Wanted::Sizes => 0,
            Wanted::Gradient(_) => 1,
            Wanted::Gains => 1 + u64::from(!query.evidence.is_empty()),
        };
        let leeway = match wanted {
            _ if T::PRECISION > f64::PRECISION || self.is_small() => 1.0,
            Wanted::Sizes => SIZES_LEEWAY,
            _ => LEEWAY,
        };
        let solution = Solution::<T>::new(asked, passes)?.with_leeway(leeway);
        let found = self.read(&solution)?;
        if !solution.is_in_doubt() {
            return Ok(found);
        }
        drop(solution);
        let again = self.read(&Solution::<T>::scaled(asked, passes, SKEW)?.with_leeway(leeway))?;
        let gaps = found.numbers.iter().zip(&again.numbers).map(|(a, b)| (a - b).abs());
        let allowed = match wanted {
            Wanted::Marginals | Wanted::Spread | Wanted::Sizes => TOLERANCE,
            Wanted::Gains => SAFETY * TOLERANCE * unit(query),
            Wanted::Gradient(_) => {
                let slopes = &found.numbers[..found.numbers.len() - 1];
                self.allowed_in_slopes(largest(slopes) / unit(query)) * unit(query)
            }
        };
        if LUCK * gaps.fold(0.0, f64::max) <= allowed { Ok(found) } else { Err(Error::Precision) }
    }

    fn size(&self, found: &Found) -> Option<f64> {
        found.size
    }

    fn is_small(&self) -> bool {
        self.1.problem.bits <= MOST_FAINT_BITS
    }
}

/// The chance of possible evidence, and that of its complement if that is wanted with its digits.
struct Chances<'a>(Asked<'a>, bool);

impl Question for Chances<'_> {
    type Answer = Odds;

    fn answer<T: Real>(&self) -> Result<Odds> {
        let Self(asked, complement) = self;
        let solution = Solution::<T>::new(asked, 0)?;
        let one = Wide::from(1.0);
        let holds = (solution.chance_within(NINE_DIGITS)? * asked.settled_chance()).min(one);
        if !complement {
            return Ok(Odds { holds, fails: one - holds });
        }
        let (fails, error) = solution.failure();
        match error <= fails.scaled(NINE_DIGITS) {
            true => Ok(Odds { holds, fails: fails.min(one) }),
            false => Err(Error::Precision),
        }
    }
}

struct Importance<'a>(Asked<'a>, By);

impl Question for Importance<'_> {
    type Answer = Vec<Wide>;

    fn answer<T: Real>(&self) -> Result<Vec<Wide>> {
        let Self(asked, by) = self;
        let solution = Solution::<T>::new(asked, 1)?;
        let found = solution.likelihood(*by)?;
        let chance = Some(solution.chance()).filter(|&chance| chance > solution.error().of(chance));
        let slopes = found.values.into_iter().map(T::wide).zip(found.errors).collect();
        // Under linear threshold no search of the graph shows beforehand that all are 0.
        let last = asked.model == Model::Threshold && T::PRECISION >= Long::<64>::PRECISION;
        let by = if last { By::Arc } else { *by };
        let slopes = digits::importance(slopes, chance.unwrap_or(1.0.into()), by)?;
        let settled = asked.settled_chance();
        Ok(slopes.into_iter().map(|slope| slope * settled).collect())
    }
}

/// What a run takes, as longer numbers see it: they lose the vector units, and most go back as well.
fn seconds(asked: &Asked) -> f64 {
    4.0 * PAIR_SECONDS * 3f64.powi(asked.problem.bits as i32)
}

impl Sets {
    /// For the seeds of `query`, unless another `pattern` is given.
    fn asked<'a>(
        &'a self,
        query: &'a Query,
        pattern: Option<SeedPattern>,
        job: &'a Job,
    ) -> Result<Asked<'a>> {
        let pattern = pattern.unwrap_or_else(|| query.seeds.pattern());
        self.pattern.check_covers(&pattern)?;
        Asked::new(&self.graph, self.model, Problem::new(&self.graph, pattern, query)?, query, job)
    }

    fn numbers(&self, query: &Query, wanted: Wanted, job: &Job) -> Result<Vec<f64>> {
        let certain = query.seeds.pattern().certain;
        let others = self.graph.vertices().filter(|v| certain.binary_search(v).is_err());
        let pattern = matches!(wanted, Wanted::Gains)
            .then(|| SeedPattern { variable: others.collect(), certain: certain.clone() });
        let asked = self.asked(query, pattern, job)?.settled();
        if asked.is_possible()? {
            let seconds = seconds(&asked);
            let promised = |_: &_| printing::beside_payoffs(query, self.width);
            Ok(printing::answer(&Numbers(self, asked, wanted), seconds, promised, job)?.numbers)
        } else {
            Err(Error::Impossible)
        }
    }

    fn chances(&self, query: &Query, complement: bool, job: &Job) -> Result<Odds> {
        let asked = self.asked(query, None, job)?;
        let asked = if complement { asked } else { asked.settled() };
        let certain = self.model == Model::Cascade && Facts::is_certain(&self.graph, query);
        match asked.is_possible()? {
            true if !certain && !query.evidence.is_empty() => {
                let seconds = seconds(&asked);
                printing::answer(
                    &Chances(asked, complement),
                    seconds,
                    |_| printing::nine_digits(),
                    job,
                )
            }
            possible => Ok(f64::from(possible).into()),
        }
    }
}

impl Exact for Sets {
    fn graph(&self) -> &Arc<Digraph> {
        &self.graph
    }

    fn width(&self) -> usize {
        self.width
    }

    fn work(&self, query: &Query) -> usize {
        if self.width > MOST_FAINT_BITS / 2 {
            usize::MAX
        } else {
            1000 * self.graph.vertex_count() * query.p.len()
        }
    }

    fn noise(&self, size: f64) -> f64 {
        if digits::is_faint(size) { NOISE * NOISE } else { NOISE }
    }

    fn reach(
        &self,
        query: &Query,
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()> {
        outputs.iter_mut().enumerate().try_for_each(|(row, output)| {
            self.numbers(&query.row(row), Wanted::Marginals, job)
                .map(|chances| report(&chances, output))
        })
    }

    fn spread(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let chances = |row| self.numbers(&query.row(row), Wanted::Spread, job);
        (0..query.p.len()).map(|row| Ok(total(&chances(row)?, query.payoff))).collect()
    }

    fn probability(&self, query: &Query, job: &Job) -> Result<Vec<Wide>> {
        (0..query.p.len()).map(|row| Ok(self.chances(&query.row(row), false, job)?.holds)).collect()
    }

    fn odds(&self, query: &Query, job: &Job) -> Result<Odds> {
        self.chances(query, true, job)
    }

    fn importance(&self, query: &Query, by: By, job: &Job) -> Result<Vec<Wide>> {
        let asked =
            self.asked(query, Some(query.pattern_for(by, self.graph.vertex_count())), job)?;
        // The arcs into a settled row have derivatives of their own.
        let asked = if by == By::Seed { asked.settled() } else { asked };
        match asked.problem.active {
            Some(_) => {
                let seconds = seconds(&asked);
                let promised = |slopes: &Vec<_>| printing::beside_greatest(slopes, by);
                printing::answer(&Importance(asked, by), seconds, promised, job)
            }
            None => Ok(vec![0.0.into(); by.count(&self.graph)]),
        }
    }

    fn sizes(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        self.numbers(query, Wanted::Sizes, job)
    }

    fn gradient(&self, query: &Query, by: By, job: &Job) -> Result<(f64, Vec<f64>)> {
        let mut gradient = self.numbers(query, Wanted::Gradient(by), job)?;
        let spread = gradient.pop().expect("the spread comes last");
        query.clamp_increases(&mut gradient);
        Ok((spread, gradient))
    }

    fn gains(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let mut gains = self.numbers(query, Wanted::Gains, job)?;
        query.clamp_increases(&mut gains);
        Ok(gains)
    }

    fn encoder(&self) -> Encoder {
        Encoder::new(&self.graph, self.description(), None)
    }
}
