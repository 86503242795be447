//! Ways to draw cascades that fill a given inside and stop at its border, give or take a vertex.
//!
//! A vertex at the border is held as often as it would stay outside if all the others kept their
//! sides. So one way covers the many cuts that differ only in such vertices.

use hashbrown::HashSet;

use crate::engines::sampling::growth::{Course, Missed};
use crate::engines::sampling::mixture::Holds;
use crate::engines::sampling::scenario::Scenario;
use crate::graph::Vertex;

/// On average, at least so many vertices on each side of the border change sides in one cascade.
const CHANGES: f64 = 0.15;
/// The chance of being held just behind it, so that what gets through does not go far.
const BEHIND: f64 = 0.95;
/// A vertex that had less chance of escaping probably mattered, whether or not it was held.
const LUCKY: f64 = 0.02;

pub fn distinct<T: Ord>(mut list: Vec<T>) -> Vec<T> {
    list.sort_unstable();
    list.dedup();
    list
}

/// A way to draw cascades that stop about where this one did.
pub fn around_course(scenario: Scenario, course: &Course) -> Holds {
    let active = &scenario.simulator.query.evidence.active;
    let known = course.entered.iter().chain(active).copied();
    let inside = HashSet::<Vertex>::from_iter(known.chain(scenario.certain_starts()));
    let lucky = course.escaped.iter().filter(|own| own.1 < LUCKY).map(|own| own.0);
    around(scenario, course.held.iter().copied().chain(lucky).collect(), |v| inside.contains(&v))
}

/// The `border` is the vertices outside at which cascades are to stop.
pub fn around(
    scenario: Scenario,
    mut border: Vec<Vertex>,
    is_inside: impl Fn(Vertex) -> bool,
) -> Holds {
    let sampler = scenario.simulator.sampler;
    let query = scenario.simulator.query;
    let graph = sampler.graph();
    let inactive = &query.evidence.inactive;
    border.retain(|v| inactive.binary_search(v).is_err());
    let border = distinct(border);
    let tails = border.iter().chain(inactive).flat_map(|&v| graph.incoming().of(v));
    let before = distinct(tails.map(|arc| arc.0).filter(|&u| is_inside(u)).collect());
    let heads = border.iter().flat_map(|&u| graph.outgoing().of(u)).map(|arc| arc.0);
    let behind = heads.filter(|v| !is_inside(*v) && border.binary_search(v).is_err());

    let [least, most] = [&before, &border].map(|side| CHANGES / (side.len() + 1) as f64);
    let held = |&v: &Vertex| {
        let inward = graph.incoming().of(v).iter().filter(|arc| is_inside(arc.0));
        let missed = inward.fold(Missed::new(sampler), |all, arc| all.and(sampler, arc.1));
        let escape = (1.0 - query.seeds.chance(v)) * missed.escape(sampler, v);
        let outward = graph.outgoing().of(v).iter().filter(|arc| !is_inside(arc.0));
        let harmless: f64 = outward.map(|arc| 1.0 - sampler.passing()[arc.1.index()]).product();
        let chance = escape * (1.0 - harmless) / (escape + (1.0 - escape) * harmless);
        let chance = if chance.is_nan() { f64::from(!is_inside(v)) } else { chance };
        (v, chance.clamp(least, 1.0 - most))
    };
    let listed = before.iter().chain(&border).map(held);
    let behind = distinct(behind.collect()).into_iter().map(|v| (v, BEHIND));
    Holds { usual: 0.0, listed: listed.chain(behind).collect() }
}
