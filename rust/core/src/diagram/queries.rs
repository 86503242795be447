//! What a diagram answers about spread.

use num_bigint::BigUint;

use super::{Diagram, Scope};
use crate::exact::chunks::Encoder;
use crate::exact::{Exact, Pattern, Query, Seeds, total};
use crate::graph::{Digraph, Vertex};
use crate::order::Variable;
use crate::runtime::Job;
use crate::{Error, Result};

/// Making a view takes about as long as this many evaluations of the whole diagram.
const VIEW_COST: usize = 10;

impl Diagram {
    /// The weights of the low and the high branch of `level`.
    fn weights(&self, level: usize, p: &[f64], seeded: impl Fn(Vertex) -> f64) -> [f64; 2] {
        let chance = match self.variables[level] {
            Variable::Arc(arc) => p[arc.index()],
            Variable::Seed(v) => seeded(v),
        };
        [1.0 - chance, chance]
    }

    /// Gives `report` each vertex's chance of being reached, for each row of probabilities.
    fn reach<O: Send>(
        &self,
        query: &Query,
        outputs: &mut [O],
        report: impl Fn(&[f64], &mut O) + Sync,
        job: &Job,
    ) -> Result<()> {
        let view = self.view(&query.seeds.pattern(), job)?;
        let weights = |row, level| self.weights(level, query.p.row(row), |v| query.seeds.chance(v));
        let report = |_, chances: &[f64], output: &mut O| {
            report(chances, output);
            Ok(())
        };
        view.weigh_rows(outputs, weights, report, job)
    }

    /// The number of arc subsets in which `seeds` reach `target`.
    pub fn count(&self, seeds: &Seeds, target: Vertex, job: &Job) -> Result<BigUint> {
        let pattern = seeds.pattern();
        if !pattern.variable.is_empty() || target.index() >= self.graph.vertex_count() {
            return Err(Error::Input("a count needs a target and seeds without chances".into()));
        }
        let arcs = self.graph.arc_count();
        if let (Scope::Pairs, &[source]) = (&self.scope, &*pattern.certain) {
            return self.forest.count(self.roots_from(source)[target.index()], arcs, job);
        }
        let view = self.view(&pattern, job)?;
        view.count(view.roots()[target.index()], arcs, job)
    }
}

impl Exact for Diagram {
    fn graph(&self) -> &Digraph {
        &self.graph
    }

    fn width(&self) -> usize {
        self.width
    }

    fn work(&self, query: &Query) -> usize {
        let nodes = self.ready_view(&query.seeds.pattern()).map(|view| view.size());
        let levels = self.variables.len();
        (nodes.unwrap_or(VIEW_COST * self.forest.size()) + VIEW_COST * levels) * query.p.len()
    }

    fn spread(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let mut spreads = job.zeroed(query.p.len())?;
        self.reach(query, &mut spreads, |chances, sum| *sum = total(chances, query.payoff), job)?;
        Ok(spreads.into_vec())
    }

    fn marginals(&self, query: &Query, job: &Job) -> Result<Vec<f64>> {
        let n = self.graph.vertex_count();
        let mut table = job.zeroed(query.p.len() * n)?;
        let mut rows: Vec<_> = table.chunks_mut(n.max(1)).collect();
        self.reach(query, &mut rows, |chances, row| row.copy_from_slice(chances), job)?;
        Ok(table.into_vec())
    }

    fn matrix(&self, p: &[f64], job: &Job) -> Result<Vec<f64>> {
        let n = self.graph.vertex_count();
        let per_sweep = match &self.scope {
            Scope::Pairs => n * n,
            Scope::Seeds(own) => own.check_covers(&Pattern::any(n)).map(|()| n)?,
        };
        let mut table = job.zeroed(n * n)?;
        let mut sweeps: Vec<_> = table.chunks_mut(per_sweep.max(1)).collect();
        let weights = |source, level| self.weights(level, p, |v| f64::from(v.index() == source));
        let report = |_, chances: &[f64], part: &mut &mut [f64]| {
            part.copy_from_slice(chances);
            Ok(())
        };
        self.forest.weigh_rows(&mut sweeps, weights, report, job)?;
        Ok(table.into_vec())
    }

    fn encoder(&self) -> Encoder {
        self.encode()
    }
}
