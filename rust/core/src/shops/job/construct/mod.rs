//! First schedules, by dispatching rules with parameters.

mod dispatching;
mod recipes;

pub(crate) use dispatching::{Dispatcher, Priorities, Shopfloor};
pub(crate) use recipes::{Recipe, Sweep};

use super::JobShop;
use super::decode::Floor;
use crate::model::{Encoding, Time};
use crate::search::{Context, Scratch};

impl JobShop {
    pub(super) fn dispatch_by(&self, priorities: &Priorities) -> Encoding {
        Dispatcher::new(self, priorities, Floor::new(self, &mut Scratch::default())).finish()
    }

    pub(super) async fn sweep(&self, fraction: f64, context: &mut Context) {
        let mut sweep = Sweep::new(self, None, fraction, context);
        while sweep.pass(Floor::new(self, &mut Scratch::default()), context).await {}
    }
}

impl Shopfloor for Floor<'_> {
    fn next_step(&self, job: usize) -> Option<(usize, Time)> {
        let operation = self.next[job] as usize;
        (operation < self.shop.routes.steps(job).end).then(|| (operation, self.ready[job]))
    }

    fn machine(&self, machine: usize) -> (Time, Option<usize>) {
        (self.free[machine], self.last_jobs[machine])
    }

    fn run(&mut self, operation: usize, machine: usize, _released: &mut Vec<usize>) {
        self.append(operation, machine);
    }
}
