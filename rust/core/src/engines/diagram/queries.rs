//! What a diagram answers about spread.

use std::sync::Arc;

use num_bigint::BigUint;

use super::Diagram;
use super::conditional::given;
use super::odds::Root;
use super::order::Variable;
use super::views::Key;
use crate::engines::chunks::Encoder;
use crate::engines::{Exact, Report};
use crate::graph::{Digraph, Vertex};
use crate::number::outward::lowered;
use crate::number::{Number, Odds, Wide, two_sum};
use crate::process::Scope;
use crate::process::{By, Model, Query, Rows, SeedPattern, Seeds};
use crate::runtime::Job;
use crate::{Error, Result};

/// Making a view takes about as long as this many evaluations of the whole diagram.
const VIEW_COST: usize = 10;
/// And a gradient as this many.
const GRADIENT_COST: usize = 3;
/// What one evaluation takes for each node, on one thread.
const NODE_NANOSECONDS: f64 = 1.4;

impl Diagram {
    pub(super) fn require_cascade(&self, what: &str) -> Result<()> {
        if self.model == Model::Cascade {
            return Ok(());
        }
        Err(Error::Unserved(format!(
            "{what} need the independent cascade model: a linear threshold diagram holds the paths \
             to each vertex, not how vertices are reached together. `simulate` estimates them \
             under either model"
        )))
    }

    /// The weights of the low and the high branch of `level`, for one `row` of `query`.
    fn weights_at<T: Number>(
        &self,
        level: usize,
        (query, row): (&Query, &[f64]),
        seeded: impl Fn(Vertex) -> f64,
    ) -> [T; 2] {
        let unless = |chance: f64| T::from(1.0) - chance.into();
        let either = |chance: f64| [unless(chance), chance.into()];
        match (self.model, self.variables[level]) {
            (Model::Cascade, Variable::Arc(arc)) => either(row[arc.index()]),
            (Model::Cascade, Variable::Seed(v)) => either(seeded(v)),
            (_, Variable::Open(v)) => either(query.open(v)),
            // A path counts if it is live and open, starts at a seed and meets no other.
            (Model::Threshold, Variable::Arc(arc)) => {
                let head = self.graph.ends(arc).1;
                [1.0.into(), unless(seeded(head)).scaled(row[arc.index()]).scaled(query.open(head))]
            }
            (Model::Threshold, Variable::Seed(v)) => [1.0.into(), seeded(v).into()],
        }
    }

    pub(super) fn weights<T: Number>(
        &self,
        query: &Query,
        row: usize,
    ) -> impl Fn(usize) -> [T; 2] + Sync {
        let p = query.p.row(row);
        move |level| self.weights_at(level, (query, p), |v| query.seeds.chance(v))
    }

    /// Gives `answer` the diagram that can tell derivatives `by` these chances, or else the value.
    pub(super) fn serving<R>(
        &self,
        query: &Query,
        by: Option<By>,
        job: &Job,
        answer: impl FnOnce(&Self) -> Result<R>,
    ) -> Result<R> {
        answer(self.with_gates(query, by.unwrap_or(By::Arc), job)?.as_deref().unwrap_or(self))
    }

    /// The item that the variable of `level` counts for.
    pub(super) fn item(&self, level: usize, by: By) -> Option<usize> {
        match (by, self.variables[level]) {
            (_, Variable::Arc(arc)) => by.of_arc(arc),
            (By::Seed, Variable::Seed(v)) | (By::Vertex, Variable::Open(v)) => Some(v.index()),
            _ => None,
        }
    }

    /// Gives `read` the root of the evidence, for seeds that fit `pattern`.
    fn at_evidence<R>(
        &self,
        pattern: SeedPattern,
        query: &Query,
        job: &Job,
        read: impl FnOnce(&Root) -> Result<R>,
    ) -> Result<R> {
        let forest = &*self.view(&Key::Evidence(pattern, query.evidence.clone()), job)?;
        let weights = self.weights::<f64>(query, 0);
        let levels = (0..self.variables.len()).map(|level| weights(level)[1].into()).collect();
        read(&Root { forest, levels, job })
    }

    /// The number of arc subsets in which `seeds` reach `target`.
    pub fn count(&self, seeds: &Seeds, target: Vertex, job: &Job) -> Result<BigUint> {
        self.require_cascade("counts")?;
        let pattern = seeds.pattern();
        if !pattern.variable.is_empty() || target.index() >= self.graph.vertex_count() {
            return Err(Error::Input("a count needs a target and seeds without chances".into()));
        }
        let arcs = self.graph.arc_count();
        if let (Scope::Pairs, &[source]) = (&self.scope, &*pattern.certain) {
            return self.forest.count(self.roots_from(source)[target.index()], arcs, job);
        }
        let view = self.view(&Key::Targets(pattern), job)?;
        view.count(view.roots()[target.index()], arcs, job)
    }
}

impl Exact for Diagram {
    fn graph(&self) -> &Arc<Digraph> {
        &self.graph
    }

    fn width(&self) -> usize {
        self.width
    }

    fn size(&self) -> Option<usize> {
        Some(self.forest.size())
    }

    fn work(&self, query: &Query) -> usize {
        if self.lacks_gates(query, By::Arc) {
            return usize::MAX;
        }
        let nodes = match self.ready_view(&Key::spread_of(query)) {
            Some(view) => view.size(),
            None if query.evidence.is_empty() => VIEW_COST * self.forest.size(),
            None => return usize::MAX,
        };
        (nodes + VIEW_COST * self.variables.len()) * query.p.len().max(1)
    }

    fn first_work(&self, query: &Query, by: Option<By>) -> f64 {
        let sweeps = if by.is_some() { GRADIENT_COST } else { 1 };
        let by = by.unwrap_or(By::Arc);
        let pattern = query.pattern_for(by, self.graph.vertex_count());
        let is_own = matches!(&self.scope, Scope::Seeds(own) if *own == pattern);
        let views = [!is_own, self.lacks_gates(query, by), !query.evidence.is_empty()];
        let views = views.into_iter().filter(|&needed| needed).count();
        NODE_NANOSECONDS * (self.forest.size() * (sweeps + VIEW_COST * views)) as f64
    }

    /// The two weights of a level may fail to sum to 1, and on every level in the same way. Other
    /// roundings add up as a root.
    fn relative_error(&self, query: &Query) -> f64 {
        let slip = |p: f64| if p < 0.5 { two_sum(1.0, -p).1.abs() / (1.0 - p) } else { 0.0 };
        let others = query.seeds.chances().map(|(_, chance)| chance);
        let others: f64 =
            others.chain(query.vertex_p.unwrap_or_default().iter().copied()).map(slip).sum();
        let rows = (0..query.p.len()).map(|row| query.p.row(row).iter().map(|&p| slip(p)).sum());
        let scattered = (2.0 + (self.variables.len() as f64).sqrt() / 2.0) * f64::EPSILON;
        let sweeps = if query.evidence.is_empty() { 1.0 } else { 2.0 };
        sweeps * (rows.fold(0.0, f64::max) + others + scattered)
    }

    fn reach(
        &self,
        query: &Query,
        outputs: &mut [&mut [f64]],
        report: Report,
        job: &Job,
    ) -> Result<()> {
        if let Some(gated) = self.with_gates(query, By::Arc, job)? {
            return gated.reach(query, outputs, report, job);
        }
        let view = self.view(&Key::spread_of(query), job)?;
        let weights = |row| self.weights(query, row);
        let report = |row, roots: &[f64], output: &mut &mut [f64]| {
            let chances = match query.evidence.is_empty() {
                true => roots.iter().map(|chance| chance.min(1.0)).collect(),
                false => given(&view.widened(roots, weights(row), job)?)?,
            };
            report(&chances, output);
            Ok(())
        };
        view.weigh_rows(outputs, |row, level| weights(row)(level), report, job)
    }

    fn probability(&self, query: &Query, job: &Job) -> Result<Vec<Wide>> {
        if let Some(gated) = self.with_gates(query, By::Arc, job)? {
            return gated.probability(query, job);
        }
        let view = self.view(&Key::evidence_of(query), job)?;
        let weights = |row| self.weights(query, row);
        let report = |row, roots: &[f64], chance: &mut Wide| {
            view.widened(roots, weights(row), job).map(|roots| *chance = roots[0])
        };
        let mut chances = job.zeroed(query.p.len())?;
        view.weigh_rows(&mut chances, |row, level| weights(row)(level), report, job)?;
        Ok(chances.into_vec())
    }

    fn least_marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let roundings = 3 * (self.variables.len() + query.vertex_p.map_or(0, <[f64]>::len));
        Ok(self.marginals(query, job)?.iter().map(|&chance| lowered(chance, roundings)).collect())
    }

    fn odds(&self, query: &Query, job: &Job) -> Result<Odds> {
        self.serving(query, None, job, |diagram| {
            diagram.at_evidence(query.seeds.pattern(), query, job, |root| root.odds())
        })
    }

    fn importance(&self, query: &Query, by: By, job: &Job) -> Result<Vec<Wide>> {
        self.serving(query, Some(by), job, |diagram| {
            let pattern = query.pattern_for(by, self.graph.vertex_count());
            let by_level = diagram.at_evidence(pattern, query, job, |root| root.importance())?;
            let mut slopes = vec![Wide::from(0.0); by.count(&self.graph)];
            for (level, slope) in by_level.into_iter().enumerate() {
                diagram.item(level, by).inspect(|&item| slopes[item] = slopes[item] + slope);
            }
            Ok(slopes)
        })
    }

    fn gradient(&self, query: &Query, by: By, job: &Job) -> Result<(f64, Vec<f64>)> {
        self.increases(by, query, job)
    }

    fn gradients(
        &self,
        query: &Query,
        payoffs: Option<Rows>,
        by: By,
        job: &Job,
    ) -> Result<Vec<f64>> {
        self.increases_by_row(by, (query, payoffs), job)
    }

    fn gains(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        Ok(self.increases(By::Seed, query, job)?.1)
    }

    fn matrix(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        if let Some(gated) = self.with_gates(query, By::Seed, job)? {
            return gated.matrix(query, job);
        }
        let (n, p) = (self.graph.vertex_count(), (query, query.p.row(0)));
        let (per_sweep, seeded) = match self.scope.pattern() {
            None => (n * n, false),
            Some(own) => own.check_covers(&SeedPattern::any(n)).map(|()| (n, true))?,
        };
        let mut table = job.zeroed(n * n)?;
        let mut sweeps: Vec<_> = table.chunks_mut(per_sweep.max(1)).collect();
        let weights =
            |source, level| self.weights_at(level, p, |v| f64::from(seeded && v.index() == source));
        let report = |_, chances: &[f64], part: &mut &mut [f64]| {
            part.iter_mut().zip(chances).for_each(|(entry, chance)| *entry = chance.min(1.0));
            Ok(())
        };
        self.forest.weigh_rows(&mut sweeps, weights, report, job)?;
        Ok(table.into_vec())
    }

    fn encoder(&self) -> Encoder {
        self.encode()
    }
}
