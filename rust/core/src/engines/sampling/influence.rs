//! Every vertex's own spread at once: its mean number of descendants over sampled worlds.

use std::collections::BinaryHeap;

use super::sums::{MAIN, Totals};
use super::surprise::share_of;
use super::survey::{Findings, Measure, Worker};
use super::{Simulator, World};
use crate::graph::{ArcId, Digraph, Vertex};
use crate::runtime::Job;
use crate::{Result, descendants};

/// What a count holds for each vertex and live arc, about.
const ITEM_BYTES: usize = 64;

/// The spread of each vertex as the only seed, for the payoffs of the query. Each world's counts
/// come from [`descendants`](crate::descendants), after Ohsaka (2021).
///
/// ```
/// use liveedge_core::engines::sampling::{Accuracy, Influences, Sampler, Simulator, Survey};
/// use liveedge_core::process::{Model, Query, Seeds};
/// use liveedge_core::{graph::Digraph, runtime::Job};
///
/// let (graph, p, job) = (Digraph::new(3, [(0, 1), (1, 2)])?, [1.0, 1.0], Job::unlimited());
/// let sampler = Sampler::new(graph.into(), p.to_vec(), Model::Cascade)?;
/// let query = Query::new(Seeds::new([], 3)?, &p);
/// let influences = Influences(Simulator { sampler: &sampler, query: &query, entropy: 0 });
/// let mut survey = Survey::new(&influences, Accuracy::of(10), &job)?;
/// survey.run(&influences, &job)?;
/// survey.judge(&influences, &job)?;
/// let (_, spreads) = &survey.read(&influences)[0];
/// assert_eq!([spreads[0].mean, spreads[1].mean, spreads[2].mean], [3.0, 2.0, 1.0]);
/// # Ok::<(), liveedge_core::Error>(())
/// ```
pub struct Influences<'i>(pub Simulator<'i>);

impl Influences<'_> {
    /// For each vertex, how large a cascade it may set off that the samples have missed.
    ///
    /// A vertex can set off whatever it leads to does, if the arcs on the way are live. So the
    /// cascades that were met are passed back along the arcs, the weightiest first.
    fn within_reach(&self, totals: Totals) -> Vec<f64> {
        let Simulator { sampler, query, .. } = self.0;
        let samples = totals.samples as f64;
        // The size of the cascades that matter to the vertex, and their chance.
        let met = |v: Vertex| {
            let [sum, _, squares] = totals.rows[MAIN + 1 + v.index()];
            let size = (squares / sum.abs()).min(squares.sqrt()).max(query.worth(v).abs());
            (size, if size > 0.0 { (squares / size / size / samples).min(1.0) } else { 0.0 })
        };
        // Positive numbers are in the order of their bits.
        let entry = |v, (size, chance): (f64, f64)| {
            ((size * chance.sqrt()).to_bits(), v, size.to_bits(), chance.to_bits())
        };
        let mut waiting =
            BinaryHeap::from_iter(sampler.graph().vertices().map(|v| entry(v, met(v))));
        let mut best = Vec::from_iter(sampler.graph().vertices().map(|v| entry(v, met(v)).0));
        let mut reach = vec![0.0f64; best.len()];
        while let Some((rank, v, size, chance)) = waiting.pop() {
            let [size, chance] = [size, chance].map(f64::from_bits);
            if rank < best[v.index()] {
                continue;
            }
            for &(u, arc) in sampler.graph().incoming().of(v) {
                let own = chance * sampler.passing()[arc.index()];
                reach[u.index()] = reach[u.index()].max(size * share_of(own, samples, 1.0));
                let passed = entry(u, (size, own));
                if passed.0 > best[u.index()] {
                    best[u.index()] = passed.0;
                    waiting.push(passed);
                }
            }
        }
        reach
    }
}

impl Measure for Influences<'_> {
    fn world(&self, index: usize, trial: bool) -> World {
        self.0.world(index, trial)
    }

    fn rows(&self) -> usize {
        MAIN + 1 + self.0.sampler.graph().vertex_count()
    }

    fn worker<'w>(&'w self, job: &'w Job) -> Result<Worker<'w>> {
        let Simulator { sampler, query, .. } = self.0;
        let (graph, links) = (sampler.graph(), sampler.links(job)?);
        let items = graph.vertex_count() + sampler.p().iter().sum::<f64>() as usize;
        let room = job.lease(items * ITEM_BYTES)?;
        Ok(Box::new(move |world, table| {
            let _held = &room;
            let live = graph.vertices().flat_map(|u| {
                let live = links.of(u).iter().filter(move |link| world.has(link));
                live.map(move |link| (u.0, link.head.0))
            });
            let live = Digraph::new(graph.vertex_count(), live)?;
            table.count(1.0);
            for (v, total) in
                descendants::quietly(&live, query.payoff, job)?.into_iter().enumerate()
            {
                table.record(MAIN + 1 + v, 1.0, total);
            }
            Ok(graph.arc_count() + 20 * (items + 10))
        }))
    }

    fn read(&self, totals: Totals) -> Findings {
        let Simulator { sampler, query, .. } = self.0;
        let graph = sampler.graph();
        let p = sampler.passing();
        let is_possible = |arc: ArcId| p[arc.index()] > 0.0;
        // A spread is in doubt if it leads to an arc that may be dead, and that to some payoff.
        let worthy = graph.vertices().filter(|&v| query.worth(v) != 0.0);
        let pays = graph.reaching(worthy, is_possible);
        let unsure = graph
            .arcs()
            .filter(|&(arc, _, v)| is_possible(arc) && p[arc.index()] < 1.0 && pays[v.index()]);
        let in_doubt = graph.reaching(unsure.map(|(_, u, _)| u), is_possible);
        let stake = graph.vertices().map(|v| query.worth(v).abs()).fold(0.0, f64::max);
        let reach = self.within_reach(totals);
        let each =
            graph.vertices().zip(totals.estimates(MAIN + 1..self.rows())).map(|(v, found)| {
                let lost = (found.mean - query.worth(v)).abs();
                let least = if found.stderr == 0.0 { stake } else { 0.0 };
                let distance = reach[v.index()].max(lost).max(least);
                if in_doubt[v.index()] { found.allowing(totals.share() * distance) } else { found }
            });
        vec![("influences", each.collect())]
    }
}
