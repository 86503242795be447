//! The part of a network that the seeds can reach, numbered by distance from them.
//!
//! Vertex 0 is a root that is always reached, with an arc to each seed that is live with the seed's
//! chance. Arcs into a certain seed change nothing, and are left out.

use crate::Result;
use crate::graph::{Adjacency, ArcId, Digraph, Vertex};
use crate::number::outward::enclose;
use crate::process::Query;
use crate::runtime::{Job, prefetch};

pub const ROOT: Vertex = Vertex(0);
/// How many places before its turn the search fetches what a vertex's arcs lead to.
const LEAD: usize = 4;

#[derive(Debug, Clone, Copy)]
#[repr(C, packed(4))]
pub struct InArc {
    pub tail: Vertex,
    pub p: f64,
}

pub struct Reachable {
    /// The network's vertex for each of ours after the root.
    pub vertices: Vec<Vertex>,
    /// Our vertex for each of the network's; the root for those out of reach.
    pub local: Vec<u32>,
    /// The arcs from the root to each vertex, at the least.
    pub distance: Vec<u32>,
    /// Each list ascends by tail.
    pub incoming: Adjacency<InArc>,
    /// No simple path from the root has more arcs.
    pub longest: usize,
}

impl Reachable {
    pub fn new(graph: &Digraph, query: &Query, job: &Job) -> Result<Self> {
        let (p, seeds) = (query.p.row(0), &query.seeds);
        job.begin("searching", graph.vertex_count() as u64);
        let pattern = seeds.pattern();
        let (mut vertices, certain): (Vec<_>, _) =
            (pattern.vertices().collect(), pattern.certain.len());
        let mut local = vec![ROOT.0; graph.vertex_count()];
        let mut distance = vec![0];
        let mut arcs = Vec::with_capacity(vertices.len() + graph.arc_count());
        for (i, &v) in (1..).zip(&vertices) {
            local[v.index()] = i;
            distance.push(1);
            arcs.push((Vertex(i), InArc { tail: ROOT, p: seeds.chance(v) }));
        }
        let (outgoing, mut tail) = (graph.outgoing(), ROOT);
        while let Some(&u) = vertices.get(tail.index()) {
            // On a large network, the search would otherwise spend most of its time waiting.
            if let Some([soon, .., later]) =
                vertices.get(tail.index() + LEAD..tail.index() + 3 * LEAD)
            {
                prefetch(outgoing.of(*later).as_ptr());
                for (v, arc) in outgoing.of(*soon) {
                    prefetch(&p[arc.index()]);
                    prefetch(&local[v.index()]);
                }
            }
            tail.0 += 1;
            let passes =
                |&&(v, arc): &&(Vertex, ArcId)| p[arc.index()] > 0.0 && query.open(v) > 0.0;
            for &(v, arc) in outgoing.of(u).iter().filter(passes) {
                if local[v.index()] == ROOT.0 {
                    vertices.push(v);
                    local[v.index()] = vertices.len() as u32;
                    distance.push(distance[tail.index()] + 1);
                }
                if local[v.index()] as usize > certain {
                    arcs.push((Vertex(local[v.index()]), InArc { tail, p: p[arc.index()] }));
                }
            }
            if tail.0 % 1024 == 0 {
                job.advance(1024)?;
            }
        }
        let incoming = Adjacency::new(vertices.len() + 1, arcs.iter().copied());
        let longest = vertices.len() - certain.saturating_sub(1);
        Ok(Self { vertices, local, distance, incoming, longest })
    }

    /// Multiplies each arc's probability by its head's chance of being open, and rounds up.
    ///
    /// Arcs that fail apart reach at least as much as arcs that fail together with their head
    /// (Kuulasmaa, 1982). So an upper bound for the result is one for the vertices that fail.
    pub fn fail_apart(&mut self, vertex_p: &[f64]) {
        for (local, v) in (1..).map(Vertex).zip(&self.vertices) {
            let open = vertex_p[v.index()];
            for arc in self.incoming.of_mut(local).iter_mut().filter(|arc| { arc.tail } != ROOT) {
                arc.p = enclose([(arc.p, open)].into_iter()).1.min(arc.p);
            }
        }
    }

    /// The position among all arcs of the one from `tail` to `head`, if there is one.
    pub fn arc(&self, tail: Vertex, head: Vertex) -> Option<usize> {
        let found = self.incoming.of(head).binary_search_by_key(&tail, |arc| arc.tail);
        found.ok().map(|at| self.incoming.start(head.index()) + at)
    }

    /// The chance that `v` is a seed.
    pub fn seeded(&self, v: Vertex) -> f64 {
        self.incoming.of(v).first().filter(|arc| { arc.tail } == ROOT).map_or(0.0, |arc| arc.p)
    }

    /// With the root.
    pub fn len(&self) -> usize {
        self.distance.len()
    }

    pub fn all(&self) -> impl Iterator<Item = Vertex> + use<> {
        (0..self.len() as u32).map(Vertex)
    }
}
