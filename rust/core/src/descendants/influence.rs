//! Every vertex's own spread at once: its mean number of descendants over sampled worlds.

use super::{Method, Watch, count};
use crate::Result;
use crate::graph::Digraph;
use crate::runtime::{Job, parallel};
use crate::sampling::{Moments, Sampler};

/// The vertices and arcs that a piece of work goes over, about.
const PIECE: usize = 100_000;
/// What a count holds for each vertex and live arc, about.
const ITEM_BYTES: usize = 64;

pub fn influences(
    sampler: &Sampler,
    payoff: Option<&[f64]>,
    samples: usize,
    seed: u64,
    job: &Job,
) -> Result<Vec<Moments>> {
    let (graph, links) = (sampler.graph(), sampler.links(job)?);
    let n = graph.vertex_count();
    let piece = PIECE.div_ceil(n + graph.arc_count() + 100);
    let items = n + sampler.p().iter().sum::<f64>() as usize;
    let mut crew = parallel::crew(samples.div_ceil(piece), || job.lease(items * ITEM_BYTES))?;
    job.begin("sampling", samples as u64);
    let work = |_: &mut _, at: usize| {
        let mut moments = vec![Moments::default(); n];
        for sample in at * piece..samples.min((at + 1) * piece) {
            let world = sampler.world(seed, sample);
            let live = graph.vertices().flat_map(|u| {
                links
                    .of(u)
                    .iter()
                    .filter(move |link| world.has(link))
                    .map(move |link| (u.0, link.head.0))
            });
            let live = Digraph::new(n, job.gather::<_, Vec<_>>(live)?)?;
            let watch = Watch { job, shown: false };
            let totals = parallel::alone(|| count(&live, payoff, Method::Auto, watch))?;
            moments.iter_mut().zip(totals).for_each(|(moments, total)| moments.add(total));
            job.advance(1)?;
        }
        Ok(moments)
    };
    let mut all = vec![Moments::default(); n];
    parallel::in_order(&mut crew, 0..samples.div_ceil(piece), work, |part| {
        all.iter_mut().zip(part).for_each(|(all, part)| all.merge(part));
        Ok(())
    })?;
    Ok(all)
}
