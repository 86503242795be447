//! What every exact method is asked.

use crate::exact::Seeds;

/// Vectors of arc probabilities, one after another.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    values: &'a [f64],
    count: usize,
}

impl<'a> Rows<'a> {
    pub fn new(values: &'a [f64], count: usize) -> Self {
        Self { values, count }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn row(&self, row: usize) -> &'a [f64] {
        let len = self.values.len() / self.count;
        &self.values[row * len..][..len]
    }
}

#[derive(Debug, Clone)]
pub struct Query<'a> {
    pub seeds: Seeds,
    pub p: Rows<'a>,
    /// What each vertex is worth; 1 if absent.
    pub payoff: Option<&'a [f64]>,
}

/// The expected payoff, from each vertex's chance of being reached. The sum is compensated.
pub fn total(chances: &[f64], payoff: Option<&[f64]>) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for (v, chance) in chances.iter().enumerate() {
        let term = chance * payoff.map_or(1.0, |payoff| payoff[v]);
        let next: f64 = sum + term;
        let kept = next - sum;
        lost += (sum - (next - kept)) + (term - kept);
        sum = next;
    }
    if sum.is_finite() { sum + lost } else { sum }
}
