//! Weighted sums over samples, for millions of quantities of which a sample touches few.

use bytemuck::{Pod, Zeroable};

use super::Surprise;
use crate::Result;
use crate::runtime::{Buffer, Job, prefetch};

/// For a quantity x in samples of weight w: the sums of wx, w²x and w²x².
pub type Row = [f64; 3];

/// The row of the quantity 1, which holds the sums of w, w² and w³.
pub const WEIGHTS: usize = 0;
/// The row of the quantity that decides when to stop.
pub const MAIN: usize = 1;
/// An outcome that may have been missed adds as much to an error as this many samples of it would to
/// the mean. Twice that is the *rule of three*: what N samples never met has a chance under 3 / N.
pub(crate) const UNSEEN: f64 = 1.5;
/// Rows are marked as touched in groups of this many.
const GROUP: usize = 16;
/// The values that a [`Recorder`] holds back.
const WAITING: usize = 16;

/// A row that is not zero, on its way to another table.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub(super) row: u64,
    pub(super) sums: Row,
}

/// Rows that take time only where they were touched.
pub struct Table<'j> {
    rows: Buffer<'j, Row>,
    touched: Buffer<'j, bool>,
}

impl<'j> Table<'j> {
    pub(super) fn new(rows: usize, job: &'j Job) -> Result<Self> {
        Ok(Self { rows: job.zeroed(rows)?, touched: job.zeroed(rows.div_ceil(GROUP))? })
    }

    /// Records a sample of this `weight`.
    #[inline(always)]
    pub(crate) fn count(&mut self, weight: f64) {
        self.add(WEIGHTS, [weight, weight * weight, weight * weight * weight]);
    }

    /// Records that the quantity of `row` was `value`, in a sample of this `weight`.
    #[inline(always)]
    pub(crate) fn record(&mut self, row: usize, weight: f64, value: f64) {
        let weighted = weight * value;
        self.add(row, [weighted, weight * weighted, weighted * weighted]);
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, row: usize, terms: Row) {
        self.touched[row / GROUP] = true;
        add(&mut self.rows[row], terms);
    }

    /// Records, at weight 1, each row and value that `find` tells its [`Recorder`] of, and counts them.
    #[inline(always)]
    pub(super) fn record_all<R>(&mut self, find: impl FnOnce(&mut Recorder) -> R) -> (R, usize) {
        let (rows, touched) = (&mut *self.rows, &mut *self.touched);
        let mut recorder = Recorder { rows, touched, waiting: [(WEIGHTS, 0.0); WAITING], count: 0 };
        let result = find(&mut recorder);
        let count = recorder.count;
        (0..count.min(WAITING)).for_each(|at| recorder.settle(at));
        (result, count)
    }

    /// Takes out the rows that are not zero.
    pub(super) fn drain(&mut self, job: &'j Job) -> Result<Buffer<'j, Entry>> {
        let (mut entries, mut found) = (job.buffer(), Vec::new());
        for (group, touched) in self.touched.iter_mut().enumerate() {
            if std::mem::take(touched) {
                let rows = self.rows[group * GROUP..].iter_mut().take(GROUP).map(std::mem::take);
                let rows = rows.zip((group * GROUP) as u64..).filter(|(sums, _)| *sums != [0.0; 3]);
                found.extend(rows.map(|(sums, row)| Entry { row, sums }));
                if found.len() >= 1 << 12 {
                    entries.extend(found.drain(..))?;
                }
            }
        }
        entries.extend(found.into_iter()).map(|()| entries)
    }
}

/// Holds each value back for a few turns, while its row is fetched.
pub(super) struct Recorder<'r> {
    rows: &'r mut [Row],
    touched: &'r mut [bool],
    waiting: [(usize, f64); WAITING],
    count: usize,
}

impl Recorder<'_> {
    #[inline(always)]
    pub(super) fn record(&mut self, row: usize, value: f64) {
        prefetch(self.rows.as_ptr().wrapping_add(row));
        prefetch(self.rows.as_ptr().wrapping_add(row).cast::<f64>().wrapping_add(2));
        let at = self.count % WAITING;
        self.settle(at);
        self.waiting[at] = (row, value);
        self.count += 1;
    }

    #[inline(always)]
    fn settle(&mut self, at: usize) {
        let (row, value) = self.waiting[at];
        add(&mut self.rows[row], [value, value, value * value]);
        self.touched[row / GROUP] = true;
    }
}

#[inline(always)]
pub(super) fn add(sums: &mut Row, terms: Row) {
    *sums = [sums[0] + terms[0], sums[1] + terms[1], sums[2] + terms[2]];
}

/// A mean with its standard error.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Estimate {
    /// The weighted mean of the samples.
    pub mean: f64,
    /// From the samples alone, it is 0 if they differ by no more than rounding.
    pub stderr: f64,
}

impl Estimate {
    /// Allows for an outcome that the samples may have missed, or met too seldom, and of which one
    /// sample would `shift` the mean so far.
    #[must_use]
    pub fn allowing(self, shift: f64) -> Self {
        Self { stderr: self.stderr.hypot(UNSEEN * shift), ..self }
    }
}

/// The sums over all samples so far.
#[derive(Clone, Copy)]
pub struct Totals<'t> {
    pub(crate) rows: &'t [Row],
    pub(crate) samples: usize,
    /// What they may have missed of the main quantity.
    pub(crate) surprise: Surprise,
}

impl Totals<'_> {
    /// The *effective sample size*: how many samples of equal weight would tell as much (Kish).
    pub(crate) fn effective(&self) -> f64 {
        let [weights, squares, _] = self.rows[WEIGHTS];
        if squares > 0.0 { weights * weights / squares } else { 0.0 }
    }

    /// The mean weight of a sample.
    pub(crate) fn mean_weight(&self) -> Estimate {
        let [weights, squares, _] = self.rows[WEIGHTS];
        let samples = self.samples as f64;
        let mean = weights / samples;
        let variance = (squares / samples - mean * mean) / (samples - 1.0);
        Estimate { mean, stderr: variance.max(0.0).sqrt() }
    }

    /// The share of the weight that one of the heavier samples has, or one that was missed.
    pub(crate) fn share(&self) -> f64 {
        let [weights, squares, cubes] = self.rows[WEIGHTS];
        cubes / squares / weights * (1.0 + self.surprise.heavier)
    }

    /// The error of a ratio to the sum of the weights, from the `terms` whose sum is that of the
    /// squared residuals. What is within their rounding counts as 0.
    pub(crate) fn stderr(&self, terms: &[f64]) -> f64 {
        let (squares, size) =
            (terms.iter().sum::<f64>(), terms.iter().map(|x| x.abs()).sum::<f64>());
        let unbiased = 1.0 / (1.0 - 1.0 / self.effective());
        if squares > 1e-13 * size {
            (squares * unbiased).sqrt() / self.rows[WEIGHTS][0]
        } else {
            0.0
        }
    }

    pub(crate) fn estimate(&self, row: usize) -> Estimate {
        self.estimate_of(self.rows[row])
    }

    pub(crate) fn estimate_of(&self, [sum, crossed, squared]: Row) -> Estimate {
        let [weights, squares, _] = self.rows[WEIGHTS];
        let mean = sum / weights;
        Estimate {
            mean,
            stderr: self.stderr(&[squared, -2.0 * mean * crossed, mean * mean * squares]),
        }
    }

    pub(crate) fn estimates(&self, rows: std::ops::Range<usize>) -> Vec<Estimate> {
        rows.map(|row| self.estimate(row)).collect()
    }
}
