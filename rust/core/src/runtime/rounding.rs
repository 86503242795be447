//! For a job whose answers will be printed: how far they may be off, and the work that may go to
//! making that less.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Job;

/// An answer x is within `absolute` + `relative` × |x| of the truth.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ErrorBound {
    /// In the units of the answer.
    pub absolute: f64,
    /// As a share of it.
    pub relative: f64,
}

impl ErrorBound {
    /// One with no absolute part.
    pub fn relative(relative: f64) -> Self {
        Self { absolute: 0.0, relative }
    }
}

/// What a job keeps of its exact answers.
#[derive(Debug, Clone, Copy)]
pub struct Rounding {
    /// It holds for all of them.
    pub error: ErrorBound,
    /// What is left for more digits than they are promised to have, by forecast.
    pub spare_seconds: f64,
}

impl Job {
    /// The same job, for answers that will be printed.
    pub fn printing(mut self, spare_seconds: f64) -> Self {
        self.rounding = Some(Mutex::new(Rounding { error: ErrorBound::default(), spare_seconds }));
        self
    }

    /// How things stand, if it is [`printing`](Self::printing).
    pub fn rounding(&self) -> Option<Rounding> {
        self.locked_rounding().map(|rounding| *rounding)
    }

    /// Takes so many `seconds` for more digits, if it has them to spare.
    pub(crate) fn spends_on_digits(&self, seconds: f64) -> bool {
        let rich = self.locked_rounding().filter(|rounding| seconds <= rounding.spare_seconds);
        rich.map(|mut rounding| rounding.spare_seconds -= seconds).is_some()
    }

    /// Notes the `error` of an answer, which is worked out only if it will be printed.
    pub(crate) fn note_error(&self, error: impl FnOnce() -> ErrorBound) {
        if let Some(mut rounding) = self.locked_rounding() {
            let ErrorBound { absolute, relative } = error();
            rounding.error.absolute = rounding.error.absolute.max(absolute);
            rounding.error.relative = rounding.error.relative.max(relative);
        }
    }

    fn locked_rounding(&self) -> Option<MutexGuard<'_, Rounding>> {
        self.rounding.as_ref().map(|lock| lock.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
