//! The stakes of all the sources in one world of a small network, in time that no density changes.
//!
//! Each vertex holds a bit for every vertex that reaches it. Warshall's algorithm fills those in by
//! letting one vertex after another *relay*. With every vertex but u relaying, the bits show all
//! that hangs on u and on the arcs out of it. Each half of the vertices relays while the other is
//! weighed, so all those n closures take n log n relays, and not n².

use std::ops::Range;

use crate::Result;
use crate::engines::sampling::trace::each_live;
use crate::engines::sampling::{Link, Simulator, World};
use crate::graph::{Adjacency, ArcId, Unit, Vertex};
use crate::number::vectorized;
use crate::runtime::{Job, Lease};

const WORD: usize = u64::BITS as usize;
/// The vertices whose sets go through a vector unit together.
const BLOCK: usize = 8;

/// A set of up to 64 × `W` vertices.
#[derive(Clone, Copy, PartialEq)]
struct Set<const W: usize>([u64; W]);

impl<const W: usize> Set<W> {
    const EMPTY: Self = Self([0; W]);

    #[inline(always)]
    fn only(v: usize) -> Self {
        Self(std::array::from_fn(|word| u64::from(word == v / WORD) << (v % WORD)))
    }

    #[inline(always)]
    fn with(self, other: Self, join: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|word| join(self.0[word], other.0[word])))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.with(other, |a, b| a & b)
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        self.with(other, |a, b| a & !b)
    }

    #[inline(always)]
    fn insert(&mut self, v: usize) {
        self.0[v / WORD] |= 1 << (v % WORD);
    }

    #[inline(always)]
    fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize)) {
        for (word, mut bits) in self.0.into_iter().enumerate() {
            while bits != 0 {
                visit(word * WORD + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// For each vertex, the set of those that reach it. A block holds the same word of several sets
/// side by side.
#[derive(Clone)]
struct Reach<const W: usize>(Vec<[[u64; BLOCK]; W]>);

impl<const W: usize> Reach<W> {
    #[inline(always)]
    fn of(&self, v: usize) -> Set<W> {
        Set(std::array::from_fn(|word| self.0[v / BLOCK][word][v % BLOCK]))
    }

    #[inline(always)]
    fn insert(&mut self, from: usize, to: usize) {
        self.0[to / BLOCK][from / WORD][to % BLOCK] |= 1 << (from % WORD);
    }

    /// Lets paths pass through each of some `vertices`.
    #[inline(always)]
    fn relay(&mut self, vertices: Range<usize>) {
        for v in vertices {
            let Set(arriving) = self.of(v);
            for block in &mut self.0 {
                let reached = block[v / WORD].map(|word| (word >> (v % WORD) & 1).wrapping_neg());
                for (words, arriving) in block.iter_mut().zip(arriving) {
                    *words = std::array::from_fn(|lane| words[lane] | arriving & reached[lane]);
                }
            }
        }
    }
}

/// For up to 64 × `W` vertices. By arc it serves only independent cascade with no vertex that fails.
pub struct Closures<'c, const W: usize> {
    links: &'c Adjacency<Link>,
    outgoing: &'c Adjacency<(Vertex, ArcId)>,
    unit: Unit,
    worths: Vec<f64>,
    /// Each vertex's as a source, and that of every source if they are alike.
    weights: Vec<f64>,
    common_weight: Option<f64>,
    sources: Set<W>,
    /// For each vertex, the heads of all its arcs, and of the live ones.
    heads: Vec<Set<W>>,
    live: Vec<Set<W>>,
    /// One for each halving.
    reaches: Vec<Reach<W>>,
    /// By head, for the arcs of one tail.
    stakes: Vec<f64>,
    job: &'c Job,
    _room: Lease<'c>,
}

/// About the steps that one world of so many vertices takes.
pub fn steps(count: usize) -> usize {
    count * count * (4 + count.max(1).ilog2() as usize * count.div_ceil(2 * WORD) / 2)
}

impl<'c, const W: usize> Closures<'c, W> {
    pub const MOST_VERTICES: usize = W * WORD;

    pub fn new(
        simulator: Simulator<'c>,
        sources: &[(Vertex, f64)],
        unit: Unit,
        job: &'c Job,
    ) -> Result<Self> {
        let graph = simulator.sampler.graph();
        let n = graph.vertex_count();
        let depth = n.next_power_of_two().ilog2() as usize + 1;
        let mut made = Self {
            _room: job.lease((depth + 4) * (n + BLOCK) * size_of::<Set<W>>())?,
            links: simulator.sampler.links(job)?,
            outgoing: graph.outgoing(),
            unit,
            worths: simulator.query.worths(n),
            weights: vec![0.0; n],
            common_weight: sources.first().map(|first| first.1),
            sources: Set::EMPTY,
            heads: vec![Set::EMPTY; n],
            live: vec![Set::EMPTY; n],
            reaches: vec![Reach(vec![[[0; BLOCK]; W]; n.div_ceil(BLOCK)]); depth],
            stakes: vec![0.0; n],
            job,
        };
        for &(v, weight) in sources {
            made.weights[v.index()] = weight;
            made.common_weight = made.common_weight.filter(|&common| common == weight);
            made.sources.insert(v.index());
        }
        graph.arcs().for_each(|(_, u, v)| made.heads[u.index()].insert(v.index()));
        Ok(made)
    }

    /// Tells `found` what hangs on each item in `world`, and gives the objective itself.
    pub fn weigh(&mut self, world: World, found: &mut dyn FnMut(usize, f64)) -> Result<f64> {
        let n = self.worths.len();
        let first = &mut self.reaches[0];
        first.0.fill([[0; BLOCK]; W]);
        for (u, live) in self.live.iter_mut().enumerate() {
            *live = Set::EMPTY;
            first.insert(u, u);
            each_live(self.links.of(Vertex(u as u32)), world, |link| {
                first.insert(u, link.head.index());
                live.insert(link.head.index());
            });
        }
        let whole = self.weigh_each(0..n, 0, found);
        self.job.check().map(|()| whole)
    }

    /// At this `depth`, all but some `vertices` relay. It gives their share of the objective.
    fn weigh_each(
        &mut self,
        vertices: Range<usize>,
        depth: usize,
        found: &mut dyn FnMut(usize, f64),
    ) -> f64 {
        if vertices.len() == 1 {
            return vectorized(
                #[inline(always)]
                || self.weigh_one(vertices.start, depth, found),
            );
        }
        let middle = vertices.start.midpoint(vertices.end);
        let halves = [vertices.start..middle, middle..vertices.end];
        let weigh_half = |half: usize| {
            let (above, below) = self.reaches.split_at_mut(depth + 1);
            below[0].0.copy_from_slice(&above[depth].0);
            vectorized(
                #[inline(always)]
                || below[0].relay(halves[1 - half].clone()),
            );
            self.weigh_each(halves[half].clone(), depth + 1, found)
        };
        (0..2).map(weigh_half).sum()
    }

    #[inline(always)]
    fn weigh_one(&mut self, u: usize, depth: usize, found: &mut dyn FnMut(usize, f64)) -> f64 {
        let Self { reaches, worths, weights, common_weight, stakes, .. } = self;
        let reach = &reaches[depth];
        let own = Set::only(u);
        let arriving = reach.of(u).and(self.sources);
        if arriving == Set::EMPTY {
            return 0.0;
        }
        // Many vertices in a row lose the same sources.
        let mut last = (Set::EMPTY, 0.0);
        let mut weight = std::convert::identity(
            #[inline(always)]
            |sources: Set<W>| {
                if let Some(weight) = *common_weight {
                    return weight * f64::from(sources.len());
                }
                if sources != last.0 {
                    last = (sources, 0.0);
                    sources.for_each(|v| last.1 += weights[v]);
                }
                last.1
            },
        );
        let share = worths[u] * weight(arriving);
        let others = worths.iter().enumerate().filter(|&(v, _)| v != u);
        // Paths that start at u are in the sets too, though u does not relay.
        let others = others.map(|(v, &worth)| (reach.of(v).without(own), worth));
        if self.unit == Unit::Vertex {
            let mut stake = share;
            for (around, worth) in others {
                let is_reached = around.and(self.live[u]) != Set::EMPTY;
                stake += f64::from(is_reached) * worth * weight(arriving.without(around));
            }
            found(u, stake);
            return share;
        }
        for (around, worth) in others {
            // It hangs on the one live arc that leads to it; or if none does, on any arc that would.
            let ways = around.and(self.live[u]);
            let heads = match ways.len() {
                0 => around.and(self.heads[u]),
                1 => ways,
                _ => continue,
            };
            let stake = worth * weight(arriving.without(around));
            heads.for_each(|head| stakes[head] += stake);
        }
        for &(head, arc) in self.outgoing.of(Vertex(u as u32)) {
            if stakes[head.index()] != 0.0 {
                found(self.unit.of_arc(arc), std::mem::take(&mut stakes[head.index()]));
            }
        }
        share
    }
}
