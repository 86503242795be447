//! Finds out, from trial cascades, how to draw those that fit the inactive vertices.
//!
//! If it is unlikely that those vertices escape, a few rare cascades carry nearly all the weight:
//! those that stopped early, or at a narrow place. Plain samples never meet them, and look sound
//! without them. So trials hold vertices back in many ways: at random, and along the cheapest
//! [`cuts`]. Each round then adds ways around the trials that weigh most, and ways that are
//! [fitted](fitting) to all of them, as in the incremental mixtures of Raftery and Bao (2010).
//!
//! The trials have worlds of their own, so whatever they choose, the samples stay unbiased.

mod around;
mod cuts;
mod fitting;
mod pool;
mod region;

use self::cuts::LongShot;
use self::pool::Pool;
use self::region::Region;
use super::World;
use super::growth::Growth;
use super::likelihood::{Escapes, Likelihood};
use super::mixture::{Holds, Proposal};
use super::scenario::Scenario;
use super::surprise::share_of;
use crate::Result;
use crate::runtime::Job;

/// No weight is above 1. If their mean is at least this, no rare cascade can weigh much.
const ENOUGH_WEIGHT: f64 = 0.1;
/// The plain trials: at least, if the steps allow, and in search of some that fit.
const PLAIN_TRIALS: [usize; 3] = [8, 64, 4096];
/// The steps of all trials are half those of the samples, but within these.
const STEPS: [f64; 2] = [4e6, 1e8];
/// The trials of each way, at least and at most.
const TRIALS: [usize; 2] = [4, 32];
/// A round with many ways has fewer trials of each, and about this many in all.
const ROUND_TRIALS: usize = 1024;
const ROUNDS: [usize; 2] = [3, 12];
/// The rounds may end once no trial has more than this share of the weight.
const SETTLED: f64 = 0.015;
/// So many long shots take this share of the samples, if each has at least this share of the weight.
const MOST_LONG_SHOTS: usize = 3;
const LONG_SHOTS_SHARE: f64 = 0.4;
const LEAST_LONG_SHOT: f64 = 0.002;

/// Says how many times a cascade counts, apart from the chance that inactive vertices escape it.
pub type Fit<'f> = &'f mut dyn FnMut(&mut Growth, World) -> Result<f64>;

/// Runs the trials.
struct Pilot<'p> {
    scenario: Scenario<'p>,
    likelihood: &'p Likelihood<'p>,
    fit: Fit<'p>,
    growth: Growth<'p>,
    escapes: Escapes,
    /// What the plain trials came to.
    region: Region<'p>,
    pool: Pool<'p>,
    steps: usize,
    job: &'p Job,
}

/// What it costs a sample to hold vertices back.
#[derive(Clone, Copy, PartialEq)]
pub enum Holding {
    Cheap,
    /// Samples stay plain wherever that is safe.
    Dear,
    /// They stay plain, and the trials only show what they may miss.
    Barred,
}

/// The proposal for about so many `samples`.
pub fn propose<'p>(
    scenario: Scenario<'p>,
    likelihood: &'p Likelihood<'p>,
    fit: Fit<'p>,
    (samples, holding): (usize, Holding),
    job: &'p Job,
) -> Result<Proposal> {
    if likelihood.least_log() >= ENOUGH_WEIGHT.ln() {
        return Ok(Proposal::default());
    }
    job.begin("finding cascades that fit", ROUNDS[1] as u64);
    let mut pilot = Pilot {
        scenario,
        likelihood,
        fit,
        growth: Growth::new(scenario, job)?,
        escapes: likelihood.escapes(),
        region: Region::new(scenario, job)?,
        pool: Pool::new(scenario.simulator.sampler.graph().vertex_count(), job)?,
        steps: 0,
        job,
    };
    if pilot.plain_trials_suffice()? {
        return Ok(Proposal::default());
    }
    let long_shots = pilot.explore(samples)?;
    let mut proposal = pilot.pool.proposal(samples as f64, holding);
    if proposal.least_mean > 0.0 {
        take_long_shots(&mut proposal, long_shots, likelihood.log_unit(), samples as f64, holding);
    }
    Ok(proposal)
}

impl Pilot<'_> {
    /// Runs a trial in one way of the pool's latest, and gives its chance of escaping if it fits.
    fn trial(&mut self, way: usize) -> Result<Option<f64>> {
        let world = self.scenario.simulator.world(self.pool.trials(), true);
        self.steps += 10 + self.pool.latest().run(way, &mut self.growth, world)?;
        let log = self.likelihood.log_weight(&self.growth.trace, &mut self.escapes);
        let fit = (self.fit)(&mut self.growth, world)?;
        let payoff = self.growth.trace.payoff(self.scenario.simulator.query);
        self.pool.add(way, &self.growth.course, log + fit.ln(), payoff)?;
        let fits = fit > 0.0 && self.likelihood.has_every_active(&self.growth.trace);
        Ok(fits.then(|| log.exp()))
    }

    fn plain_trials_suffice(&mut self) -> Result<bool> {
        self.pool.begin(vec![Holds::default()], true)?;
        let mut fitting = 0;
        let mut sum = 0.0;
        for done in 0..PLAIN_TRIALS[2] {
            let is_late = self.steps as f64 > STEPS[0] / 4.0;
            if done >= PLAIN_TRIALS[0] && is_late || done >= PLAIN_TRIALS[1] && fitting >= 16 {
                break;
            }
            if let Some(weight) = self.trial(0)? {
                fitting += 1;
                sum += weight;
            }
            self.region.extend(&self.growth);
        }
        Ok(sum >= 3.0 && sum >= ENOUGH_WEIGHT * f64::from(fitting))
    }

    /// Tries each of some new `ways`. Those that are `broad` stay in the proposal as a defence.
    fn try_all(&mut self, ways: Vec<Holds>, broad: bool, each: usize) -> Result<()> {
        let count = self.pool.begin(ways, broad)?;
        let each = each.min((ROUND_TRIALS / count.max(1)).max(2 * TRIALS[0]));
        for way in 0..count {
            (0..each).try_for_each(|_| self.trial(way).map(drop))?;
        }
        Ok(())
    }

    fn explore(&mut self, samples: usize) -> Result<Vec<LongShot>> {
        let cost = self.steps as f64 / self.pool.trials() as f64;
        let budget = (samples as f64 * cost / 2.0).clamp(STEPS[0], STEPS[1]);
        let each = ((budget / cost / 60.0) as usize).clamp(TRIALS[0], TRIALS[1]);
        self.try_all(at_random(self.region.len()), true, each)?;

        let mut long_shots = Vec::new();
        let mut centres = Vec::new();
        for round in 0..ROUNDS[1] {
            let weights = self.pool.weights();
            let heaviest = pool::largest(&weights, 8);
            let is_settled = heaviest.first().is_none_or(|&at| weights[at] < SETTLED);
            if round >= ROUNDS[0] && is_settled || round >= 1 && self.steps as f64 > budget {
                break;
            }
            let mut ways = self.pool.fitted(&weights);
            if round == 0 {
                let at_cuts;
                (at_cuts, long_shots) = cuts::ways(&self.region, budget as usize)?;
                ways.extend(at_cuts);
            }
            let fresh = Vec::from_iter(heaviest.into_iter().filter(|at| !centres.contains(at)));
            for at in fresh.into_iter().take(2) {
                ways.push(around::around_course(self.scenario, self.pool.course(at)));
                centres.push(at);
            }
            self.try_all(ways, false, each)?;
            self.job.advance(1)?;
        }
        Ok(long_shots)
    }
}

/// Gives a share of the samples to the `long_shots` that matter, and allows for missing them.
fn take_long_shots(
    proposal: &mut Proposal,
    mut long_shots: Vec<LongShot>,
    log_unit: f64,
    samples: f64,
    holding: Holding,
) {
    let unit = log_unit + proposal.unit;
    let weight = |own: &LongShot| (own.log_chance - unit).exp().min(1e100);
    long_shots.retain(|own| weight(own) > LEAST_LONG_SHOT);
    long_shots.sort_by(|a, b| b.log_chance.total_cmp(&a.log_chance));
    long_shots.truncate(MOST_LONG_SHOTS);
    let Some(best) = long_shots.first() else { return };
    proposal.least_mean = proposal.least_mean.max(0.9 * weight(best));
    let share = LONG_SHOTS_SHARE / long_shots.len() as f64;
    for own in &long_shots {
        let hit = share * own.hit;
        proposal.heaviest = proposal.heaviest.max(weight(own) / hit * share_of(hit, samples, 0.0));
    }
    if holding != Holding::Barred {
        if proposal.ways.is_empty() {
            proposal.ways.push((1.0, Holds::default()));
        }
        proposal.ways.iter_mut().for_each(|way| way.0 *= 1.0 - LONG_SHOTS_SHARE);
        proposal.ways.extend(long_shots.into_iter().map(|own| (share, own.holds)));
    }
}

/// Ways that hold all vertices alike: from nearly all of them, to about one among so `many`.
fn at_random(many: usize) -> Vec<Holds> {
    let rare = std::iter::successors(Some(0.3), |chance| Some(chance / 3.0));
    let rare = rare.take_while(|chance| chance * many as f64 > 0.5).take(5);
    let chances = [0.98, 0.85, 0.6].into_iter().chain(rare);
    chances.map(|usual| Holds { usual, listed: Vec::new() }).collect()
}
