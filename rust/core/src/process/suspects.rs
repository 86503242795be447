//! The vertices that can have been the one seed of a cascade, as far as the graph alone decides.

use hashbrown::HashMap;

use super::{Leftover, Model, Query};
use crate::Result;
use crate::graph::{Adjacency, ArcId, Digraph, Vertex};
use crate::runtime::Job;

/// The vertices that, as the only seed, give the evidence a chance. They ascend. The seeds of
/// `query` play no part, and some vertex must be active.
///
/// Under linear threshold a few may have no chance after all. Only the vertices that are joined to
/// an active one without passing an inactive one are searched.
///
/// ```
/// use liveedge_core::process::{Evidence, Model, Query, Seeds, suspects};
/// use liveedge_core::{graph::{Digraph, Vertex}, runtime::Job};
///
/// // Vertex 0 would surely have reached 3, which was not reached.
/// let (graph, evidence) = (Digraph::new(4, [(0, 1), (1, 2), (0, 3)])?, Evidence::new(&[2], &[3], 4)?);
/// let query = Query { evidence, ..Query::new(Seeds::new([], 4)?, &[0.5, 0.5, 1.0]) };
/// assert_eq!(suspects(&graph, &query, Model::Cascade, &Job::unlimited())?, [Vertex(1), Vertex(2)]);
/// # Ok::<(), liveedge_core::Error>(())
/// ```
pub fn suspects(graph: &Digraph, query: &Query, model: Model, job: &Job) -> Result<Vec<Vertex>> {
    let (p, evidence, n) = (query.p.row(0), &query.evidence, graph.vertex_count());
    let chances = |arc: ArcId| [p[arc.index()], query.open(graph.ends(arc).1)];
    let mut barred = vec![false; n];
    flood(graph.incoming(), &evidence.inactive, &mut barred, |_, arc| chances(arc) == [1.0; 2]);
    if evidence.active.iter().any(|v| barred[v.index()])
        || model == Model::Threshold && forces_one_of(&barred, graph, query)
    {
        return Ok(Vec::new());
    }
    let passes = |v: Vertex, arc| !barred[v.index()] && !chances(arc).contains(&0.0);
    let (mut above, mut below, mut found) = (vec![false; n], vec![false; n], None::<Vec<_>>);
    for &v in &evidence.active {
        // Whatever reaches an earlier one reaches all that is below it.
        if below[v.index()] {
            continue;
        }
        job.check()?;
        let ancestors = flood(graph.incoming(), &[v], &mut above, passes);
        let common = found.get_or_insert_with(|| ancestors.clone());
        common.retain(|u| above[u.index()]);
        if common.is_empty() {
            break;
        }
        ancestors.iter().for_each(|u| above[u.index()] = false);
        flood(graph.outgoing(), &[v], &mut below, passes);
    }
    let mut found = found.unwrap_or_default();
    found.sort_unstable();
    Ok(found)
}

/// Marks and lists `starts`, and each unmarked vertex that they lead to by arcs that `pass`.
fn flood(
    arcs: &Adjacency<(Vertex, ArcId)>,
    starts: &[Vertex],
    marks: &mut [bool],
    pass: impl Fn(Vertex, ArcId) -> bool,
) -> Vec<Vertex> {
    let mut is_new = |v: Vertex| !std::mem::replace(&mut marks[v.index()], true);
    let (mut found, mut at) = (Vec::from_iter(starts.iter().copied().filter(|&v| is_new(v))), 0);
    while let Some(&u) = found.get(at) {
        let next = arcs.of(u).iter().filter(|&&(v, arc)| pass(v, arc) && is_new(v));
        found.extend(next.map(|&(v, _)| v));
        at += 1;
    }
    found
}

/// Under linear threshold: whether the active vertices together are sure to reach a `barred` one.
fn forces_one_of(barred: &[bool], graph: &Digraph, query: &Query) -> bool {
    let active = query.evidence.active.iter().map(|&v| (v, Leftover::of([1.0])));
    let mut leftovers: HashMap<_, _> = active.collect();
    let mut sure = query.evidence.active.clone();
    sure.dedup();
    while let Some(u) = sure.pop() {
        if barred[u.index()] {
            return true;
        }
        for &(v, arc) in graph.outgoing().of(u) {
            let left = leftovers.entry(v).or_insert(Leftover::WHOLE);
            let was_sure = left.is_nothing();
            *left = left.less(query.p.row(0)[arc.index()] * query.open(v));
            sure.extend((left.is_nothing() && !was_sure).then_some(v));
        }
    }
    false
}
