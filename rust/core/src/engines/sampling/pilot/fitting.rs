//! The chances of being held under which some weighted trials are likeliest.
//!
//! This is the cross-entropy method (Rubinstein, 1997). On a large network most vertices do not
//! matter, and chances that were fitted to their noise would ruin the weights. So a vertex gets a
//! chance of its own only where the trials clearly call for one.

use crate::engines::sampling::growth::Course;
use crate::engines::sampling::mixture::Holds;
use crate::graph::Vertex;

/// Only so many of the heaviest trials are used.
pub const MOST_TRIALS: usize = 200;
const ITERATIONS: usize = 8;
/// No vertex is held more often, or nothing would show what lies behind it.
const MOST_HELD: f64 = 0.995;

/// What happened at a vertex in one trial.
#[derive(Clone, Copy)]
struct Event {
    vertex: Vertex,
    weight: f64,
    /// Its chance of escaping, if it did.
    escape: Option<f64>,
}

/// The logarithm of how many times likelier the `events` are, if vertices have this chance.
fn gain(events: &[Event], held: f64) -> f64 {
    let ratio = |event: &Event| 1.0 - held + event.escape.map_or(0.0, |escape| held / escape);
    events.iter().map(|event| event.weight * ratio(event).ln()).sum()
}

/// The chance with the greatest gain, by expectation and maximization.
fn likeliest(events: &[Event]) -> f64 {
    let all: f64 = events.iter().map(|event| event.weight).sum();
    let mut held = 0.5;
    for _ in 0..ITERATIONS {
        let blame = |escape: f64| held / (held + (1.0 - held) * escape);
        let blames = events.iter().map(|event| event.weight * event.escape.map_or(0.0, blame));
        held = blames.sum::<f64>() / all.max(f64::MIN_POSITIVE);
    }
    held.min(MOST_HELD)
}

pub fn fit(trials: &[(f64, &Course)]) -> Holds {
    // The weights are made to sum to the effective number of trials, so that gains are evidence.
    let top = trials.iter().map(|trial| trial.0).fold(f64::MIN_POSITIVE, f64::max);
    let moment = |power| trials.iter().map(|trial| (trial.0 / top).powi(power)).sum::<f64>();
    let scale = moment(1) / moment(2) / top;
    let mut events = Vec::new();
    for &(weight, course) in trials.iter().filter(|trial| trial.0 * scale > 1e-3) {
        let entered = course.entered.iter().map(|&v| (v, None));
        let escaped = course.escaped.iter().map(|&(v, escape)| (v, Some(escape)));
        let event = |(vertex, escape)| Event { vertex, weight: weight * scale, escape };
        events.extend(entered.chain(escaped).map(event));
    }
    events.sort_by_key(|event| event.vertex);
    let by_vertex = events.chunk_by(|a, b| a.vertex == b.vertex).map(|own| {
        let held = likeliest(own);
        (own, held, gain(own, held))
    });
    let by_vertex = Vec::from_iter(by_vertex);
    let price = 0.5 + (1.0 + by_vertex.len() as f64).ln() / 2.0;

    let with_usual = |usual: f64| {
        let mut holds = Holds { usual, listed: Vec::new() };
        let mut total = if usual > 0.0 { -price } else { 0.0 };
        for &(own, held, best) in &by_vertex {
            let as_usual = gain(own, usual);
            holds.listed.extend((best - price > as_usual).then_some((own[0].vertex, held)));
            total += as_usual.max(best - price);
        }
        (total, holds)
    };
    let [none, some] = [0.0, likeliest(&events)].map(with_usual);
    if some.0 > none.0 { some.1 } else { none.1 }
}
