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
    /// Rounding would leave too few digits of the answer.
    #[error("the evidence is too rare for the precision of elimination")]
    Precision,
    /// Stored bytes are not what an encoder wrote.
    #[error("{0}")]
    Damaged(String),
    /// The job was cancelled.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// Says for which `method` the work was too large.
    pub fn about(self, method: &str) -> Self {
        match self {
            Self::TooLarge(why) => Self::TooLarge(format!("for {method}, {why}")),
            other => other,
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;
