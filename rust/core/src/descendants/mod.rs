//! For each vertex, the total weight of the vertices that it reaches, itself included.
//!
//! Strong components are contracted first. The exact methods then peel off what hangs on the rest
//! by paths and trees, and run on the kernel that is left.

mod bitset;
mod cohen;
mod dag;
mod influence;
mod ohsaka;
mod peel;

pub use cohen::{estimate_descendants, exponential};
pub use influence::influences;

use crate::Result;
use crate::graph::Digraph;
use crate::runtime::Job;
use dag::Dag;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Ohsaka,
    BitSet,
}

/// A job, whose progress a count reports unless it is only one step of many.
#[derive(Clone, Copy)]
struct Watch<'j> {
    job: &'j Job,
    shown: bool,
}

impl Watch<'_> {
    fn begin(self, total: usize) {
        if self.shown {
            self.job.begin("counting", total as u64);
        }
    }

    fn step(self) -> Result<()> {
        self.job.advance(self.shown.into())
    }
}

/// Each vertex weighs 1 unless there are `weights`.
pub fn descendants(
    graph: &Digraph,
    weights: Option<&[f64]>,
    method: Method,
    job: &Job,
) -> Result<Vec<f64>> {
    count(graph, weights, method, Watch { job, shown: true })
}

fn count(
    graph: &Digraph,
    weights: Option<&[f64]>,
    method: Method,
    watch: Watch,
) -> Result<Vec<f64>> {
    let (dag, component) = Dag::condense(graph, weights, watch.job)?;
    let totals = count_acyclic(dag, method, watch)?;
    Ok(component.iter().map(|&c| totals[c as usize]).collect())
}

fn count_acyclic(dag: Dag, method: Method, watch: Watch) -> Result<Vec<f64>> {
    let before = dag.len();
    let (kernel, peeled) = peel::peel(dag, watch.job)?;
    let totals = match method {
        _ if kernel.len() == 0 => Vec::new(),
        // Peeling makes parallel arcs, and once they are merged more may come off.
        _ if kernel.len() < before / 4 * 3 => count_acyclic(kernel, method, watch)?,
        Method::Ohsaka => ohsaka::count(&kernel, watch)?,
        Method::Auto if ohsaka::suits(&kernel) => ohsaka::count(&kernel, watch)?,
        _ => bitset::count(&kernel, watch)?,
    };
    Ok(peeled.restore(&totals))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]
        #[test]
        fn both_methods_match_searches_without_peeling(
            pairs in prop::collection::vec((0..14u32, 0..14u32), 0..30),
            weights in prop::collection::vec(-9..9i32, 14),
        ) {
            let graph = Digraph::new(14, pairs.iter().map(|&(u, v)| (u.max(v), u.min(v)))).unwrap();
            let weights: Vec<_> = weights.into_iter().map(f64::from).collect();
            let watch = Watch { job: &Job::unlimited(), shown: false };
            let (dag, component) = Dag::condense(&graph, Some(&weights), watch.job).unwrap();
            for totals in [ohsaka::count(&dag, watch).unwrap(), bitset::count(&dag, watch).unwrap()] {
                for v in graph.vertices() {
                    let reached = graph.reached([v], |_| true).into_iter().zip(&weights);
                    let expected: f64 = reached.filter(|pair| pair.0).map(|pair| pair.1).sum();
                    prop_assert_eq!(totals[component[v.index()] as usize], expected);
                }
            }
        }
    }
}
