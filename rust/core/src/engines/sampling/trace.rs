//! One cascade with its history: who reached whom, at which step, and over which other live arcs.

use std::hint::select_unpredictable;
use std::mem::take;

use super::sieve::{Pick, Sieve};
use super::{Link, World, fetch};
use crate::Result;
use crate::graph::{Adjacency, ArcId, Digraph, Vertex};
use crate::process::Query;
use crate::runtime::{Buffer, Job, Lease};

/// The place of the root, which stands above the seeds; and of a vertex that is not reached.
pub const ROOT: u32 = 0;
/// The place of a vertex that no cascade may enter.
pub const BARRED: u32 = u32::MAX;
/// A deadline that never comes.
pub const NEVER: u32 = u32::MAX;

/// A vertex that was reached. Members are in the order in which that happened.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub vertex: Vertex,
    /// The place of the member that reached it first, and the arc by which it did.
    pub parent: u32,
    pub arc: ArcId,
    pub step: u32,
}

const ROOT_MEMBER: Member = Member { vertex: Vertex(0), parent: ROOT, arc: ArcId(0), step: 0 };

/// What to alter in a world before the cascade runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Change {
    /// An arc that is dead.
    pub without: Option<ArcId>,
    /// A vertex into which every arc is dead, but for `with`.
    pub closed: Option<Vertex>,
    /// The tail and head of an arc that is live.
    pub with: Option<(Vertex, Vertex)>,
}

/// Gives `visit` each of some links that is live. Coins cannot be foreseen, so none is branched on.
#[inline(always)]
pub fn each_live(mut rest: &[Link], world: World, mut visit: impl FnMut(&Link)) {
    while !rest.is_empty() {
        let mut links = take(&mut rest);
        if links.len() > fetch::BATCH {
            (links, rest) = links.split_at(fetch::BATCH);
            fetch::batch(rest);
        }
        let mut live = world.live(links);
        while live != 0 {
            visit(&links[live.trailing_zeros() as usize]);
            live &= live - 1;
        }
    }
}

pub struct Trace<'t> {
    links: &'t Adjacency<Link>,
    deadline: u32,
    /// By vertex: where it is among the members.
    places: Buffer<'t, u32>,
    /// The root, and then what was reached.
    pub members: Vec<Member>,
    /// The places of the tail and head of each live arc that led to a member a second time.
    /// A cascade that was [changed](Change) may lack them.
    pub crossings: Vec<[u32; 2]>,
    sieve: Sieve,
    job: &'t Job,
    _room: Lease<'t>,
}

impl<'t> Trace<'t> {
    /// Cascades stop at the step `deadline`, and never enter the `barred` vertices.
    pub fn new(
        links: &'t Adjacency<Link>,
        barred: &[Vertex],
        deadline: u32,
        job: &'t Job,
    ) -> Result<Self> {
        let (n, arcs) = (links.vertex_count(), links.items().len());
        let _room = job.lease(n * size_of::<(Member, Pick)>() + arcs * size_of::<[u32; 2]>())?;
        let mut places = job.zeroed(n)?;
        barred.iter().for_each(|v| places[v.index()] = BARRED);
        let (members, crossings, sieve) = (vec![ROOT_MEMBER], Vec::new(), Sieve::default());
        Ok(Self { links, deadline, places, members, crossings, sieve, job, _room })
    }

    #[inline(always)]
    pub fn place(&self, v: Vertex) -> u32 {
        self.places[v.index()]
    }

    /// The arcs that can be live, by tail.
    pub fn links(&self) -> &'t Adjacency<Link> {
        self.links
    }

    /// The members without the root.
    pub fn reached(&self) -> &[Member] {
        &self.members[1..]
    }

    /// Those of them that had time to pass the cascade on.
    pub fn spreaders(&self) -> &[Member] {
        &self.reached()[..self.reached().partition_point(|member| member.step < self.deadline)]
    }

    /// Whether `v` is one of those.
    #[inline(always)]
    pub fn has_spread(&self, v: Vertex) -> bool {
        let place = self.place(v);
        place != ROOT && place != BARRED && self.members[place as usize].step < self.deadline
    }

    /// What the members are worth.
    pub fn payoff(&self, query: &Query) -> f64 {
        let worths = self.reached().iter().map(|member| query.worth(member.vertex));
        if query.payoff.is_some() { worths.sum() } else { self.reached().len() as f64 }
    }

    /// Makes `member` one, unless its vertex has a place already. It gives that place.
    #[inline(always)]
    pub fn enter(&mut self, member: Member) -> u32 {
        let place = &mut self.places[member.vertex.index()];
        if *place == ROOT {
            *place = self.members.len() as u32;
            self.members.push(member);
        }
        *place
    }

    /// [Enters](Self::enter) each of some `arrivals`, and tells `entered` of it, of its place, and
    /// whether it is new. That cannot be foreseen, so it is not branched on.
    #[inline(always)]
    pub(super) fn enter_all(
        &mut self,
        arrivals: impl ExactSizeIterator<Item = Member>,
        mut entered: impl FnMut(Member, u32, bool),
    ) {
        let mut end = self.members.len();
        self.members.resize(end + arrivals.len(), ROOT_MEMBER);
        let (members, places) = (&mut self.members[..], &mut *self.places);
        for member in arrivals {
            let place = &mut places[member.vertex.index()];
            let is_new = *place == ROOT;
            *place = select_unpredictable(is_new, end as u32, *place);
            members[end] = member;
            end += usize::from(is_new);
            entered(member, *place, is_new);
        }
        self.members.truncate(end);
    }

    /// Begins a new cascade, which has only the `seeds`.
    pub fn restart(&mut self, seeds: &[Vertex]) {
        self.members.drain(1..).for_each(|member| self.places[member.vertex.index()] = ROOT);
        self.crossings.clear();
        for &vertex in seeds {
            self.enter(Member { vertex, parent: ROOT, arc: ArcId(0), step: 0 });
        }
    }

    /// Passes the cascade on from the members from the place `first`, and gives the steps that it
    /// took. It asks whether each link from a tail to a vertex without a place `enters` that. An
    /// `extra` arc is live too. This is slower than [`run`](Self::run), and finds no crossings.
    #[inline(always)]
    pub fn spread(
        &mut self,
        first: usize,
        extra: Option<(Vertex, Vertex)>,
        mut enters: impl FnMut(Member, &Link) -> bool,
    ) -> Result<usize> {
        let mut steps = 0;
        let mut parent = first as u32;
        while let Some(&own @ Member { vertex: tail, step, .. }) = self.members.get(parent as usize)
            && step < self.deadline
        {
            let member = |vertex, arc| Member { vertex, parent, arc, step: step + 1 };
            for link in self.links.of(tail) {
                if self.place(link.head) == ROOT && enters(own, link) {
                    self.enter(member(link.head, link.arc));
                }
            }
            if let Some((_, head)) = extra.filter(|arc| arc.0 == tail) {
                self.enter(member(head, ArcId(0)));
            }
            steps += 1 + self.links.of(tail).len();
            parent += 1;
            self.job.check()?;
        }
        Ok(steps)
    }

    /// Finds the crossings of a cascade that was [spread](Self::spread) with no deadline.
    pub fn find_crossings(&mut self, world: World) {
        for (member, tail) in self.members.iter().zip(0..).skip(1) {
            each_live(self.links.of(member.vertex), world, |link| {
                let head = self.places[link.head.index()];
                let is_first = |own: &Member| own.parent == tail && own.arc == link.arc;
                if head != ROOT && head != BARRED && !is_first(&self.members[head as usize]) {
                    self.crossings.push([tail, head]);
                }
            });
        }
    }

    /// Runs a new cascade, and gives the steps that it took.
    pub fn run(&mut self, world: World, seeds: &[Vertex], change: Change) -> Result<usize> {
        self.restart(seeds);
        let (mut sieve, mut crossings) = (take(&mut self.sieve), take(&mut self.crossings));
        let (links, mut tails, mut step) = (self.links, 1..self.members.len() as u32, 0);
        while !tails.is_empty() && step < self.deadline && self.job.check().is_ok() {
            let picks = sieve.live(links, &self.members, &mut tails, world);
            let arrivals = picks.iter().map(|pick| {
                let Link { head, arc, .. } = links.items()[pick.item as usize];
                Member { vertex: head, parent: pick.tail, arc, step: step + 1 }
            });
            if change.without.is_some() || change.closed.is_some() {
                for member in arrivals {
                    if change.without != Some(member.arc) && change.closed != Some(member.vertex) {
                        self.enter(member);
                    }
                }
            } else {
                let mut count = crossings.len();
                crossings.resize(count + picks.len(), [ROOT; 2]);
                let slots = &mut crossings[..];
                self.enter_all(arrivals, |member, place, is_new| {
                    slots[count] = [member.parent, place];
                    count += usize::from(!is_new & (place != BARRED));
                });
                crossings.truncate(count);
            }
            if tails.is_empty() {
                step += 1;
                // Once the tail has had its turn, the head has a place and this does nothing.
                if let Some((tail, vertex)) = change.with
                    && (1..tails.end).contains(&self.place(tail))
                {
                    self.enter(Member { vertex, parent: self.place(tail), arc: ArcId(0), step });
                }
                tails.end = self.members.len() as u32;
            }
        }
        let steps = take(&mut sieve.steps);
        (self.sieve, self.crossings) = (sieve, crossings);
        self.job.check().map(|()| steps)
    }

    /// Runs a new cascade over the arcs of `graph` that are `live`.
    pub fn search(&mut self, graph: &Digraph, seeds: &[Vertex], live: impl Fn(ArcId) -> bool) {
        self.restart(seeds);
        let mut at = 1;
        while let Some(&Member { vertex: tail, step, .. }) = self.members.get(at as usize)
            && step < self.deadline
        {
            for &(vertex, arc) in graph.outgoing().of(tail).iter().filter(|(_, arc)| live(*arc)) {
                self.enter(Member { vertex, parent: at, arc, step: step + 1 });
            }
            at += 1;
        }
    }

    /// For each member, the place of the nearest one that is on every live path to it.
    ///
    /// The tree of the search is lifted until no arc contradicts it, after Aho, Hopcroft and Ullman
    /// (1974). A dominator always has the smaller place.
    pub fn dominators(&self, dominators: &mut Vec<u32>) -> Result<()> {
        dominators.clear();
        dominators.extend(self.members.iter().map(|member| member.parent));
        let mut changed = !self.crossings.is_empty();
        while take(&mut changed) {
            let parents = self.members.iter().zip(0..).map(|(member, at)| [member.parent, at]);
            for [mut tail, head] in self.crossings.iter().copied().chain(parents) {
                let mut above = dominators[head as usize];
                while above != tail && above != ROOT {
                    let later = if above > tail { &mut above } else { &mut tail };
                    *later = dominators[*later as usize];
                }
                changed |= std::mem::replace(&mut dominators[head as usize], above) != above;
            }
            self.job.check()?;
        }
        Ok(())
    }
}
