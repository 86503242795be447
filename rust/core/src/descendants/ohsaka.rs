//! Ohsaka's algorithm, in O(f³n) time for a graph that is a forest but for f arcs.
//!
//! Totals add up along a spanning forest. The other arcs then come back one at a time. An arc from
//! s to t gives each ancestor of s what t reaches, less what that ancestor reached already. That
//! depends only on which *boundary* vertices it reaches, and there are at most 2f such classes.

use hashbrown::HashMap;

use super::Watch;
use super::dag::Dag;
use crate::Result;
use crate::graph::{Adjacency, DisjointSets, Vertex};

/// A neighbour, and the round from which its arc is in the graph.
type Neighbours = Adjacency<(Vertex, u32)>;

/// For each arc, 0 if it is in a spanning forest, and otherwise its place among the rest.
fn rounds(dag: &Dag) -> impl Iterator<Item = u32> {
    let (mut forest, mut extra) = (DisjointSets::new(dag.len()), 0);
    dag.arcs.iter().map(move |&(u, v)| {
        let closes = !forest.join(u.0, v.0);
        extra += u32::from(closes);
        if closes { extra } else { 0 }
    })
}

/// Whether its f² searches should cost less than the bit-set method's pass for each block.
pub fn suits(dag: &Dag) -> bool {
    let most = (dag.len() / 128).isqrt();
    dag.arcs.len() < dag.len() + most && rounds(dag).all(|round| round as usize <= most)
}

/// A search that needs no clearing.
struct Search {
    stamps: Vec<u64>,
    stamp: u64,
    found: Vec<Vertex>,
}

impl Search {
    fn new(vertices: usize) -> Self {
        Self { stamps: vec![0; vertices], stamp: 0, found: Vec::new() }
    }

    fn has(&self, v: Vertex) -> bool {
        self.stamps[v.index()] == self.stamp
    }

    /// Follows the arcs from before `round`, but not out of the vertices where it `stops`.
    fn run(
        &mut self,
        starts: &[Vertex],
        (arcs, round): (&Neighbours, u32),
        stops: impl Fn(Vertex) -> bool,
    ) {
        self.stamp += 1;
        self.found.clear();
        self.found.extend(starts);
        starts.iter().for_each(|v| self.stamps[v.index()] = self.stamp);
        let mut next = 0;
        while let Some(&u) = self.found.get(next) {
            next += 1;
            for &(v, since) in if stops(u) { &[] } else { arcs.of(u) } {
                if since < round && !self.has(v) {
                    self.stamps[v.index()] = self.stamp;
                    self.found.push(v);
                }
            }
        }
    }
}

pub fn count(dag: &Dag, watch: Watch) -> Result<Vec<f64>> {
    let (n, rounds): (_, Vec<_>) = (dag.len(), rounds(dag).collect());
    let arcs = dag.arcs.iter().copied().zip(rounds.iter().copied());
    let children = Adjacency::new(n, arcs.clone().map(|((u, v), round)| (u, (v, round))));
    let parents = Adjacency::new(n, arcs.clone().map(|((u, v), round)| (v, (u, round))));
    let mut totals = dag.weights.clone();
    for ((u, v), _) in arcs.clone().filter(|&(_, round)| round == 0) {
        totals[u.index()] += totals[v.index()];
    }

    watch.begin(rounds.iter().copied().max().unwrap_or(0) as usize);
    let [mut above, mut below, mut other] = [(); 3].map(|()| Search::new(n));
    let mut class_of = vec![0; n];
    for ((s, t), round) in arcs.filter(|&(_, round)| round > 0) {
        let (up, down) = ((&parents, round), (&children, round));
        above.run(&[s], up, |_| false);
        below.run(&[t], down, |_| false);
        other.run(&below.found, up, |v| above.has(v));
        above.found.sort_unstable();
        let on_boundary: Vec<_> = above.found.iter().map(|&v| other.has(v)).collect();

        // Each class has its boundary vertices and its gain. Children come before parents.
        let mut classes: Vec<(Vec<Vertex>, f64)> = Vec::new();
        let (mut known, mut room) = (HashMap::new(), watch.job.lease(0)?);
        let (mut inherited, mut boundary) = (Vec::new(), Vec::new());
        for (&v, on_boundary) in above.found.iter().zip(on_boundary) {
            let inside =
                children.of(v).iter().filter(|&&(child, since)| since < round && above.has(child));
            inherited.clear();
            inherited.extend(inside.map(|(child, _)| class_of[child.index()]));
            inherited.dedup();
            class_of[v.index()] = if let ([only], false) = (&inherited[..], on_boundary) {
                *only
            } else {
                boundary.clear();
                boundary.extend(inherited.iter().flat_map(|&class: &usize| &classes[class].0));
                boundary.extend(on_boundary.then_some(v));
                boundary.sort_unstable();
                boundary.dedup();
                if !known.contains_key(&boundary) {
                    watch.job.check()?;
                    room.grow(2 * size_of_val(&boundary[..]))?;
                    other.run(&boundary, down, |_| false);
                    let new = below.found.iter().filter(|&&w| !other.has(w));
                    known.insert(boundary.clone(), classes.len());
                    classes.push((boundary.clone(), new.map(|w| dag.weights[w.index()]).sum()));
                }
                known[&boundary]
            };
            totals[v.index()] += classes[class_of[v.index()]].1;
        }
        watch.step()?;
    }
    Ok(totals)
}
