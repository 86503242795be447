//! Each vertex's chance of having been the one seed, from searches that serve them all at once.
//!
//! In one world, the sources that fit are the ancestors of every active vertex that are ancestors
//! of no inactive one. All of them reach the *wake*: the active vertices and their descendants. So
//! the arcs from the wake to inactive vertices are not drawn, and the world weighs the chance that
//! they all failed. Only the other arcs into inactive vertices are drawn, given that.

use super::growth::Growth;
use super::likelihood::Likelihood;
use super::mixture::{Mixture, Proposal};
use super::outbreaks::{least_chance, shortfall};
use super::scenario::{Scenario, Start};
use super::sums::{MAIN, Totals};
use super::survey::{Findings, Measure, Worker};
use super::{Link, Simulator, World, pilot};
use crate::Result;
use crate::graph::{Adjacency, Vertex};
use crate::process::suspects;
use crate::runtime::{Buffer, Job, Lease};

/// The posterior of the source, given the evidence of the query. Its payoffs are the prior weights,
/// and its seeds play no part. Some vertex must be active.
///
/// ```
/// use liveedge_core::engines::sampling::{Accuracy, Sampler, Simulator, Sources, Survey};
/// use liveedge_core::process::{Evidence, Model, Query, Seeds};
/// use liveedge_core::{graph::Digraph, runtime::Job};
///
/// let (graph, p, job) = (Digraph::new(2, [(0, 1)])?, [0.25], Job::unlimited());
/// let sampler = Sampler::new(graph.into(), p.to_vec(), Model::Cascade)?;
/// let query = Query { evidence: Evidence::new(&[1], &[], 2)?, ..Query::new(Seeds::new([], 2)?, &p) };
/// let simulator = Simulator { sampler: &sampler, query: &query, entropy: 0 };
/// let sources = Sources::new(simulator, &Sources::propose(simulator, 10_000, &job)?, &job)?;
/// let mut survey = Survey::new(&sources, Accuracy::of(10_000), &job)?;
/// survey.run(&sources, &job)?;
/// survey.judge(&sources, &job)?;
/// assert!((survey.read(&sources)[0].1[0].mean - 0.2).abs() < 0.02);
/// # Ok::<(), liveedge_core::Error>(())
/// ```
pub struct Sources<'s> {
    /// Its cascades are the wakes.
    scenario: Scenario<'s>,
    links: &'s Adjacency<Link>,
    /// The links into each vertex with their tails, less those from inactive vertices.
    parents: Adjacency<(Vertex, Link)>,
    inactive: Vec<bool>,
    likelihood: Likelihood<'s>,
    mixture: Mixture,
    least_mean: f64,
}

/// Vertices in the order in which they were added. It is emptied in time that follows its size.
struct Set<'j> {
    has: Buffer<'j, bool>,
    members: Vec<Vertex>,
}

impl<'j> Set<'j> {
    fn new(vertices: usize, job: &'j Job) -> Result<Self> {
        Ok(Self { has: job.zeroed(vertices)?, members: Vec::new() })
    }

    fn insert(&mut self, v: Vertex) {
        if !std::mem::replace(&mut self.has[v.index()], true) {
            self.members.push(v);
        }
    }

    fn clear(&mut self) {
        self.members.drain(..).for_each(|v| self.has[v.index()] = false);
    }

    /// Adds `start` and all that it leads to by `arcs`, and returns the steps that this took.
    fn flood<T: Copy>(
        &mut self,
        start: Vertex,
        arcs: &Adjacency<T>,
        leads_to: impl Fn(Vertex, &T) -> Option<Vertex>,
    ) -> usize {
        let (mut at, mut steps) = (self.members.len(), 0);
        self.insert(start);
        while let Some(&u) = self.members.get(at) {
            arcs.of(u).iter().filter_map(|arc| leads_to(u, arc)).for_each(|v| self.insert(v));
            (at, steps) = (at + 1, steps + 1 + arcs.of(u).len());
        }
        steps
    }
}

/// One thread's memory, and what it has found in the last world.
struct Search<'j> {
    fitting: Vec<Vertex>,
    /// What the active vertices that have been searched from reach.
    passed: Set<'j>,
    ancestors: Set<'j>,
    steps: usize,
    job: &'j Job,
    _room: Lease<'j>,
}

impl<'j> Search<'j> {
    fn new(n: usize, job: &'j Job) -> Result<Self> {
        // The lists may grow to twice what they hold.
        let _room = job.lease(6 * size_of::<Vertex>() * n)?;
        let passed = Set::new(n, job)?;
        let ancestors = Set::new(n, job)?;
        Ok(Self { fitting: Vec::new(), passed, ancestors, steps: 0, job, _room })
    }
}

impl<'s> Sources<'s> {
    /// How best to draw about so many `samples`.
    pub fn propose(simulator: Simulator<'s>, samples: usize, job: &Job) -> Result<Proposal> {
        let plain = Self::new(simulator, &Proposal::default(), job)?;
        let mut search = Search::new(plain.inactive.len(), job)?;
        let mut fit = |growth: &mut Growth, world| {
            plain.search(world, growth, &mut search, false).map(|()| plain.prior(&search))
        };
        pilot::propose(
            plain.scenario,
            &plain.likelihood,
            &mut fit,
            (samples, pilot::Holding::Cheap),
            job,
        )
    }

    /// Lays the network out for searches against its arcs.
    pub fn new(simulator: Simulator<'s>, proposal: &Proposal, job: &Job) -> Result<Self> {
        let graph = simulator.sampler.graph();
        let links = simulator.sampler.links(job)?;
        let n = graph.vertex_count();
        let mut inactive = vec![false; n];
        simulator.query.evidence.inactive.iter().for_each(|v| inactive[v.index()] = true);
        let tails = graph.vertices().filter(|u| !inactive[u.index()]);
        let by_head =
            tails.flat_map(|u| links.of(u).iter().map(move |&link| (link.head, (u, link))));
        let scenario = Scenario::new(simulator, Start::Active, None);
        Ok(Self {
            scenario,
            links,
            parents: Adjacency::gather(n, by_head, job)?,
            inactive,
            likelihood: Likelihood::new(scenario, proposal.unit),
            mixture: Mixture::new(&proposal.ways, n),
            least_mean: proposal.least_mean,
        })
    }

    /// Finds the vertices with a prior that reach every active one, over the links that are `live`.
    fn gather(&self, live: impl Fn(Vertex, &Link) -> bool, search: &mut Search) -> Result<()> {
        let Search { fitting, passed, ancestors, steps, job, .. } = search;
        let query = self.scenario.simulator.query;
        fitting.clear();
        passed.clear();
        for (&v, left) in query.evidence.active.iter().zip((0..query.evidence.active.len()).rev()) {
            // Whatever reaches an earlier one reaches all that it does.
            if passed.has[v.index()] {
                continue;
            }
            job.check()?;
            ancestors.clear();
            *steps +=
                ancestors.flood(v, &self.parents, |_, (u, link)| live(*u, link).then_some(*u));
            if passed.members.is_empty() {
                fitting.extend(ancestors.members.iter().filter(|&&u| query.worth(u) > 0.0));
            }
            fitting.retain(|u| ancestors.has[u.index()]);
            if fitting.is_empty() || left == 0 {
                break;
            }
            *steps += passed.flood(v, self.links, |u, link| {
                (live(u, link) && !self.inactive[link.head.index()]).then_some(link.head)
            });
        }
        Ok(())
    }

    /// Finds the sources that fit, given that the wake in `growth` reached no inactive vertex. They
    /// may have been `gathered` already.
    fn search(
        &self,
        world: World,
        growth: &mut Growth,
        search: &mut Search,
        gathered: bool,
    ) -> Result<()> {
        let inactive = &self.scenario.simulator.query.evidence.inactive;
        if !gathered {
            growth.redraw(world, &[])?;
            self.gather(|u, link| growth.has(world, u, link), search)?;
        }
        if search.fitting.iter().all(|&u| growth.trace.has_spread(u)) {
            return Ok(());
        }
        growth.redraw(world, inactive)?;
        let Search { fitting, ancestors, steps, .. } = search;
        let live = |_, (u, link): &(Vertex, Link)| growth.has(world, *u, link).then_some(*u);
        ancestors.clear();
        inactive.iter().for_each(|&v| *steps += ancestors.flood(v, &self.parents, live));
        fitting.retain(|u| !ancestors.has[u.index()]);
        Ok(())
    }

    fn prior(&self, search: &Search) -> f64 {
        search.fitting.iter().map(|&v| self.scenario.simulator.query.worth(v)).sum()
    }
}

impl Measure for Sources<'_> {
    fn world(&self, index: usize, trial: bool) -> World {
        self.scenario.simulator.world(index, trial)
    }

    fn rows(&self) -> usize {
        MAIN + 1 + self.inactive.len()
    }

    fn worker<'w>(&'w self, job: &'w Job) -> Result<Worker<'w>> {
        let query = self.scenario.simulator.query;
        let mut search = Search::new(self.inactive.len(), job)?;
        let mut growth = Growth::new(self.scenario, job)?;
        let mut escapes = self.likelihood.escapes();
        // Most worlds have no source, which shows before the wake does unless that alters them.
        let is_plain = self.mixture.ways() == 0;
        Ok(Box::new(move |world, table| {
            search.steps = 0;
            if is_plain {
                self.gather(|_, link| world.has(link), &mut search)?;
            }
            let mut escape = 1.0;
            if !(query.evidence.inactive.is_empty() || is_plain && search.fitting.is_empty()) {
                let (steps, offset) = self.mixture.draw(&mut growth, world)?;
                search.steps += steps;
                escape = (self.likelihood.log_weight(&growth.trace, &mut escapes) + offset).exp();
                if escape == 0.0 {
                    return Ok(search.steps);
                }
                self.search(world, &mut growth, &mut search, is_plain)?;
            }
            // A world weighs as much as all the sources that fit it, and each has its share.
            let prior = self.prior(&search);
            if prior > 0.0 {
                table.count(escape * prior);
                table.add(MAIN, [escape, 0.0, 0.0]);
                for &v in &search.fitting {
                    table.record(MAIN + 1 + v.index(), escape * prior, query.worth(v) / prior);
                }
            }
            Ok(search.steps + search.fitting.len())
        }))
    }

    fn read(&self, totals: Totals) -> Findings {
        let Simulator { sampler, query, .. } = self.scenario.simulator;
        let mut found = totals.estimates(MAIN + 1..self.rows());
        let suspects = suspects(sampler.graph(), query, sampler.model, &Job::unlimited());
        let suspects = suspects.unwrap_or_default().into_iter().filter(|&v| query.worth(v) > 0.0);
        let suspects = Vec::from_iter(suspects);
        // One more world that fits a source adds its prior to those of the worlds so far.
        let usual_prior = 1.0 / totals.estimate(MAIN).mean;
        let shift = |prior: f64| (totals.share() * prior / usual_prior).min(0.5);
        let greatest = suspects.iter().map(|&v| query.worth(v)).fold(0.0, f64::max);
        for &v in suspects.iter().filter(|_| suspects.len() > 1) {
            let own = &mut found[v.index()];
            let gain = shift(query.worth(v)) * (1.0 - own.mean);
            *own = own.allowing(gain.max(shift(greatest) * own.mean));
        }
        vec![("sources", found)]
    }

    /// A world that fits one source fits the search, so the advice for that source holds here.
    fn shortfall(&self, totals: Totals) -> Option<(f64, String)> {
        let mut is_possible = true;
        let short = shortfall(totals, self.least_mean, || {
            let chance = least_chance(self.scenario, &Job::unlimited()).unwrap_or_default();
            is_possible = chance.is_some();
            chance.unwrap_or(1.0)
        });
        let hopeless = || Some((f64::INFINITY, "no sample can fit the observations".into()));
        if is_possible { short } else { hopeless() }
    }
}
