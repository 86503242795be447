//! Bounds on each vertex's chance of being reached under independent cascade, after Abbe, Kulkarni
//! and Lee. They hold up to the rounding of doubles, since no step subtracts close numbers.

mod formula;
mod lower;
mod region;
mod short_paths;
mod upper;

use crate::Result;
use crate::exact::Seeds;
use crate::graph::Digraph;
use crate::runtime::Job;
use region::Region;

/// The chance of either of two independent events. By the FKG inequality it is an upper bound for
/// any two that more live arcs make likelier.
#[inline(always)]
fn either(a: f64, b: f64) -> f64 {
    a + b * (1.0 - a)
}

/// The t of tNB-LB and of tNB-UB. A side without one gets the bound that needs no work.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub core: Option<usize>,
    pub depth: Option<usize>,
}

/// By vertex.
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub reachable: Vec<bool>,
}

pub fn bounds(
    graph: &Digraph,
    p: &[f64],
    seeds: &Seeds,
    effort: Effort,
    job: &Job,
) -> Result<Bounds> {
    let region = Region::new(graph, p, seeds, job)?;
    let lower = effort.core.map(|core| lower::bound(&region, graph, p, seeds, core, job));
    let lower = lower.transpose()?;
    let upper = effort.depth.map(|depth| upper::bound(&region, depth, job)).transpose()?;

    let n = graph.vertex_count();
    let mut found = Bounds { lower: vec![0.0; n], upper: vec![0.0; n], reachable: vec![false; n] };
    for (local, &v) in (1..).zip(&region.vertices) {
        let high = upper.as_ref().map_or(1.0, |upper| upper[local]);
        let low = lower.as_ref().map_or_else(|| seeds.chance(v), |lower| lower[local]);
        // Where the bounds meet, rounding could cross them.
        (found.lower[v.index()], found.upper[v.index()]) = (low.min(high), high);
        found.reachable[v.index()] = true;
    }
    Ok(found)
}
