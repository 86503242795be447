//! Differences that keep their relative precision, by taking as many digits as they need.
//!
//! A derivative is the difference of two chances, which may agree in any number of digits. Each
//! comes with the size of the terms that cancelled, and that bounds its error. While some error
//! is too large, the sweeps run again on longer numbers.

use super::Forest;
use crate::Result;
use crate::number::{Long, Number, Residue, Wide};
use crate::runtime::{ErrorBound, Job};

/// What the sweeps with 32 digits take for each node.
const LONGER_SECONDS: f64 = 2e-8;
/// An error below this is lost in the underflow of doubles.
const NEGLIGIBLE: f64 = 1e-300;

/// The most relative error of a result from doubles, and of one that needed more.
#[derive(Clone, Copy)]
pub(super) struct Tolerance([f64; 2]);

impl Tolerance {
    /// Results that will be printed get all the digits of a double, if the job can spare the time.
    pub fn on(forest: &Forest, job: &Job) -> Self {
        match job.spends_on_digits(LONGER_SECONDS * forest.size() as f64) {
            true => Self([f64::EPSILON; 2]),
            false => Self([1e-9, 1e-12]),
        }
    }
}

/// Numbers that can be worked out again, with any precision.
pub(super) trait Differences {
    fn compute<T: Number + Into<Wide>>(&self) -> Result<Vec<Wide>>;

    /// The same with 32 digits, unless they would underflow.
    fn in_double_doubles(&self) -> Option<Result<Vec<Wide>>>;
}

/// One of the differences as doubles gave it. The result is `value × factor`.
pub(super) struct Difference {
    pub value: Wide,
    /// The sum of the sizes of its terms.
    pub terms: Wide,
    pub factor: Wide,
}

impl Difference {
    /// How far it may be off with so many `bits`, as a share of it and in all. A sweep rounds on each
    /// of its `levels`.
    fn errors(&self, bits: i64, levels: usize) -> (f64, f64) {
        let error = self.terms * Wide::power_of_two(-bits) * ((levels + 2) as f64).into();
        let share = if self.value.is_zero() { f64::INFINITY } else { (error / self.value).into() };
        (share.abs(), f64::from(error * self.factor).abs())
    }

    fn exceeds(&self, tolerance: f64, bits: i64, levels: usize) -> bool {
        let (share, error) = self.errors(bits, levels);
        share > tolerance && error > NEGLIGIBLE
    }

    /// Whether doubles have left it too few digits.
    pub fn is_blunt(&self, tolerance: Tolerance, levels: usize) -> bool {
        self.exceeds(tolerance.0[0], f64::MANTISSA_DIGITS.into(), levels)
    }
}

/// The results, each within the tolerance of itself.
pub(super) fn sharpen(
    mut found: Vec<Difference>,
    tolerance: Tolerance,
    levels: usize,
    source: &impl Differences,
    job: &Job,
) -> Result<Vec<f64>> {
    let mut doubtful: Vec<_> = (0..found.len()).collect();
    let mut bits = f64::MANTISSA_DIGITS.into();
    for round in 0.. {
        let is_settled = |at: &usize| !found[*at].exceeds(tolerance.0[round.min(1)], bits, levels);
        job.note_error(|| {
            let errors = doubtful.iter().filter(|at| is_settled(at));
            let errors = errors.map(|&at| found[at].errors(bits, levels));
            let shares = errors.filter(|errors| errors.1 > NEGLIGIBLE).map(|errors| errors.0);
            ErrorBound::relative(shares.fold(0.0, f64::max))
        });
        doubtful.retain(|at| !is_settled(at));
        // No number of digits shows that something is zero.
        if round == 1 && doubtful.iter().any(|&at| found[at].errors(bits, levels).0 >= 1.0) {
            let residues = source.compute::<Residue>()?;
            for at in doubtful.extract_if(.., |at| residues[*at].is_zero()) {
                found[at].value = residues[at];
            }
        }
        let (values, more) = match round {
            _ if doubtful.is_empty() => break,
            0 => match source.in_double_doubles() {
                Some(values) => (values?, 104),
                None => continue,
            },
            1 => (source.compute::<Long<6>>()?, Long::<6>::BITS),
            2 => (source.compute::<Long<12>>()?, Long::<12>::BITS),
            3 => (source.compute::<Long<24>>()?, Long::<24>::BITS),
            _ => break,
        };
        bits = more;
        doubtful.iter().for_each(|&at| found[at].value = values[at]);
    }
    Ok(found.iter().map(|each| f64::from(each.value * each.factor) + 0.0).collect())
}
