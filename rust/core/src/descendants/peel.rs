//! Takes off, one by one, the vertices with at most one parent and at most one child.
//!
//! Others reach such a vertex just when they reach its parent, so its weight and its child can go
//! to that parent. Its own total is its weight plus its child's. A tree disappears in linear time.

use super::dag::Dag;
use crate::Result;
use crate::graph::Vertex;
use crate::runtime::Job;

/// The neighbours on one side, as their count and their XOR, which names the last one left.
#[derive(Clone, Copy, Default)]
struct Side {
    count: u32,
    mixed: u32,
}

impl Side {
    fn add(&mut self, v: u32) {
        (self.count, self.mixed) = (self.count + 1, self.mixed ^ v);
    }

    fn replace(&mut self, old: u32, new: Option<u32>) {
        self.count -= u32::from(new.is_none());
        self.mixed ^= old ^ new.unwrap_or(0);
    }

    fn only(self) -> Option<u32> {
        (self.count == 1).then_some(self.mixed)
    }
}

#[derive(Clone, Copy, Default)]
struct Around {
    parents: Side,
    children: Side,
}

impl Around {
    fn is_thin(self) -> bool {
        self.parents.count <= 1 && self.children.count <= 1
    }
}

pub struct Peeled {
    /// A vertex that came off keeps the weight and the child that it had then.
    weights: Vec<f64>,
    gone: Vec<(u32, Option<u32>)>,
    kept: Vec<u32>,
}

/// The kernel, whose vertices have the totals that they had before.
pub fn peel(Dag { mut weights, arcs }: Dag, job: &Job) -> Result<(Dag, Peeled)> {
    let n = weights.len();
    let mut around = vec![Around::default(); n];
    for &(u, v) in &arcs {
        around[u.index()].children.add(v.0);
        around[v.index()].parents.add(u.0);
    }
    let (mut off, mut gone, mut stack) = (vec![false; n], Vec::new(), Vec::new());
    for start in 0..n as u32 {
        job.check()?;
        stack.push(start);
        while let Some(v) = stack.pop() {
            let own = around[v as usize];
            if off[v as usize] || !own.is_thin() {
                continue;
            }
            let (parent, child) = (own.parents.only(), own.children.only());
            if let Some(parent) = parent {
                weights[parent as usize] += weights[v as usize];
                around[parent as usize].children.replace(v, child);
            }
            child.inspect(|&child| around[child as usize].parents.replace(v, parent));
            // The loop comes to later vertices by itself, and in the order of memory.
            stack.extend([parent, child].into_iter().flatten().filter(|&u| u < start));
            off[v as usize] = true;
            gone.push((v, child));
        }
    }

    // Where an arc into each vertex now leads, by the kernel's numbers.
    let kept: Vec<_> = (0..n as u32).filter(|&v| !off[v as usize]).collect();
    let mut leads = vec![None; n];
    (0..).zip(&kept).for_each(|(new, &v)| leads[v as usize] = Some(Vertex(new)));
    for &(v, child) in gone.iter().rev() {
        leads[v as usize] = child.and_then(|child| leads[child as usize]);
    }
    let left = arcs.iter().filter(|(u, _)| !off[u.index()]);
    let arcs = left.filter_map(|(u, v)| leads[u.index()].zip(leads[v.index()])).collect();
    let kernel = Dag::new(kept.iter().map(|&v| weights[v as usize]).collect(), arcs);
    Ok((kernel, Peeled { weights, gone, kept }))
}

impl Peeled {
    /// The total of every vertex, from those of the kernel.
    pub fn restore(self, kernel: &[f64]) -> Vec<f64> {
        let mut totals = self.weights;
        self.kept.iter().zip(kernel).for_each(|(&v, &total)| totals[v as usize] = total);
        for &(v, child) in self.gone.iter().rev() {
            totals[v as usize] += child.map_or(0.0, |child| totals[child as usize]);
        }
        totals
    }
}
