//! Where a simulation's cascades start and when they stop, and what the graph alone says of them.

use super::trace::{BARRED, NEVER};
use super::{Simulator, World};
use crate::graph::Vertex;

/// Where a cascade starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// At the seeds of the query.
    Seeds,
    /// At one vertex, which is as likely to be any. The seeds of the query are all the vertices.
    Unknown,
    /// At the active vertices.
    Active,
}

/// The cascades of a simulation.
#[derive(Clone, Copy)]
pub struct Scenario<'s> {
    /// The network, the query and the source of all draws.
    pub simulator: Simulator<'s>,
    pub(super) start: Start,
    /// The step at which cascades stop.
    pub(super) deadline: u32,
}

impl<'s> Scenario<'s> {
    /// Cascades that stop after so many `steps`, if that is given. The evidence is of that moment.
    pub fn new(simulator: Simulator<'s>, start: Start, steps: Option<usize>) -> Self {
        // No cascade has as many steps as the network has vertices.
        let n = simulator.sampler.graph().vertex_count();
        let deadline = steps.filter(|&steps| steps < n).map_or(NEVER, |steps| steps as u32);
        Self { simulator, start, deadline }
    }

    /// The vertices at which every cascade starts.
    pub(super) fn certain_starts(&self) -> Vec<Vertex> {
        match self.start {
            Start::Active => self.simulator.query.evidence.active.clone(),
            Start::Seeds | Start::Unknown => self.simulator.query.seeds.pattern().certain,
        }
    }

    /// Lists in `starts` those of one world, given that no inactive vertex is among them.
    pub(super) fn draw_starts(&self, world: World, starts: &mut Vec<Vertex>) {
        let Simulator { sampler, query, .. } = self.simulator;
        starts.clear();
        match self.start {
            Start::Seeds => starts.extend(world.seeded(&query.seeds)),
            Start::Active => starts.extend(&query.evidence.active),
            Start::Unknown => {
                let inactive = &query.evidence.inactive;
                let others = sampler.graph().vertex_count() - inactive.len();
                let skip = |at: u32, v: &Vertex| at + u32::from(v.0 <= at);
                let source = inactive.iter().fold(world.below(others) as u32, skip);
                starts.extend((others > 0).then_some(Vertex(source)));
            }
        }
    }

    /// The chance that no cascade starts at an inactive vertex.
    pub(super) fn chance_of_starts(&self) -> f64 {
        let query = self.simulator.query;
        let chances = query.evidence.inactive.iter().map(|&v| query.seeds.chance(v));
        match self.start {
            Start::Unknown => 1.0 - chances.sum::<f64>(),
            Start::Seeds | Start::Active => chances.map(|chance| 1.0 - chance).product(),
        }
    }

    /// For each vertex, the first step at which `starts` reach it over the arcs whose chance `may`
    /// be taken, or [`NEVER`].
    fn steps(&self, mut starts: Vec<Vertex>, may: impl Fn(f64) -> bool) -> Vec<u32> {
        let Simulator { sampler, query, .. } = self.simulator;
        let mut steps = vec![NEVER; sampler.graph().vertex_count()];
        // Any other value keeps the search out.
        let barred = BARRED - 1;
        query.evidence.inactive.iter().for_each(|v| steps[v.index()] = barred);
        starts.retain(|v| steps[v.index()] == NEVER);
        starts.iter().for_each(|v| steps[v.index()] = 0);
        let mut at = 0;
        while let Some(&u) = starts.get(at).filter(|u| steps[u.index()] < self.deadline) {
            at += 1;
            for &(v, arc) in sampler.graph().outgoing().of(u) {
                if steps[v.index()] == NEVER && may(sampler.passing()[arc.index()]) {
                    steps[v.index()] = steps[u.index()] + 1;
                    starts.push(v);
                }
            }
        }
        query.evidence.inactive.iter().for_each(|v| steps[v.index()] = NEVER);
        steps
    }

    /// The payoff, if it is the same in every cascade.
    pub(crate) fn certain_payoff(&self) -> Option<f64> {
        let Extent { least, stake, .. } = self.limits().extent(self.deadline);
        (stake == 0.0).then_some(least)
    }

    /// What the chances of exactly 0 and 1 decide. It takes a search of all that can be reached.
    pub(super) fn limits(&self) -> Limits<'s> {
        let query = self.simulator.query;
        let mut sure = self.steps(self.certain_starts(), |chance| chance == 1.0);
        let active = &query.evidence.active;
        if self.deadline != NEVER {
            active.iter().for_each(|v| sure[v.index()] = sure[v.index()].min(self.deadline));
        } else if !active.is_empty() {
            let last = sure.len() as u32;
            let later = self.steps(active.clone(), |chance| chance == 1.0);
            for (sure, _) in sure.iter_mut().zip(later).filter(|&(_, step)| step != NEVER) {
                *sure = last.min(*sure);
            }
        }
        let possible = self.steps(query.seeds.vertices().collect(), |chance| chance > 0.0);
        Limits { simulator: self.simulator, sure, possible }
    }
}

/// For each vertex, the step by which it is surely reached, and the first at which it can be.
pub struct Limits<'l> {
    simulator: Simulator<'l>,
    pub(super) sure: Vec<u32>,
    pub(super) possible: Vec<u32>,
}

/// No cascade has a payoff outside `least..=most`.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub least: f64,
    pub most: f64,
    /// The most that any one vertex which may or may not be reached is worth, in either sign. It is
    /// 0 just if the payoff is certain.
    pub stake: f64,
}

impl Limits<'_> {
    /// Whether `v` may or may not be reached in the end.
    pub fn is_undecided(&self, v: Vertex) -> bool {
        self.possible[v.index()] != NEVER && self.sure[v.index()] == NEVER
    }

    /// The fewest and the most vertices that a cascade can reach.
    pub fn sizes(&self) -> [usize; 2] {
        [&self.sure, &self.possible].map(|steps| steps.iter().filter(|&&at| at != NEVER).count())
    }

    /// The extent of the payoff by this `step`, which may be [`NEVER`].
    pub fn extent(&self, step: u32) -> Extent {
        let mut extent = Extent::default();
        let by_then = |steps: &[u32], v: Vertex| steps[v.index()] <= step.min(NEVER - 1);
        for v in self.simulator.sampler.graph().vertices().filter(|&v| by_then(&self.possible, v)) {
            let worth = self.simulator.query.worth(v);
            let is_sure = by_then(&self.sure, v);
            extent.least += if is_sure { worth } else { worth.min(0.0) };
            extent.most += if is_sure { worth } else { worth.max(0.0) };
            extent.stake = extent.stake.max(if is_sure { 0.0 } else { worth.abs() });
        }
        extent
    }

    /// The vertices with a payoff that can be reached sooner than they surely are.
    fn untimed(&self) -> impl Iterator<Item = Vertex> {
        let Simulator { sampler, query, .. } = self.simulator;
        let vertices = sampler.graph().vertices().filter(|&v| query.worth(v) != 0.0);
        vertices.filter(|v| self.possible[v.index()] < self.sure[v.index()])
    }

    /// The first step at which the payoff is not certain, or [`NEVER`].
    pub fn first_doubt(&self) -> u32 {
        self.untimed().map(|v| self.possible[v.index()]).min().unwrap_or(NEVER)
    }

    /// The greatest [stake](Extent::stake) at any step.
    pub fn stake_in_time(&self) -> f64 {
        self.untimed().map(|v| self.simulator.query.worth(v).abs()).fold(0.0, f64::max)
    }
}
