//! What every long computation needs: threads, a memory allowance, progress and a way to stop.

mod job;
mod memory;
pub mod parallel;
mod random;
mod recent;

pub use job::{Job, Progress};
pub use memory::{Buffer, Lease, describe_bytes, scattered};
pub use random::{Random, stream};
pub use recent::Recent;
