//! Estimates from random live-edge graphs, called *worlds*.
//!
//! Every draw belongs to a numbered world or piece of work, and results are folded in order. So an
//! estimate depends on its seed, and not on the threads.

mod block;
mod cascade;
mod course;
mod cover;
mod moments;
mod reverse;
mod selection;
mod simulate;
mod world;

use std::sync::{Arc, OnceLock};

pub use course::{Course, Goal};
pub use cover::Limits;
pub use moments::Moments;
pub use selection::{Accuracy, Selection, select_seeds};
pub use simulate::{Kernel, Round, Simulator};
pub use world::{Link, World};

use crate::exact::Model;
use crate::graph::{Adjacency, Digraph};
use crate::runtime::Job;
use crate::{Error, Result};

/// A network with its probabilities and model, laid out for sampling on first use.
pub struct Sampler {
    graph: Arc<Digraph>,
    p: Vec<f64>,
    model: Model,
    links: OnceLock<Adjacency<Link>>,
    spans: OnceLock<Vec<u32>>,
    parents: OnceLock<reverse::Parents>,
}

impl Sampler {
    /// Under linear threshold, the weights into each vertex must sum to at most 1.
    pub fn new(graph: Arc<Digraph>, p: Vec<f64>, model: Model) -> Result<Self> {
        if p.len() != graph.arc_count() {
            return Err(Error::Input("there must be one probability for each arc".into()));
        }
        let (links, spans, parents) = Default::default();
        Ok(Self { graph, p, model, links, spans, parents })
    }

    pub fn graph(&self) -> &Digraph {
        &self.graph
    }

    pub fn p(&self) -> &[f64] {
        &self.p
    }

    pub fn model(&self) -> Model {
        self.model
    }

    /// The arcs that can be live, by tail.
    pub fn links(&self, job: &Job) -> Result<&Adjacency<Link>> {
        kept(&self.links, || world::links(&self.graph, &self.p, self.model, job))
    }

    /// World number `index` of `seed`.
    pub fn world(&self, seed: u64, index: usize) -> World {
        World::new(self.model, seed, index)
    }

    fn parents(&self, job: &Job) -> Result<&reverse::Parents> {
        kept(&self.parents, || reverse::Parents::new(&self.graph, &self.p, self.model, job))
    }
}

/// What `cell` holds, which is made now if need be. If that fails, the cell stays empty.
fn kept<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(held) => Ok(held),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
