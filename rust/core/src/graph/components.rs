//! Strongly connected components, by Tarjan's algorithm with a stack of its own.

use super::{Digraph, Vertex};
use crate::Result;
use crate::runtime::Job;

/// Components are numbered so that every arc between two leads to the smaller number.
pub struct Components {
    pub of: Vec<u32>,
    pub count: usize,
}

const UNSEEN: u32 = u32::MAX;

impl Components {
    pub fn new(graph: &Digraph, job: &Job) -> Result<Self> {
        let (n, outgoing) = (graph.vertex_count(), graph.outgoing());
        // While a vertex is open, `low` is the least place on `open` that it is known to reach.
        let (mut of, mut low) = (vec![UNSEEN; n], vec![UNSEEN; n]);
        let (mut open, mut path): (Vec<Vertex>, Vec<(Vertex, u32, u32)>) = (Vec::new(), Vec::new());
        let mut count = 0;
        for root in graph.vertices() {
            let mut next = Some(root).filter(|root| low[root.index()] == UNSEEN);
            loop {
                if let Some(v) = next.take() {
                    job.check()?;
                    low[v.index()] = open.len() as u32;
                    path.push((v, open.len() as u32, 0));
                    open.push(v);
                }
                let Some((v, place, tried)) = path.last_mut() else { break };
                for &(w, _) in &outgoing.of(*v)[*tried as usize..] {
                    if low[w.index()] == UNSEEN {
                        // The same arc is met again once `w` is finished.
                        next = Some(w);
                        break;
                    }
                    if of[w.index()] == UNSEEN {
                        low[v.index()] = low[v.index()].min(low[w.index()]);
                    }
                    *tried += 1;
                }
                if next.is_none() {
                    if low[v.index()] == *place {
                        open.drain(*place as usize..).for_each(|w| of[w.index()] = count);
                        count += 1;
                    }
                    path.pop();
                }
            }
        }
        Ok(Self { of, count: count as usize })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]
        #[test]
        fn components_are_the_classes_of_mutual_reach(arcs in prop::collection::vec((0..9u32, 0..9u32), 0..20)) {
            let graph = Digraph::new(9, arcs).unwrap();
            let of = Components::new(&graph, &Job::unlimited()).unwrap().of;
            let reach: Vec<_> = graph.vertices().map(|v| graph.reached([v], |_| true)).collect();
            for (u, v) in (0..81).map(|i| (i / 9, i % 9)) {
                prop_assert_eq!(of[u] == of[v], reach[u][v] && reach[v][u]);
                prop_assert!(!reach[u][v] || of[u] >= of[v]);
            }
        }
    }
}
