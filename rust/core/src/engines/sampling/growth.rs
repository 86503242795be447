//! A cascade from which some vertices are held back, to bring about what is rare.
//!
//! A vertex that is *held* is not entered, whatever its draws say. The cascade is then one in which
//! that vertex *escaped*: it was no seed, and it was closed or no arc from the cascade into it was
//! live. The chance of that is known, so the cascade can be weighed.
//!
//! With a deadline it matters when a vertex is entered, so it is held or not afresh at each step. At
//! the last it can do no harm, and is never held.

use super::scenario::{Scenario, Start};
use super::trace::{BARRED, Change, NEVER, ROOT, Trace};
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
    /// The others, each with the chance that it had of escaping. With a deadline, a vertex is here
    /// for each step at which it escaped.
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
    /// With a deadline: the step that `held` is for, the chance of escaping until then, and whether
    /// it was held at an earlier one.
    step: u32,
    before: f64,
    was_held: bool,
}

impl Tried {
    fn escape(&self, sampler: &Sampler) -> f64 {
        self.unseeded * self.missed.escape(sampler, self.vertex)
    }

    fn record_escape(&self, sampler: &Sampler, course: &mut Course) {
        course.escaped.push((self.vertex, self.escape(sampler) / self.before));
        course.held.extend(self.held.then_some(self.vertex));
    }
}

/// The vertices that the cascade has tried to enter.
struct Tries<'t> {
    /// By vertex: its place in the list, from 1.
    places: Buffer<'t, u32>,
    list: Vec<Tried>,
}

impl Tries<'_> {
    #[inline(always)]
    fn of(
        &mut self,
        vertex: Vertex,
        step: u32,
        sampler: &Sampler,
        held: impl Fn() -> bool,
    ) -> &mut Tried {
        let place = &mut self.places[vertex.index()];
        if *place == 0 {
            self.list.push(Tried {
                vertex,
                missed: Missed::new(sampler),
                unseeded: 1.0,
                held: held(),
                redrawn: None,
                step,
                before: 1.0,
                was_held: false,
            });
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
        let deadline = scenario.deadline;
        let is_free = |v: Vertex, step: u32| step == deadline || is_active(v);
        let is_held = |v: Vertex, step: u32| {
            world.at(step).uniform(Purpose::Hold, v) < held(v) && !is_free(v, step)
        };
        scenario.draw_starts(world, starts);
        if scenario.start == Start::Seeds {
            for (v, chance) in query.seeds.chances() {
                if chance < 1.0 && trace.place(v) != BARRED {
                    tries.of(v, 0, sampler, || is_held(v, 0)).unseeded = 1.0 - chance;
                }
            }
            starts.retain(|&v| tries.places[v.index()] == 0 || !is_held(v, 0));
        }
        course.entered.clear();
        course.escaped.clear();
        course.held.clear();
        trace.restart(starts);
        let steps = trace.spread(1, None, |tail, link| {
            let v = link.head;
            let step = if deadline == NEVER { 0 } else { tail.step + 1 };
            let tried = tries.of(v, step, sampler, || is_held(v, step));
            if tried.step != step {
                if !is_active(v) {
                    tried.record_escape(sampler, course);
                }
                tried.step = step;
                tried.before = tried.escape(sampler);
                tried.was_held |= std::mem::replace(&mut tried.held, is_held(v, step));
            }
            let missed = tried.missed;
            tried.missed = missed.and(sampler, link.arc);
            if tried.held || !tried.was_held {
                return !tried.held && world.has(link);
            }
            // The world's own draws do not know that it has escaped so far.
            let draw = world.at(link.arc.0).uniform(Purpose::Enter, v);
            draw * missed.escape(sampler, v) >= tried.missed.escape(sampler, v)
        })?;
        for tried in tries.list.iter().filter(|tried| !is_free(tried.vertex, tried.step)) {
            match trace.place(tried.vertex) {
                ROOT => tried.record_escape(sampler, course),
                _ => course.entered.push(tried.vertex),
            }
        }
        let more = self.tries.list.capacity().saturating_sub(self.most_tries);
        self.most_tries += more;
        self.room.grow(more * (size_of::<Tried>() + 2 * size_of::<(Vertex, f64)>()))?;
        Ok(steps + self.tries.list.len())
    }

    /// Makes the world one in which the held vertices, and the `also`, did escape the cascade. That
    /// must have had no deadline.
    pub fn redraw(&mut self, world: World, also: &[Vertex]) -> Result<()> {
        let sampler = self.scenario.simulator.sampler;
        also.iter().for_each(|&v| self.tries.of(v, 0, sampler, || true).held = true);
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
