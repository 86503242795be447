//! Which arcs or vertices to cut, and which arcs to add.
//!
//! Under linear threshold every vertex has at most one parent in a world, so what a source reaches
//! is a tree. `cut` and `add` sample only those trees, for the *susceptibility*: the weighted sum of
//! each source's own spread. `stakes` scores every item under any model and any `starts`, and
//! `curve` measures what was chosen. Where many sources reach the same vertices, they turn to
//! `closure` and `overlap`, which follow all at once. And `unseen` gives the error of a figure on which all samples agree.

mod add;
mod closure;
mod curve;
mod cut;
mod overlap;
mod stakes;
mod starts;
mod tree;
mod unseen;

use std::ops::Range;

pub use add::{Candidate, Sizing, choose_additions, scores};
pub use curve::Curve;
pub use cut::cut;
pub use stakes::{Part, Stakes};
pub use starts::Starts;

use crate::engines::sampling::Sampler;
use crate::graph::Vertex;
use crate::process::Model;
use crate::{Error, Result};

/// The bytes for each vertex and arc that an edit takes beside what its job counts.
pub const SCRATCH: usize = 180;

/// The sources with their weights, and the worlds to follow them in.
pub struct Susceptibility<'s> {
    sampler: &'s Sampler,
    sources: &'s [(Vertex, f64)],
    worlds: usize,
    entropy: u64,
}

/// The heaviest source weighs this much in whole numbers, whose sums do not depend on their order.
const HEAVIEST: f64 = (1u64 << 44) as f64;

impl<'s> Susceptibility<'s> {
    /// The weights of `sources` must be positive.
    pub fn new(
        sampler: &'s Sampler,
        sources: &'s [(Vertex, f64)],
        worlds: usize,
        entropy: u64,
    ) -> Result<Self> {
        let known = |&(v, _): &(Vertex, f64)| v.index() < sampler.graph().vertex_count();
        if sampler.model() != Model::Threshold || !sources.iter().all(known) {
            return Err(Error::Input("edits need linear threshold, and known sources".into()));
        }
        Ok(Self { sampler, sources, worlds, entropy })
    }

    /// The weights as whole numbers, and what 1 in a sum of them adds to the mean over the worlds.
    fn whole_weights(&self) -> (Vec<i128>, f64) {
        let most = self.sources.iter().map(|source| source.1).fold(0.0, f64::max);
        let whole = |&(_, weight): &(Vertex, f64)| (weight / most * HEAVIEST).ceil() as i128;
        (self.sources.iter().map(whole).collect(), most / HEAVIEST / self.worlds as f64)
    }

    /// The number of pieces that `worlds` make, and a function that gives the worlds of each.
    fn pieces(
        &self,
        worlds: Range<usize>,
    ) -> (usize, impl Fn(usize) -> Range<usize> + Sync + Send + use<>) {
        let size = (worlds.len() / 64).min(1024 / self.sources.len().max(1)).max(1);
        let start = move |at: usize| worlds.end.min(worlds.start + at * size);
        (worlds.len().div_ceil(size), move |at| start(at)..start(at + 1))
    }
}
