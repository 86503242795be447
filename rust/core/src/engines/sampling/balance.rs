//! What each arc and vertex means to a cascade from which vertices were held back.
//!
//! A derivative is a difference between outcomes that differ at one vertex: it is entered, or it
//! escapes. Plain samples count that difference in whichever outcome they meet. A mixture meets
//! outcomes about as often as they weigh, and may never meet one that is common and weighs nothing.
//! So here each outcome counts the difference by its share of the weight of them all.
//!
//! These cascades have no deadline.

use super::growth::{Growth, Missed};
use super::hanging::{Hanging, Hung, Load, plus};
use super::likelihood::{Escapes, Likelihood};
use super::scenario::Scenario;
use super::trace::{NEVER, ROOT, Trace};
use super::{Sampler, World};
use crate::Result;
use crate::graph::{ArcId, Unit, Vertex};
use crate::process::Model;
use crate::runtime::Job;

/// An outcome that misses an active vertex shares as if it weighed this much of the heaviest. So it
/// counts the difference where the outcomes that fit are too rare to be met.
const MISFIT: f64 = 0.01;

/// A world's weight times its payoff, and its weight; or a difference in both.
pub type Pair = [f64; 2];

/// One outcome at a vertex, while the rest of the world stays as it is.
#[derive(Clone, Copy)]
struct Outcome {
    chance: f64,
    payoff: f64,
    /// The logarithm of its weight, unless it misses an active vertex.
    log: Option<f64>,
}

/// The pair of each outcome, as the one that was `met` counts it, if it weighs exp(`offset`) more.
fn shared(outcomes: &[Outcome], met: usize, offset: f64) -> impl Fn(usize) -> Pair {
    let top = outcomes.iter().filter_map(|own| own.log).fold(f64::MIN, f64::max);
    let weight = move |own: &Outcome| own.log.map(|log| (log - top).exp());
    let claim = |own: &Outcome| weight(own).unwrap_or(MISFIT);
    let all: f64 = outcomes.iter().map(|own| own.chance * claim(own)).sum();
    let share = if all > 0.0 { claim(&outcomes[met]) / all } else { 0.0 };
    let scale = (top + offset + share.ln()).exp();
    move |at| {
        let weight = scale * weight(&outcomes[at]).unwrap_or(0.0);
        [weight * outcomes[at].payoff, weight]
    }
}

/// Whether one pass over a cascade serves. If not, it is run again for each vertex that may matter.
pub fn is_linear(scenario: Scenario, unit: Unit) -> bool {
    let sampler = scenario.simulator.sampler;
    let is_plain = sampler.model == Model::Cascade && sampler.gates().is_none();
    is_plain && unit != Unit::Vertex
}

/// A cascade, and the logarithm of the factor that makes up for the vertices that were held.
pub struct Held<'h, 'g> {
    pub growth: &'h mut Growth<'g>,
    pub world: World,
    pub offset: f64,
}

/// Tells `found` of each arc on which something hangs, where that [is linear](is_linear).
pub fn by_hanging(
    hanging: &mut Hanging<4>,
    (likelihood, loads): (&Likelihood, &[Load<4>]),
    Held { growth, world, offset }: Held,
    mut found: impl FnMut(ArcId, Pair),
) -> Result<usize> {
    let trace = &mut growth.trace;
    let load = |v: Vertex| loads[v.index()];
    trace.find_crossings(world);
    let whole = hanging.weigh(trace, &load)?;
    hanging.arcs(trace, world, &load, |arc, Hung { load, reached }| {
        let p = likelihood.sampler.p[arc.index()];
        let other = plus(whole, load, if reached { -1.0 } else { 1.0 });
        let [dead, live] = if reached { [other, whole] } else { [whole, other] };
        let outcomes = [(1.0 - p, dead), (p, live)].map(|(chance, load)| Outcome {
            chance,
            payoff: load[0],
            log: likelihood.log_of(load),
        });
        let pair = shared(&outcomes, usize::from(reached), offset);
        found(arc, plus(pair(1), pair(0), -1.0));
    })
}

/// One thread's memory for running cascades again.
pub struct Reruns<'r> {
    scenario: Scenario<'r>,
    likelihood: &'r Likelihood<'r>,
    other: Trace<'r>,
    escapes: Escapes,
    steps: usize,
}

impl<'r> Reruns<'r> {
    pub fn new(scenario: Scenario<'r>, likelihood: &'r Likelihood, job: &'r Job) -> Result<Self> {
        let inactive = &scenario.simulator.query.evidence.inactive;
        let other = Trace::new(likelihood.sampler.links(job)?, inactive, NEVER, job)?;
        Ok(Self { scenario, likelihood, other, escapes: likelihood.escapes(), steps: 0 })
    }

    /// Runs the cascade with `v` entered from this `tail`, or not at all.
    fn run(&mut self, held: &Held, v: Vertex, tail: Option<Vertex>) -> Result<Outcome> {
        let Held { ref growth, world, .. } = *held;
        self.other.restart(&growth.starts);
        self.steps += self.other.spread(1, tail.map(|tail| (tail, v)), |tail, link| {
            link.head != v && growth.has(world, tail.vertex, link)
        })?;
        let fits = self.likelihood.has_every_active(&self.other);
        let log = fits.then(|| self.likelihood.log_weight(&self.other, &mut self.escapes));
        Ok(Outcome { chance: 0.0, payoff: self.other.payoff(self.scenario.simulator.query), log })
    }

    /// Tells `found` of each item that matters, unless it leads to an inactive vertex.
    pub fn differences(
        &mut self,
        held: Held,
        unit: Unit,
        mut found: impl FnMut(usize, Pair),
    ) -> Result<usize> {
        held.growth.redraw(held.world, &[])?;
        let graph = self.likelihood.sampler.graph();
        let trace = &held.growth.trace;
        let arcs = trace.spreaders().iter().flat_map(|tail| graph.outgoing().of(tail.vertex));
        let outside = arcs.map(|arc| arc.0).filter(|&v| trace.place(v) == ROOT);
        let entered = trace.reached().iter().filter(|member| member.parent != ROOT);
        let mut heads = Vec::from_iter(entered.map(|member| member.vertex).chain(outside));
        heads.sort_unstable();
        heads.dedup();
        for v in heads {
            self.at_vertex(&held, v, unit, &mut found)?;
        }
        Ok(std::mem::take(&mut self.steps))
    }

    /// The outcomes at `v` are that it escapes, and that it is entered.
    fn at_vertex(
        &mut self,
        held: &Held,
        v: Vertex,
        unit: Unit,
        found: &mut impl FnMut(usize, Pair),
    ) -> Result<()> {
        let sampler = self.likelihood.sampler;
        let escaped = self.run(held, v, None)?;
        let arcs = sampler.graph().incoming().of(v).iter().copied();
        let (tails, offers): (Vec<_>, Vec<_>) =
            arcs.filter(|arc| self.other.has_spread(arc.0)).unzip();
        let entered = self.run(held, v, tails.first().copied())?;
        let missed = offers.iter().fold(Missed::new(sampler), |all, &arc| all.and(sampler, arc));
        let chance = missed.escape(sampler, v);
        let outcomes = [Outcome { chance, ..escaped }, Outcome { chance: 1.0 - chance, ..entered }];
        let pair = shared(&outcomes, usize::from(held.growth.trace.place(v) != ROOT), held.offset);
        let difference = plus(pair(1), pair(0), -1.0);
        let mut scaled = |item, slope: f64| found(item, difference.map(|part| slope * part));
        match unit {
            Unit::Vertex => scaled(v.index(), 1.0 - missed.chance()),
            _ => slopes_of_entering(sampler, v, &offers, |arc, slope| {
                scaled(unit.of_arc(arc), slope)
            }),
        }
        Ok(())
    }
}

/// The derivative, by each of the `offers`, of the chance that one of those arcs enters `v`.
fn slopes_of_entering(
    sampler: &Sampler,
    v: Vertex,
    offers: &[ArcId],
    mut found: impl FnMut(ArcId, f64),
) {
    if sampler.model == Model::Threshold {
        return offers.iter().for_each(|&arc| found(arc, 1.0));
    }
    // An arc decides where the gate is open, and the arcs before it and after it are dead.
    let dead = |arc: ArcId| 1.0 - sampler.p[arc.index()];
    let mut after = vec![1.0; offers.len() + 1];
    (0..offers.len()).rev().for_each(|at| after[at] = after[at + 1] * dead(offers[at]));
    let mut before = sampler.gate(v);
    for (&arc, after) in offers.iter().zip(&after[1..]) {
        found(arc, before * after);
        before *= dead(arc);
    }
}
