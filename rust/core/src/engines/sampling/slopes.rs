//! What each sample adds to the gradient, given any evidence.
//!
//! Each world gives, for every item, the difference that the item makes to its weight times its
//! payoff, a, and to its weight, b. [`derivatives`](super::derivatives) reads their sums.

use super::balance::{self, Held, Pair, Reruns};
use super::hanging::{Hanging, Hung, Load, plus};
use super::likelihood::{Escapes, Likelihood};
use super::repairs::Repairs;
use super::scenario::Scenario;
use super::sums::Table;
use super::trace::{BARRED, Change, NEVER, ROOT, Trace};
use super::{Simulator, World};
use crate::Result;
use crate::graph::{ArcId, Unit, Vertex};
use crate::process::{Model, Query};
use crate::runtime::{Job, Lease};

/// The rows that an item takes in a table.
pub fn rows_an_item(query: &Query) -> usize {
    if query.evidence.is_empty() { 1 } else { 3 }
}

enum Way<'w> {
    Payoffs(Hanging<'w, 1>),
    /// With each vertex's load.
    Loads(Hanging<'w, 4>, &'w [Load<4>]),
    /// With a deadline, a vertex can also be lost by coming late. There are loads if there is evidence.
    Repairs(Repairs<'w>, &'w [Load<4>]),
    /// A weight that is no sum leaves only this: to run the cascade again for each item that may
    /// matter.
    Reruns(Trace<'w>, Escapes),
    /// For cascades from which vertices were held back.
    HeldLoads(Hanging<'w, 4>, &'w [Load<4>]),
    HeldReruns(Reruns<'w>),
}

/// What stays the same for all worlds.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub scenario: Scenario<'s>,
    pub likelihood: &'s Likelihood<'s>,
    /// Whether vertices are held back.
    pub holds: bool,
    pub unit: Unit,
}

/// One thread's memory.
pub struct Slopes<'s> {
    setting: Setting<'s>,
    way: Way<'s>,
    found: Vec<(usize, Pair)>,
    _room: Lease<'s>,
}

impl Setting<'_> {
    /// What differences are first found for. Folded weights are the way to every other item.
    fn first_unit(&self) -> Unit {
        if self.likelihood.sampler.folded().is_some() { Unit::Arc } else { self.unit }
    }

    /// The load of each vertex, if the gradient will need them.
    pub fn loads(&self) -> Vec<Load<4>> {
        let Simulator { sampler, query, .. } = self.scenario.simulator;
        let needed = !query.evidence.is_empty() && self.likelihood.adds_up();
        sampler.graph.vertices().filter(|_| needed).map(|v| self.likelihood.load(v)).collect()
    }
}

impl<'s> Slopes<'s> {
    pub fn new(setting: Setting<'s>, loads: &'s [Load<4>], job: &'s Job) -> Result<Self> {
        let Setting { scenario, likelihood, holds, unit } = setting;
        let Simulator { sampler, query, .. } = scenario.simulator;
        let deadline = scenario.deadline;
        let way = if holds && balance::is_linear(scenario, unit) {
            Way::HeldLoads(Hanging::new(sampler, job)?, loads)
        } else if holds {
            Way::HeldReruns(Reruns::new(scenario, likelihood, job)?)
        } else if !likelihood.adds_up() {
            let trace = Trace::new(sampler.links(job)?, &query.evidence.inactive, deadline, job)?;
            Way::Reruns(trace, likelihood.escapes())
        } else if deadline != NEVER {
            Way::Repairs(Repairs::new(sampler, deadline, job)?, loads)
        } else if query.evidence.is_empty() {
            Way::Payoffs(Hanging::new(sampler, job)?)
        } else {
            Way::Loads(Hanging::new(sampler, job)?, loads)
        };
        let _room =
            job.lease(setting.first_unit().items(&sampler.graph) * size_of::<(usize, Pair)>())?;
        Ok(Self { setting, way, found: Vec::new(), _room })
    }

    /// Adds a cascade, whose own weights are `here`, to the rows of `table` from `first`.
    pub fn add(
        &mut self,
        Held { growth, world, offset }: Held,
        escapes: &Escapes,
        here: Pair,
        (table, first): (&mut Table, usize),
    ) -> Result<usize> {
        let Self { setting, way, found, .. } = self;
        let Setting { scenario, likelihood, .. } = *setting;
        let Simulator { sampler, query, .. } = scenario.simulator;
        let unit = setting.first_unit();
        let trace = &mut growth.trace;
        // With nothing to join or to weigh, differences go straight to the table.
        if let (Way::Payoffs(hanging), Model::Cascade) = (&mut *way, sampler.model) {
            let (steps, count) = table.record_all(|recorder| {
                let record = |item, _, hung: Hung<1>| recorder.record(first + item, hung.load[0]);
                gather(hanging, trace, world, unit, |v| [query.worth(v)], record)
            });
            return Ok(steps? + count);
        }
        found.clear();
        if !query.evidence.inactive.is_empty() {
            let payoff = trace.payoff(query);
            likelihood.slopes((trace, escapes), offset, unit == Unit::Vertex, |index, slope| {
                found.push((
                    if unit == Unit::Edge { index / 2 } else { index },
                    [slope * payoff, slope],
                ));
            });
        }
        let steps = match way {
            Way::Payoffs(hanging) => {
                let keep = |item, _, hung: Hung<1>| found.push((item, [hung.load[0], 0.0]));
                gather(hanging, trace, world, unit, |v| [query.worth(v)], keep)?
            }
            Way::Loads(hanging, loads) => {
                let keep = |item, whole, Hung { load, reached }| {
                    let sign = if reached { -1.0 } else { 1.0 };
                    let other = plus(whole, load, sign);
                    let weight = likelihood.weight_of(other);
                    let change = plus([weight * other[0], weight], here, -1.0);
                    found.push((item, change.map(|part| sign * part)));
                };
                gather(hanging, trace, world, unit, |v| loads[v.index()], keep)?
            }
            Way::Repairs(repairs, loads) => {
                let load = |v: Vertex, step| match loads.get(v.index()) {
                    _ if step == NEVER => [0.0; 4],
                    None => [query.worth(v), 0.0, 0.0, 0.0],
                    // It has no time left to expose anyone.
                    Some(&[worth, _, _, active]) if step == scenario.deadline => {
                        [worth, 0.0, 0.0, active]
                    }
                    Some(&load) => load,
                };
                let each = trace.reached().iter().map(|member| load(member.vertex, member.step));
                let whole = each.fold([0.0; 4], |sum, own| plus(sum, own, 1.0));
                repairs.prepare(trace);
                let again = |change| {
                    let difference = repairs.difference((trace, world), change, load)?;
                    if difference == [0.0; 4] {
                        return Ok(here);
                    }
                    let other = plus(whole, difference, 1.0);
                    let weight = likelihood.weight_of(other);
                    Ok([weight * other[0], weight])
                };
                rerun(Setting { unit, ..*setting }, (trace, world), here, found, again)?;
                repairs.work
            }
            Way::Reruns(other, escapes) => {
                let mut steps = 0;
                let again = |change| {
                    steps += other.run(world, &growth.starts, change)?;
                    let weight = likelihood.log_weight(other, escapes).exp();
                    Ok([weight * other.payoff(query), weight])
                };
                rerun(Setting { unit, ..*setting }, (trace, world), here, found, again)?;
                steps
            }
            Way::HeldLoads(hanging, loads) => {
                let keep = |arc, pair| found.push((unit.of_arc(arc), pair));
                let held = Held { growth, world, offset };
                balance::by_hanging(hanging, (likelihood, loads), held, keep)?
            }
            Way::HeldReruns(reruns) => {
                let keep = |item, pair| found.push((item, pair));
                reruns.differences(Held { growth, world, offset }, unit, keep)?
            }
        };

        // The chain rule, for a folded weight w·r.
        if let Some(open) = sampler.folded() {
            for (item, pair) in found.iter_mut() {
                let arc = ArcId(*item as u32);
                let head = sampler.graph.ends(arc).1.index();
                let (own, factor) = match setting.unit {
                    Unit::Vertex => (head, sampler.p[arc.index()]),
                    unit => (unit.of_arc(arc), open[head]),
                };
                (*item, *pair) = (own, pair.map(|part| factor * part));
            }
        }
        // Only in these cases can one item be found twice in one world.
        let joins =
            sampler.model == Model::Threshold && (unit == Unit::Edge || unit != setting.unit);
        if joins || matches!(way, Way::HeldReruns(_)) {
            found.sort_unstable_by_key(|&(item, _)| item);
            found.dedup_by(|later, kept| {
                (later.0 == kept.0).then(|| kept.1 = plus(kept.1, later.1, 1.0)).is_some()
            });
        }
        let [n, z] = here;
        for &(item, [a, b]) in found.iter().filter(|(_, pair)| *pair != [0.0; 2]) {
            if query.evidence.is_empty() {
                table.record(first + item, 1.0, a);
            } else {
                table.add(first + 3 * item, [a, a * z, a * a]);
                table.add(first + 3 * item + 1, [b, b * z, b * b]);
                table.add(first + 3 * item + 2, [a * n, b * n, a * b]);
            }
        }
        Ok(steps + found.len())
    }
}

/// Tells `found` of each item that matters, with the whole load and what hangs on the item.
fn gather<const K: usize>(
    hanging: &mut Hanging<K>,
    trace: &mut Trace,
    world: World,
    unit: Unit,
    load: impl Fn(Vertex) -> Load<K>,
    mut found: impl FnMut(usize, Load<K>, Hung<K>),
) -> Result<usize> {
    let whole = hanging.weigh(trace, &load)?;
    if unit == Unit::Vertex {
        let unseeded = hanging.vertices(trace).filter(|(member, _)| member.parent != ROOT);
        unseeded.for_each(|(member, hung)| found(member.vertex.index(), whole, hung));
        if !world.has_gates() {
            return Ok(trace.crossings.len());
        }
        let closed = |v: Vertex, hung| found(v.index(), whole, hung);
        return Ok(trace.crossings.len() + hanging.closed(trace, world, &load, closed)?);
    }
    hanging.arcs(trace, world, &load, |arc, hung| found(unit.of_arc(arc), whole, hung))
}

/// Finds the difference that each item makes, by running the cascade `again` with it and without.
fn rerun(
    Setting { likelihood, unit, .. }: Setting,
    (trace, world): (&Trace, World),
    here: Pair,
    found: &mut Vec<(usize, Pair)>,
    mut again: impl FnMut(Change) -> Result<Pair>,
) -> Result<()> {
    let sampler = likelihood.sampler;
    // By place: the weights once the member has lost its own arc, or all of them.
    let mut without = vec![here; trace.members.len()];
    for (at, member) in trace.members.iter().enumerate().filter(|(_, member)| member.parent != ROOT)
    {
        without[at] = again(match (unit, sampler.model) {
            (Unit::Arc | Unit::Edge, Model::Cascade) => {
                Change { without: Some(member.arc), ..<_>::default() }
            }
            _ => Change { closed: Some(member.vertex), ..<_>::default() },
        })?;
        let item =
            if unit == Unit::Vertex { member.vertex.index() } else { unit.of_arc(member.arc) };
        found.push((item, plus(here, without[at], -1.0)));
    }
    if unit == Unit::Vertex && world.has_gates() {
        // A closed vertex would be reached by the earliest live arc into it.
        let mut stopped = Vec::new();
        for tail in trace.spreaders() {
            let links = trace.links().of(tail.vertex).iter();
            let links = links.filter(|link| trace.place(link.head) == ROOT && world.tries(link));
            stopped.extend(links.map(|link| (tail.vertex, link.head)));
        }
        stopped.sort_by_key(|&(_, head)| head);
        stopped.dedup_by_key(|&mut (_, head)| head);
        for (tail, head) in stopped {
            let with = again(Change { with: Some((tail, head)), ..<_>::default() })?;
            found.push((head.index(), plus(with, here, -1.0)));
        }
    }
    // An arc matters by its head and by the step at which it arrives, so like arcs share a run.
    let mut offers: Vec<(Vertex, u32, Vertex, ArcId)> = Vec::new();
    for tail in trace.spreaders().iter().filter(|_| unit != Unit::Vertex) {
        for &(head, arc) in sampler.graph.outgoing().of(tail.vertex) {
            let matters = match trace.members.get(trace.place(head) as usize) {
                _ if trace.place(head) == BARRED || !world.admits(head, sampler.gates()) => false,
                Some(own) if trace.place(head) != ROOT => {
                    let replaces =
                        sampler.model == Model::Threshold && own.parent != ROOT && own.arc != arc;
                    replaces || tail.step + 1 < own.step
                }
                _ => true,
            };
            offers.extend(matters.then_some((head, tail.step, tail.vertex, arc)));
        }
    }
    offers.sort_unstable();
    // Under linear threshold, a tail may itself hang on a head that is reached.
    let alike = |a: &(Vertex, u32, Vertex, ArcId), b: &(Vertex, u32, Vertex, ArcId)| {
        (a.0, a.1) == (b.0, b.1) && (sampler.model == Model::Cascade || trace.place(a.0) == ROOT)
    };
    for arcs in offers.chunk_by(alike) {
        let (head, _, tail, _) = arcs[0];
        let closed = (sampler.model == Model::Threshold).then_some(head);
        let with = again(Change { with: Some((tail, head)), closed, without: None })?;
        let difference =
            plus(with, closed.map_or(here, |head| without[trace.place(head) as usize]), -1.0);
        found.extend(arcs.iter().map(|&(.., arc)| (unit.of_arc(arc), difference)));
    }
    Ok(())
}
