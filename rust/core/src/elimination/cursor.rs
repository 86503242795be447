//! Follows a walk over the arrangements of a step's vertices through each of its factors.
//!
//! The walk places one vertex at each *depth*. For each factor the cursor keeps where the entries
//! that agree with the walk so far begin, and a map from the walk's places to the factor's own.

use std::ops::Range;

use super::problem::Problem;
use super::schedule::{Step, Table};
use super::shape::{EMPTY_MAP, Map, PLACES, Shape};
use crate::graph::Vertex;

/// `Shape::completions` for every table that can exist, by levels and vertices to add.
pub struct Completions([[usize; PLACES]; PLACES]);

impl Completions {
    pub fn new<S: Shape>() -> Self {
        let mut ways = [[1usize; PLACES]; PLACES];
        for more in 1..=S::MOST_VERTICES {
            for at in 0..=S::MOST_VERTICES - more {
                ways[at][more] =
                    (at + 2) * ways[at][more - 1] + S::fresh_places(at) * ways[at + 1][more - 1];
            }
        }
        Self(ways)
    }

    #[inline(always)]
    pub fn of(&self, levels: usize, more: usize) -> usize {
        self.0[levels % PLACES][more % PLACES]
    }
}

/// Vertices of one strong component that a table has yet to place, and the depth after the walk
/// last placed one of that component.
#[derive(Clone, Copy)]
struct Unplaced {
    since: usize,
    count: usize,
}

/// What does not change during a step. Factors are numbered so that those finished last come
/// first.
pub struct Route<'s> {
    pub factors: Vec<&'s Table>,
    completions: &'s Completions,
    /// For each depth, the depth after the walk last placed a vertex of the same strong component.
    since: Vec<usize>,
    /// The same for the component of the step's vertex.
    pub vertex_since: Vec<usize>,
    /// For each depth, how many factors have a vertex at it or deeper.
    unfinished: Vec<usize>,
    /// By depth and factor: whether it has the vertex there, and what it has left from there on,
    /// that vertex's component first.
    unplaced: Vec<(bool, Range<usize>)>,
    lists: Vec<Unplaced>,
}

impl<'s> Route<'s> {
    pub fn new(step: &'s Step, problem: &Problem, completions: &'s Completions) -> Self {
        let walked = &step.walked;
        let finish = |table: &Table| {
            let last = table.vertices.iter().rev().nth(1);
            last.and_then(|last| walked.iter().position(|v| v == last)).map_or(0, |depth| depth + 1)
        };
        let mut factors: Vec<_> = step.factors.iter().collect();
        factors.sort_by_cached_key(|table| std::cmp::Reverse(finish(table)));
        let unfinished =
            (0..=walked.len()).map(|depth| factors.partition_point(|table| finish(table) > depth));
        let since = |depth: usize, v: Vertex| {
            walked[..depth]
                .iter()
                .rposition(|&u| problem.component(u) == problem.component(v))
                .map_or(0, |at| at + 1)
        };
        let mut route = Self {
            completions,
            since: walked.iter().enumerate().map(|(depth, &v)| since(depth, v)).collect(),
            vertex_since: (0..=walked.len()).map(|depth| since(depth, step.vertex)).collect(),
            unfinished: unfinished.collect(),
            unplaced: Vec::new(),
            lists: Vec::new(),
            factors,
        };
        let mut components = Vec::new();
        for (depth, &here) in walked.iter().enumerate() {
            for table in &route.factors {
                let start = route.lists.len();
                components.clear();
                for &v in table.vertices.iter().filter(|v| !walked[..depth].contains(v)) {
                    match components.iter().position(|&other| other == problem.component(v)) {
                        Some(at) => route.lists[start + at].count += 1,
                        None => {
                            components.push(problem.component(v));
                            route.lists.push(Unplaced { since: since(depth, v), count: 1 });
                        }
                    }
                }
                route.unplaced.push((table.vertices.contains(&here), start..route.lists.len()));
            }
        }
        route
    }

    pub fn depth_count(&self) -> usize {
        self.since.len()
    }

    /// The factors whose vertices are all placed at `depth`, and were not before.
    #[inline(always)]
    pub fn finishing(&self, depth: usize) -> Range<usize> {
        self.unfinished[depth]
            ..depth.checked_sub(1).map_or(self.factors.len(), |above| self.unfinished[above])
    }
}

/// One factor, once the walk has placed the vertices above some depth.
#[derive(Clone, Copy)]
pub struct View {
    /// For the strong component of the vertex just placed.
    pub map: Map,
    levels: usize,
    /// The first entry that agrees with the walk.
    pub start: usize,
    /// The entries that agree after the next vertex, if it joins a level and if it starts one;
    /// zeros if the factor does not have that vertex.
    strides: [usize; 2],
}

impl View {
    #[inline(always)]
    fn offset<S: Shape>(&self, [joined, started]: [usize; 2], place: usize) -> (usize, bool) {
        let own = usize::from(self.map[place % PLACES]);
        let fresh_before = S::fresh_before(self.levels, own);
        ((own - fresh_before) * joined + fresh_before * started, S::is_fresh(self.levels, own))
    }
}

pub struct Cursor<'r> {
    pub route: &'r Route<'r>,
    /// By depth and factor.
    views: Vec<View>,
    /// By depth, the levels in the strong component of the vertex just placed.
    levels: Vec<usize>,
}

impl<'r> Cursor<'r> {
    pub fn new(route: &'r Route) -> Self {
        let view = View { map: EMPTY_MAP, levels: 0, start: 0, strides: [0; 2] };
        let depths = route.depth_count() + 1;
        Self { route, views: vec![view; depths * route.factors.len()], levels: vec![0; depths] }
    }

    #[inline(always)]
    pub fn view(&self, depth: usize, factor: usize) -> &View {
        &self.views[depth * self.route.factors.len() + factor]
    }

    /// The levels that the step's vertex can join at `depth`.
    #[inline(always)]
    pub fn vertex_levels(&self, depth: usize) -> usize {
        self.levels[self.route.vertex_since[depth]]
    }

    /// Gets ready to place the vertex at `depth`, and gives the levels that it can join.
    #[inline(always)]
    pub fn prepare(&mut self, depth: usize) -> usize {
        let (route, count) = (self.route, self.route.factors.len());
        for factor in 0..route.unfinished[depth] {
            let (has_vertex, unplaced) = &route.unplaced[depth * count + factor];
            if let (true, [own, others @ ..]) = (has_vertex, &route.lists[unplaced.clone()]) {
                let ways = |left: &Unplaced, extra: usize, placed: usize| {
                    let levels = self.view(left.since, factor).levels + extra;
                    route.completions.of(levels, left.count - placed)
                };
                let others: usize = others.iter().map(|left| ways(left, 0, 0)).product();
                self.views[depth * count + factor].strides =
                    [0, 1].map(|extra| others * ways(own, extra, 1));
            }
        }
        self.levels[route.since[depth]]
    }

    /// Puts the vertex at `depth` on `place`, and tells whether that starts a level.
    #[inline(always)]
    pub fn place<S: Shape>(&mut self, depth: usize, place: usize) -> bool {
        let (route, count) = (self.route, self.route.factors.len());
        let (since, unfinished) = (route.since[depth], route.unfinished[depth]);
        let fresh = S::is_fresh(self.levels[since], place);
        self.levels[depth + 1] = self.levels[since] + usize::from(fresh);
        let (above, below) = self.views.split_at_mut((depth + 1) * count);
        let earlier = above[since * count..].iter().zip(&above[depth * count..]);
        for (view, (earlier, here)) in below[..unfinished].iter_mut().zip(earlier) {
            view.map = if fresh { S::widen(&earlier.map, place) } else { earlier.map };
            (view.levels, view.start) = (earlier.levels, here.start);
            if here.strides[0] > 0 {
                let (offset, own_fresh) = earlier.offset::<S>(here.strides, place);
                view.start += offset;
                if own_fresh {
                    view.levels += 1;
                    S::split(&mut view.map, if fresh { S::settled(place) } else { place });
                }
            }
        }
        fresh
    }

    /// How far a factor's start moves if the vertex at `depth`, which it has, goes on `place`, and
    /// whether that starts one of its own levels.
    #[inline(always)]
    pub fn offset<S: Shape>(&self, depth: usize, factor: usize, place: usize) -> (usize, bool) {
        self.view(self.route.since[depth], factor)
            .offset::<S>(self.view(depth, factor).strides, place)
    }

    /// The entries of `factor` that agree with the walk above `depth`.
    pub fn block<S: Shape>(&self, depth: usize, factor: usize) -> Range<usize> {
        let route = self.route;
        let finish = (0..depth).find(|&above| factor >= route.unfinished[above]).unwrap_or(depth);
        let len = if factor >= route.unfinished[finish] {
            S::places(self.view(route.vertex_since[finish], factor).levels)
        } else {
            let unplaced =
                &route.lists[route.unplaced[depth * route.factors.len() + factor].1.clone()];
            let ways = |left: &Unplaced| {
                route.completions.of(self.view(left.since, factor).levels, left.count)
            };
            unplaced.iter().map(ways).product()
        };
        let start = self.view(finish, factor).start;
        start..start + len
    }
}
