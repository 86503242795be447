//! What a plan answers about spread.

use std::ops::Range;
use std::sync::Arc;

use super::Plan;
use super::answers::{Asked, Gains, Gradient, Marginals, Probability, Relative};
use super::case::Setting;
use super::engine::CELL_SECONDS;
use super::odds::{Chances, Importance};
use super::sizes::Sizes;
use crate::engines::batches::FEWEST_LANES;
use crate::engines::chunks::Encoder;
use crate::engines::digits::{Question, is_faint};
use crate::engines::exact::spreads;
use crate::engines::{Exact, Report, TOLERANCE, printing};
use crate::graph::{Digraph, Vertex};
use crate::number::outward::lowered;
use crate::number::{DoubleDouble, LANES, Lanes, Odds, Wide};
use crate::process::{By, Facts, Query, Rows, SeedPattern, Seeds};
use crate::runtime::{Job, parallel};
use crate::{Error, Result};

/// What fitting the tables to new seeds, and reading them, take for each vertex.
const VERTEX_NANOSECONDS: f64 = 1e4;
/// Up to this many cells, a bound is worth double-doubles. They err by far less than the second.
const PRECISE_BOUNDS: (f64, f64) = (1e7, 1e-24);

impl Plan {
    /// Cuts the rows, between batches, into runs that are all symmetric or need the general form.
    /// So an answer depends on its own batch alone, however a matrix is split among machines.
    fn runs(&self, query: &Query, job: &Job) -> Result<Vec<Range<usize>>> {
        let ((_, problem), p) = (self.problem(query.seeds.pattern(), query, None, job)?, query.p);
        let batch = |first: usize| first..p.len().min(first + LANES);
        let symmetric = |row| problem.is_symmetric(|arc| p.row(row)[arc.index()]);
        let forms: Vec<_> =
            (0..p.len()).step_by(LANES).map(|first| (first, batch(first).all(symmetric))).collect();
        let span = |run: &[(usize, bool)]| run[0].0..batch(run[run.len() - 1].0).end;
        Ok(forms.chunk_by(|a, b| a.1 == b.1).map(span).collect())
    }

    pub(super) fn asked<'a>(
        &'a self,
        setting: &'a Setting,
        query: &'a Query,
        job: &'a Job,
    ) -> Asked<'a> {
        let relative = if self.stands_in { Relative::Spread } else { Relative::Nothing };
        Asked { graph: &self.graph, setting, query, relative, job }
    }

    /// As [`Exact::reach`]. A stand-in keeps the `relative` precision of this much.
    fn reach_rows(
        &self,
        (query, relative): (&Query, Relative),
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()> {
        self.runs(query, job)?.into_iter().try_for_each(|run| {
            let rows = query.part(run.clone());
            let setting = self.setting(query.seeds.pattern(), &rows, None, job)?;
            let row = |row| rows.row(row);
            self.reach_each((&setting, relative), &row, &mut outputs[run], report, job)
        })
    }

    pub(super) fn facts<'a>(&'a self, query: &'a Query) -> Result<Facts<'a>> {
        Facts::new(&self.graph, query, 0).ok_or(Error::Impossible)
    }

    /// Gives `report` each vertex's chance of being reached, for each row's own query. These may
    /// differ in their probabilities and their seeds' chances, and all fit `setting`.
    fn reach_each<'q>(
        &self,
        (setting, relative): (&Setting, Relative),
        query: &(dyn Fn(usize) -> Query<'q> + Sync),
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()> {
        let relative = if self.stands_in { relative } else { Relative::Nothing };
        let lane_bytes = setting.schedule().numbers() * size_of::<Lanes>();
        let in_lanes = outputs.len() >= FEWEST_LANES
            && query(0).evidence.is_empty()
            && lane_bytes <= job.available();
        let small = setting.schedule().is_serial();
        let side_by_side = small && lane_bytes * parallel::threads() <= job.available();
        let batch_len = if in_lanes { LANES } else { 1 };
        let run = |(batch, outputs): (usize, &mut [&mut [f64]])| {
            let queries: Vec<_> =
                (0..outputs.len()).map(|i| query(batch * batch_len + i)).collect();
            let question = |query| {
                let asked = Asked { relative, ..self.asked(setting, query, job) };
                Ok(Marginals(asked, self.facts(query)?))
            };
            let questions = queries.iter().map(question).collect::<Result<Vec<_>>>()?;
            for (chances, output) in self.marginal_batch(&questions)?.iter().zip(outputs) {
                report(chances, output);
            }
            Ok(())
        };
        let mut batches = outputs.chunks_mut(batch_len).enumerate();
        if side_by_side && batches.len() > 1 {
            parallel::each(batches, |batch| parallel::alone(|| run(batch)))
        } else {
            batches.try_for_each(run)
        }
    }
}

impl Exact for Plan {
    fn graph(&self) -> &Arc<Digraph> {
        &self.graph
    }

    fn width(&self) -> usize {
        self.cost.width
    }

    fn work(&self, query: &Query) -> usize {
        let one = 10.0 * self.cost.cells + 2000.0 * self.graph.vertex_count() as f64;
        // Small payoffs may call for far longer numbers, and failing vertices for larger tables.
        let risk = if query.payoff.is_some() || query.vertex_p.is_some() { 8 } else { 1 };
        (one as usize).saturating_mul(risk * query.p.len())
    }

    fn first_work(&self, query: &Query, by: Option<By>) -> f64 {
        // The general form, and a place for closed vertices, each take a few times the cells.
        let general = self.form.symmetric && by == Some(By::Arc);
        let larger = [general, query.vertex_p.is_some() || by == Some(By::Vertex)];
        let cells =
            larger.iter().fold(self.cost.cells, |cells, &is| if is { 4.0 * cells } else { cells });
        cells * CELL_SECONDS * 1e9 + VERTEX_NANOSECONDS * self.graph.vertex_count() as f64
    }

    fn noise(&self, size: f64) -> f64 {
        if is_faint(size) { 1e-25 } else { TOLERANCE }
    }

    fn reach(
        &self,
        query: &Query,
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()> {
        self.reach_rows((query, Relative::Everything), outputs, report, job)
    }

    fn spread(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        spreads(query, job, &|outputs, report| {
            self.reach_rows((query, Relative::Spread), outputs, report, job)
        })
    }

    fn least_marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let setting = self.setting(query.seeds.pattern(), query, None, job)?;
        let question = Marginals(self.asked(&setting, query, job), self.facts(query)?);
        let precise =
            (self.cost.cells <= PRECISE_BOUNDS.0).then(|| question.answer::<DoubleDouble>());
        let (chances, error) = match precise {
            None | Some(Err(Error::TooLarge(_))) => (question.0.answer(&question, 1)?, TOLERANCE),
            Some(chances) => (chances?, PRECISE_BOUNDS.1),
        };
        Ok(chances.iter().map(|chance| lowered(chance - error, 4).max(0.0)).collect())
    }

    fn probability(&self, query: &Query, job: &Job) -> Result<Vec<Wide>> {
        let mut chances = Vec::new();
        for run in self.runs(query, job)? {
            let rows = Query { p: query.p.part(run), ..query.clone() };
            let setting = self.setting(query.seeds.pattern(), &rows, None, job)?;
            for row in (0..rows.p.len()).map(|row| rows.row(row)) {
                chances.push(match self.facts(&row) {
                    Ok(_) => {
                        let asked = self.asked(&setting, &row, job);
                        let promised = |_: &_| printing::nine_digits();
                        printing::answer(&Probability(asked), asked.seconds(1), promised, job)?
                    }
                    Err(_) => 0.0.into(),
                });
            }
        }
        Ok(chances)
    }

    fn sizes(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let setting = self.setting(query.seeds.pattern(), query, None, job)?;
        let asked = self.asked(&setting, query, job);
        // Complex numbers take several times as long, at half as many points as there are sizes.
        asked.answer(&Sizes(asked, self.facts(query)?), self.graph.vertex_count() / 2)
    }

    fn odds(&self, query: &Query, job: &Job) -> Result<Odds> {
        let possible = self.facts(query).is_ok();
        if !possible || Facts::is_certain(&self.graph, query) {
            return Ok(f64::from(possible).into());
        }
        let setting = self.setting(query.seeds.pattern(), query, None, job)?;
        let asked = self.asked(&setting, query, job);
        printing::answer(&Chances(asked), asked.seconds(1), |_| printing::nine_digits(), job)
    }

    fn importance(&self, query: &Query, by: By, job: &Job) -> Result<Vec<Wide>> {
        let pattern = query.pattern_for(by, self.graph.vertex_count());
        let setting = self.setting(pattern.clone(), query, Some(by), job)?;
        // What is not open is always reached, or never.
        let decided = |seen: &[_], reached| {
            seen.iter().any(|&v: &Vertex| {
                !setting.problem.open[v.index()] && pattern.value(v) == Some(reached)
            })
        };
        if decided(&query.evidence.active, false) || decided(&query.evidence.inactive, true) {
            return Ok(vec![0.0.into(); by.count(&self.graph)]);
        }
        let asked = self.asked(&setting, query, job);
        let promised = |slopes: &Vec<_>| printing::beside_greatest(slopes, by);
        printing::answer(&Importance(asked, by), asked.seconds(1), promised, job)
    }

    fn gradient(&self, query: &Query, by: By, job: &Job) -> Result<(f64, Vec<f64>)> {
        let setting = self.setting(query.seeds.pattern(), query, Some(by), job)?;
        let asked = self.asked(&setting, query, job);
        let (value, mut gradient) = asked.answer(&Gradient(asked, self.facts(query)?, by), 2)?;
        query.clamp_increases(&mut gradient);
        Ok((value, gradient))
    }

    fn gradients(
        &self,
        query: &Query,
        payoffs: Option<Rows>,
        by: By,
        job: &Job,
    ) -> Result<Vec<f64>> {
        self.gradient_rows((query, payoffs), by, job)
    }

    fn gains(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let certain = query.seeds.pattern().certain;
        let variable =
            self.graph.vertices().filter(|v| certain.binary_search(v).is_err()).collect();
        let setting = self.setting(SeedPattern { certain, variable }, query, None, job)?;
        let asked = self.asked(&setting, query, job);
        let mut gains = asked.answer(&Gains(asked, self.facts(query)?), 2)?;
        query.clamp_increases(&mut gains);
        Ok(gains)
    }

    fn matrix(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let n = self.graph.vertex_count();
        let mut table = job.zeroed(n * n)?;
        let mut rows: Vec<_> = table.chunks_mut(n.max(1)).collect();
        let setting = self.setting(SeedPattern::any(n), query, None, job)?;
        let from = |source| Query { seeds: Seeds::one(source), payoff: None, ..query.clone() };
        self.reach_each(
            (&setting, Relative::Everything),
            &from,
            &mut rows,
            &|chances, row| row.copy_from_slice(chances),
            job,
        )?;
        Ok(table.into_vec())
    }

    fn encoder(&self) -> Encoder {
        self.encode()
    }
}
