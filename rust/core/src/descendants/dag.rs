//! A weighted acyclic graph with no repeated arc, in which every arc leads to a smaller number.

use crate::Result;
use crate::graph::{Adjacency, Components, Digraph, Vertex};
use crate::runtime::Job;

pub struct Dag {
    pub weights: Vec<f64>,
    /// Tail and head, ascending by tail.
    pub arcs: Vec<(Vertex, Vertex)>,
}

impl Dag {
    /// Drops the repeats among `arcs`, which must ascend by tail.
    pub fn new(weights: Vec<f64>, mut arcs: Vec<(Vertex, Vertex)>) -> Self {
        // No tail is 0, as it would have nowhere to lead.
        let mut last_tail = vec![0; weights.len()];
        arcs.retain(|&(u, v)| std::mem::replace(&mut last_tail[v.index()], u.0) != u.0);
        Self { weights, arcs }
    }

    /// The condensation, and the component of each vertex.
    pub fn condense(
        graph: &Digraph,
        weights: Option<&[f64]>,
        job: &Job,
    ) -> Result<(Self, Vec<u32>)> {
        let Components { of, count } = Components::new(graph, job)?;
        let mut sums = vec![0.0; count];
        for (v, &c) in of.iter().enumerate() {
            sums[c as usize] += weights.map_or(1.0, |weights| weights[v]);
        }
        let between = graph.arcs().map(|(_, u, v)| (Vertex(of[u.index()]), Vertex(of[v.index()])));
        let between: Vec<_> = between.filter(|(u, v)| u != v).collect();
        job.check()?;
        let children = Adjacency::new(count, between.iter().copied());
        let mut arcs = between;
        arcs.clear();
        for u in (0..count as u32).map(Vertex) {
            arcs.extend(children.of(u).iter().map(|&v| (u, v)));
        }
        job.check()?;
        Ok((Self::new(sums, arcs), of))
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }
}
