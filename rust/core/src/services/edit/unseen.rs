//! How far a world that no sample showed could take the objective, at each step of a curve.
//!
//! Where all the samples agree, that is the only measure of their error. It is 0 only if the graph
//! and the chances of exactly 0 or 1 decide the answer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::curve::Curve;
use crate::graph::{ArcId, Vertex};

const NEVER: u32 = u32::MAX;

/// By the number of cuts that have been taken back.
pub struct Unseen {
    /// The payoff that may or may not be reached.
    pub levels: Vec<f64>,
    /// How much of that the last cut to be taken back may decide.
    pub rises: Vec<f64>,
}

impl Curve<'_> {
    pub(super) fn unseen(&self) -> Unseen {
        let sampler = self.starts.simulator.sampler;
        let query = self.starts.simulator.query;
        let graph = sampler.graph();
        let p = sampler.passing();
        let sources = self.starts.sources();
        let started = |&(v, _): &(Vertex, f64)| (self.depth(v, None), v);
        let may_pass = |arc: ArcId| p[arc.index()] > 0.0;
        let possible = self.first_reached(sources.iter().map(started), may_pass);
        // When each arc can first be crossed.
        let crossings = graph
            .arcs()
            .filter(|&(arc, ..)| may_pass(arc))
            .map(|(arc, u, v)| (arc, possible[u.index()].max(self.depth(v, Some(arc))), v));

        // Each vertex is in doubt from one step until another.
        let never = vec![NEVER; possible.len()];
        let (from, until) = if self.starts.are_one_cascade() {
            let certain =
                sources.iter().filter(|source| source.1 == 1.0 || self.starts.are_apart());
            let sure = self.first_reached(certain.map(started), |arc| p[arc.index()] == 1.0);
            (possible.clone(), sure)
        } else if self.starts.are_all_followed() {
            let chancy = crossings.clone().filter(|&(arc, ..)| p[arc.index()] < 1.0);
            (self.first_reached(chancy.map(|(_, step, v)| (step, v)), may_pass), never)
        } else {
            (possible.clone(), never)
        };
        let weight = if self.starts.are_apart() { sources.iter().map(|s| s.1).sum() } else { 1.0 };
        let mut levels = vec![0.0; self.cuts + 1];
        let mut lasting = vec![0.0; self.cuts + 1];
        for v in graph.vertices().filter(|v| from[v.index()] < until[v.index()]) {
            let size = weight * query.worth(v).abs();
            match until[v.index()] {
                NEVER => lasting[from[v.index()] as usize] += size,
                end => (from[v.index()]..end).for_each(|step| levels[step as usize] += size),
            }
        }
        let mut so_far = 0.0;
        for (level, more) in levels.iter_mut().zip(lasting) {
            so_far += more;
            *level += so_far;
        }

        // A cut that nothing reaches surely takes nothing off.
        let mut met = vec![false; self.cuts + 1];
        sources.iter().map(started).for_each(|(step, _)| met[step as usize] = true);
        for (_, step, _) in crossings.filter(|&(arc, step, v)| step == self.depth(v, Some(arc))) {
            met[step as usize] = true;
        }
        let rise = |step: usize| levels[step].max(levels[step.saturating_sub(1)]);
        let rises = (0..=self.cuts).map(|step| f64::from(met[step]) * rise(step)).collect();
        Unseen { levels, rises }
    }

    /// For each vertex, the first step at which arcs that `pass` lead to it from one of `starts`,
    /// each of which comes with its own first step.
    fn first_reached(
        &self,
        starts: impl Iterator<Item = (u32, Vertex)>,
        pass: impl Fn(ArcId) -> bool,
    ) -> Vec<u32> {
        let graph = self.starts.simulator.sampler.graph();
        let mut earliest = vec![NEVER; graph.vertex_count()];
        starts.for_each(|(step, v)| earliest[v.index()] = earliest[v.index()].min(step));
        let starts =
            earliest.iter().copied().zip(graph.vertices()).filter(|start| start.0 != NEVER);
        let mut waiting: BinaryHeap<_> = starts.map(Reverse).collect();
        let mut stack = Vec::new();
        while let Some(Reverse((step, v))) = waiting.pop() {
            stack.extend((earliest[v.index()] == step).then_some(v));
            while let Some(u) = stack.pop() {
                for &(head, arc) in graph.outgoing().of(u).iter().filter(|(_, arc)| pass(*arc)) {
                    let then = step.max(self.depth(head, Some(arc)));
                    if then < earliest[head.index()] {
                        earliest[head.index()] = then;
                        match then == step {
                            true => stack.push(head),
                            false => waiting.push(Reverse((then, head))),
                        }
                    }
                }
            }
        }
        earliest
    }
}
