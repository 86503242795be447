//! Every way in which a call into the core can fail.

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The arguments make no sense; the text says why.
    #[error("{0}")]
    Input(String),
    /// The work does not fit in the memory allowed, or in 32-bit indices.
    #[error("{0}")]
    TooLarge(String),
    /// The evidence has probability zero.
    #[error("the evidence is impossible")]
    Impossible,
    /// Stored bytes are not what an encoder wrote.
    #[error("{0}")]
    Damaged(String),
    /// The job was cancelled.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
