//! The exact chance that one of some paths is open.
//!
//! An arc on a single path becomes part of that path's weight, and groups of paths that share no
//! arc are independent. What is left is split on its most used arc, which can take exponential time.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::either;
use crate::graph::DisjointSets;
use crate::number::outward::raised;
use crate::runtime::Job;
use crate::{Error, Result};

const MOST_STEPS: usize = 200_000_000;
/// Each split recurses, on a thread's stack.
const MOST_SPLITS: usize = 600;

/// A greater depth has one [`Budget`] for all its work, unless no path is longer than `SHORT`.
const GREATEST_FREE_DEPTH: usize = 100;
const SHORT: usize = 20;
const DEEP_STEPS: usize = 100_000_000;

/// The steps that are left for all vertices and all lengths together. A huge depth stands for "all
/// paths", and without this could run for days with no one vertex taking too long.
pub struct Budget(Option<AtomicUsize>);

impl Budget {
    /// For a `depth`, where no path is longer than the `longest`.
    pub fn new(depth: usize, longest: usize) -> Self {
        Self((depth > GREATEST_FREE_DEPTH && longest > SHORT).then(|| DEEP_STEPS.into()))
    }

    pub fn spend(&self, steps: usize) -> Result<()> {
        let take = |left: &AtomicUsize| {
            left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(steps)).is_ok()
        };
        if self.0.as_ref().is_none_or(take) {
            return Ok(());
        }
        Err(Error::too_large(format!(
            "a depth over {GREATEST_FREE_DEPTH} may take {DEEP_STEPS:.0e} steps, and the paths \
             need more"
        )))
    }
}

/// It holds if all its arcs are live, and a coin of its own comes up.
#[derive(Clone)]
pub struct Term {
    arcs: Vec<u32>,
    coin: f64,
}

pub struct Solver<'j> {
    /// By arc, numbered within the formula. `uses` is all zeros between steps.
    p: Vec<f64>,
    uses: Vec<u32>,
    steps: usize,
    /// Those of them that the budget has been charged.
    charged: usize,
    budget: &'j Budget,
    job: &'j Job,
}

fn too_many() -> Error {
    Error::too_large("the short paths to one vertex overlap in too many ways to be solved")
}

impl<'j> Solver<'j> {
    pub fn new(budget: &'j Budget, job: &'j Job) -> Self {
        Self { p: Vec::new(), uses: Vec::new(), steps: 0, charged: 0, budget, job }
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        // Threads share the budget, so it is charged seldom.
        if self.steps - self.charged > 1 << 16 {
            self.charge()?;
        }
        if self.steps > MOST_STEPS { Err(too_many()) } else { self.job.check() }
    }

    /// Charges the budget for all the steps so far.
    pub fn charge(&mut self) -> Result<()> {
        self.budget.spend(self.steps - std::mem::replace(&mut self.charged, self.steps))
    }

    /// The chance, rounded up.
    pub fn any_open<'p>(
        &mut self,
        paths: impl Iterator<Item = &'p [u32]> + Clone,
        p: impl Fn(u32) -> f64,
    ) -> Result<f64> {
        let mut arcs: Vec<_> =
            paths.clone().flatten().copied().filter(|&arc| p(arc) < 1.0).collect();
        let _terms = self.job.lease(arcs.len() * size_of::<Term>())?;
        arcs.sort_unstable();
        arcs.dedup();
        (self.p, self.uses) = (arcs.iter().map(|&arc| p(arc)).collect(), vec![0; arcs.len()]);
        let term = |path: &[u32]| {
            let found = path.iter().filter_map(|arc| arcs.binary_search(arc).ok());
            let mut arcs: Vec<_> = found.map(|arc| arc as u32).collect();
            arcs.sort_unstable();
            Term { arcs, coin: 1.0 }
        };
        let roundings = 4 * (arcs.len() + paths.clone().count());
        Ok(raised(self.solve(paths.map(term).collect(), 0)?, roundings))
    }

    fn solve(&mut self, mut terms: Vec<Term>, splits: usize) -> Result<f64> {
        self.simplify(&mut terms)?;
        let mut chance = 0.0;
        for group in self.groups(terms) {
            chance = either(chance, self.split(group, splits)?);
            if chance == 1.0 {
                break;
            }
        }
        Ok(chance)
    }

    /// Counts the uses of each arc for `look`, and clears them again.
    fn counted<R>(
        &mut self,
        terms: &mut [Term],
        look: impl FnOnce(&mut Self, &mut [Term]) -> R,
    ) -> R {
        terms.iter().flat_map(|term| &term.arcs).for_each(|&arc| self.uses[arc as usize] += 1);
        let result = look(self, terms);
        terms.iter().flat_map(|term| &term.arcs).for_each(|&arc| self.uses[arc as usize] = 0);
        result
    }

    /// Turns unshared arcs into coins, and joins the terms that then have the same arcs.
    fn simplify(&mut self, terms: &mut Vec<Term>) -> Result<()> {
        loop {
            self.spend(terms.iter().map(|term| term.arcs.len() + 1).sum())?;
            self.counted(terms, |Self { p, uses, .. }, terms| {
                for Term { arcs, coin } in terms {
                    arcs.retain(|&arc| {
                        let shared = uses[arc as usize] > 1;
                        if !shared {
                            (*coin, uses[arc as usize]) = (*coin * p[arc as usize], 0);
                        }
                        shared
                    });
                }
            });
            let before = terms.len();
            terms.sort_by(|a, b| a.arcs.cmp(&b.arcs));
            terms.dedup_by(|later, kept| {
                let same = later.arcs == kept.arcs;
                if same {
                    kept.coin = either(kept.coin, later.coin);
                }
                same
            });
            if terms.len() == before {
                return Ok(());
            }
        }
    }

    /// The terms in groups that share no arc.
    fn groups(&mut self, terms: Vec<Term>) -> Vec<Vec<Term>> {
        let mut sets = DisjointSets::new(terms.len());
        let uses =
            || (0..).zip(&terms).flat_map(|(i, term)| term.arcs.iter().map(move |&a| (i, a)));
        for (i, arc) in uses() {
            // For now `uses` holds one more than the last term that has the arc.
            if let Some(other) =
                std::mem::replace(&mut self.uses[arc as usize], i + 1).checked_sub(1)
            {
                sets.join(other, i);
            }
        }
        uses().for_each(|(_, arc)| self.uses[arc as usize] = 0);
        let mut groups = vec![Vec::new(); terms.len()];
        (0..).zip(terms).for_each(|(i, term)| groups[sets.find(i) as usize].push(term));
        groups.retain(|group| !group.is_empty());
        groups
    }

    fn split(&mut self, mut terms: Vec<Term>, splits: usize) -> Result<f64> {
        let busiest = self.counted(&mut terms, |solver, terms| {
            let arcs = terms.iter().flat_map(|term| &term.arcs);
            arcs.copied().max_by_key(|&arc| solver.uses[arc as usize])
        });
        let Some(arc) = busiest else { return Ok(terms[0].coin) };
        if splits == MOST_SPLITS {
            return Err(too_many());
        }
        let _copy = self.job.lease(terms.len() * 2 * size_of::<Term>())?;
        let dead = terms.iter().filter(|term| !term.arcs.contains(&arc)).cloned().collect();
        terms.iter_mut().for_each(|term| term.arcs.retain(|&other| other != arc));
        let p = self.p[arc as usize];
        Ok(p * self.solve(terms, splits + 1)? + (1.0 - p) * self.solve(dead, splits + 1)?)
    }
}
