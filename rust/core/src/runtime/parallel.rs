//! The only door to rayon.
//!
//! Work spreads over the pool that the caller runs in, and stays on the calling thread when there
//! is none. So small calls wake no thread, and rayon's global pool, which hangs a forked child, is
//! never started.

use std::cell::Cell;

use rayon::prelude::*;

use crate::Result;

thread_local! {
    static ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` without handing any of it to other threads, because they have their own.
pub fn alone<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            ALONE.set(self.0);
        }
    }
    let _restore = Restore(ALONE.replace(true));
    work()
}

/// The number of threads that work started here would use.
pub fn threads() -> usize {
    rayon::current_thread_index()
        .filter(|_| !ALONE.get())
        .map_or(1, |_| rayon::current_num_threads())
}

/// Applies `work` to each of some coarse pieces, keeping their order.
pub fn map<T: Send, R: Send>(
    pieces: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync + Send,
) -> Result<Vec<R>> {
    let pieces = pieces.into_iter();
    if threads() == 1 || pieces.size_hint().1.is_some_and(|most| most <= 1) {
        return pieces.map(work).collect();
    }
    pieces.collect::<Vec<_>>().into_par_iter().with_max_len(1).map(work).collect()
}

/// [`map`] for work without a result.
pub fn each<T: Send>(
    pieces: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<()> + Sync + Send,
) -> Result<()> {
    map(pieces, work).map(drop)
}

pub fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if threads() == 1 { (a(), b()) } else { rayon::join(a, b) }
}
