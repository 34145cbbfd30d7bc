//! The representation that all shops share.

use super::Values;

/// A priority order of a shop's items, and a choice for each item.
///
/// Items are jobs or, in an open shop or a job shop, operations. What a choice means is the shop's business
/// (a machine, say); shops without choices leave them empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Encoding {
    pub order: Vec<u32>,
    /// Indexed by item, not by place.
    pub choices: Vec<u32>,
}

impl Encoding {
    pub fn of_order(order: Vec<u32>) -> Self {
        Self { order, choices: Vec::new() }
    }

    /// Becomes a copy of `other` without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.order.clone_from(&other.order);
        self.choices.clone_from(&other.choices);
    }
}

/// An encoding with the values that its shop's plain decoder gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub encoding: Encoding,
    pub values: Values,
}
