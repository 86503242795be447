//! What the builder can be asked to build.

mod frontier;
mod reach;
mod relation;

pub use frontier::Frontier;
pub use reach::Reach;
