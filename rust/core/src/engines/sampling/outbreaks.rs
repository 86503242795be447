//! A simulation that has evidence, a deadline or a gradient, and so follows each cascade closely.

use std::ops::Range;

use super::balance::{self, Held};
use super::findings::chances;
use super::growth::Growth;
use super::hanging::Load;
use super::likelihood::{Likelihood, witness};
use super::mixture::{Mixture, Proposal};
use super::pilot::Holding;
use super::scenario::{Limits, Scenario, Start};
use super::slopes::{self, Setting, Slopes};
use super::sums::{Estimate, MAIN, Totals, WEIGHTS};
use super::surprise::Weighed;
use super::survey::{Findings, Measure, Worker};
use super::trace::NEVER;
use super::{Simulator, Surprise, World, derivatives, pilot};
use crate::graph::Unit;
use crate::process::{Evidence, Query, Seeds, suspects};
use crate::runtime::Job;
use crate::{Error, Result};

/// With a smaller effective sample size, not even the error of an estimate can be trusted.
const FEWEST_EFFECTIVE: f64 = 30.0;
/// If none of so many suspects explains the evidence, the samples are left to show whether any does.
const MOST_SUSPECTS: usize = 64;

/// The spread given the evidence, by likelihood weighting (Fung and Chang, 1989), with each vertex's
/// chance, the distribution of the size, the curve up to a deadline, and the gradient.
///
/// ```
/// use liveedge_core::engines::sampling::{Accuracy, Outbreaks, Sampler, Scenario, Simulator, Start, Survey};
/// use liveedge_core::process::{Evidence, Model, Query, Seeds};
/// use liveedge_core::{graph::Digraph, runtime::Job};
///
/// let (graph, p, job) = (Digraph::new(3, [(0, 1), (1, 2)])?, [0.5, 0.5], Job::unlimited());
/// let sampler = Sampler::new(graph.into(), p.to_vec(), Model::Cascade)?;
/// let query = Query { evidence: Evidence::new(&[], &[2], 3)?, ..Query::new(Seeds::one(0), &p) };
/// let scenario = Scenario::new(Simulator { sampler: &sampler, query: &query, entropy: 0 }, Start::Seeds, None);
/// let proposal = Outbreaks::propose(scenario, None, 10_000, &job)?;
/// let outbreaks = Outbreaks::new(scenario, None, None, &proposal, &job)?;
/// let mut survey = Survey::new(&outbreaks, Accuracy::of(10_000), &job)?;
/// survey.run(&outbreaks, &job)?;
/// survey.judge(&outbreaks, &job)?;
/// assert!((survey.rule.estimate.mean - 4.0 / 3.0).abs() < 0.02);
/// # Ok::<(), liveedge_core::Error>(())
/// ```
pub struct Outbreaks<'o> {
    scenario: Scenario<'o>,
    gradient: Option<Unit>,
    likelihood: Likelihood<'o>,
    mixture: Mixture,
    proposal: &'o Proposal,
    loads: Vec<Load<4>>,
    /// Every active vertex is reached with at least this chance.
    least_chance: f64,
    /// Where the marginals, the sizes, the steps and the gradient start, and where they end.
    sections: [usize; 5],
}

impl<'o> Outbreaks<'o> {
    /// How best to draw about so many `samples`. The evidence must be possible.
    pub fn propose(
        scenario: Scenario,
        gradient: Option<Unit>,
        samples: usize,
        job: &Job,
    ) -> Result<Proposal> {
        least_chance(scenario, job)?.ok_or(Error::Impossible)?;
        let holding = match gradient {
            Some(_) if scenario.deadline != NEVER => Holding::Barred,
            Some(unit) if !balance::is_linear(scenario, unit) => Holding::Dear,
            _ => Holding::Cheap,
        };
        let likelihood = Likelihood::new(scenario, 0.0);
        pilot::propose(scenario, &likelihood, &mut |_, _| Ok(1.0), (samples, holding), job)
    }

    /// It gives the spread after each of so many `steps`. The evidence must be possible.
    pub fn new(
        scenario: Scenario<'o>,
        steps: Option<usize>,
        gradient: Option<Unit>,
        proposal: &'o Proposal,
        job: &Job,
    ) -> Result<Self> {
        let graph = scenario.simulator.sampler.graph();
        let n = graph.vertex_count();
        let rows_an_item = slopes::rows_an_item(scenario.simulator.query);
        let items = gradient.map_or(0, |unit| unit.items(graph) * rows_an_item);
        let mut sections = [MAIN + 1, n, n + 1, steps.map_or(0, |steps| steps.min(n) + 1), items];
        (1..sections.len()).for_each(|at| sections[at] += sections[at - 1]);
        let mut made = Self {
            scenario,
            gradient,
            least_chance: least_chance(scenario, job)?.ok_or(Error::Impossible)?,
            likelihood: Likelihood::new(scenario, proposal.unit),
            mixture: Mixture::new(&proposal.ways, n),
            proposal,
            loads: Vec::new(),
            sections,
        };
        made.loads = made.setting().map_or(Vec::new(), |setting| setting.loads());
        Ok(made)
    }

    /// Whether the evidence has any chance, as far as [`new`](Self::new) can tell.
    pub fn is_possible(scenario: Scenario, job: &Job) -> Result<bool> {
        Ok(least_chance(scenario, job)?.is_some())
    }

    fn setting(&self) -> Option<Setting<'_>> {
        let holds = self.mixture.ways() > 0;
        let Self { scenario, ref likelihood, .. } = *self;
        self.gradient.map(|unit| Setting { scenario, likelihood, holds, unit })
    }

    /// The chance of the evidence.
    fn probability(&self, limits: &Limits, totals: Totals) -> Estimate {
        let evidence = &self.scenario.simulator.query.evidence;
        let found = totals.mean_weight();
        let [fewest, most] = limits.sizes();
        // With a deadline, it also matters when each vertex is reached.
        let is_fixed = match self.scenario.deadline {
            NEVER => fewest == most,
            _ => limits.sure == limits.possible,
        };
        let is_certain = evidence.is_empty() || is_fixed && evidence.active.is_empty();
        let Estimate { mean, stderr } = match is_certain {
            true => Estimate { stderr: 0.0, ..found },
            false => found.allowing(totals.share() * found.mean),
        };
        let unit = self.likelihood.log_unit().exp() * self.scenario.chance_of_starts();
        Estimate { mean: unit * mean, stderr: unit * stderr }
    }

    /// The spread after each step.
    fn curve(&self, limits: &Limits, totals: Totals) -> Vec<Estimate> {
        if self.section(2).is_empty() {
            return Vec::new();
        }
        let first_doubt = limits.first_doubt();
        let stake = limits.stake_in_time();
        let last = totals.estimate(MAIN).mean.abs();
        let each = totals.estimates(self.section(2)).into_iter().zip(0..).map(|(found, step)| {
            // What was missed has not got as far by an earlier step either.
            let distance = totals.surprise.distance * (found.mean.abs() / last).min(1.0);
            let distance = if found.stderr == 0.0 { distance.max(stake) } else { distance };
            if step < first_doubt { found } else { found.allowing(totals.share() * distance) }
        });
        let mut curve = Vec::from_iter(each);
        let whole = totals.surprise.allowed_for(totals.estimate(MAIN), totals.share());
        *curve.last_mut().expect("it has a step") = whole;
        curve
    }

    fn section(&self, at: usize) -> Range<usize> {
        self.sections[at]..self.sections[at + 1]
    }
}

impl Measure for Outbreaks<'_> {
    fn world(&self, index: usize, trial: bool) -> World {
        self.scenario.simulator.world(index, trial)
    }

    fn rows(&self) -> usize {
        self.sections[4]
    }

    fn worker<'w>(&'w self, job: &'w Job) -> Result<Worker<'w>> {
        let query = self.scenario.simulator.query;
        let mut growth = Growth::new(self.scenario, job)?;
        let mut slopes =
            self.setting().map(|setting| Slopes::new(setting, &self.loads, job)).transpose()?;
        let mut escapes = self.likelihood.escapes();
        let [marginals, sizes, _, gradient, _] = self.sections;
        Ok(Box::new(move |world, table| {
            let (mut steps, offset) = self.mixture.draw(&mut growth, world)?;
            let weight = (self.likelihood.log_weight(&growth.trace, &mut escapes) + offset).exp();
            let reached = growth.trace.reached();
            let payoff = growth.trace.payoff(query);
            if weight > 0.0 {
                table.count(weight);
                table.record(MAIN, weight, payoff);
                table.record(sizes + reached.len(), weight, 1.0);
                reached.iter().for_each(|member| {
                    table.record(marginals + member.vertex.index(), weight, 1.0)
                });
                let (mut members, mut so_far) = (reached.iter().peekable(), 0.0);
                for (row, step) in self.section(2).zip(0..) {
                    while let Some(member) = members.next_if(|member| member.step == step) {
                        so_far += query.worth(member.vertex);
                    }
                    table.record(row, weight, so_far);
                }
                steps += reached.len() + self.section(2).len();
            }
            if let Some(slopes) = slopes.as_mut().filter(|_| offset.is_finite()) {
                let held = Held { growth: &mut growth, world, offset };
                steps +=
                    slopes.add(held, &escapes, [weight * payoff, weight], (table, gradient))?;
            }
            Ok(steps)
        }))
    }

    fn read(&self, totals: Totals) -> Findings {
        let limits = self.scenario.limits();
        let slopes = |setting| derivatives::estimates(setting, &limits, totals, self.sections[3]);
        let mut findings =
            chances(&limits, totals, &totals.rows[self.sections[0]..self.sections[2]]);
        findings.extend([
            ("probability", vec![self.probability(&limits, totals)]),
            ("effective", vec![Estimate { mean: totals.effective(), stderr: 0.0 }]),
            ("steps", self.curve(&limits, totals)),
            ("gradient", self.setting().map_or(Vec::new(), slopes)),
        ]);
        findings
    }

    fn surprise(&self, totals: Totals, job: &Job) -> Result<Surprise> {
        let Self { mixture, likelihood, .. } = self;
        let weighed = Some(Weighed { mixture, likelihood, effective: totals.effective() });
        let found = self.scenario.surprise(totals.estimate(MAIN), totals.samples, weighed, job)?;
        let distance =
            if found.distance > 0.0 { found.distance.max(self.proposal.distance) } else { 0.0 };
        // Where trials were not needed, a weight can be as much as 1.
        let [_, squares, cubes] = totals.rows[WEIGHTS];
        let heaviest = self.proposal.heaviest.max(1.0) * squares / cubes;
        let heavier = heaviest.clamp(1.0, totals.effective().max(1.0)) - 1.0;
        Ok(Surprise { distance, hanging: found.hanging.max(distance), heavier, ..found })
    }

    fn shortfall(&self, totals: Totals) -> Option<(f64, String)> {
        let has_evidence = !self.scenario.simulator.query.evidence.is_empty();
        shortfall(totals, self.proposal.least_mean, || self.least_chance).filter(|_| has_evidence)
    }
}

/// The chance of one way to reach every active vertex, or nothing if the evidence is impossible.
pub fn least_chance(scenario: Scenario, job: &Job) -> Result<Option<f64>> {
    let Simulator { sampler, query, .. } = scenario.simulator;
    let Evidence { active, inactive } = &query.evidence;
    if query.evidence.is_empty() {
        return Ok(Some(1.0));
    }
    if scenario.start == Start::Seeds {
        return witness(sampler, query, scenario.deadline, job);
    }
    // Of one unknown source, the chance is at least that for any one suspect.
    let mut found = match active.is_empty() || scenario.deadline != NEVER {
        true => Vec::from_iter(sampler.graph().vertices()),
        false => suspects(sampler.graph(), query, sampler.model, job)?,
    };
    found.retain(|v| inactive.binary_search(v).is_err());
    found.retain(|&v| scenario.start != Start::Active || query.worth(v) > 0.0);
    found.sort_by_key(|v| active.binary_search(v).is_err());
    for (tries, v) in found.into_iter().enumerate() {
        let own = Query { seeds: Seeds::one(v.index()), ..query.clone() };
        if let Some(chance) = witness(sampler, &own, scenario.deadline, job)? {
            let prior = if scenario.start == Start::Unknown { query.seeds.chance(v) } else { 1.0 };
            return Ok(Some(chance * prior));
        }
        if tries == MOST_SUSPECTS {
            return Ok(Some(f64::MIN_POSITIVE));
        }
    }
    Ok(None)
}

/// If samples given evidence are too few for an estimate: how many might do, and why. Their mean
/// weight should be at least `least_mean`, and one fits with at least the `least_chance`.
pub fn shortfall(
    totals: Totals,
    least_mean: f64,
    least_chance: impl FnOnce() -> f64,
) -> Option<(f64, String)> {
    let effective = totals.effective();
    let samples = totals.samples as f64;
    if effective >= FEWEST_EFFECTIVE - 1e-9 {
        let Estimate { mean, stderr } = totals.mean_weight();
        let why = format!(
            "given the observations, the {samples} samples have missed cascades that trials \
                 showed to be likely; about {} samples would do",
            rounded_up(10.0 * samples)
        );
        return (mean + 4.0 * stderr < least_mean).then_some((10.0 * samples, why));
    }
    let needed = 2.0 * FEWEST_EFFECTIVE * samples / (effective - effective.sqrt()).max(0.5);
    let surely = needed.max(2.0 * FEWEST_EFFECTIVE / least_chance());
    let why = if effective > 0.0 {
        // The few that count may be a lucky few. This is a lower limit on a Poisson mean, after
        // Wilson and Hilferty (1931).
        let root = 1.0 - 1.0 / (9.0 * effective) - 2.0 / (3.0 * effective.sqrt());
        let unlucky = 1.5 * FEWEST_EFFECTIVE * samples / (effective * root.powi(3));
        format!(
            "given the observations, the {samples} samples are worth only {effective:.0}, and an \
                 estimate takes {FEWEST_EFFECTIVE}; about {} samples would do",
            rounded_up(unlucky.clamp(needed, surely))
        )
    } else {
        format!(
            "none of the {samples} samples fits the observations; about {} samples would do, \
                 and perhaps as few as {}",
            rounded_up(surely),
            rounded_up(needed / 4.0)
        )
    };
    Some((needed, why))
}

/// A count with two digits.
fn rounded_up(count: f64) -> String {
    let place = 10f64.powf(count.log10().floor() - 1.0);
    if count < 1e12 {
        format!("{:.0}", (count / place).ceil() * place)
    } else {
        format!("{count:.1e}")
    }
}
