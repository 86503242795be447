//! One live-edge graph, told as who activated whom.

use super::{Digraph, Vertex};

/// A vertex, the one that activated it unless it is a seed, and the step at which that happened.
pub type Activation = (Vertex, Option<Vertex>, u32);

/// The cascade from distinct `seeds` over the `live` arcs, step by step. Of several vertices that
/// reach another in the same step, the one that was activated first gets the credit.
pub fn activations(graph: &Digraph, seeds: &[Vertex], live: &[bool]) -> Vec<Activation> {
    let mut active = vec![false; graph.vertex_count()];
    seeds.iter().for_each(|seed| active[seed.index()] = true);
    let mut found: Vec<Activation> = seeds.iter().map(|&seed| (seed, None, 0)).collect();
    let mut visited = 0;
    while let Some(&(u, _, step)) = found.get(visited) {
        visited += 1;
        for &(v, arc) in graph.outgoing().of(u) {
            if live[arc.index()] && !std::mem::replace(&mut active[v.index()], true) {
                found.push((v, Some(u), step + 1));
            }
        }
    }
    found
}
