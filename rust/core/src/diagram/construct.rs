//! From a graph to a [`Diagram`]: drop what cannot matter, order the rest, and run the builder.

use std::sync::Arc;

use super::builder::{self, Built, End};
use super::problems::{Frontier, Reach};
use super::{Diagram, Node, NodeId, Scope};
use crate::graph::{Digraph, Vertex};
use crate::order::{self, Goal, Link, Order, Variable};
use crate::runtime::Job;
use crate::{Error, Result};

/// An order whose forecast is this many times what fits is hopeless, unless the forecast is wrong.
const HOPELESS: f64 = 30.0;
/// It is far too high for trees, so a hopeless order still gets a search of this many states.
const TRIAL_STATES: usize = 1 << 22;

/// A diagram that is planned but not yet built.
pub struct Blueprint {
    graph: Arc<Digraph>,
    scope: Scope,
    order: Order,
}

impl Blueprint {
    pub fn new(graph: Arc<Digraph>, scope: Scope, job: &Job) -> Result<Self> {
        let goal = Goal { pairs: scope == Scope::Pairs, most_nodes: most_nodes(job) };
        let order = order::find(&links(&graph, &scope), graph.vertex_count(), goal, job)?;
        Ok(Self { graph, scope, order })
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    pub fn build(self, job: &Job) -> Result<Diagram> {
        let Order { width, nodes, .. } = self.order;
        self.build_within(job).map_err(|error| match error {
            Error::TooLarge(why) => Error::TooLarge(format!(
                "the best order found has width {width} (a forecast of {nodes:.0e} nodes), and {why}"
            )),
            other => other,
        })
    }

    fn build_within(self, job: &Job) -> Result<Diagram> {
        let n = self.graph.vertex_count();
        let sources = if self.scope == Scope::Pairs { n } else { 1 };
        let mut roots = job.zeroed::<NodeId>(sources * n)?;
        let Built { forest, choices } = self.search(job)?;
        let chosen = choices.iter().zip(forest.roots());
        for (&[source, target], &root) in chosen.filter(|(_, root)| **root != NodeId::FALSE) {
            roots[source.index() * n + target.index()] = root;
        }
        let (variables, forest) = match &self.scope {
            Scope::Seeds(pattern) => {
                pattern.certain.iter().for_each(|seed| roots[seed.index()] = NodeId::TRUE);
                (self.order.links.iter().map(|link| link.variable).collect(), forest)
            }
            Scope::Pairs => {
                roots.iter_mut().step_by(n + 1).for_each(|root| *root = NodeId::TRUE);
                let variables = with_seed_levels(&self.order.links, n);
                let tested = variables.iter().map(|variable| matches!(variable, Variable::Arc(_)));
                let forest = forest.spaced(tested);
                (variables, forest)
            }
        };
        Ok(Diagram {
            graph: self.graph,
            scope: self.scope,
            variables,
            width: self.order.width,
            forest: Arc::new(forest.with_roots(roots.into_vec())),
            views: Default::default(),
        })
    }

    fn search(&self, job: &Job) -> Result<Built> {
        let Order { links, width, nodes } = &self.order;
        if *width > Frontier::MOST_SLOTS {
            let most = Frontier::MOST_SLOTS;
            return Err(Error::TooLarge(format!("no diagram can be wider than {most}")));
        }
        let ends: &[End] = match self.scope {
            Scope::Seeds(_) => &[End::Target],
            Scope::Pairs => &[End::Source, End::Target],
        };
        let frontier = Frontier::new(links, self.graph.vertex_count(), ends);
        let most_states =
            if *nodes > HOPELESS * most_nodes(job) { TRIAL_STATES } else { usize::MAX };
        match *width {
            0..=8 => builder::build(&Reach::<1>::new(&frontier), most_states, job),
            9..=16 => builder::build(&Reach::<4>::new(&frontier), most_states, job),
            _ => builder::build(&Reach::<16>::new(&frontier), most_states, job),
        }
    }
}

fn most_nodes(job: &Job) -> f64 {
    (job.available() / size_of::<Node>()).min(NodeId::LIMIT) as f64
}

/// The variables that can matter. Vertices that are always seeds leave the graph: arcs into them
/// go, and arcs out of them come straight from the seeds.
fn links(graph: &Digraph, scope: &Scope) -> Vec<Link> {
    let arcs = graph.arcs().filter(|(_, u, v)| u != v);
    let link = |arc, tail, head| Link { variable: Variable::Arc(arc), tail, head };
    let Scope::Seeds(pattern) = scope else {
        return arcs.map(|(arc, u, v)| link(arc, Some(u), v)).collect();
    };
    let reached = graph.reached(pattern.vertices(), |_| true);
    let free = |v: Vertex| pattern.value(v) != Some(true);
    let seed = |&head: &Vertex| Link { variable: Variable::Seed(head), tail: None, head };
    arcs.filter(|&(_, u, v)| reached[u.index()] && free(v))
        .map(|(arc, u, v)| link(arc, free(u).then_some(u), v))
        .chain(pattern.variable.iter().map(seed))
        .collect()
}

/// The variables of `links`, with each vertex's seed variable just before its first link.
fn with_seed_levels(links: &[Link], vertex_count: usize) -> Vec<Variable> {
    let mut seen = vec![false; vertex_count];
    let mut new = |v: &Vertex| !std::mem::replace(&mut seen[v.index()], true);
    let mut variables = Vec::with_capacity(links.len() + vertex_count);
    for link in links {
        variables.extend(link.vertices().filter(&mut new).map(Variable::Seed));
        variables.push(link.variable);
    }
    variables.extend((0..vertex_count as u32).map(Vertex).filter(new).map(Variable::Seed));
    variables
}
