//! Runs a job without the GIL.
//!
//! Python sees signals only on the calling thread, so a large job runs in a pool while that thread
//! watches it: it passes on progress, and cancels the job on Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use liveedge_core::graph::Digraph;
use liveedge_core::runtime::{Job, Rounding, describe_bytes};
use liveedge_core::{Error, Result};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{fault, raise};

/// Below this many steps of about a nanosecond, waking threads costs more than it saves.
const SMALL: usize = 1_000_000;
const WATCH_EVERY: Duration = Duration::from_millis(50);

/// The pool of `threads` threads that belongs to this process.
fn pool(_gil: Python<'_>, threads: usize) -> Result<Arc<ThreadPool>> {
    // Locked only under the GIL, so that no fork can find it held.
    static POOLS: Mutex<Vec<(u32, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(|e| e.into_inner());
    let process = std::process::id();
    if pools.first().is_some_and(|(owner, _)| *owner != process) {
        // A forked child has the parent's pools but not their threads, so it cannot drop them.
        std::mem::forget(std::mem::take(&mut *pools));
    }
    if let Some((_, pool)) = pools.iter().find(|(_, pool)| pool.current_num_threads() == threads) {
        return Ok(pool.clone());
    }
    share_arenas_under_a_cap();
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    let pool = builder.thread_name(|i| format!("liveedge-{i}")).build().map_err(|cause| {
        Error::too_large(format!("the system refused to start {threads} threads ({cause})"))
    })?;
    let pool = Arc::new(pool);
    pools.push((process, pool.clone()));
    Ok(pool)
}

/// glibc reserves 64 MB of addresses for each thread, and where `ulimit -v` forbids that, takes a
/// page for each allocation. Either would use up the cap, so threads share its arenas then.
fn share_arenas_under_a_cap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut cap = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the first call only writes to `cap`, and the second takes no pointer.
        unsafe {
            libc::getrlimit(libc::RLIMIT_AS, &mut cap);
            if cap.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1 + (cap.rlim_cur >> 31).min(64) as i32);
            }
        }
    }
}

/// What a job will take.
#[derive(Clone, Copy)]
pub struct Load {
    nanoseconds: usize,
    /// The bytes that it takes beside what it counts.
    scratch: usize,
}

impl Load {
    /// A job of unknown length, which takes `scratch` bytes for each vertex and arc of `graph`.
    pub fn on(graph: &Digraph, scratch: usize) -> Self {
        Self::of(graph.vertex_count() + graph.arc_count(), scratch)
    }

    /// The same for a number of any `things`.
    pub fn of(things: usize, scratch: usize) -> Self {
        Self { nanoseconds: usize::MAX, scratch: things * scratch }
    }

    pub fn lasting(self, nanoseconds: usize) -> Self {
        Self { nanoseconds, ..self }
    }
}

/// The threads, memory and progress callback that jobs run with.
#[pyclass(frozen, module = "liveedge._core")]
pub struct Runner {
    threads: usize,
    /// The bytes that the user allows, and those that the system can spare.
    allowed: usize,
    spare: usize,
    progress: Option<Py<PyAny>>,
    /// Python's `Printing`, if the answers will be printed.
    printing: Option<Py<PyAny>>,
}

#[pymethods]
impl Runner {
    #[new]
    fn new(threads: usize, allowed: usize, spare: usize, progress: Option<Py<PyAny>>) -> Self {
        Self { threads: threads.max(1), allowed, spare, progress, printing: None }
    }

    /// The same, but it tells `printing` the error of each exact answer.
    fn printing(&self, py: Python<'_>, printing: Py<PyAny>) -> Self {
        let progress = self.progress.as_ref().map(|callback| callback.clone_ref(py));
        Self { progress, printing: Some(printing), ..*self }
    }
}

pub fn run<T: Send>(
    runner: &Bound<'_, Runner>,
    load: Load,
    task: impl FnOnce(&Job) -> Result<T> + Send,
) -> PyResult<T> {
    let mut result = None;
    // Behind `dyn`, the pool's code is compiled once and not for each task.
    let task = Box::new(|job: &Job| task(job).map(|done| result = Some(done)));
    runner.get().run(runner.py(), load, task)?;
    Ok(result.expect("the task has run"))
}

type Task<'t> = Box<dyn FnOnce(&Job) -> Result<()> + Send + 't>;

impl Runner {
    /// A job that leaves room for the scratch of `load`.
    pub fn job(&self, load: Load) -> PyResult<Job> {
        let Some(left) = self.spare.checked_sub(load.scratch) else {
            let [needed, spare] = [load.scratch, self.spare].map(|n| describe_bytes(n as f64));
            let why = format!("it needs {needed} to start, and {spare} is free");
            return Err(raise(Error::too_large(why)));
        };
        Ok(Job::new(self.allowed.min(left)))
    }

    fn run(&self, py: Python<'_>, load: Load, task: Task) -> PyResult<()> {
        let mut job = self.job(load)?;
        if let Some(printing) = &self.printing {
            job = job.printing(printing.getattr(py, "spare_seconds")?.extract(py)?);
        }
        let guarded = || catch_unwind(AssertUnwindSafe(|| task(&job)));
        let outcome = if load.nanoseconds < SMALL {
            py.detach(guarded)
        } else {
            let pool = pool(py, self.threads).map_err(raise)?;
            py.detach(|| self.watch(&pool, &job, guarded))?
        };
        if let Some((printing, found)) = self.printing.as_ref().zip(job.rounding()) {
            let Rounding { error, spare_seconds } = found;
            printing.call_method1(py, "note", (error.absolute, error.relative, spare_seconds))?;
        }
        outcome.map_err(|panic| fault(&*panic))?.map_err(raise)
    }

    fn watch<T: Send>(
        &self,
        pool: &ThreadPool,
        job: &Job,
        task: impl FnOnce() -> T + Send,
    ) -> PyResult<T> {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            // Nobody listens any more once the job is cancelled.
            scope.spawn(move |_| drop(sender.send(task())));
            loop {
                match receiver.recv_timeout(WATCH_EVERY) {
                    Ok(outcome) => return Ok(outcome),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| self.relay(py, job)).inspect_err(|_| job.cancel())?;
                    }
                    Err(RecvTimeoutError::Disconnected) => return Err(fault(&"a job vanished")),
                }
            }
        })
    }

    fn relay(&self, py: Python<'_>, job: &Job) -> PyResult<()> {
        py.check_signals()?;
        let now = job.progress();
        if let Some(callback) = self.progress.as_ref().filter(|_| now.total > 0) {
            callback.call1(py, (now.phase, now.done, now.total))?;
        }
        Ok(())
    }
}
