//! The exact chances that tNB-UB starts from: those of the simple paths up to some length.

use super::formula::{Budget, Solver, Term};
use super::reachable::{ROOT, Reachable};
use crate::Result;
use crate::graph::Vertex;
use crate::runtime::{Job, parallel};

pub struct Start {
    /// In arcs from the root.
    pub length: usize,
    /// For each vertex, the chance of an open path to it that is no longer.
    pub within: Vec<f64>,
    /// For each arc, the chance of an open path that is one longer and ends with it.
    pub messages: Vec<f64>,
}

/// The chances of an open path to one vertex.
struct Arrivals {
    within: f64,
    /// Of just the length.
    exactly: f64,
    /// The same without each vertex that is next on some such path's way on, ascending.
    avoiding: Vec<(Vertex, f64)>,
}

pub fn solve(part: &Reachable, length: usize, budget: &Budget, job: &Job) -> Result<Start> {
    let near = part.distance.partition_point(|&distance| distance as usize <= length);
    job.begin("short paths", near as u64);
    let found = parallel::map(part.all().take(near), |u| {
        arrivals(part, u, length, budget, job).and_then(|found| job.advance(1).map(|()| found))
    })?;
    let mut within: Vec<_> = found.iter().map(|found| found.within).collect();
    within.resize(part.len(), 0.0);
    let arcs = part.all().flat_map(|v| part.incoming.of(v).iter().map(move |arc| (*arc, v)));
    let messages = arcs.map(|(arc, v)| {
        found.get(arc.tail.index()).map_or(0.0, |Arrivals { exactly, avoiding, .. }| {
            arc.p
                * avoiding
                    .binary_search_by_key(&v, |pair| pair.0)
                    .map_or(*exactly, |at| avoiding[at].1)
        })
    });
    Ok(Start { length, within, messages: messages.collect() })
}

fn arrivals(
    part: &Reachable,
    target: Vertex,
    length: usize,
    budget: &Budget,
    job: &Job,
) -> Result<Arrivals> {
    let (incoming, arcs) = (&part.incoming, part.incoming.items());
    let (mut solver, mut room) = (Solver::new(budget, job), job.lease(0)?);
    // A search backwards. Each frame has a vertex and the arcs into it that are left to try.
    let (mut stack, mut paths) = (vec![(target, incoming.span(target))], Vec::<Vec<u32>>::new());
    while let Some((_, left)) = stack.last_mut() {
        solver.spend(1)?;
        // Tails ascend by distance, so the first that is too far ends the list.
        let next = left.next().map(|arc| arcs[arc].tail);
        match next.filter(|tail| stack.len() + part.distance[tail.index()] as usize <= length) {
            None => drop(stack.pop()),
            Some(ROOT) => {
                solver.spend(stack.len())?;
                room.grow(stack.len() * size_of::<u32>() + 2 * size_of::<Term>())?;
                paths.push(stack.iter().map(|(_, left)| left.start as u32 - 1).collect());
            }
            Some(tail) if stack.iter().all(|&(v, _)| v != tail) => {
                stack.push((tail, incoming.span(tail)));
            }
            Some(_) => {}
        }
    }

    let mut chance = |keep: &dyn Fn(&[u32]) -> bool| {
        solver.spend(paths.len())?;
        let kept = paths.iter().map(Vec::as_slice).filter(|path| keep(path));
        solver.any_open(kept, |arc| arcs[arc as usize].p)
    };
    let (within, exactly) = (chance(&|_| true)?, chance(&|path| path.len() == length)?);
    let longest = paths.iter().filter(|path| path.len() == length);
    let mut passed: Vec<_> = longest.flatten().map(|&arc| arcs[arc as usize].tail).collect();
    passed.sort_unstable();
    passed.dedup();
    passed.retain(|&v| incoming.of(v).binary_search_by_key(&target, |arc| arc.tail).is_ok());
    let avoiding = passed.into_iter().map(|v| {
        let avoids = |path: &[u32]| path.iter().all(|&arc| { arcs[arc as usize].tail } != v);
        Ok((v, chance(&|path| path.len() == length && avoids(path))?))
    });
    let avoiding = avoiding.collect::<Result<_>>()?;
    solver.charge().map(|()| Arrivals { within, exactly, avoiding })
}
