//! A cascade from which some vertices are held back, to bring about what is rare.
//!
//! A vertex that is *held* is not entered, whatever its draws say. The cascade is then one in which
//! that vertex *escaped*: it was no seed, and it was closed or no arc from the cascade into it was
//! live. The chance of that is known, so the cascade can be weighed.

use super::scenario::{Scenario, Start};
use super::trace::{BARRED, Change, ROOT, Trace};
use super::world::Purpose;
use super::{Link, Sampler, World};
use crate::Result;
use crate::graph::{ArcId, Vertex};
use crate::process::{Leftover, Model};
use crate::runtime::{Buffer, Job, Lease};

/// The chance that none of some arcs into one vertex is live.
#[derive(Clone, Copy)]
pub enum Missed {
    Cascade(f64),
    Threshold(Leftover),
}

impl Missed {
    /// For no arcs.
    pub fn new(sampler: &Sampler) -> Self {
        match sampler.model {
            Model::Cascade => Self::Cascade(1.0),
            Model::Threshold => Self::Threshold(Leftover::WHOLE),
        }
    }

    /// With one more arc.
    #[inline(always)]
    pub fn and(self, sampler: &Sampler, arc: ArcId) -> Self {
        let p = sampler.drawn()[arc.index()];
        match self {
            Self::Cascade(chance) => Self::Cascade(chance * (1.0 - p)),
            Self::Threshold(leftover) => Self::Threshold(leftover.less(p)),
        }
    }

    pub fn chance(self) -> f64 {
        match self {
            Self::Cascade(chance) => chance,
            Self::Threshold(leftover) => leftover.value(),
        }
    }

    /// The chance that `v` escapes these arcs, which it also does by being closed.
    pub fn escape(self, sampler: &Sampler, v: Vertex) -> f64 {
        1.0 - sampler.gate(v) + sampler.gate(v) * self.chance()
    }
}

/// What the cascade did at the vertices that it could have entered, apart from the active ones.
#[derive(Clone, Default)]
pub struct Course {
    pub entered: Vec<Vertex>,
    /// The others, each with the chance that it had of escaping.
    pub escaped: Vec<(Vertex, f64)>,
    /// Those of them that were held.
    pub held: Vec<Vertex>,
}

/// The draws of a vertex, made again given that it escaped.
#[derive(Clone, Copy)]
enum Redrawn {
    /// Under independent cascade: whether it is open.
    Gate(bool),
    /// Under linear threshold: its live arc.
    Arc(Option<ArcId>),
}

struct Tried {
    vertex: Vertex,
    missed: Missed,
    unseeded: f64,
    held: bool,
    redrawn: Option<Redrawn>,
}

/// The vertices that the cascade has tried to enter.
struct Tries<'t> {
    /// By vertex: its place in the list, from 1.
    places: Buffer<'t, u32>,
    list: Vec<Tried>,
}

impl Tries<'_> {
    #[inline(always)]
    fn of(&mut self, vertex: Vertex, sampler: &Sampler, held: impl Fn() -> bool) -> &mut Tried {
        let place = &mut self.places[vertex.index()];
        if *place == 0 {
            let missed = Missed::new(sampler);
            self.list.push(Tried { vertex, missed, unseeded: 1.0, held: held(), redrawn: None });
            *place = self.list.len() as u32;
        }
        &mut self.list[*place as usize - 1]
    }
}

/// One thread's memory, and its last cascade.
pub struct Growth<'g> {
    scenario: Scenario<'g>,
    pub trace: Trace<'g>,
    pub starts: Vec<Vertex>,
    pub course: Course,
    tries: Tries<'g>,
    job: &'g Job,
    room: Lease<'g>,
    /// The tries that `room` is for.
    most_tries: usize,
}

impl<'g> Growth<'g> {
    pub fn new(scenario: Scenario<'g>, job: &'g Job) -> Result<Self> {
        let links = scenario.simulator.sampler.links(job)?;
        let inactive = &scenario.simulator.query.evidence.inactive;
        Ok(Self {
            scenario,
            trace: Trace::new(links, inactive, scenario.deadline, job)?,
            starts: Vec::new(),
            course: Course::default(),
            tries: Tries { places: job.zeroed(links.vertex_count())?, list: Vec::new() },
            job,
            room: job.lease(0)?,
            most_tries: 0,
        })
    }

    /// Runs a cascade that holds nothing back and keeps no course, and gives its steps.
    pub fn run_plain(&mut self, world: World) -> Result<usize> {
        self.forget();
        self.scenario.draw_starts(world, &mut self.starts);
        self.trace.run(world, &self.starts, Change::default())
    }

    fn forget(&mut self) {
        let Tries { places, list } = &mut self.tries;
        list.drain(..).for_each(|tried| places[tried.vertex.index()] = 0);
    }

    /// Runs a cascade in which each vertex but the active ones has its chance to be `held`, and
    /// gives its steps.
    pub fn run(&mut self, world: World, held: impl Fn(Vertex) -> f64) -> Result<usize> {
        self.forget();
        let Self { scenario, trace, starts, course, tries, .. } = self;
        let sampler = scenario.simulator.sampler;
        let query = scenario.simulator.query;
        let is_active = |v: Vertex| query.evidence.active.binary_search(&v).is_ok();
        let is_held = |v: Vertex| world.uniform(Purpose::Hold, v) < held(v) && !is_active(v);
        scenario.draw_starts(world, starts);
        if scenario.start == Start::Seeds {
            for (v, chance) in query.seeds.chances() {
                if chance < 1.0 && trace.place(v) != BARRED {
                    tries.of(v, sampler, || is_held(v)).unseeded = 1.0 - chance;
                }
            }
            starts.retain(|&v| tries.places[v.index()] == 0 || !is_held(v));
        }
        trace.restart(starts);
        let steps = trace.spread(1, None, |_, link| {
            let tried = tries.of(link.head, sampler, || is_held(link.head));
            tried.missed = tried.missed.and(sampler, link.arc);
            !tried.held && world.has(link)
        })?;

        course.entered.clear();
        course.escaped.clear();
        course.held.clear();
        for tried in tries.list.iter().filter(|tried| !is_active(tried.vertex)) {
            let v = tried.vertex;
            if trace.place(v) == ROOT {
                course.escaped.push((v, tried.unseeded * tried.missed.escape(sampler, v)));
                course.held.extend(tried.held.then_some(v));
            } else {
                course.entered.push(v);
            }
        }
        let more = self.tries.list.capacity().saturating_sub(self.most_tries);
        self.most_tries += more;
        self.room.grow(more * (size_of::<Tried>() + 2 * size_of::<(Vertex, f64)>()))?;
        Ok(steps + self.tries.list.len())
    }

    /// Makes the world one in which the held vertices, and the `also`, did escape the cascade.
    pub fn redraw(&mut self, world: World, also: &[Vertex]) -> Result<()> {
        let sampler = self.scenario.simulator.sampler;
        also.iter().for_each(|&v| self.tries.of(v, sampler, || true).held = true);
        for tried in self.tries.list.iter_mut().filter(|tried| tried.held) {
            let v = tried.vertex;
            let arcs = |inside: bool| {
                let arcs = sampler.graph().incoming().of(v).iter();
                let trace = &self.trace;
                arcs.filter(move |&&(u, _)| trace.has_spread(u) == inside).map(|&(_, arc)| arc)
            };
            let missed = arcs(true).fold(Missed::new(sampler), |all, arc| all.and(sampler, arc));
            let mut draw = world.uniform(Purpose::Redraw, v) * missed.escape(sampler, v);
            tried.redrawn = Some(match sampler.model {
                Model::Cascade => Redrawn::Gate(draw >= 1.0 - sampler.gate(v)),
                Model::Threshold => Redrawn::Arc(arcs(false).find(|arc| {
                    draw -= sampler.drawn()[arc.index()];
                    draw < 0.0
                })),
            });
            self.job.check()?;
        }
        Ok(())
    }

    /// Whether the `link` from `tail` is live, once the world has been [redrawn](Self::redraw).
    #[inline(always)]
    pub fn has(&self, world: World, tail: Vertex, link: &Link) -> bool {
        let place = self.tries.places[link.head.index()] as usize;
        match place.checked_sub(1).and_then(|at| self.tries.list[at].redrawn) {
            None => world.has(link),
            Some(Redrawn::Gate(open)) => open && !self.trace.has_spread(tail) && world.tries(link),
            Some(Redrawn::Arc(arc)) => arc == Some(link.arc),
        }
    }
}
