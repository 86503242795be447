//! A diagram as one seed set sees it: a forest with one root for each target.
//!
//! A view is far smaller than the whole, so the latest few are kept for the queries that follow.

use std::sync::{Arc, Mutex, MutexGuard};

use super::builder::Skip;
use super::logic::{AND, OR};
use super::{Diagram, Forest, NodeId, Scope};
use crate::Result;
use crate::exact::Pattern;
use crate::graph::Vertex;
use crate::order::Variable;
use crate::runtime::Job;

const MOST_VIEWS: usize = 16;
/// Beyond the latest view, they may take this much memory or as much as the diagram does.
const ALWAYS_AFFORDABLE: usize = 32 << 20;

/// The views that were used last, latest first.
#[derive(Debug, Default)]
pub(super) struct Views(Mutex<Vec<(Pattern, Arc<Forest>)>>);

impl Views {
    fn lock(&self) -> MutexGuard<'_, Vec<(Pattern, Arc<Forest>)>> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn get(&self, key: &Pattern) -> Option<Arc<Forest>> {
        let mut views = self.lock();
        let at = views.iter().position(|(held, _)| held == key)?;
        views[..=at].rotate_right(1);
        Some(views[0].1.clone())
    }

    fn put(&self, key: &Pattern, view: Arc<Forest>, mut allowance: usize) {
        let mut views = self.lock();
        views.retain(|(held, view)| {
            allowance = allowance.saturating_sub(view.bytes());
            allowance > 0 && held != key
        });
        views.insert(0, (key.clone(), view));
        views.truncate(MOST_VIEWS);
    }
}

impl Diagram {
    /// The view for `pattern`, if it needs no work.
    pub(super) fn ready_view(&self, pattern: &Pattern) -> Option<Arc<Forest>> {
        match &self.scope {
            Scope::Seeds(own) if own == pattern => Some(self.forest.clone()),
            _ => self.views.get(pattern),
        }
    }

    pub(super) fn view(&self, pattern: &Pattern, job: &Job) -> Result<Arc<Forest>> {
        if let Some(view) = self.ready_view(pattern) {
            return Ok(view);
        }
        let view = Arc::new(match &self.scope {
            Scope::Seeds(own) => {
                own.check_covers(pattern)?;
                let fixed = |level: usize| match self.variables[level] {
                    Variable::Seed(v) => pattern.value(v),
                    Variable::Arc(_) => None,
                };
                self.forest.restrict(self.forest.roots(), fixed, Skip::Irrelevant, job)?
            }
            Scope::Pairs => self.union(pattern, job)?,
        });
        self.views.put(pattern, view.clone(), self.forest.bytes().max(ALWAYS_AFFORDABLE));
        Ok(view)
    }

    /// In an all-pairs diagram, the root of each target for `source`.
    pub(super) fn roots_from(&self, source: Vertex) -> &[NodeId] {
        let n = self.graph.vertex_count();
        &self.forest.roots()[source.index() * n..][..n]
    }

    /// The OR over the seeds of their own diagrams, each under its seed variable if it has one.
    fn union(&self, pattern: &Pattern, job: &Job) -> Result<Forest> {
        let (all, levels) = (&*self.forest, self.variables.len());
        let mut union: Option<Forest> = None;
        // From the bottom up, so that each seed adds little to the levels that are already there.
        for (level, &variable) in self.variables.iter().enumerate().rev() {
            let Variable::Seed(seed) = variable else { continue };
            let roots = self.roots_from(seed);
            let term = match pattern.value(seed) {
                Some(false) => continue,
                Some(true) => all.restrict(roots, |_| None, Skip::Irrelevant, job)?,
                None => {
                    let gate = Forest::variable(levels, level, job)?;
                    all.apply(AND, &gate, roots.iter().map(|&root| (root, gate.roots()[0])), job)?
                }
            };
            union = Some(match union {
                None => term,
                Some(union) => {
                    let _held = job.lease(union.bytes() + term.bytes())?;
                    let pairs = union.roots().iter().copied().zip(term.roots().iter().copied());
                    union.apply(OR, &term, pairs, job)?
                }
            });
        }
        let nobody = vec![NodeId::FALSE; self.graph.vertex_count()];
        union.map_or_else(|| Forest::constants(levels, nobody, job), Ok)
    }
}
