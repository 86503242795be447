//! Frontier-based search: from a [`Problem`] to a reduced [`Forest`].
//!
//! The search runs down the levels and merges equal states; the reduction runs back up and shares
//! equal nodes. A problem may leave its source, its target or both *open*, to be chosen as the
//! search meets each vertex. Until an end is chosen the states do not depend on it, so one search
//! serves every root, and only the reduction works for each choice.

mod reduce;
mod search;
mod sweep;

pub use sweep::sweep;

use super::forest::{Forest, Node, NodeId};
use super::intern::{Item, Key, UNKNOWN};
use crate::graph::Vertex;
use crate::runtime::{Job, describe_bytes, parallel};
use crate::{Error, Excess, Result};

/// One end of the paths that a root is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Source,
    Target,
}

/// The ends that are still to be chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Open(usize);

impl Open {
    const ALL: [Self; 4] = [Self(0), Self(1), Self(2), Self(3)];

    pub fn has(self, end: End) -> bool {
        self.0 >> end as usize & 1 == 1
    }

    fn with(self, end: End) -> Self {
        Self(self.0 | 1 << end as usize)
    }

    fn without(self, end: End) -> Self {
        Self(self.0 & !(1 << end as usize))
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Step {
    /// Branch on the variable of a level. Levels ascend, and one with no step stays empty.
    Test { level: usize },
    /// Offer `vertex` as an end. This must come before any variable that involves the vertex:
    /// then roots that differ in a later choice share no node on this level, so the reduction can
    /// take them one by one.
    Choose { end: End, vertex: Vertex },
}

/// Where a step leads.
#[derive(Debug, Clone, Copy)]
pub enum Next<S> {
    Terminal(bool),
    State(S),
}

impl<S: Key> Next<S> {
    #[inline(always)]
    fn item(self) -> Item<S> {
        match self {
            Next::Terminal(value) => Item { key: S::zeroed(), known: NodeId::from(value).0 },
            Next::State(key) => Item { key, known: UNKNOWN },
        }
    }
}

/// What a level with no node on a path means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    /// Its variable does not matter, as in a BDD.
    Irrelevant,
    /// Its variable is false, as in a zero-suppressed diagram of sparse sets.
    Absent,
}

impl Skip {
    /// The node as something to intern, or the id that stands for it if it is redundant.
    #[inline(always)]
    pub(super) fn item(self, node: Node) -> Item<Node> {
        let redundant = match self {
            Skip::Irrelevant => node.low == node.high,
            Skip::Absent => node.high == NodeId::FALSE,
        };
        Item { key: node, known: std::hint::select_unpredictable(redundant, node.low.0, UNKNOWN) }
    }
}

/// A family of Boolean functions, told as a walk over states. Equal states must have equal futures.
pub trait Problem: Sync {
    type State: Key;
    const SKIP: Skip;

    fn level_count(&self) -> usize;

    fn steps(&self) -> &[Step];

    /// The states at the top; each gives one root for every choice of ends.
    fn starts(&self) -> Vec<Next<Self::State>>;

    /// Takes a [`Step::Test`]. After the last step, only terminals may be left.
    fn test(&self, level: usize, open: Open, state: &Self::State, value: bool)
    -> Next<Self::State>;

    /// From the `sizes` of the levels so far, with that of the next: about those that follow it, as
    /// far as it can tell.
    fn foresee(&self, _sizes: &[usize]) -> Vec<f64> {
        Vec::new()
    }

    /// Takes a [`Step::Choose`] that precedes `level`; `open` no longer holds `end`.
    fn choose(
        &self,
        _level: usize,
        _open: Open,
        state: &Self::State,
        _end: End,
        _vertex: Vertex,
    ) -> Next<Self::State> {
        Next::State(*state)
    }
}

/// A forest with one root for each start under each choice, the starts varying fastest.
pub struct Built {
    pub forest: Forest,
    /// The source and the target of each choice. An end that was never open is vertex 0.
    pub choices: Vec<[Vertex; 2]>,
}

/// Takes one level for each set of open ends. Most levels have too few states to split one set's
/// among threads, so the sets go side by side, unless all their `states` are not worth waking one.
fn for_each_open<T: Send, R: Send>(
    sets: impl IntoIterator<Item = T>,
    states: usize,
    work: impl Fn(T) -> Result<R> + Sync + Send,
) -> Result<Vec<R>> {
    const FEWEST_STATES: usize = 1 << 10;
    match states < FEWEST_STATES {
        true => sets.into_iter().map(work).collect(),
        false => parallel::map(sets, work),
    }
}

/// The sizes of the levels so far, which may show that those to come cannot fit.
struct Growth {
    sizes: Vec<usize>,
    /// The bytes for each state of the level at hand, and those that stay for each state.
    passing: f64,
    lasting: f64,
    allowed: f64,
}

impl Growth {
    /// Smaller levels are not worth a look ahead.
    const FEWEST_STATES: usize = 1 << 14;

    fn new(passing: usize, lasting: usize, job: &Job) -> Self {
        let [passing, lasting, allowed] = [passing, lasting, job.available()].map(|n| n as f64);
        Self { sizes: Vec::new(), passing, lasting, allowed }
    }

    /// Takes in the `states` of the next level.
    fn check(&mut self, problem: &impl Problem, states: usize) -> Result<()> {
        self.sizes.push(states);
        if states < Self::FEWEST_STATES {
            return Ok(());
        }
        let mut met = self.sizes.iter().sum::<usize>() as f64;
        let mut needed = 0.0f64;
        for states in problem.foresee(&self.sizes) {
            met += states;
            needed = needed.max(self.lasting * met + self.passing * states);
        }
        if needed <= self.allowed {
            return Ok(());
        }
        let [needs, allowed] = [needed, self.allowed].map(describe_bytes);
        let why = format!(
            "its states grow so fast that it needs {needs} or more where {allowed} is allowed"
        );
        Err(Error::TooLarge(Excess { why, needed }))
    }
}

/// Builds the diagrams of `problem`, or gives up once the search has met `most_states` states.
pub fn build<P: Problem>(problem: &P, most_states: usize, job: &Job) -> Result<Built> {
    let trace = search::search(problem, most_states, job)?;
    reduce::reduce(trace, problem.level_count(), P::SKIP, job)
}
