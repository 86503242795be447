//! Undirected connection: the sets of working links that join all the marked vertices.
//!
//! A state is the partition of the frontier into classes that are connected so far, and says which
//! hold a marked vertex. Once such a class leaves the frontier alone, the event has failed. This is
//! the search of Hardy, Lucet and Limnios, "K-terminal network reliability measures with binary
//! decision diagrams" (2007).

use super::growth;
use super::reduction::{Part, Reduction, vertex_part};
use crate::engines::diagram::builder::{Next, Open, Problem, Skip, Step};
use crate::graph::{Digraph, Vertex};
use crate::{Error, Result};

/// A word has four bits for each slot. A set of slots has the highest bit of each.
pub const SLOTS: usize = 16;
const LOWEST: u64 = 0x1111_1111_1111_1111;
const HIGHEST: u64 = LOWEST << 3;
/// Each slot names the first slot of its class. At the start each is alone, as a free slot is.
const ALONE: u64 = 0xfedc_ba98_7654_3210;

/// The set of the slots whose class starts at `first`.
#[inline(always)]
fn class(firsts: u64, first: u64) -> u64 {
    let differing = firsts ^ (first * LOWEST);
    !(((differing & !HIGHEST) + !HIGHEST) | differing) & HIGHEST
}

/// `firsts`, with `first` in each of `slots`.
#[inline(always)]
fn renamed(firsts: u64, slots: u64, first: u64) -> u64 {
    let ones = slots >> 3;
    firsts & !(ones * 15) | (ones * first)
}

#[derive(Debug, Clone, Copy)]
pub struct Level {
    pub part: Part,
    /// Where the slots of a link's ends start in a word. A vertex's own level has its slot twice.
    shifts: [u32; 2],
    /// Whether this is the last link of each end.
    leaving: [bool; 2],
    /// The slots in use, and those whose vertices are marked and new.
    used: u64,
    marking: u64,
    /// Whether every marked vertex has been met.
    all_met: bool,
}

/// The passage of the frontier over the links of a core.
pub struct Passage {
    pub levels: Vec<Level>,
    steps: Vec<Step>,
    /// The size of the frontier before each level.
    widths: Vec<usize>,
    /// With no level: whether the event holds.
    trivial: bool,
    /// Whether states must tell marked and closed vertices from others.
    pub mixed: bool,
    pub width: usize,
}

impl Passage {
    /// With `gates`, each vertex that is not marked has a level before its first link.
    pub fn new(graph: &Digraph, core: &Reduction, gates: bool) -> Result<Self> {
        let mut left = vec![0; graph.vertex_count()];
        core.links.iter().flat_map(|link| link.vertices()).for_each(|v| left[v.index()] += 1);
        let mut shifts: Vec<Option<u32>> = vec![None; graph.vertex_count()];
        let (mut levels, mut used, mut unmet) = (Vec::new(), 0u64, core.marked.len());
        let (mut mixed, mut width) = (false, 0);
        for link in &core.links {
            let (ends, mut marking) = ([link.tail.unwrap_or(link.head), link.head], 0);
            let mut enter = |v: Vertex| {
                if let Some(shift) = shifts[v.index()] {
                    return Ok(shift);
                }
                if used == HIGHEST {
                    return Err(Error::too_large(format!(
                        "none over edges can be wider than {SLOTS}"
                    )));
                }
                let shift = *shifts[v.index()].insert((!used & HIGHEST).trailing_zeros() - 3);
                used |= 8 << shift;
                if core.is_marked(v) {
                    (marking, unmet) = (marking | 8 << shift, unmet - 1);
                } else {
                    let (part, shifts, leaving) = (vertex_part(graph, v), [shift; 2], [false; 2]);
                    let gate = Level { part, shifts, leaving, used, marking: 0, all_met: false };
                    levels.extend(gates.then_some(gate));
                    mixed = true;
                }
                Ok(shift)
            };
            let shifts = [enter(ends[0])?, enter(ends[1])?];
            let leaving = ends.map(|v| {
                left[v.index()] -= 1;
                left[v.index()] == 0
            });
            let (part, all_met) = (link.variable, unmet == 0);
            levels.push(Level { part, shifts, leaving, used, marking, all_met });
            width = width.max(used.count_ones() as usize);
            (0..2).for_each(|end| used &= !(u64::from(leaving[end]) << 3 << shifts[end]));
        }
        let steps = (0..levels.len()).map(|level| Step::Test { level }).collect();
        let staying = |level: &Level| {
            level.used.count_ones() as usize - level.leaving.iter().filter(|&&goes| goes).count()
        };
        let widths = [0].into_iter().chain(levels.iter().map(staying)).collect();
        Ok(Self { levels, steps, widths, trivial: core.marked.len() < 2, mixed, width })
    }
}

/// The first word of a state is the partition. A second, unless every vertex is marked, has the set
/// of slots in marked classes, and one bit lower the set of closed ones.
pub struct Partitions<'p, const WORDS: usize>(pub &'p Passage);

impl<const WORDS: usize> Problem for Partitions<'_, WORDS> {
    type State = [u64; WORDS];
    const SKIP: Skip = Skip::Irrelevant;

    fn level_count(&self) -> usize {
        self.0.levels.len()
    }

    fn steps(&self) -> &[Step] {
        &self.0.steps
    }

    fn starts(&self) -> Vec<Next<Self::State>> {
        vec![match self.0.levels.is_empty() {
            true => Next::Terminal(self.0.trivial),
            false => Next::State(std::array::from_fn(|word| [ALONE, 0][word])),
        }]
    }

    fn foresee(&self, sizes: &[usize]) -> Vec<f64> {
        growth::project(&self.0.widths, sizes, self.0.mixed)
    }

    #[inline(always)]
    fn test(&self, at: usize, _: Open, state: &Self::State, works: bool) -> Next<Self::State> {
        let (level, mut firsts) = (&self.0.levels[at], state[0]);
        let mut flags = state.get(1).map_or(level.used, |flags| flags | level.marking);
        let [a, b] = level.shifts;
        if WORDS > 1 && a == b {
            flags |= u64::from(!works) << 2 << a;
        } else if works && (flags >> a | flags >> b) & 4 == 0 {
            let [a, b] = [a, b].map(|shift| firsts >> shift & 15);
            let joined = class(firsts, a) | class(firsts, b);
            firsts = renamed(firsts, joined, a.min(b));
            flags |= if flags & joined == 0 { 0 } else { joined };
            if level.all_met && flags & HIGHEST == joined {
                return Next::Terminal(true);
            }
        }
        let mut failed = at + 1 == self.0.levels.len();
        for (shift, leaving) in level.shifts.into_iter().zip(level.leaving) {
            if leaving {
                let (own, rest) = (8 << shift, class(firsts, firsts >> shift & 15) & !(8 << shift));
                failed |= rest == 0 && flags & own != 0;
                firsts = renamed(firsts, rest, u64::from(rest.trailing_zeros() / 4));
                firsts = renamed(firsts, own, u64::from(shift / 4));
                flags &= !(15 << shift);
            }
        }
        match failed {
            true => Next::Terminal(false),
            false => Next::State(std::array::from_fn(|word| [firsts, flags][word])),
        }
    }
}
