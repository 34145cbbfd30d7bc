//! A flow shop with no room between its machines: blocking, or no-wait.

mod decode;

use std::sync::Arc;

use super::FlowShop;
use crate::model::{
    Buffers, Criterion, Encoding, Goal, Jobs, Operation, Schedule, Setups, Time, Values,
};
use crate::search::{Scratch, Shop};

pub(super) struct Line {
    /// The same line with buffers, where no order ends any job later.
    shop: FlowShop,
    is_no_wait: bool,
}

impl FlowShop {
    /// This line with the given room between its machines.
    pub fn into_shop(self, buffers: Buffers) -> Arc<dyn Shop> {
        match buffers {
            Buffers::Unlimited => Arc::new(self),
            _ => Arc::new(Line { shop: self, is_no_wait: buffers == Buffers::NoWait }),
        }
    }
}

impl Shop for Line {
    fn jobs(&self) -> &Jobs {
        &self.shop.jobs
    }

    fn setups(&self) -> Option<&Setups> {
        Some(&self.shop.setups)
    }

    fn machines(&self) -> usize {
        self.shop.machines()
    }

    fn job_length(&self, job: usize) -> Time {
        self.shop.job_length(job)
    }

    fn evaluation_work(&self) -> u64 {
        self.shop.evaluation_work()
    }

    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values {
        self.values(&encoding.order, &mut scratch.times)
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        self.schedule(&encoding.order)
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        self.shop.encode(schedule)
    }

    fn bounds(&self, goal: &Goal) -> Values {
        let mut bounds = self.shop.bounds(goal);
        // Jobs end later than with buffers, so they may be less early.
        (bounds[Criterion::TotalEarliness], bounds[Criterion::MaxEarliness]) = (0, 0);
        bounds
    }
}
