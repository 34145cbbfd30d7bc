//! The one error type of the crate.

/// Why a call gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The caller's data breaks a rule; the text names the field, the place and the cause.
    #[error("{0}")]
    Input(String),
    /// The solver caught itself in a contradiction, and refuses to answer.
    #[error("internal fault, please report it with the instance: {0}")]
    Fault(String),
}

/// Returns [`Error::Input`] with the formatted message unless the condition holds.
macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::model::Error::Input(format!($($message)+)));
        }
    };
}
pub(crate) use require;
