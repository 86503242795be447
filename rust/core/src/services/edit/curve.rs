//! The objective after each of a list of cuts, all from the same worlds.
//!
//! A cascade runs with every cut made, and grows as they are taken back, last first. So one search
//! gives every step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Starts;
use super::overlap::Overlap;
use super::unseen::Unseen;
use crate::engines::sampling::sums::{MAIN, Totals, UNSEEN, WEIGHTS};
use crate::engines::sampling::trace::each_live;
use crate::engines::sampling::{Findings, Measure, Simulator, Worker, World, fetch};
use crate::graph::{ArcId, Unit, Vertex};
use crate::runtime::Job;
use crate::{Error, Result};

/// Adds to what is gained as each cut is taken back in one world, and tells the steps that it took.
type Search<'s> = Box<dyn FnMut(World, &mut [f64]) -> Result<usize> + Send + 's>;

/// Its findings are the `levels` before any cut and after each, and the `drops` between them.
pub struct Curve<'c> {
    pub(super) starts: Starts<'c>,
    unit: Unit,
    pub(super) cuts: usize,
    /// By item, how many cuts must be taken back to restore it.
    depths: Vec<u32>,
}

impl<'c> Curve<'c> {
    /// `cuts` are items of `unit`, in the order in which they are made.
    pub fn new(starts: Starts<'c>, unit: Unit, cuts: &[u32]) -> Result<Self> {
        let mut depths = vec![0; unit.items(starts.simulator.sampler.graph())];
        for (depth, &item) in (1..).zip(cuts.iter().rev()) {
            let unknown = || Error::Input(format!("there is no item {item} to cut"));
            *depths.get_mut(item as usize).ok_or_else(unknown)? = depth;
        }
        Ok(Self { starts, unit, cuts: cuts.len(), depths })
    }

    /// How many cuts must be taken back before `v` can be reached by `arc`, or as a seed.
    pub(super) fn depth(&self, v: Vertex, arc: Option<ArcId>) -> u32 {
        self.unit.item(v, arc).map_or(0, |item| self.depths[item])
    }

    fn one_by_one<'s>(&'s self, job: &'s Job) -> Result<Search<'s>> {
        let Simulator { sampler, query, .. } = self.starts.simulator;
        let (links, n) = (sampler.links(job)?, sampler.graph().vertex_count());
        let (mut seen, mut queue) = (job.zeroed::<bool>(n)?, Vec::new());
        let mut waiting = BinaryHeap::new();
        Ok(Box::new(move |world, gained| {
            self.starts.each(world, |seeds, weight| {
                waiting.extend(seeds.iter().map(|&v| Reverse((self.depth(v, None), v))));
                let (mut next, mut steps) = (0, 0);
                while let Some(Reverse((restored, v))) = waiting.pop() {
                    queue.extend((!std::mem::replace(&mut seen[v.index()], true)).then_some(v));
                    while let Some(&u) = queue.get(next) {
                        gained[restored as usize] += weight * query.worth(u);
                        fetch::ahead(links, &queue[next..], |&v| v);
                        each_live(links.of(u), world, |link| {
                            match self.depth(link.head, Some(link.arc)) {
                                _ if seen[link.head.index()] => {}
                                later if later > restored => {
                                    waiting.push(Reverse((later, link.head)))
                                }
                                _ => {
                                    seen[link.head.index()] = true;
                                    queue.push(link.head);
                                }
                            }
                        });
                        (next, steps) = (next + 1, steps + 1 + links.of(u).len());
                        job.check()?;
                    }
                }
                queue.drain(..).for_each(|v| seen[v.index()] = false);
                Ok(steps)
            })
        }))
    }

    fn all_at_once<'s>(&'s self, job: &'s Job) -> Result<Search<'s>> {
        let Simulator { sampler, query, .. } = self.starts.simulator;
        let mut overlap = Overlap::new(sampler.links(job)?, query, job)?;
        Ok(Box::new(move |world, gained| {
            let sources = Vec::from_iter(self.starts.followed(world));
            overlap.run(world, &sources, |v, arc| self.depth(v, arc), gained)
        }))
    }
}

impl Measure for Curve<'_> {
    fn world(&self, index: usize, trial: bool) -> World {
        self.starts.simulator.world(index, trial)
    }

    fn rows(&self) -> usize {
        MAIN + 2 * self.cuts + 1
    }

    fn worker<'w>(&'w self, job: &'w Job) -> Result<Worker<'w>> {
        let mut search =
            if self.starts.overlap() { self.all_at_once(job)? } else { self.one_by_one(job)? };
        let mut gained = vec![0.0; self.cuts + 1];
        Ok(Box::new(move |world, table| {
            let steps = search(world, &mut gained)?;
            table.record(WEIGHTS, 1.0, 1.0);
            let mut level = 0.0;
            for (cuts, gained) in (0..=self.cuts).rev().zip(gained.iter_mut().map(std::mem::take)) {
                level += gained;
                table.record(MAIN + cuts, 1.0, level);
                if cuts < self.cuts {
                    table.record(MAIN + self.cuts + 1 + cuts, 1.0, gained);
                }
            }
            job.check().map(|()| steps + self.cuts)
        }))
    }

    fn read(&self, totals: Totals) -> Findings {
        let mut levels = totals.estimates(MAIN..MAIN + self.cuts + 1);
        let mut drops = totals.estimates(MAIN + self.cuts + 1..self.rows());
        if levels.iter().chain(&drops).any(|found| found.stderr == 0.0) {
            let Unseen { levels: extents, rises } = self.unseen();
            let all = levels.iter_mut().zip(extents.iter().rev());
            for (found, extent) in all.chain(drops.iter_mut().zip(rises.iter().rev())) {
                if found.stderr == 0.0 {
                    found.stderr = UNSEEN * extent / totals.samples as f64;
                }
            }
        }
        vec![("levels", levels), ("drops", drops)]
    }
}
