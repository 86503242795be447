//! What every engine is asked.

use std::borrow::Cow;
use std::ops::Range;

use super::{SeedPattern, Seeds};
use crate::graph::{ArcId, Digraph, Vertex};
use crate::number::two_sum;
use crate::{Error, Result};

/// The vertices that were seen to be reached, and not to be. Both lists ascend.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Evidence {
    /// Seen to be reached.
    pub active: Vec<Vertex>,
    /// Seen not to be.
    pub inactive: Vec<Vertex>,
}

impl Evidence {
    /// Sorts the lists. Fails if a vertex is not in the network.
    pub fn new(active: &[u32], inactive: &[u32], vertex_count: usize) -> Result<Self> {
        if active.iter().chain(inactive).any(|&v| v as usize >= vertex_count) {
            return Err(Error::Input("an observed vertex is not in the network".into()));
        }
        let [active, inactive] = [active, inactive].map(|list| {
            let mut list: Vec<_> = list.iter().copied().map(Vertex).collect();
            list.sort_unstable();
            list
        });
        Ok(Self { active, inactive })
    }

    /// Whether nothing was seen.
    pub fn is_empty(&self) -> bool {
        self.active.is_empty() && self.inactive.is_empty()
    }
}

/// Vectors of arc probabilities, or of payoffs, one after another.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    values: &'a [f64],
    count: usize,
}

impl<'a> Rows<'a> {
    /// Splits `values` into `count` rows of equal length.
    pub fn new(values: &'a [f64], count: usize) -> Self {
        Self { values, count }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.count
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The numbers of one row.
    pub fn row(&self, row: usize) -> &'a [f64] {
        self.part(row..row + 1).values
    }

    /// A range of the rows.
    pub fn part(&self, rows: Range<usize>) -> Self {
        let len = self.values.len() / self.count.max(1);
        Self::new(&self.values[rows.start * len..rows.end * len], rows.len())
    }
}

/// The chances that a derivative is by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum By {
    /// Each arc's.
    Arc,
    /// Each edge's, which moves the arcs 2i and 2i + 1 together.
    Edge,
    /// Each vertex's of being open.
    Vertex,
    /// Each vertex's of being a seed.
    Seed,
}

impl By {
    /// How many there are.
    pub fn count(self, graph: &Digraph) -> usize {
        match self {
            Self::Arc => graph.arc_count(),
            Self::Edge => graph.arc_count().div_ceil(2),
            Self::Vertex | Self::Seed => graph.vertex_count(),
        }
    }

    /// Which of them is that of `arc`, if any is.
    pub fn of_arc(self, arc: ArcId) -> Option<usize> {
        matches!(self, Self::Arc | Self::Edge).then(|| arc.index() >> u8::from(self == Self::Edge))
    }
}

/// A cascade to ask about.
#[derive(Debug, Clone)]
pub struct Query<'a> {
    /// Where it starts.
    pub seeds: Seeds,
    /// The probability or weight of each arc, in one row or several.
    pub p: Rows<'a>,
    /// Each vertex's chance of being *open*; 1 if absent. A closed one is reached only as a seed.
    pub vertex_p: Option<&'a [f64]>,
    /// What each vertex is worth; 1 if absent.
    pub payoff: Option<&'a [f64]>,
    /// What the answer is conditioned on.
    pub evidence: Evidence,
}

impl<'a> Query<'a> {
    /// The plain spread from `seeds`, for one vector of probabilities.
    pub fn new(seeds: Seeds, p: &'a [f64]) -> Self {
        let evidence = Evidence::default();
        Self { seeds, p: Rows::new(p, 1), vertex_p: None, payoff: None, evidence }
    }

    /// The same question, in which some `more` vertices are certain seeds.
    pub fn with_seeds(&self, more: &[Vertex]) -> Self {
        Self { seeds: self.seeds.with(more), ..self.clone() }
    }

    /// The same question for just one of its rows.
    pub fn row(&self, row: usize) -> Self {
        self.part(row..row + 1)
    }

    /// The same question for a range of its rows.
    pub fn part(&self, rows: Range<usize>) -> Self {
        Self { p: self.p.part(rows), ..self.clone() }
    }

    /// The question for one of its rows, with that row of the `payoffs` if there are any.
    pub fn row_worth(&self, row: usize, payoffs: Option<Rows<'a>>) -> Self {
        Self { payoff: payoffs.map(|payoffs| payoffs.row(row)).or(self.payoff), ..self.row(row) }
    }

    /// The chance that `v` is open.
    #[inline(always)]
    pub fn open(&self, v: Vertex) -> f64 {
        self.vertex_p.map_or(1.0, |chances| chances[v.index()])
    }

    /// The seeds that a derivative `by` these chances needs, among `count` vertices.
    pub fn pattern_for(&self, by: By, count: usize) -> SeedPattern {
        if by == By::Seed { SeedPattern::any(count) } else { self.seeds.pattern() }
    }

    /// For each arc, the chance that it is live and its head is open. None underflows to 0.
    pub fn passing(&self, graph: &Digraph, row: usize) -> Cow<'a, [f64]> {
        let p = self.p.row(row);
        let both = |(p, open): (f64, f64)| (p * open).max(p.min(open).min(f64::from_bits(1)));
        match self.vertex_p {
            None => p.into(),
            Some(_) => {
                graph.arcs().map(|(arc, _, v)| both((p[arc.index()], self.open(v)))).collect()
            }
        }
    }

    /// The payoff of `v`.
    #[inline(always)]
    pub fn worth(&self, v: Vertex) -> f64 {
        self.payoff.map_or(1.0, |payoff| payoff[v.index()])
    }

    /// The payoff of each of `count` vertices.
    pub fn worths(&self, count: usize) -> Vec<f64> {
        self.payoff.map_or_else(|| vec![1.0; count], <[f64]>::to_vec)
    }

    /// The most that payoffs of both signs can cancel in a sum.
    pub fn cancelling_payoff(&self) -> f64 {
        let worths = self.payoff.unwrap_or_default().iter();
        let [gains, losses] = [1.0, -1.0]
            .map(|sign| worths.clone().map(|worth| (sign * worth).max(0.0)).sum::<f64>());
        2.0 * gains.min(losses)
    }

    /// Without evidence or a negative payoff, more arcs or seeds never lower the spread. So a
    /// negative one among `increases` is rounding, and becomes −0.
    pub fn clamp_increases(&self, increases: &mut [f64]) {
        let monotone = self.payoff.is_none_or(|payoff| payoff.iter().all(|&worth| worth >= 0.0));
        if monotone && self.evidence.is_empty() {
            increases.iter_mut().filter(|value| **value < 0.0).for_each(|value| *value = -0.0);
        }
    }
}

/// The expected payoff, from each vertex's chance of being reached. The sum is compensated.
pub fn total(chances: &[f64], payoff: Option<&[f64]>) -> f64 {
    let (mut sum, mut lost) = (0.0f64, 0.0);
    for (v, chance) in chances.iter().enumerate() {
        let (next, error) = two_sum(sum, chance * payoff.map_or(1.0, |payoff| payoff[v]));
        (sum, lost) = (next, lost + error);
    }
    if sum.is_finite() { sum + lost } else { sum }
}
