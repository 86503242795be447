//! What every long computation needs: threads, a memory allowance, progress and a way to stop.

mod job;
mod memory;
pub(crate) mod parallel;
mod random;
mod recent;
mod rounding;

pub use job::{Job, Progress};
pub use memory::{Buffer, Lease, describe_bytes};
pub(crate) use memory::{prefetch, scattered};
pub use random::{Random, stream};
pub(crate) use recent::Recent;
pub use rounding::{ErrorBound, Rounding};
