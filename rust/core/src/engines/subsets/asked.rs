//! One query for one row of probabilities, and what is known of it before any sum is taken.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::escapes::{Table, settled_chance};
use super::pack::{LANES, LOW};
use super::problem::Problem;
use crate::Result;
use crate::graph::Digraph;
use crate::number::{Number, Wide};
use crate::process::{Model, Query};
use crate::runtime::{Buffer, Job};

pub struct Asked<'a> {
    pub graph: &'a Digraph,
    pub model: Model,
    pub problem: Problem,
    pub support: Buffer<'a, bool>,
    pub query: &'a Query<'a>,
    pub job: &'a Job,
    rare: AtomicBool,
}

impl<'a> Asked<'a> {
    pub fn new(
        graph: &'a Digraph,
        model: Model,
        problem: Problem,
        query: &'a Query,
        job: &'a Job,
    ) -> Result<Self> {
        let support = problem.support(query, job)?;
        Ok(Self { graph, model, problem, support, query, job, rare: false.into() })
    }

    /// See [`Problem::settle`]. Every sum then lacks the factor [`Self::settled_chance`].
    pub fn settled(mut self) -> Self {
        self.problem.settle(self.query);
        self
    }

    pub fn settled_chance(&self) -> Wide {
        settled_chance(self)
    }

    /// Whether any undecided vertex can be reached.
    pub fn can_start(&self) -> bool {
        (0..self.problem.bits).any(|bit| self.support[1 << bit])
    }

    /// Whether a run on shorter numbers has found the evidence to be rare.
    pub fn is_rare(&self) -> bool {
        self.rare.load(Relaxed)
    }

    pub fn mark_rare(&self) {
        self.rare.store(true, Relaxed);
    }

    /// Whether the evidence has any chance.
    pub fn is_possible(&self) -> Result<bool> {
        let Self { problem, support, .. } = self;
        if self.query.evidence.is_empty() {
            return Ok(true);
        }
        if self.settled_chance().is_zero() {
            return Ok(false);
        }
        let escapes = Table::wide_escapes(self)?;
        for pack in (0..support.len() >> LOW).rev() {
            let fits = |lane| support[pack << LOW | lane] && problem.fits(pack << LOW | lane);
            if (0..LANES).any(fits) {
                let escaping = escapes.all_outside(pack);
                if (0..LANES).any(|lane| fits(lane) && !escaping.lane(lane).is_zero()) {
                    return Ok(true);
                }
            }
            self.job.check()?;
        }
        Ok(false)
    }
}
