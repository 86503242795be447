//! A live-edge graph that is never stored: whether an arc is live is computed when it is asked.
//!
//! An arc is live if a 32-bit draw falls in its interval. Under independent cascade each arc has a
//! draw of its own. Under linear threshold the arcs into a vertex share one, and have disjoint
//! intervals. Probabilities are thus rounded to multiples of 2⁻³².
//!
//! Where vertices have gates, an arc counts as live only if its head is open too.

use super::Sampler;
use crate::Result;
use crate::graph::{Adjacency, ArcId, Vertex};
use crate::process::{Model, Seeds};
use crate::runtime::Job;

/// How many different draws there are.
pub const DRAWS: u64 = 1 << 32;

/// An arc that is live for the draws `first..=first + span`.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub head: Vertex,
    pub arc: ArcId,
    /// Under independent cascade every interval starts at 0, so this holds the head's [`Gate`].
    first: u32,
    pub(super) span: u32,
}

/// The number of draws for which a vertex is closed. The greatest stands for all of them.
#[derive(Debug, Clone, Copy)]
struct Gate(u32);

impl Gate {
    #[inline(always)]
    fn new(open: f64) -> Self {
        Self((DRAWS - draws(open)).min(DRAWS - 1) as u32)
    }
}

/// The number of draws that make up `chance`.
pub fn draws(chance: f64) -> u64 {
    ((chance * DRAWS as f64 + 0.5) as u64).min(DRAWS)
}

pub fn links(sampler: &Sampler, job: &Job) -> Result<Adjacency<Link>> {
    let (graph, p, model) = (sampler.graph(), sampler.drawn(), sampler.model);
    let mut sums = vec![0.0; graph.vertex_count()];
    let interval = |(arc, _, head): (ArcId, Vertex, Vertex)| {
        let (mut before, weight) = (0.0, p[arc.index()]);
        if model == Model::Threshold {
            before = sums[head.index()];
            sums[head.index()] += weight;
        }
        let (first, end) = (draws(before), draws(before + weight));
        // No interval that starts at 1 spans every draw, so that can stand for none.
        if end > first { (first as u32, (end - first - 1) as u32) } else { (1, u32::MAX) }
    };
    let intervals: Vec<_> = job.gather(graph.arcs().map(interval))?;
    let possible = graph.arcs().zip(&intervals).filter(|(_, found)| **found != (1, u32::MAX));
    // Links into a vertex that is never open stay, since its derivative needs them.
    let gates = sampler.gates();
    let by_tail = possible.map(|((arc, tail, head), &(first, span))| {
        let first = gates.map_or(first, |gates| Gate::new(gates[head.index()]).0);
        (tail, Link { head, arc, first, span })
    });
    Adjacency::gather(graph.vertex_count(), by_tail, job)
}

/// One random outcome for every arc and every seed.
#[derive(Debug, Clone, Copy)]
pub struct World {
    start: u64,
    keys: Keys,
}

/// Whose draws decide whether an arc is live.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Keys {
    Arc,
    Head,
    /// Its own, and its head's gate.
    Both,
}

/// What a draw is for, apart from the network's own chances.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// Which way of a mixture to take.
    Way = 4,
    /// Whether a vertex is held back.
    Hold,
    /// How it escaped.
    Redraw,
    /// Whether an arc enters a vertex that has been held.
    Enter,
    /// How dear a path through it is to seem.
    Spine,
}

/// Output number `index` of the SplitMix64 generator that starts from `start`.
#[inline(always)]
fn split_mix(start: u64, index: u64) -> u64 {
    let word = start.wrapping_add(index.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl World {
    pub(super) fn new(sampler: &Sampler, entropy: u64, index: usize) -> Self {
        let start = split_mix(split_mix(entropy, 1), index as u64);
        let keys = match sampler.model {
            Model::Threshold => Keys::Head,
            Model::Cascade if sampler.gates().is_some() => Keys::Both,
            Model::Cascade => Keys::Arc,
        };
        Self { start, keys }
    }

    #[inline(always)]
    fn draw(self, key: u64) -> u32 {
        (split_mix(self.start, key) >> 32) as u32
    }

    #[inline(always)]
    pub(crate) fn has(self, link: &Link) -> bool {
        if self.has_gates() {
            return self.tries(link) & self.opens(link.head, Gate(link.first));
        }
        let key = if self.keys == Keys::Head { link.head.0 } else { link.arc.0 };
        self.draw(key.into()).wrapping_sub(link.first) <= link.span
    }

    #[inline(always)]
    pub(super) fn has_gates(self) -> bool {
        self.keys == Keys::Both
    }

    /// A bit for each of up to 64 `links`, which is set if it is live.
    #[inline(always)]
    pub(super) fn live(self, links: &[Link]) -> u64 {
        self.settled(
            #[inline(always)]
            |world| links.iter().rfold(0, |live, link| live << 1 | u64::from(world.has(link))),
        )
    }

    /// Compiles `work` once for each kind of world, so that its loops have no choice left in them.
    #[inline(always)]
    pub(super) fn settled<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self.keys {
            Keys::Arc => work(Self { keys: Keys::Arc, ..self }),
            Keys::Head => work(Self { keys: Keys::Head, ..self }),
            Keys::Both => work(Self { keys: Keys::Both, ..self }),
        }
    }

    /// Whether `v` is open, or has none of these `gates`.
    #[inline(always)]
    pub(super) fn admits(self, v: Vertex, gates: Option<&[f64]>) -> bool {
        gates.is_none_or(|gates| self.opens(v, Gate::new(gates[v.index()])))
    }

    /// Under independent cascade, whether `link` would be live if its head were open.
    #[inline(always)]
    pub(super) fn tries(self, link: &Link) -> bool {
        self.draw(link.arc.0.into()) <= link.span
    }

    #[inline(always)]
    fn opens(self, v: Vertex, Gate(closed): Gate) -> bool {
        self.draw(3 * DRAWS + u64::from(v.0)).min(u32::MAX - 1) >= closed
    }

    /// The vertices that are seeds in this world.
    pub(crate) fn seeded(self, seeds: &Seeds) -> impl Iterator<Item = Vertex> {
        seeds.chances().filter(move |&(v, chance)| self.seeds(v, chance)).map(|(v, _)| v)
    }

    /// One more draw: a whole number under `count`.
    pub(crate) fn below(self, count: usize) -> usize {
        ((u128::from(split_mix(self.start, 2 * DRAWS)) * count as u128) >> 64) as usize
    }

    /// One more draw for each `purpose` and vertex: a number from 0 to under 1.
    #[inline(always)]
    pub(super) fn uniform(self, purpose: Purpose, v: Vertex) -> f64 {
        let word = split_mix(self.start, purpose as u64 * DRAWS + u64::from(v.0));
        (word >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A world whose draws are for one `step` of a cascade in this one.
    #[inline(always)]
    pub(super) fn at(self, step: u32) -> Self {
        Self { start: self.start ^ split_mix(0, step.into()), ..self }
    }

    /// Whether `v` is a seed in this world, given its `chance` of being one.
    pub fn seeds(self, v: Vertex, chance: f64) -> bool {
        chance == 1.0 || u64::from(self.draw(DRAWS + u64::from(v.0))) < draws(chance)
    }
}
