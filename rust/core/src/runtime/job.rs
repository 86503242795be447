//! The state that a computation shares with whoever watches it from another thread.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::Rounding;
use crate::{Error, Result};

/// How far the current phase of a job has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    /// What the job is doing, such as "sampling".
    pub phase: &'static str,
    /// The units of work that are finished.
    pub done: u64,
    /// The units of work in the phase.
    pub total: u64,
}

/// One call's memory allowance, progress and cancel flag.
#[derive(Debug)]
pub struct Job {
    pub(super) limit: usize,
    pub(super) used: AtomicUsize,
    cancelled: AtomicBool,
    phase: Mutex<(&'static str, u64)>,
    done: AtomicU64,
    pub(super) rounding: Option<Mutex<Rounding>>,
}

impl Job {
    /// A job that may hold `limit` bytes at once.
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            used: AtomicUsize::new(0),
            cancelled: AtomicBool::new(false),
            phase: Mutex::new(("", 0)),
            done: AtomicU64::new(0),
            rounding: None,
        }
    }

    /// A job that may hold any amount of memory.
    pub fn unlimited() -> Self {
        Self::new(usize::MAX)
    }

    /// Makes the work fail with [`Error::Interrupted`] at its next check.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails once the job is cancelled. Loops call this every few milliseconds.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Gathers `items`, unless the job is cancelled on the way.
    pub fn gather<T, C: FromIterator<T>>(&self, items: impl Iterator<Item = T>) -> Result<C> {
        let gathered = items.take_while(|_| !self.cancelled.load(Relaxed)).collect();
        self.check().map(|()| gathered)
    }

    /// Starts a phase of `total` units of work.
    pub fn begin(&self, phase: &'static str, total: u64) {
        *self.phase.lock().unwrap_or_else(|e| e.into_inner()) = (phase, total);
        self.done.store(0, Relaxed);
    }

    /// Records finished work, and fails once the job is cancelled.
    pub fn advance(&self, units: u64) -> Result<()> {
        self.done.fetch_add(units, Relaxed);
        self.check()
    }

    /// How far it has come. Any thread may ask.
    pub fn progress(&self) -> Progress {
        let (phase, total) = *self.phase.lock().unwrap_or_else(|e| e.into_inner());
        Progress { phase, done: self.done.load(Relaxed).min(total), total }
    }
}
