//! The only door to rayon.
//!
//! Work spreads over the pool that the caller runs in, and stays on the calling thread when there
//! is none. So small calls wake no thread, and rayon's global pool, which hangs a forked child, is
//! never started.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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

/// The working memory of up to `most` threads. Where memory is short, fewer threads work.
pub fn crew<S>(most: usize, make: impl Fn() -> Result<S>) -> Result<Vec<S>> {
    let first = make()?;
    let more = (1..most.min(threads())).map_while(|_| make().ok());
    Ok([first].into_iter().chain(more).collect())
}

/// Shares numbered pieces among a [`crew`], and gives their results to `fold` in order. So the
/// outcome does not depend on the number of threads.
pub fn in_order<S: Send, R: Send>(
    crew: &mut [S],
    pieces: Range<usize>,
    work: impl Fn(&mut S, usize) -> Result<R> + Sync + Send,
    fold: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let next = AtomicUsize::new(pieces.start);
    let folder = Mutex::new((pieces.start, BTreeMap::new(), fold));
    let finish = |piece, result| {
        let (due, early, fold) = &mut *folder.lock().unwrap_or_else(|e| e.into_inner());
        early.insert(piece, result);
        while let Some(result) = early.remove(due) {
            *due += 1;
            fold(result)?;
        }
        Ok(())
    };
    each(crew, |state| {
        std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|&piece| piece < pieces.end)
            .try_for_each(|piece| finish(piece, work(state, piece)?))
            .inspect_err(|_| next.store(pieces.end, Relaxed))
    })
}
