//! The cascades of many sources in one world, all at once, for where they cover the same ground.
//!
//! The live arcs are drawn once, and each vertex holds a bit for each source that reaches it.

use crate::Result;
use crate::engines::sampling::trace::each_live;
use crate::engines::sampling::{Link, World};
use crate::graph::{Adjacency, ArcId, Vertex};
use crate::process::Query;
use crate::runtime::{Job, Lease};

/// A bit for each source of a group.
type Sources = u128;
const GROUP: usize = Sources::BITS as usize;

pub struct Overlap<'o> {
    links: &'o Adjacency<Link>,
    query: &'o Query<'o>,
    /// The head and the first step of each live arc, with where those of each tail start.
    live: Vec<(Vertex, u32)>,
    starts: Vec<u32>,
    /// The first step and the ends of those that have to wait, in that order.
    waiting: Vec<(u32, Vertex, Vertex)>,
    /// By vertex: the sources that reach it, and those of them that it has passed on.
    reach: Vec<Sources>,
    passed: Vec<Sources>,
    queue: Vec<Vertex>,
    job: &'o Job,
    _room: Lease<'o>,
}

impl<'o> Overlap<'o> {
    pub fn new(links: &'o Adjacency<Link>, query: &'o Query, job: &'o Job) -> Result<Self> {
        let n = links.vertex_count();
        // At worst each source brings each vertex to the queue.
        let each_vertex = (GROUP + 1) * size_of::<Vertex>() + 2 * size_of::<Sources>();
        Ok(Self {
            _room: job.lease(n * each_vertex + links.items().len() * 5 * size_of::<u32>())?,
            links,
            query,
            live: Vec::new(),
            starts: Vec::new(),
            waiting: Vec::new(),
            reach: vec![0; n],
            passed: vec![0; n],
            queue: Vec::new(),
            job,
        })
    }

    /// Adds the weighted payoff that `sources` first reach at each step to what is `gained` then.
    /// `first_step` says from when a vertex may be reached by an arc, or as a source. It gives the
    /// work that this took.
    pub fn run(
        &mut self,
        world: World,
        sources: &[(Vertex, f64)],
        first_step: impl Fn(Vertex, Option<ArcId>) -> u32,
        gained: &mut [f64],
    ) -> Result<usize> {
        let mut work = self.draw(world, &first_step);
        for group in sources.chunks(GROUP) {
            self.reach.fill(0);
            self.passed.fill(0);
            let alike = group.iter().all(|source| source.1 == group[0].1);
            let weight = |mut new: Sources| {
                if alike {
                    return group[0].1 * f64::from(new.count_ones());
                }
                let mut sum = 0.0;
                while new != 0 {
                    sum += group[new.trailing_zeros() as usize].1;
                    new &= new - 1;
                }
                sum
            };
            let mut next = 0;
            for (step, gained) in (0..).zip(&mut *gained) {
                for (bit, &(v, _)) in group.iter().enumerate() {
                    if first_step(v, None) == step {
                        self.send(v, 1 << bit);
                    }
                }
                while let Some(&(_, u, v)) = self.waiting.get(next).filter(|arc| arc.0 == step) {
                    self.send(v, self.reach[u.index()]);
                    next += 1;
                }
                work += self.spread(step, weight, gained);
                self.job.check()?;
            }
        }
        Ok(work)
    }

    fn draw(&mut self, world: World, first_step: impl Fn(Vertex, Option<ArcId>) -> u32) -> usize {
        let Self { links, live, starts, waiting, .. } = self;
        live.clear();
        waiting.clear();
        starts.clear();
        starts.push(0);
        for tail in (0..links.vertex_count() as u32).map(Vertex) {
            each_live(links.of(tail), world, |link| {
                let step = first_step(link.head, Some(link.arc));
                live.push((link.head, step));
                waiting.extend((step > 0).then_some((step, tail, link.head)));
            });
            starts.push(live.len() as u32);
        }
        waiting.sort_unstable_by_key(|arc| arc.0);
        links.items().len() + links.vertex_count()
    }

    /// A vertex is in the queue just while it has sources that it has not passed on.
    #[inline(always)]
    fn send(&mut self, v: Vertex, sources: Sources) {
        let before = self.reach[v.index()];
        self.reach[v.index()] |= sources;
        if (sources & !before != 0) & (before == self.passed[v.index()]) {
            self.queue.push(v);
        }
    }

    /// Empties the queue along the arcs that are there at this `step`.
    fn spread(&mut self, step: u32, weight: impl Fn(Sources) -> f64, gained: &mut f64) -> usize {
        let mut work = 0;
        let mut next = 0;
        while let Some(&u) = self.queue.get(next) {
            let new = self.reach[u.index()] & !self.passed[u.index()];
            self.passed[u.index()] |= new;
            *gained += self.query.worth(u) * weight(new);
            let arcs = self.starts[u.index()]..self.starts[u.index() + 1];
            work += 1 + arcs.len();
            for at in arcs {
                let (head, first_step) = self.live[at as usize];
                self.send(head, if first_step <= step { new } else { 0 });
            }
            next += 1;
        }
        self.queue.clear();
        work
    }
}
