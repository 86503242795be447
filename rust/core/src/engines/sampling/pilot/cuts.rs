//! The narrow places between the seeds and the inactive vertices, at which a cascade may stop.
//!
//! If an arc's capacity is −ln(1 − p), the cut that is likeliest to be dead is a minimum cut. Under
//! linear threshold that is only roughly so, which the trials then mend. Other light cuts matter
//! too. Each is found from a lighter one, by moving one vertex across and cutting again, or by
//! making the arcs of the known ones heavier.
//!
//! A cut must spare a *spine*: some paths from the seeds to the active vertices. Finding the best is
//! hard, so a number of random ones are tried.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::around::{around, distinct};
use super::region::{Region, Spine};
use crate::Result;
use crate::engines::sampling::Simulator;
use crate::engines::sampling::growth::Missed;
use crate::engines::sampling::mixture::Holds;
use crate::engines::sampling::scenario::Start;
use crate::engines::sampling::world::Purpose;
use crate::graph::{Flow, Vertex};
use crate::runtime::{Buffer, Lease};

/// The capacity of what cannot be cut.
const SURE: f64 = 1e6;
const MOST_CUTS: usize = 256;
const SPINES: usize = 48;
/// How often known cuts are made heavier, and by what share.
const AVOIDANCES: (usize, f64) = (48, 0.25);
/// A cut is of no use if it is this much heavier than the least, and by this share of it.
const HEAVIER: (f64, f64) = (10.0, 0.1);
/// A spine with less chance than this makes a long shot.
const SELDOM: f64 = 0.05;
const SOURCE: Vertex = Vertex(0);
const SINK: Vertex = Vertex(1);

/// A vertex of the region is two in the flow, with its gate between them.
fn halves(place: usize) -> [Vertex; 2] {
    [2, 3].map(|first| Vertex(2 * place as u32 + first))
}

fn capacity(chance: f64) -> f64 {
    (-(-chance).ln_1p()).min(SURE)
}

/// The arcs of the flow. Those from the source to place i, and from that to the sink, are numbers
/// 2i and 2i + 1.
fn arcs<'r>(region: &Region<'r>) -> Result<Buffer<'r, (Vertex, Vertex, f64)>> {
    let Simulator { sampler, query, .. } = region.scenario.simulator;
    let links = sampler.links(region.job)?;
    let is_active = |v: Vertex| query.evidence.active.binary_search(&v).is_ok();
    let is_inactive = |v: Vertex| query.evidence.inactive.binary_search(&v).is_ok();
    let vertices = || region.vertices.iter().enumerate().map(|(place, &u)| (u, halves(place)));
    let mut arcs = region.job.buffer();
    for (u, [_, exit]) in vertices() {
        let may_be_seed = region.scenario.start == Start::Seeds && !is_inactive(u);
        let seeded = if may_be_seed { query.seeds.chance(u) } else { 0.0 };
        let from_source = (SOURCE, exit, capacity(if is_active(u) { 1.0 } else { seeded }));
        arcs.extend([from_source, (exit, SINK, capacity(is_inactive(u).into()))].into_iter())?;
    }
    for (u, [entry, exit]) in vertices() {
        let mut own = vec![(entry, exit, capacity(sampler.gate(u)))];
        own.extend(links.of(u).iter().filter(|_| !is_inactive(u)).filter_map(|link| {
            let [head, _] = halves(region.place(link.head)?);
            Some((exit, head, capacity(sampler.drawn()[link.arc.index()])))
        }));
        arcs.extend(own.into_iter())?;
    }
    Ok(arcs)
}

/// A cut whose inside reaches the active vertices so seldom that trials would not show its weight.
pub struct LongShot {
    pub holds: Holds,
    /// The chance that its spine is live.
    pub hit: f64,
    /// The logarithm of the chance that the cut is dead too. The evidence is at least that likely.
    pub log_chance: f64,
}

/// A way to draw cascades for each of the lightest cuts, found in about so many `steps`, and those
/// of them that are long shots.
pub fn ways(region: &Region, steps: usize) -> Result<(Vec<Holds>, Vec<LongShot>)> {
    let arcs = arcs(region)?;
    let mut flow = Flow::new(2 * region.len() + 2, &arcs, [SOURCE, SINK], region.job)?;
    flow.fill()?;
    let room = region.job.lease(0)?;
    let (cuts, spines, extra) = Default::default();
    let mut search = Search { region, arcs: &arcs, flow, cuts, spines, extra, room };
    search.begin(steps / 4)?;
    search.widen(0, steps / 2)?;
    let known = search.cuts.len();
    search.avoid(3 * steps / 4)?;
    search.widen(known, steps)?;
    let heaviest = search.heaviest();
    let mut cuts = search.cuts;
    cuts.retain(|cut| cut.weight < heaviest);
    cuts.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let ways = cuts.iter().take(MOST_CUTS).map(|cut| {
        let border = cut.heads.iter().map(|&place| region.vertices[place]).collect();
        around(region.scenario, border, |v| region.place(v).is_some_and(|place| cut.inside[place]))
    });
    let ways = Vec::from_iter(ways);
    let mut long_shots = Vec::new();
    for (cut, holds) in cuts.iter().zip(&ways).take(SPINES) {
        let spine = region.spine(|place| if cut.inside[place] { 0.0 } else { f64::INFINITY })?;
        if let Some(Spine { places, cost }) = spine
            && region.scenario.start == Start::Seeds
            && cost > -SELDOM.ln()
            && places.len() - 1 <= region.scenario.deadline as usize
        {
            let log_chance = cut.log_chance(region) - cost;
            long_shots.push(LongShot { holds: holds.clone(), hit: (-cost).exp(), log_chance });
        }
    }
    Ok((ways, long_shots))
}

struct Search<'s> {
    region: &'s Region<'s>,
    arcs: &'s [(Vertex, Vertex, f64)],
    /// It is full, and spares no spine.
    flow: Flow<'s>,
    cuts: Vec<Cut>,
    spines: Vec<Vec<usize>>,
    /// Arcs that are to seem heavier, and by how much.
    extra: Vec<(usize, f64)>,
    room: Lease<'s>,
}

impl Search<'_> {
    /// No cut of use is as heavy as this.
    fn heaviest(&self) -> f64 {
        let least = self.cuts.iter().map(|cut| cut.weight).fold(SURE, f64::min);
        (least * (1.0 + HEAVIER.1) + HEAVIER.0).min(SURE)
    }

    /// Keeps the lightest cut that has some places `inside` and some `outside`, if it is new and of
    /// use, and gives its side. Among equals it is the one nearest to the seeds, or the `far` one.
    fn cut(&mut self, inside: &[usize], outside: &[usize], far: bool) -> Result<Vec<bool>> {
        let side = self.flow.trying(|flow| {
            self.extra.iter().for_each(|&(arc, more)| flow.widen(arc, more));
            inside.iter().for_each(|place| flow.widen(2 * place, SURE));
            outside.iter().for_each(|place| flow.widen(2 * place + 1, SURE));
            flow.fill().map(|()| flow.side(far))
        })?;
        self.flow.steps += 2 * self.arcs.len();
        let cut = Cut::of(&side, self.arcs);
        if cut.weight < self.heaviest() && self.cuts.iter().all(|other| other.heads != cut.heads) {
            self.room.grow(self.region.len() + 16 * cut.heads.len())?;
            self.cuts.push(cut);
        }
        Ok(side)
    }

    /// Finds the lightest cuts for some spines. Each keeps to one side of a cut that spares none,
    /// and elsewhere avoids vertices with heavy arcs, as those may have to be cut.
    fn begin(&mut self, steps: usize) -> Result<()> {
        let free = [false, true].map(|far| Cut::of(&self.flow.side(far), self.arcs).inside);
        let mut tolls = vec![0.0; self.region.len()];
        for &(tail, _, capacity) in &self.arcs[2 * tolls.len()..] {
            tolls[tail.index() / 2 - 1] += if tail.index() % 2 == 1 { capacity } else { 0.0 };
        }
        for attempt in 0..SPINES {
            let world = self.region.scenario.simulator.world(attempt, true);
            let luck =
                |place: usize| world.uniform(Purpose::Spine, Vertex(place as u32)).ln().powi(2);
            let toll = |place: usize| match free[attempt % 2][place] {
                true => 0.0,
                false => tolls[place] * if attempt < 2 { 1.0 } else { luck(place) },
            };
            let spine = self.region.spine(toll)?.unwrap_or_default().places;
            self.flow.steps += if spine.is_empty() { 0 } else { self.arcs.len() };
            if !self.spines.contains(&spine) {
                [false, true]
                    .into_iter()
                    .try_for_each(|far| self.cut(&spine, &[], far).map(drop))?;
                self.spines.push(spine);
            }
            if self.flow.steps > steps {
                break;
            }
        }
        Ok(())
    }

    /// Finds cuts that share little with the lightest, and so lie between them or beyond.
    fn avoid(&mut self, steps: usize) -> Result<()> {
        // Only the spines that light cuts spare are worth more search.
        let is_spared = |spine: &[usize]| {
            let mut light = self.cuts.iter().filter(|cut| cut.weight < self.heaviest());
            light.any(|cut| spine.iter().all(|&place| cut.inside[place]))
        };
        let spines = Vec::from_iter(self.spines.iter().filter(|spine| is_spared(spine)).cloned());
        for (attempt, spine) in spines.iter().cycle().take(AVOIDANCES.0).enumerate() {
            if self.flow.steps > steps {
                break;
            }
            let side = self.cut(spine, &[], attempt % 2 == 1)?;
            let arcs = self.arcs.iter().enumerate().filter(|(_, arc)| crosses(&side, arc));
            self.extra.extend(arcs.map(|(at, arc)| (at, AVOIDANCES.1 * arc.2)));
        }
        self.extra.clear();
        Ok(())
    }

    /// Moves each vertex inward across the lightest cut that it is just behind, and outward across
    /// the lightest that it is just before. The first so many cuts are `known`, and left alone.
    fn widen(&mut self, mut known: usize, steps: usize) -> Result<()> {
        let mut moved = vec![false; 2 * self.region.len()];
        let mut waiting = BinaryHeap::new();
        loop {
            // Positive numbers are in the order of their bits.
            let rank = |at: usize| Reverse((self.cuts[at].weight.to_bits(), at));
            waiting.extend((known..self.cuts.len()).map(rank));
            known = self.cuts.len();
            let Some(Reverse((_, at))) = waiting.pop() else { return Ok(()) };
            for (place, outward) in self.cuts[at].moves() {
                if self.flow.steps > steps || self.cuts.len() >= 4 * MOST_CUTS {
                    return Ok(());
                }
                if !std::mem::replace(&mut moved[2 * place + usize::from(outward)], true) {
                    self.cut_again(at, place, outward)?;
                }
            }
        }
    }

    /// Cuts with `place` on the other side of cut number `at`, and all that was there already.
    fn cut_again(&mut self, at: usize, place: usize, outward: bool) -> Result<()> {
        let inside = &self.cuts[at].inside;
        let side = (0..inside.len()).filter(|&own| inside[own] != outward || own == place);
        if !outward {
            return self.cut(&Vec::from_iter(side), &[], false).map(drop);
        }
        let toll = |own: usize| match own == place {
            true => f64::INFINITY,
            false => SURE * f64::from(!inside[own]),
        };
        let Some(Spine { places: spine, .. }) = self.region.spine(toll)? else { return Ok(()) };
        let outside = Vec::from_iter(side.filter(|own| spine.binary_search(own).is_err()));
        self.cut(&spine, &outside, true).map(drop)
    }
}

fn crosses(side: &[bool], &(tail, head, capacity): &(Vertex, Vertex, f64)) -> bool {
    side[tail.index()] && !side[head.index()] && capacity > 0.0
}

/// A cut, by the places of vertices in the region.
struct Cut {
    weight: f64,
    inside: Vec<bool>,
    /// The ends of its arcs, ascending.
    tails: Vec<usize>,
    heads: Vec<usize>,
}

impl Cut {
    /// From the source's `side` of a flow over these `arcs`.
    fn of(side: &[bool], arcs: &[(Vertex, Vertex, f64)]) -> Self {
        let cut = Vec::from_iter(arcs.iter().filter(|arc| crosses(side, arc)));
        let inside = Vec::from_iter(side.iter().skip(3).step_by(2).copied());
        let ends = |within: bool| {
            let halves = cut.iter().map(|arc| if within { arc.0 } else { arc.1 });
            let places = halves.filter_map(|half| (half.index() / 2).checked_sub(1));
            distinct(places.filter(|&place| inside[place] == within).collect())
        };
        let [tails, heads] = [true, false].map(ends);
        Self { weight: cut.iter().fold(0.0, |sum, arc| sum + arc.2), inside, tails, heads }
    }

    /// The logarithm of the chance that all outside escape all inside, if no inactive one is a seed.
    fn log_chance(&self, region: &Region) -> f64 {
        let Simulator { sampler, query, .. } = region.scenario.simulator;
        let is_inside = |v: Vertex| region.place(v).is_some_and(|place| self.inside[place]);
        let mut missed = HashMap::new();
        for &u in region.vertices.iter().filter(|&&u| is_inside(u)) {
            for &(v, arc) in sampler.graph().outgoing().of(u).iter().filter(|arc| !is_inside(arc.0))
            {
                let own = missed.entry(v).or_insert_with(|| Missed::new(sampler));
                *own = own.and(sampler, arc);
            }
        }
        let mut missed = Vec::from_iter(missed);
        missed.sort_unstable_by_key(|own| own.0);
        let escapes = missed.into_iter().map(|(v, own)| own.escape(sampler, v));
        let is_inactive = |v: Vertex| query.evidence.inactive.binary_search(&v).is_ok();
        let seeds = query.seeds.chances().filter(|&(v, _)| !is_inside(v) && !is_inactive(v));
        escapes.chain(seeds.map(|(_, chance)| 1.0 - chance)).map(f64::ln).sum()
    }

    /// Each vertex beside it, and whether that would move outward.
    fn moves(&self) -> Vec<(usize, bool)> {
        let inward = self.heads.iter().map(|&place| (place, false));
        inward.chain(self.tails.iter().map(|&place| (place, true))).collect()
    }
}
