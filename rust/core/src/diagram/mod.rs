//! Exact answers from shared binary decision diagrams.
//!
//! A [`Diagram`] holds, for each target, the sets of live arcs in which the seeds reach it.
//! `problems` says what to build, `builder` builds it into a [`Forest`], `logic` combines forests,
//! and `evaluate` folds numbers over them.

pub mod builder;
mod codec;
mod construct;
mod count;
mod evaluate;
mod forest;
mod intern;
pub mod logic;
mod problems;
mod queries;
mod restrict;
#[cfg(test)]
mod tests;
mod views;

use std::sync::Arc;

pub use construct::Blueprint;
pub use forest::{Forest, Node, NodeId};

use crate::exact::Pattern;
use crate::graph::Digraph;
use crate::order::Variable;

/// The seed sets that a diagram answers for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Scope {
    /// Those that fit the pattern: one root for each target, with a level for each variable seed.
    Seeds(Pattern),
    /// Any, by union: one root for each source and target, the targets varying fastest. Seed
    /// variables have levels here too, which stay empty until a union needs them.
    Pairs,
}

#[derive(Debug)]
pub struct Diagram {
    graph: Arc<Digraph>,
    scope: Scope,
    /// What each level tests. An arc that cannot matter has no level.
    variables: Vec<Variable>,
    width: usize,
    forest: Arc<Forest>,
    views: views::Views,
}

impl Diagram {
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn forest(&self) -> &Forest {
        &self.forest
    }
}
