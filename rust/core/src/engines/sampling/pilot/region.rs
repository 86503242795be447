//! The part of a network that trial cascades get to, and the paths through it to the active vertices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Result;
use crate::engines::sampling::Simulator;
use crate::engines::sampling::growth::Growth;
use crate::engines::sampling::scenario::{Scenario, Start};
use crate::graph::Vertex;
use crate::runtime::{Buffer, Job};

/// Paths from the seeds to the active vertices.
#[derive(Default)]
pub struct Spine {
    /// Those of its vertices, ascending.
    pub places: Vec<usize>,
    /// Its tolls, less the logarithm of the chance that it is live.
    pub cost: f64,
}

pub struct Region<'r> {
    pub scenario: Scenario<'r>,
    pub vertices: Vec<Vertex>,
    /// By vertex: its place among them, from 1.
    places: Buffer<'r, u32>,
    pub job: &'r Job,
}

impl<'r> Region<'r> {
    /// At first it has only the vertices that were seen, and where cascades surely start.
    pub fn new(scenario: Scenario<'r>, job: &'r Job) -> Result<Self> {
        let Simulator { sampler, query, .. } = scenario.simulator;
        let places = job.zeroed(sampler.graph().vertex_count())?;
        let mut region = Self { scenario, vertices: Vec::new(), places, job };
        let seen = query.evidence.active.iter().chain(&query.evidence.inactive).copied();
        seen.chain(scenario.certain_starts()).for_each(|v| region.insert(v));
        Ok(region)
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    fn insert(&mut self, v: Vertex) {
        if self.places[v.index()] == 0 {
            self.vertices.push(v);
            self.places[v.index()] = self.vertices.len() as u32;
        }
    }

    /// Adds all that a cascade entered or tried to.
    pub fn extend(&mut self, growth: &Growth) {
        growth.trace.reached().iter().for_each(|member| self.insert(member.vertex));
        growth.course.escaped.iter().for_each(|&(v, _)| self.insert(v));
    }

    pub fn place(&self, v: Vertex) -> Option<usize> {
        (self.places[v.index()] as usize).checked_sub(1)
    }

    /// The cheapest paths from the seeds to the active vertices, if there are any.
    /// Each place has a `toll`, which may be infinite, and an unlikely arc costs more.
    pub fn spine(&self, toll: impl Fn(usize) -> f64) -> Result<Option<Spine>> {
        let Simulator { sampler, query, .. } = self.scenario.simulator;
        let active = Vec::from_iter(query.evidence.active.iter().filter_map(|&v| self.place(v)));
        if active.is_empty() {
            return Ok(Some(Spine::default()));
        }
        // Positive numbers are in the order of their bits.
        let offer =
            |cost: f64, place, parent| Reverse(((cost + toll(place)).to_bits(), place, parent));
        let seeds = query.seeds.chances().filter_map(|(v, chance)| Some((self.place(v)?, chance)));
        let mut offers: BinaryHeap<_> = match self.scenario.start {
            Start::Seeds => seeds.map(|(at, chance)| offer(chance.ln().abs(), at, at)).collect(),
            Start::Unknown | Start::Active => [offer(0.0, active[0], active[0])].into(),
        };
        let links = sampler.links(self.job)?;
        let mut parents = vec![None; self.len()];
        let mut costs = vec![0.0; self.len()];
        while let Some(Reverse((cost, place, parent))) = offers.pop() {
            let cost = f64::from_bits(cost);
            let u = self.vertices[place];
            let is_barred = cost.is_infinite() || query.evidence.inactive.binary_search(&u).is_ok();
            if parents[place].is_none() && !is_barred {
                parents[place] = Some(parent);
                costs[place] = cost;
                offers.extend(links.of(u).iter().filter_map(|link| {
                    let head = self.place(link.head).filter(|&head| parents[head].is_none())?;
                    Some(offer(cost - sampler.passing()[link.arc.index()].ln(), head, place))
                }));
                self.job.check()?;
            }
        }
        // An unknown source may reach active vertices that do not reach one another.
        if self.scenario.start == Start::Seeds && active.iter().any(|&at| parents[at].is_none()) {
            return Ok(None);
        }
        let mut spine = Spine::default();
        for mut place in active {
            while let Some(parent) = parents[place].take() {
                spine.places.push(place);
                spine.cost += costs[place] - if parent == place { 0.0 } else { costs[parent] };
                place = parent;
            }
        }
        spine.places.sort_unstable();
        Ok(Some(spine))
    }
}
