//! How well a cascade fits the evidence.
//!
//! A cascade runs without the vertices that were seen inactive, and weighs the chance that they all
//! escaped it. So they cost no rejection. One that misses an active vertex weighs nothing.

use super::Sampler;
use super::hanging::Load;
use super::scenario::Scenario;
use super::trace::{BARRED, Member, NEVER, ROOT, Trace};
use crate::Result;
use crate::graph::{Adjacency, ArcId, Vertex};
use crate::process::{Facts, Leftover, Model, Query};
use crate::runtime::Job;

pub struct Likelihood<'l> {
    pub(super) sampler: &'l Sampler,
    query: &'l Query<'l>,
    /// For each tail, its arcs to inactive vertices.
    exposures: Adjacency<Exposure>,
    /// The logarithm of the unit of weight. It keeps weights near 1, however many vertices escape.
    unit: f64,
}

#[derive(Clone, Copy)]
struct Exposure {
    /// The place of its head among the inactive vertices.
    slot: u32,
    arc: ArcId,
    /// The chance that it is dead.
    dead: Product,
}

/// A product of chances: its factors of 0, and the logarithm of the others.
#[derive(Clone, Copy, Default)]
struct Product {
    zeros: u32,
    log: f64,
}

impl Product {
    fn from_log(log: f64) -> Self {
        if log > f64::NEG_INFINITY { Self { zeros: 0, log } } else { Self { zeros: 1, log: 0.0 } }
    }

    fn times(self, other: Self) -> Self {
        Self { zeros: self.zeros + other.zeros, log: self.log + other.log }
    }

    fn without(self, factor: Self) -> Self {
        Self { zeros: self.zeros - factor.zeros, log: self.log - factor.log }
    }

    fn whole_log(self) -> f64 {
        if self.zeros > 0 { f64::NEG_INFINITY } else { self.log }
    }

    /// The chance of escaping, for a vertex that is `open` only by chance and is missed with this.
    fn or_closed(self, open: f64) -> Self {
        match open {
            1.0 => self,
            _ => Self::from_log((1.0 - open + open * self.whole_log().exp()).ln()),
        }
    }
}

/// One thread's memory: how the inactive vertices fared in the last cascade.
pub struct Escapes {
    /// For each that it has arcs to, the chance that none is live, and what their weights leave.
    missed: Vec<Option<(Product, Leftover)>>,
    touched: Vec<u32>,
    /// The chance that all escape.
    all: Product,
}

impl<'l> Likelihood<'l> {
    /// The unit of weight is the most that a cascade can have, times exp(`shift`).
    pub fn new(scenario: Scenario<'l>, shift: f64) -> Self {
        let sampler = scenario.simulator.sampler;
        let query = scenario.simulator.query;
        let graph = sampler.graph();
        let arcs = query.evidence.inactive.iter().zip(0..).flat_map(|(&v, slot)| {
            graph.incoming().of(v).iter().map(move |&(tail, arc)| {
                let dead = Product::from_log((-sampler.drawn()[arc.index()]).ln_1p());
                (tail, Exposure { slot, arc, dead })
            })
        });
        let exposures = Adjacency::new(graph.vertex_count(), arcs);
        let mut likelihood = Self { sampler, query, exposures, unit: 0.0 };
        // These have exposed their neighbours in every cascade that fits.
        let mut certain = scenario.certain_starts();
        certain.extend(query.evidence.active.iter().filter(|_| scenario.deadline == NEVER));
        certain.retain(|_| scenario.deadline > 0);
        certain.sort_unstable();
        certain.dedup();
        let mut escapes = likelihood.escapes();
        likelihood.expose(certain.into_iter(), &mut escapes);
        likelihood.unit = escapes.all.log + shift;
        likelihood
    }

    pub fn escapes(&self) -> Escapes {
        let missed = vec![None; self.query.evidence.inactive.len()];
        Escapes { missed, touched: Vec::new(), all: Product::default() }
    }

    /// The logarithm of what a weight of 1 stands for.
    pub fn log_unit(&self) -> f64 {
        self.unit
    }

    /// The logarithm of the least weight that a cascade which fits can have.
    pub fn least_log(&self) -> f64 {
        let mut escapes = self.escapes();
        self.expose(self.sampler.graph().vertices(), &mut escapes);
        escapes.all.whole_log() - self.unit
    }

    /// About the factor by which a cascade's weight falls if it has these `members` too.
    pub fn spared(&self, members: &[Member]) -> f64 {
        let exposures = members.iter().flat_map(|member| self.exposures.of(member.vertex));
        exposures.map(|own| 1.0 - self.sampler.passing()[own.arc.index()]).product()
    }

    /// The chance that the gate of an inactive vertex is open, or 1 if it has none.
    fn gate(&self, slot: u32) -> f64 {
        self.sampler.gate(self.query.evidence.inactive[slot as usize])
    }

    fn expose(&self, tails: impl Iterator<Item = Vertex>, escapes: &mut Escapes) {
        let Escapes { missed, touched, all } = escapes;
        touched.drain(..).for_each(|slot| missed[slot as usize] = None);
        for &Exposure { slot, arc, dead } in tails.flat_map(|tail| self.exposures.of(tail)) {
            let (product, leftover) = missed[slot as usize].get_or_insert_with(|| {
                touched.push(slot);
                (Product::default(), Leftover::WHOLE)
            });
            match self.sampler.model {
                Model::Cascade => *product = product.times(dead),
                Model::Threshold => *leftover = leftover.less(self.sampler.drawn()[arc.index()]),
            }
        }
        *all = Product::default();
        for &slot in touched.iter() {
            let Some((product, leftover)) = &mut missed[slot as usize] else { continue };
            if self.sampler.model == Model::Threshold {
                *product = Product::from_log(leftover.value().ln());
            }
            *all = all.times(product.or_closed(self.gate(slot)));
        }
    }

    pub fn has_every_active(&self, trace: &Trace) -> bool {
        self.query.evidence.active.iter().all(|&v| !matches!(trace.place(v), ROOT | BARRED))
    }

    /// The logarithm of the weight of a cascade.
    pub fn log_weight(&self, trace: &Trace, escapes: &mut Escapes) -> f64 {
        if !self.has_every_active(trace) {
            return f64::NEG_INFINITY;
        }
        if !self.query.evidence.inactive.is_empty() {
            self.expose(trace.spreaders().iter().map(|member| member.vertex), escapes);
        }
        escapes.all.whole_log() - self.unit
    }

    /// The derivative of the last cascade's weight, times exp(`offset`), by each arc into an
    /// inactive vertex, or `by_vertex`, by each such vertex's chance of being open.
    pub fn slopes(
        &self,
        (trace, escapes): (&Trace, &Escapes),
        offset: f64,
        by_vertex: bool,
        mut found: impl FnMut(usize, f64),
    ) {
        if !self.has_every_active(trace) || self.query.evidence.inactive.is_empty() {
            return;
        }
        let missed =
            |slot: u32| escapes.missed[slot as usize].map_or_else(<_>::default, |own| own.0);
        let others = |slot: u32| escapes.all.without(missed(slot).or_closed(self.gate(slot)));
        let weight = |product: Product| (product.whole_log() - self.unit + offset).exp();
        if by_vertex {
            return escapes.touched.iter().for_each(|&slot| {
                let v = self.query.evidence.inactive[slot as usize];
                found(v.index(), weight(others(slot)) * missed(slot).whole_log().exp_m1());
            });
        }
        let exposures = trace.spreaders().iter().flat_map(|tail| self.exposures.of(tail.vertex));
        for &Exposure { slot, arc, dead } in exposures {
            let rest = match self.sampler.model {
                Model::Threshold => others(slot),
                Model::Cascade => others(slot).times(missed(slot).without(dead)),
            };
            found(arc.index(), -weight(rest) * self.gate(slot));
        }
    }

    /// Whether a weight follows from sums over the vertices reached, which are their `load`s.
    pub fn adds_up(&self) -> bool {
        let mut slots = 0..self.query.evidence.inactive.len() as u32;
        slots.all(|slot| self.sampler.model == Model::Cascade && self.gate(slot) == 1.0)
    }

    /// Its payoff, its part in the logarithm of the weight, its factors of 0, and if it is active, 1.
    pub fn load(&self, v: Vertex) -> Load<4> {
        let dead = self.exposures.of(v).iter().map(|own| own.dead);
        let Product { zeros, log } = dead.fold(Product::default(), Product::times);
        let active = self.query.evidence.active.binary_search(&v).is_ok();
        [self.query.worth(v), log, zeros.into(), active.into()]
    }

    /// The logarithm of the weight of the cascade with this load, unless it misses an active vertex.
    #[inline(always)]
    pub fn log_of(&self, [_, log, zeros, active]: Load<4>) -> Option<f64> {
        let fits = active == self.query.evidence.active.len() as f64;
        fits.then_some(if zeros == 0.0 { log - self.unit } else { f64::NEG_INFINITY })
    }

    /// That weight itself.
    #[inline(always)]
    pub fn weight_of(&self, load: Load<4>) -> f64 {
        self.log_of(load).map_or(0.0, f64::exp)
    }
}

/// The chance of one set of paths that reaches every active vertex in time. It is `None` if the
/// evidence is impossible. Under linear threshold a rare kind of that goes unseen, and shows as
/// samples that all weigh nothing.
pub fn witness(sampler: &Sampler, query: &Query, deadline: u32, job: &Job) -> Result<Option<f64>> {
    let (graph, p, evidence) = (sampler.graph(), sampler.passing(), &query.evidence);
    // The seeds' reach over the arcs that `may` be live, one step at a time.
    let search = |seeds: Vec<Vertex>, barred: &[Vertex], may: &dyn Fn(f64) -> bool| {
        let mut trace = Trace::new(sampler.links(job)?, barred, deadline, job)?;
        trace.search(graph, &seeds, |arc| may(p[arc.index()]));
        Ok::<_, crate::Error>(trace)
    };
    let sure = search(query.seeds.pattern().certain, &[], &|p| p == 1.0)?;
    let forced = |&v: &Vertex| {
        let is_sure = |u: Vertex| match sure.place(u) {
            ROOT => deadline == NEVER && evidence.active.binary_search(&u).is_ok(),
            place => sure.members[place as usize].step < deadline,
        };
        let pushes = graph.incoming().of(v).iter().filter(|(u, _)| is_sure(*u));
        let leftover = Leftover::of(pushes.map(|(_, arc)| p[arc.index()]));
        sure.place(v) != ROOT || sampler.model == Model::Threshold && leftover.is_nothing()
    };
    if evidence.inactive.iter().any(forced)
        || deadline == NEVER && Facts::new(graph, query, 0).is_none()
    {
        return Ok(None);
    }
    drop(sure);
    let mut paths = search(query.seeds.vertices().collect(), &evidence.inactive, &|p| p > 0.0)?;
    let mut chance = 1.0;
    for &v in &evidence.active {
        let mut at = paths.place(v);
        if matches!(at, ROOT | BARRED) {
            return Ok(None);
        }
        // A member's step is spent as a mark that its arc has been counted.
        while at != ROOT && std::mem::replace(&mut paths.members[at as usize].step, NEVER) != NEVER
        {
            let member = paths.members[at as usize];
            chance *= if member.parent == ROOT {
                query.seeds.chance(member.vertex)
            } else {
                p[member.arc.index()]
            };
            at = member.parent;
        }
    }
    Ok(Some(chance))
}
