//! What a job may do between two machines of a line.

/// The room between the machines of a flow shop.
///
/// A job enters a machine when its setup starts or, if setups are anticipatory, when its
/// processing does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Buffers {
    /// Any number of jobs can wait.
    #[default]
    Unlimited,
    /// A job holds its machine until it has entered the next one.
    Blocking,
    /// A job enters the next machine the moment that it ends on this one.
    NoWait,
}
