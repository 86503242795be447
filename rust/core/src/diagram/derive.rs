//! How a weighted sum of roots depends on each level, from one sweep up and one sweep down.
//!
//! The sweep up gives each node the weight of its paths to TRUE, and the sweep down the weight of
//! the paths that arrive at it. Neither divides, so chances of 0 and 1 need no care.

use super::Forest;
use super::intern::PIECE;
use crate::Result;
use crate::number::Number;
use crate::runtime::{Buffer, Job, parallel};

impl Forest {
    /// The weight of the paths from the roots, each with its own of `worths`, to each node.
    fn arrivals<'j, T: Number>(
        &self,
        worths: &[f64],
        weights: impl Fn(usize) -> [T; 2],
        job: &'j Job,
    ) -> Result<Buffer<'j, T>> {
        let mut arrivals = job.zeroed::<T>(self.nodes().len())?;
        for (root, &worth) in self.roots().iter().zip(worths) {
            arrivals[root.index()] = arrivals[root.index()] + worth.into();
        }
        for level in 0..self.level_count() {
            let (ids, [of_low, of_high]) = (self.level(level), weights(level));
            let (below, own) = arrivals[..ids.end].split_at_mut(ids.start);
            for (own, nodes) in own.chunks(PIECE).zip(self.nodes()[ids].chunks(PIECE)) {
                // Once the seeds are decided, most of a diagram for any seeds is out of reach.
                for (&mass, node) in own.iter().zip(nodes).filter(|(mass, _)| !mass.is_zero()) {
                    below[node.low.index()] = below[node.low.index()] + of_low * mass;
                    below[node.high.index()] = below[node.high.index()] + of_high * mass;
                }
                job.check()?;
            }
        }
        Ok(arrivals)
    }

    /// The value of each root, and the derivative of their sum by each level's high weight, when
    /// its low weight moves by `low_slope` times as much. Levels that are not `wanted` get 0.
    pub fn derivatives(
        &self,
        worths: &[f64],
        weights: impl Fn(usize) -> [f64; 2] + Sync,
        low_slope: f64,
        wanted: impl Fn(usize) -> bool,
        job: &Job,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut values = job.zeroed::<f64>(self.nodes().len())?;
        // The sweep down scatters, so it keeps to one thread while the others sweep up.
        let (arrivals, weighed) = parallel::join(
            || self.arrivals(worths, &weights, job),
            || self.weigh(&mut values, &weights, job),
        );
        let (arrivals, values) = (arrivals?, weighed.map(|()| &*values)?);

        let pieces = (0..self.level_count()).filter(|&level| wanted(level)).flat_map(|level| {
            let ids = self.level(level);
            ids.clone().step_by(PIECE).map(move |start| (level, start..ids.end.min(start + PIECE)))
        });
        let sums = parallel::map(pieces, |(level, ids)| {
            let mut sums = [0.0; 4];
            for (i, (mass, node)) in
                arrivals[ids.clone()].iter().zip(&self.nodes()[ids]).enumerate()
            {
                sums[i % 4] +=
                    mass * (values[node.high.index()] + low_slope * values[node.low.index()]);
            }
            job.check().map(|()| (level, sums.iter().sum::<f64>()))
        })?;
        let mut derivatives = vec![0.0; self.level_count()];
        sums.into_iter().for_each(|(level, sum)| derivatives[level] += sum);
        Ok((self.roots().iter().map(|root| values[root.index()]).collect(), derivatives))
    }

    /// For each level of a BDD, the sum of the roots if its variable were false and if it were
    /// true. Nothing is subtracted, so each keeps its relative precision however small it is.
    pub fn cofactors<T: Number>(
        &self,
        worths: &[f64],
        weights: impl Fn(usize) -> [T; 2],
        values: &[T],
        job: &Job,
    ) -> Result<Vec<[T; 2]>> {
        let count = self.level_count();
        let arrivals = self.arrivals(worths, &weights, job)?;
        let mut levels = job.zeroed::<u32>(self.nodes().len())?;
        levels.fill(count as u32);
        (0..count).for_each(|level| levels[self.level(level)].fill(level as u32));

        // Paths that jump over a level count for both of its values.
        let mut jumps = Landings::new(count + 1);
        for (root, &worth) in self.roots().iter().zip(worths) {
            jumps.add(levels[root.index()], T::from(worth) * values[root.index()]);
        }
        let cofactors = |level| {
            let (mut sums, weights) = ([jumps.beyond(level); 2], weights(level));
            for id in self.level(level) {
                for (branch, sum) in sums.iter_mut().enumerate() {
                    let child = self.nodes()[id].child(branch == 1).index();
                    let through = arrivals[id] * values[child];
                    *sum = *sum + through;
                    jumps.add(levels[child], weights[branch] * through);
                }
            }
            job.check().map(|()| sums)
        };
        (0..count).map(cofactors).collect()
    }
}

/// Weight by the level that it lands on, with sums over blocks so that a tail is quick to add up.
struct Landings<T> {
    levels: Vec<T>,
    blocks: Vec<T>,
}

impl<T: Number> Landings<T> {
    const BLOCK: usize = 256;

    fn new(count: usize) -> Self {
        Self {
            levels: vec![T::zeroed(); count],
            blocks: vec![T::zeroed(); count.div_ceil(Self::BLOCK)],
        }
    }

    fn add(&mut self, level: u32, weight: T) {
        for sum in
            [&mut self.levels[level as usize], &mut self.blocks[level as usize / Self::BLOCK]]
        {
            *sum = *sum + weight;
        }
    }

    fn beyond(&self, level: usize) -> T {
        let block = level / Self::BLOCK + 1;
        let near = &self.levels[level + 1..self.levels.len().min(block * Self::BLOCK)];
        near.iter().chain(&self.blocks[block..]).fold(T::zeroed(), |sum, &weight| sum + weight)
    }
}
