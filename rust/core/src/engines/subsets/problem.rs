//! The vertices that a query leaves undecided, each a bit of a set, and which sets can be reached.
//!
//! A set is cut in three: its *low* bits pick a lane, its *middle* bits a pack in a slice that
//! stays in cache, and its *top* bits the slice.

use super::pack::{LOW, members};
use crate::graph::{ArcId, Digraph, Vertex};
use crate::process::{By, Evidence, Query, SeedPattern};
use crate::runtime::{Buffer, Job};
use crate::{Error, Result};

const MOST_VERTICES: usize = 26;
const MOST_MIDDLE: usize = 10;

/// The vertices that may or may not be reached, ascending.
pub fn undecided(graph: &Digraph, pattern: &SeedPattern, inactive: &[Vertex]) -> Vec<Vertex> {
    let passes = |v: Vertex| inactive.binary_search(&v).is_err();
    let near = graph.reached(pattern.vertices(), |arc| passes(graph.ends(arc).0));
    graph
        .vertices()
        .filter(|&v| near[v.index()] && passes(v) && pattern.value(v) != Some(true))
        .collect()
}

pub fn check_count(count: usize) -> Result<()> {
    if count <= MOST_VERTICES {
        return Ok(());
    }
    Err(Error::too_large(format!(
        "{count} vertices are undecided, and {MOST_VERTICES} is the most"
    )))
}

/// A vertex that has to escape, with the arcs into it.
pub struct Row {
    /// `None` if it only fills the lanes.
    pub vertex: Option<Vertex>,
    /// By bit.
    pub arcs: Vec<Option<ArcId>>,
    /// Those from vertices that are always seeds. For an inactive vertex the active ones count as
    /// such, since only the sets that hold them matter.
    pub feeds: Vec<ArcId>,
    /// Those from vertices that are never reached.
    pub others: Vec<ArcId>,
}

impl Row {
    /// Those of the inputs that a derivative is `by` which its chance depends on.
    pub fn inputs(&self, by: By) -> impl Iterator<Item = usize> {
        let own = self.vertex.filter(|_| matches!(by, By::Vertex | By::Seed)).map(Vertex::index);
        let arcs = self.arcs.iter().flatten().chain(&self.feeds);
        arcs.filter_map(move |&arc| by.of_arc(arc)).chain(own)
    }
}

pub struct Problem {
    /// One for each bit, and then one for each inactive vertex that is not `settled`.
    pub rows: Vec<Row>,
    /// Inactive vertices whose chance of escaping is the same for every set that fits.
    pub settled: Vec<Row>,
    pub bits: usize,
    pub middle: usize,
    pub top: usize,
    /// The bits that were seen active; `None` if some such vertex is out of reach.
    pub active: Option<usize>,
    pub certain: Vec<Vertex>,
}

impl Problem {
    pub fn new(graph: &Digraph, pattern: SeedPattern, query: &Query) -> Result<Self> {
        let inner = undecided(graph, &pattern, &query.evidence.inactive);
        check_count(inner.len())?;
        let bits = inner.len().max(LOW);
        let certain = pattern.certain;
        let Evidence { active, inactive } = &query.evidence;
        let row = |vertex: Option<Vertex>, given: &[Vertex]| {
            let mut row =
                Row { vertex, arcs: vec![None; bits], feeds: Vec::new(), others: Vec::new() };
            for &(tail, arc) in vertex.iter().flat_map(|&v| graph.incoming().of(v)) {
                match inner.binary_search(&tail) {
                    Ok(_) if given.binary_search(&tail).is_ok() => row.feeds.push(arc),
                    Ok(bit) => row.arcs[bit] = Some(arc),
                    Err(_) if certain.binary_search(&tail).is_ok() => row.feeds.push(arc),
                    Err(_) => row.others.push(arc),
                }
            }
            row
        };
        let undecided = (0..bits).map(|bit| row(inner.get(bit).copied(), &[]));
        let rows = undecided.chain(inactive.iter().map(|&v| row(Some(v), active))).collect();
        let mut seen = active.iter().filter(|v| certain.binary_search(v).is_err());
        let active = seen.try_fold(0, |set, v| Some(set | 1 << inner.binary_search(v).ok()?));
        let middle = (bits - LOW).min(MOST_MIDDLE);
        let top = bits - LOW - middle;
        Ok(Self { rows, settled: Vec::new(), bits, middle, top, active, certain })
    }

    /// Sets aside the rows that only scale the chance of the evidence. An outbreak on a large
    /// network has thousands, whose product would underflow.
    pub fn settle(&mut self, query: &Query) {
        let is_settled = |row: &mut Row| {
            row.arcs.iter().all(Option::is_none)
                && row.vertex.is_some_and(|v| query.seeds.chance(v) == 0.0)
        };
        self.settled = self.rows.extract_if(self.bits.., is_settled).collect();
    }

    /// The number of active vertices that `set` lacks.
    pub fn lacking(&self, set: usize) -> usize {
        (self.active.unwrap_or(0) & !set).count_ones() as usize
    }

    /// Whether the cascade `set` leaves out the vertex of `row`.
    #[inline(always)]
    pub fn leaves_out(&self, row: usize, set: usize) -> bool {
        row >= self.bits || set >> row & 1 == 0
    }

    /// Each undecided vertex with its bit.
    pub fn vertices(&self) -> impl Iterator<Item = (usize, Vertex)> {
        self.rows[..self.bits].iter().filter_map(|row| row.vertex).enumerate()
    }

    /// Whether the cascade `set` has every active vertex.
    pub fn fits(&self, set: usize) -> bool {
        self.active.is_some_and(|active| set & active == active)
    }

    /// The tops of the slices, in groups of which none is a subset of another; the smallest first.
    pub fn layers(&self) -> impl DoubleEndedIterator<Item = Vec<usize>> {
        let of_size = |size| {
            (0..1usize << self.top).filter(|top| top.count_ones() as usize == size).collect()
        };
        (0..=self.top).map(of_size)
    }

    /// For each set, whether it has any chance of being reached from within. The subtraction would
    /// leave noise in place of those zeros.
    pub fn support<'j>(&self, query: &Query, job: &'j Job) -> Result<Buffer<'j, bool>> {
        let ways = |row: &Row| {
            let passes = |arc: &ArcId| {
                query.p.row(0)[arc.index()] > 0.0 && row.vertex.is_some_and(|v| query.open(v) > 0.0)
            };
            let alone = row.vertex.is_some_and(|v| query.seeds.chance(v) > 0.0)
                || row.feeds.iter().any(passes);
            let tails = row
                .arcs
                .iter()
                .rfold(0, |set, arc| set << 1 | usize::from(arc.as_ref().is_some_and(passes)));
            (alone, tails)
        };
        let ways: Vec<_> = self.rows[..self.bits].iter().map(ways).collect();
        let mut support = job.zeroed::<bool>(1 << self.bits)?;
        support[0] = true;
        if !ways.iter().any(|&(alone, _)| alone) {
            return Ok(support);
        }
        for set in 1..support.len() {
            let last =
                |bit: usize| support[set ^ 1 << bit] && (ways[bit].0 || ways[bit].1 & set != 0);
            support[set] = members(set).any(last);
            job.check()?;
        }
        Ok(support)
    }
}
