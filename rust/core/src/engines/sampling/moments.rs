//! A mean and a variance that lose no digits, however many samples there are.

use bytemuck::{Pod, Zeroable};

use super::Estimate;

/// A summary of samples, which can be merged with another.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Moments {
    /// The number of samples.
    pub count: f64,
    /// Their mean, or 0 if there are none.
    pub mean: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
}

impl Moments {
    /// The summary of `values`.
    pub fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count.max(1.0);
        Self { count, mean, squares: values.iter().map(|value| (value - mean).powi(2)).sum() }
    }

    /// The update of Chan, Golub and LeVeque.
    pub fn merge(&mut self, other: Self) {
        let (step, count) = (other.mean - self.mean, self.count + other.count);
        let share = other.count / count.max(1.0);
        self.squares += other.squares + step * step * self.count * share;
        self.mean += step * share;
        self.count = count;
    }

    /// The mean, with the error that the samples show. It takes two of them.
    pub fn estimate(&self) -> Estimate {
        let differ = (self.squares / self.count).sqrt() > 1e-13 * self.mean.abs();
        let variance = if differ { self.squares / (self.count - 1.0) / self.count } else { 0.0 };
        Estimate { mean: self.mean, stderr: variance.sqrt() }
    }
}
