//! Maximum flow by the method of Dinic (1970), and the minimum cuts that it shows.

use super::{Adjacency, Vertex};
use crate::Result;
use crate::runtime::{Job, Lease};

/// An arc with less room than this is full.
const FULL: f64 = 1e-9;
const UNREACHED: u32 = u32::MAX;

/// A flow from a source to a sink, which can be raised again after arcs have been widened.
pub struct Flow<'f> {
    /// For each vertex, its neighbours, each with the place in `room` of the way there.
    ways: Adjacency<(Vertex, u32)>,
    /// What more can pass: along arc i at 2i, and back against it at 2i + 1.
    room: Vec<f64>,
    source: Vertex,
    sink: Vertex,
    /// The vertices and arcs that it has looked at.
    pub steps: usize,
    job: &'f Job,
    _memory: Lease<'f>,
}

impl<'f> Flow<'f> {
    /// No flow yet. Each of the `arcs` is a tail, a head and a finite capacity.
    pub fn new(
        vertices: usize,
        arcs: &[(Vertex, Vertex, f64)],
        [source, sink]: [Vertex; 2],
        job: &'f Job,
    ) -> Result<Self> {
        let _memory = job.lease(48 * arcs.len() + 32 * vertices)?;
        let ways = arcs.iter().zip(0..).flat_map(|(&(tail, head, _), arc)| {
            [(tail, (head, 2 * arc)), (head, (tail, 2 * arc + 1))]
        });
        let ways = Adjacency::gather(vertices, ways, job)?;
        let room = arcs.iter().flat_map(|&(.., capacity)| [capacity, 0.0]).collect();
        Ok(Self { ways, room, source, sink, steps: 0, job, _memory })
    }

    /// Adds to the capacity of the arc with this number.
    pub fn widen(&mut self, arc: usize, more: f64) {
        self.room[2 * arc] += more;
    }

    /// What `work` finds, after which the flow and the capacities are as they were.
    pub fn trying<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.room.clone();
        let found = work(self);
        self.steps += before.len() / 8;
        self.room = before;
        found
    }

    /// Each vertex's distance from `start` over ways with room, or to it if `backward`.
    fn distances(&mut self, start: Vertex, backward: bool) -> Vec<u32> {
        let mut distances = vec![UNREACHED; self.ways.vertex_count()];
        distances[start.index()] = 0;
        let mut queue = vec![start];
        let mut at = 0;
        while let Some(&u) = queue.get(at) {
            at += 1;
            self.steps += 1 + self.ways.of(u).len();
            for &(v, way) in self.ways.of(u) {
                let room = self.room[way as usize ^ usize::from(backward)];
                if room > FULL && distances[v.index()] == UNREACHED {
                    distances[v.index()] = distances[u.index()] + 1;
                    queue.push(v);
                }
            }
        }
        distances
    }

    /// Raises the flow as far as it goes.
    pub fn fill(&mut self) -> Result<()> {
        loop {
            let distances = self.distances(self.sink, true);
            if distances[self.source.index()] == UNREACHED {
                return Ok(());
            }
            self.fill_shortest(&distances)?;
        }
    }

    /// Fills some arc on every path on which the `distances` to the sink fall by one at a time.
    fn fill_shortest(&mut self, distances: &[u32]) -> Result<()> {
        let mut spent = vec![0; distances.len()];
        let mut path: Vec<(Vertex, usize)> = Vec::new();
        let mut u = self.source;
        loop {
            self.steps += 1;
            if u == self.sink {
                let rooms = path.iter().map(|&(_, way)| self.room[way]);
                let amount = rooms.fold(f64::INFINITY, f64::min);
                for (_, way) in path.drain(..) {
                    self.room[way] -= amount;
                    self.room[way ^ 1] += amount;
                }
                self.job.check()?;
                u = self.source;
            } else if let Some(&(v, way)) = self.ways.of(u).get(spent[u.index()]) {
                let is_nearer = distances[v.index()] == distances[u.index()] - 1;
                if is_nearer && self.room[way as usize] > FULL {
                    path.push((u, way as usize));
                    u = v;
                } else {
                    spent[u.index()] += 1;
                }
            } else if let Some((before, _)) = path.pop() {
                spent[before.index()] += 1;
                u = before;
            } else {
                return Ok(());
            }
        }
    }

    /// Once it is [filled](Self::fill): the source's side of the minimum cut that is nearest to the
    /// source, or else to the sink.
    pub fn side(&mut self, near_sink: bool) -> Vec<bool> {
        let distances = self.distances(if near_sink { self.sink } else { self.source }, near_sink);
        distances.into_iter().map(|distance| (distance == UNREACHED) == near_sink).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]
        #[test]
        fn both_cuts_are_as_light_as_any(arcs in prop::collection::vec((0..7u32, 0..7u32, 0.0..3.0), 0..25)) {
            let arcs = Vec::from_iter(arcs.into_iter().map(|(u, v, room)| (Vertex(u), Vertex(v), room)));
            let weight = |side: &dyn Fn(Vertex) -> bool| -> f64 {
                arcs.iter().filter(|&&(u, v, _)| side(u) && !side(v)).map(|arc| arc.2).sum()
            };
            let cuts = (0..32).map(|set| weight(&|v| (2 * set + 1) >> v.0 & 1 == 1));
            let least = cuts.fold(f64::INFINITY, f64::min);
            let job = Job::unlimited();
            let mut flow = Flow::new(7, &arcs, [Vertex(0), Vertex(6)], &job).unwrap();
            flow.fill().unwrap();
            for side in [flow.side(false), flow.side(true)] {
                prop_assert!(side[0] && !side[6]);
                prop_assert!((weight(&|v| side[v.index()]) - least).abs() < 1e-7);
            }
        }
    }
}
