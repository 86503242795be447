//! Where cascades start: from all the sources at once, or from each in turn.

use crate::Result;
use crate::engines::sampling::trace::{Change, NEVER, Trace};
use crate::engines::sampling::{Simulator, World};
use crate::graph::Vertex;
use crate::runtime::Job;

/// The cascades that are run only to see how large they are.
const TRIALS: usize = 32;
/// Cascades overlap if those of one world go over the whole network so many times.
const OVERLAP: usize = 4;

/// The cascades whose weighted sum, in one world, is what an edit lowers or raises.
pub struct Starts<'s> {
    pub(super) simulator: Simulator<'s>,
    /// The sources with their weights. Without them, the query's seeds start together.
    apart: Option<&'s [(Vertex, f64)]>,
    /// How many of them a world follows.
    each: usize,
    /// About the steps that their cascades take one by one, or 0 if that was not tried.
    pub(super) steps: usize,
}

impl<'s> Starts<'s> {
    /// If the sources' cascades would hold over `most` vertices in all, each world follows only
    /// some of them, drawn at random, and weighs those more.
    pub fn new(
        simulator: Simulator<'s>,
        apart: Option<&'s [(Vertex, f64)]>,
        most: Option<usize>,
        job: &Job,
    ) -> Result<Self> {
        let sources = apart.unwrap_or_default();
        let mut each = sources.len();
        let mut steps = 0;
        if let Some(most) = most.filter(|_| each > 1) {
            let mut trace = Trace::new(simulator.sampler.links(job)?, &[], NEVER, job)?;
            let (mut trials, mut reached) = (0, 0);
            while trials < TRIALS && reached < 4 * most {
                let world = simulator.world(trials, true);
                let source = sources[world.below(sources.len())].0;
                steps += trace.run(world, &[source], Change::default())?;
                (trials, reached) = (trials + 1, reached + trace.reached().len());
            }
            each = (most * trials / reached).clamp(1, each);
            steps = steps * each / trials;
        }
        Ok(Self { simulator, apart, each, steps })
    }

    /// Whether the cascades of a world cover much the same ground.
    pub(super) fn overlap(&self) -> bool {
        let graph = self.simulator.sampler.graph();
        self.steps > OVERLAP * (graph.vertex_count() + graph.arc_count())
    }

    pub(super) fn are_apart(&self) -> bool {
        self.apart.is_some()
    }

    pub(super) fn are_one_cascade(&self) -> bool {
        self.apart.is_none_or(|sources| sources.len() == 1)
    }

    pub(super) fn are_all_followed(&self) -> bool {
        self.apart.is_none_or(|sources| sources.len() == self.each)
    }

    /// Each source with its weight, or if they start together, with its chance.
    pub(super) fn sources(&self) -> Vec<(Vertex, f64)> {
        self.apart.map_or_else(|| self.simulator.query.seeds.chances().collect(), <[_]>::to_vec)
    }

    /// Of sources that start apart, those that `world` follows, with their weights.
    pub(super) fn followed(&self, world: World) -> impl Iterator<Item = (Vertex, f64)> {
        let sources = self.apart.unwrap_or_default();
        let count = sources.len();
        let first = if self.each < count { world.below(count) } else { 0 };
        let chosen =
            (0..self.each).map(move |turn| sources[(first + turn * count / self.each) % count]);
        chosen.map(move |(v, weight)| (v, weight * (count as f64 / self.each as f64)))
    }

    /// Gives `run` the seeds of each cascade of `world` with its weight, and sums what it returns.
    pub(super) fn each(
        &self,
        world: World,
        mut run: impl FnMut(&[Vertex], f64) -> Result<usize>,
    ) -> Result<usize> {
        match self.apart {
            None => run(&Vec::from_iter(world.seeded(&self.simulator.query.seeds)), 1.0),
            Some(_) => self.followed(world).map(|(v, weight)| run(&[v], weight)).sum(),
        }
    }
}
