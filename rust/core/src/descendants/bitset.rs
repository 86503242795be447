//! The transitive closure, one block of columns at a time.
//!
//! A row says which vertices of the block a vertex reaches. Rows are passed from children to
//! parents, so a block visits only its own ancestors, and memory stays linear.

use super::Watch;
use super::dag::Dag;
use crate::Result;
use crate::graph::{Adjacency, Vertex};
use crate::number::{BITS, Bits, vectorized};
use crate::runtime::{Buffer, Job, parallel};

/// Between blocks, rows and flags are all zeros.
struct Rows<'j> {
    rows: Buffer<'j, Bits>,
    /// A bit for each vertex whose row is not empty.
    flags: Buffer<'j, u64>,
    /// For each byte of a row, the weight of each subset.
    subsets: Vec<[f64; 256]>,
}

pub fn count(dag: &Dag, watch: Watch) -> Result<Vec<f64>> {
    let (n, job) = (dag.len(), watch.job);
    let parents = Adjacency::new(n, dag.arcs.iter().map(|&(u, v)| (v, u)));
    let blocks = n.div_ceil(BITS);
    watch.begin(blocks);
    let mut crew = parallel::crew(blocks, || {
        let subsets = vec![[0.0; 256]; n.min(BITS).div_ceil(8)];
        Ok(Rows { rows: job.zeroed(n)?, flags: job.zeroed(n.div_ceil(64))?, subsets })
    })?;
    let mut totals = vec![0.0; n];
    let work = |rows: &mut Rows, block| rows.block(block * BITS, dag, &parents, job);
    parallel::in_order(&mut crew, 0..blocks, work, |sums| {
        sums.into_iter().for_each(|(v, sum)| totals[v as usize] += sum);
        watch.step()
    })?;
    Ok(totals)
}

impl Rows<'_> {
    /// The weight that each vertex reaches within the block from `first`, where it reaches any.
    fn block(
        &mut self,
        first: usize,
        dag: &Dag,
        parents: &Adjacency<Vertex>,
        job: &Job,
    ) -> Result<Vec<(u32, f64)>> {
        let (rows, flags, subsets) = (&mut *self.rows, &mut *self.flags, &mut self.subsets);
        for (bit, &weight) in dag.weights[first..].iter().take(BITS).enumerate() {
            rows[first + bit].insert(bit);
            flags[(first + bit) / 64] |= 1 << (bit % 64);
            let (without, with) = subsets[bit / 8].split_at_mut(1 << (bit % 8));
            with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + weight);
        }
        let mut sums = Vec::new();
        vectorized(
            #[inline(always)]
            || {
                for word in first / 64..flags.len() {
                    while flags[word] != 0 {
                        let v = word * 64 + flags[word].trailing_zeros() as usize;
                        flags[word] &= flags[word] - 1;
                        let row = std::mem::replace(&mut rows[v], Bits::NONE);
                        for parent in parents.of(Vertex(v as u32)) {
                            rows[parent.index()] = rows[parent.index()] | row;
                            flags[parent.index() / 64] |= 1 << (parent.0 % 64);
                        }
                        let mut sum = 0.0;
                        for (word, tables) in row.0.into_iter().zip(subsets.chunks(8)) {
                            if word != 0 {
                                let bytes = tables.iter().zip(word.to_le_bytes());
                                sum += bytes.map(|(table, byte)| table[byte as usize]).sum::<f64>();
                            }
                        }
                        sums.push((v as u32, sum));
                    }
                    job.check()?;
                }
                Ok(sums)
            },
        )
    }
}
