//! What is at stake on every arc, edge or vertex, from one pass over the samples, under any model.
//!
//! For a vertex it is what removing it takes off. For an arc it is the derivative by its
//! probability, so p times that is what cutting it takes off, or what adding it brings.
//!
//! With an unknown source, a large cascade now and then hangs on its source's own few arcs. That
//! is true, but so rare for each arc that chance would decide the ranking. Those stakes are better
//! seen from the other end: in cascades on the reversed network, where they are small and common.

use super::Starts;
use super::closure::{self, Closures};
use crate::Result;
use crate::engines::sampling::hanging::{Hanging, Hung};
use crate::engines::sampling::sums::{MAIN, Totals, WEIGHTS};
use crate::engines::sampling::trace::{Change, NEVER, Trace};
use crate::engines::sampling::{Findings, Measure, Simulator, Worker, World};
use crate::graph::Unit;
use crate::process::Model;
use crate::runtime::Job;

/// How many steps of the closures take as long as one of a cascade, by vertex and by arc. A dead
/// arc's stake takes a search beyond the cascade.
const STEPS_FOR_ONE: [usize; 2] = [3, 12];

/// Which stakes a pass counts. A *large* load is worth more than the number given.
#[derive(Debug, Clone, Copy)]
pub enum Part {
    /// All of them.
    Whole,
    /// All but a large load that is most of its cascade, or more.
    Forward(f64),
    /// On the reversed network, what stands for those: the lesser loads of large cascades.
    Backward(f64),
}

/// Its findings are the `stakes`, by item. Their errors mean nothing.
pub struct Stakes<'s> {
    /// The objective.
    pub starts: Starts<'s>,
    /// What the items are.
    pub unit: Unit,
    /// Which of their stakes to count.
    pub part: Part,
}

impl Stakes<'_> {
    /// Whether the closures serve, and are quicker than the cascades one by one.
    fn takes_closures(&self) -> bool {
        let Simulator { sampler, query, .. } = self.starts.simulator;
        let n = sampler.graph().vertex_count();
        let by_arc = self.unit != Unit::Vertex;
        matches!(self.part, Part::Whole)
            && n <= Closures::<4>::MOST_VERTICES
            && (!by_arc || sampler.model() == Model::Cascade && query.vertex_p.is_none())
            && closure::steps(n) < STEPS_FOR_ONE[usize::from(by_arc)] * self.starts.steps
    }

    /// It follows every source, since that takes no longer.
    fn by_closures<'w, const W: usize>(&'w self, job: &'w Job) -> Result<Worker<'w>> {
        let simulator = self.starts.simulator;
        let mut closures = Closures::<W>::new(simulator, &self.starts.sources(), self.unit, job)?;
        Ok(Box::new(move |world, table| {
            table.record(WEIGHTS, 1.0, 1.0);
            let found = &mut |item, stake| table.add(MAIN + 1 + item, [stake, 0.0, 0.0]);
            let whole = closures.weigh(world, found)?;
            table.add(MAIN, [whole, 0.0, 0.0]);
            Ok(closure::steps(simulator.sampler.graph().vertex_count()))
        }))
    }
}

impl Measure for Stakes<'_> {
    fn world(&self, index: usize, trial: bool) -> World {
        self.starts.simulator.world(index, trial)
    }

    fn rows(&self) -> usize {
        MAIN + 1 + self.unit.items(self.starts.simulator.sampler.graph())
    }

    fn worker<'w>(&'w self, job: &'w Job) -> Result<Worker<'w>> {
        if self.takes_closures() {
            let n = self.starts.simulator.sampler.graph().vertex_count();
            return match n <= Closures::<2>::MOST_VERTICES {
                true => self.by_closures::<2>(job),
                false => self.by_closures::<4>(job),
            };
        }
        let Simulator { sampler, query, .. } = self.starts.simulator;
        let mut trace = Trace::new(sampler.links(job)?, &[], NEVER, job)?;
        let (mut hanging, load) = (Hanging::<1>::new(sampler, job)?, |v| [query.worth(v)]);
        Ok(Box::new(move |world, table| {
            table.record(WEIGHTS, 1.0, 1.0);
            self.starts.each(world, |seeds, weight| {
                let steps = trace.run(world, seeds, Change::default())? + 4 * trace.crossings.len();
                let [whole] = hanging.weigh(&trace, &load)?;
                table.add(MAIN, [weight * whole, 0.0, 0.0]);
                let most = match self.part {
                    Part::Whole => f64::INFINITY,
                    Part::Forward(large) => large.max(whole / 2.0),
                    Part::Backward(large) if whole > large => whole / 2.0,
                    Part::Backward(_) => return Ok(steps),
                };
                let mut record = |item: usize, [load]: [f64; 1]| {
                    if load <= most {
                        table.add(MAIN + 1 + item, [weight * load, 0.0, 0.0]);
                    }
                };
                if self.unit == Unit::Vertex {
                    hanging
                        .vertices(&trace)
                        .for_each(|(member, hung)| record(member.vertex.index(), hung.load));
                    return Ok(steps);
                }
                let (graph, folded) = (sampler.graph(), sampler.folded());
                let found = |arc, Hung { load: [load], .. }| {
                    let open = folded.map_or(1.0, |open| open[graph.ends(arc).1.index()]);
                    record(self.unit.of_arc(arc), [open * load]);
                };
                Ok(steps + hanging.arcs(&mut trace, world, &load, found)?)
            })
        }))
    }

    fn read(&self, totals: Totals) -> Findings {
        vec![
            ("whole", totals.estimates(MAIN..MAIN + 1)),
            ("stakes", totals.estimates(MAIN + 1..self.rows())),
        ]
    }
}
