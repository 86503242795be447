//! Runs any [`Measure`] over numbered worlds, here or in shares on other machines.
//!
//! A thread sums a *piece* of worlds. Pieces are added in order into a *share*, and shares in order
//! into the totals. Both depend on the samples alone, so every digit does.

use std::ops::Range;

use super::sums::{self, Entry, Estimate, MAIN, Row, Table, Totals};
use super::{Accuracy, Kernel, Round, StoppingRule, Surprise, World};
use crate::runtime::{Job, parallel};
use crate::{Error, Result};

/// The worlds that are run only to measure their cost, and the steps after which that stops.
const TRIALS: (usize, usize) = (32, 2_000_000);
/// A piece takes this many steps for each row, so that adding its table up is cheap beside it.
const STEPS_PER_ROW: usize = 64;
const PIECE_STEPS: Range<usize> = 200_000..20_000_000;
/// However few the samples, there are this many pieces to share.
const FEWEST_PIECES: usize = 16;

/// Adds one world to a table, and tells the steps that it took.
pub type Worker<'w> = Box<dyn FnMut(World, &mut Table) -> Result<usize> + Send + 'w>;

/// Estimates under their names.
pub type Findings = Vec<(&'static str, Vec<Estimate>)>;

/// Something to measure in each world. Its first row holds the weights, and its second the
/// quantity whose error decides when to stop.
pub trait Measure: Sync {
    /// World number `index`. A `trial` has worlds of its own, so that it cannot bias the estimate.
    fn world(&self, index: usize, trial: bool) -> World;

    /// The size of its table.
    fn rows(&self) -> usize;

    /// One thread's share of the work, with its memory.
    fn worker<'w>(&'w self, job: &'w Job) -> Result<Worker<'w>>;

    /// What the sums come to.
    fn read(&self, totals: Totals) -> Findings;

    /// What the samples may have missed of the main quantity.
    fn surprise(&self, _totals: Totals, _job: &Job) -> Result<Surprise> {
        Ok(Surprise::default())
    }

    /// If the samples are too few for any estimate: how many might do, and a message that says so.
    fn shortfall(&self, _totals: Totals) -> Option<(f64, String)> {
        None
    }
}

/// The sums of a measure so far, and the rule that says when they are enough.
pub struct Survey {
    /// It knows the next round, and at the end the interval.
    pub rule: StoppingRule,
    /// About the steps that a world takes.
    pub cost: usize,
    rows: Vec<Row>,
    samples: usize,
    surprise: Surprise,
}

impl Survey {
    /// Tries a few worlds, to cut the work into pieces.
    pub fn new(measure: &dyn Measure, accuracy: Accuracy, job: &Job) -> Result<Self> {
        let (mut worker, mut table) = (measure.worker(job)?, Table::new(measure.rows(), job)?);
        let (samples, mut steps, mut trials) = (accuracy.first_round(), 0, 0);
        job.begin("timing a sample", 1);
        while trials < TRIALS.0.min(samples.div_ceil(FEWEST_PIECES)) && steps < TRIALS.1 {
            steps += 10 + worker(measure.world(trials, true), &mut table)?;
            trials += 1;
        }
        drop(table);
        let wanted = (STEPS_PER_ROW * measure.rows()).clamp(PIECE_STEPS.start, PIECE_STEPS.end);
        let cost = steps / trials;
        let piece = wanted.div_ceil(cost).min(samples.div_ceil(FEWEST_PIECES));
        let first = Round { kernel: Kernel::Sums, piece, start: 0, end: samples };
        let rows = job.zeroed(measure.rows())?.into_vec();
        let rule = StoppingRule::new(accuracy, first);
        Ok(Self { rule, cost, rows, samples: 0, surprise: Surprise::default() })
    }

    /// Runs some `shares` of a round, and gives `take` the sums of each in turn.
    pub fn run_shares(
        measure: &dyn Measure,
        round: Round,
        shares: Range<usize>,
        job: &Job,
        take: &mut (dyn FnMut(&[Entry]) -> Result<()> + Send),
    ) -> Result<()> {
        let (pieces, each) = round.pieces_of(shares);
        job.begin("sampling", round.end as u64);
        job.advance(round.sample(pieces.start) as u64)?;
        let mut share = Table::new(if each > 1 { measure.rows() } else { 0 }, job)?;
        let make = || Ok((measure.worker(job)?, Table::new(measure.rows(), job)?));
        let (mut crew, last) = (parallel::crew(pieces.len(), make)?, pieces.end);
        let work = |at: usize, worker: &mut Worker, table: &mut Table| {
            let worlds = round.sample(at)..round.sample(at + 1);
            worlds
                .clone()
                .try_for_each(|index| worker(measure.world(index, false), table).map(drop))?;
            job.advance(worlds.len() as u64)
        };
        parallel::in_order(
            &mut crew,
            pieces,
            |(worker, table), at| {
                work(at, worker, table).and_then(|()| Ok((at, table.drain(job)?)))
            },
            |(at, entries)| {
                if each == 1 {
                    return take(&entries);
                }
                entries.iter().for_each(|entry| share.add(entry.row as usize, entry.sums));
                let ends = (at + 1).is_multiple_of(each) || at + 1 == last;
                if ends { take(&share.drain(job)?) } else { Ok(()) }
            },
        )
    }

    /// Adds the next share of the round.
    pub fn absorb(&mut self, share: &[Entry]) -> Result<()> {
        share.iter().try_for_each(|entry| {
            let row = self.rows.get_mut(entry.row as usize);
            let row =
                row.ok_or_else(|| Error::Input("these are the sums of another survey".into()));
            row.map(|row| sums::add(row, entry.sums))
        })
    }

    /// Runs all the shares of the round here.
    pub fn run(&mut self, measure: &dyn Measure, job: &Job) -> Result<()> {
        let Some(round) = self.rule.round else { return Ok(()) };
        let _totals = job.lease(size_of_val(&*self.rows))?;
        Self::run_shares(measure, round, 0..round.shares(), job, &mut |share| self.absorb(share))
    }

    /// Once a round's shares are in, decides whether to run another.
    pub fn judge(&mut self, measure: &dyn Measure, job: &Job) -> Result<()> {
        self.samples = self.rule.round.map_or(self.samples, |round| round.end);
        if let Some((needed, why)) = measure.shortfall(self.totals()) {
            return self.rule.go_on_to(needed).ok_or(Error::Unresolved(why));
        }
        self.surprise = measure.surprise(self.totals(), job)?;
        let totals = self.totals();
        self.rule.judge(totals.estimate(MAIN), totals.share(), self.surprise)
    }

    fn totals(&self) -> Totals<'_> {
        Totals { rows: &self.rows, samples: self.samples, surprise: self.surprise }
    }

    /// What the samples so far come to.
    pub fn read(&self, measure: &dyn Measure) -> Findings {
        measure.read(self.totals())
    }
}
