//! Estimates from random live-edge graphs, called *worlds*.
//!
//! Every draw belongs to a numbered world or piece of work, and results are folded in order. So an
//! estimate depends on its entropy, and not on the threads.
//!
//! `simulate` runs plain cascades as fast as it can. Everything else is a [`Measure`], which a
//! [`Survey`] sums: `trace` follows a cascade, `likelihood` weighs it by the evidence, and `hanging`,
//! `repairs` and `slopes` find what each arc and vertex means to it.
//!
//! Two things keep an error honest. `surprise` allows for a cascade that is too rare to be among
//! the samples. And where the evidence gives rare cascades nearly all the weight, a `pilot` finds a
//! `mixture` of ways to draw them, each of which holds some vertices back from the `growth`.
//!
//! Vertices may fail. Under linear threshold a vertex's chance of being open is *folded* into the
//! weights of the arcs into it, which is exact. Under independent cascade it is a *gate*: one more
//! draw, which those arcs share.

mod balance;
mod block;
mod cascade;
mod derivatives;
pub(crate) mod fetch;
mod findings;
mod flood;
mod growth;
pub(crate) mod hanging;
mod influence;
mod likelihood;
mod mixture;
mod moments;
mod outbreaks;
pub(crate) mod parents;
mod pilot;
mod repairs;
pub(crate) mod reverse;
mod scenario;
mod sieve;
mod simulate;
mod slopes;
pub(crate) mod snapshots;
mod sources;
mod stopping;
pub(crate) mod sums;
mod surprise;
mod survey;
pub(crate) mod trace;
mod world;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use influence::Influences;
pub use mixture::Proposal;
pub use moments::Moments;
pub use outbreaks::Outbreaks;
pub use scenario::{Scenario, Start};
pub use simulate::{Kernel, Round, Simulator};
pub use sources::Sources;
pub use stopping::{Accuracy, StoppingRule};
pub use sums::{Entry, Estimate, Table, Totals};
pub use surprise::Surprise;
pub use survey::{Findings, Measure, Survey, Worker};
pub(crate) use world::Link;
pub use world::World;

use crate::graph::{Adjacency, Digraph, Vertex};
use crate::process::{Model, Query, Seeds};
use crate::runtime::Job;
use crate::{Error, Result};

/// The bytes for each vertex and arc that a simulation takes beside what its job counts.
pub const SCRATCH: usize = 90;
/// The same for a [`Survey`].
pub const SURVEY_SCRATCH: usize = 170;

/// A network with its probabilities and model, laid out for sampling on first use.
pub struct Sampler {
    graph: Arc<Digraph>,
    p: Vec<f64>,
    failures: Option<Failures>,
    model: Model,
    links: OnceLock<Adjacency<Link>>,
    spans: OnceLock<Vec<u32>>,
    parents: OnceLock<parents::Parents>,
    /// Held while a layout is made, so that threads do not each make one.
    making: Mutex<()>,
}

/// What is kept if some vertex may be closed.
struct Failures {
    vertex_p: Vec<f64>,
    passing: Vec<f64>,
}

impl Sampler {
    /// Under linear threshold, the weights into each vertex must sum to at most 1.
    pub fn new(graph: Arc<Digraph>, p: Vec<f64>, model: Model) -> Result<Self> {
        if p.len() != graph.arc_count() {
            return Err(Error::Input("there must be one probability for each arc".into()));
        }
        let (links, spans, parents, making) = Default::default();
        Ok(Self { graph, p, failures: None, model, links, spans, parents, making })
    }

    /// The same network, in which each vertex is open with its chance in `vertex_p`, if given.
    pub fn with_vertex_p(self, vertex_p: Option<&[f64]>) -> Result<Self> {
        if vertex_p.is_some_and(|chances| chances.len() != self.graph.vertex_count()) {
            return Err(Error::Input("there must be one vertex_p for each vertex".into()));
        }
        let query = Query { vertex_p, ..Query::new(Seeds::new([], 0)?, &self.p) };
        let failing = vertex_p.filter(|chances| chances.iter().any(|&chance| chance < 1.0));
        let failures = failing.map(|chances| Failures {
            vertex_p: chances.to_vec(),
            passing: query.passing(&self.graph, 0).into_owned(),
        });
        Ok(Self { failures, ..Self::new(self.graph, self.p, self.model)? })
    }

    /// The topology.
    pub fn graph(&self) -> &Digraph {
        &self.graph
    }

    /// The probability or weight of each arc.
    pub fn p(&self) -> &[f64] {
        &self.p
    }

    /// For each arc, the chance that it is live and its head is open.
    pub(crate) fn passing(&self) -> &[f64] {
        self.failures.as_ref().map_or(&self.p, |failures| &failures.passing)
    }

    /// The chance of each arc's own draw.
    fn drawn(&self) -> &[f64] {
        if self.model == Model::Threshold { self.passing() } else { &self.p }
    }

    /// Each vertex's chance of being open, if that is a draw of its own.
    fn gates(&self) -> Option<&[f64]> {
        let failures = self.failures.as_ref().filter(|_| self.model == Model::Cascade);
        failures.map(|failures| &*failures.vertex_p)
    }

    /// The chance that the gate of `v` is open, or 1 if it has none.
    #[inline(always)]
    fn gate(&self, v: Vertex) -> f64 {
        self.gates().map_or(1.0, |gates| gates[v.index()])
    }

    /// Each vertex's chance of being open, if it is folded into the weights. A derivative by a folded weight, times this for
    /// its head, is that by the weight itself.
    pub(crate) fn folded(&self) -> Option<&[f64]> {
        let failures = self.failures.as_ref().filter(|_| self.model == Model::Threshold);
        failures.map(|failures| &*failures.vertex_p)
    }

    /// How live arcs are drawn.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The arcs that can be live, by tail.
    pub(crate) fn links(&self, job: &Job) -> Result<&Adjacency<Link>> {
        self.kept(&self.links, || world::links(self, job))
    }

    /// World number `index` among those that `entropy` decides.
    pub(crate) fn world(&self, entropy: u64, index: usize) -> World {
        World::new(self, entropy, index)
    }

    pub(crate) fn parents(&self, job: &Job) -> Result<&parents::Parents> {
        self.kept(&self.parents, || parents::Parents::new(self, job))
    }

    /// What `cell` holds, which is made now if need be. If that fails, the cell stays empty.
    fn kept<'c, T>(
        &self,
        cell: &'c OnceLock<T>,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<&'c T> {
        let _turn = cell
            .get()
            .is_none()
            .then(|| self.making.lock().unwrap_or_else(PoisonError::into_inner));
        match cell.get() {
            Some(held) => Ok(held),
            None => make().map(|made| cell.get_or_init(|| made)),
        }
    }
}
