//! The job shop's dispatcher, on a floor that applies the plant's rules.

use crate::model::{Encoding, Goal, Time};
use crate::plant::Plant;
use crate::plant::decode::Floor;
use crate::search::Context;
use crate::shops::job::JobShop;
use crate::shops::job::construct::{Dispatcher, Priorities, Recipe, Shopfloor, Sweep};

struct Steps<'a> {
    plant: &'a Plant,
    floor: Floor,
    /// By job: the first operation that has not run. It may be kept.
    next: Vec<usize>,
}

impl<'a> Steps<'a> {
    fn new(plant: &'a Plant) -> Self {
        let next = (0..plant.jobs.count()).map(|job| plant.routes().steps(job).start).collect();
        Self { plant, floor: plant.floor.clone(), next }
    }
}

impl Shopfloor for Steps<'_> {
    fn next_step(&self, job: usize) -> Option<(usize, Time)> {
        let mut left = self.next[job]..self.plant.routes().steps(job).end;
        let operation = left.find(|&operation| !self.plant.is_settled[operation])?;
        (self.floor.awaited[job] == 0).then(|| (operation, self.floor.ready[job]))
    }

    fn machine(&self, machine: usize) -> (Time, Option<usize>) {
        (self.floor.free[machine], self.floor.stations[machine].last_job.map(|job| job as usize))
    }

    fn run(&mut self, operation: usize, machine: usize, released: &mut Vec<usize>) {
        let job = self.plant.job_of(operation as u32);
        self.floor.run_step(self.plant, operation, machine, 0);
        self.next[job] = operation + 1;
        if self.floor.steps_left[job] == 0 {
            released.extend(self.plant.precedences.from(job).iter().map(|arc| arc.after));
            released.sort_unstable();
            released.dedup();
        }
    }
}

impl Plant {
    pub(in crate::plant) fn dispatch_steps(
        &self,
        shop: &JobShop,
        priorities: &Priorities,
    ) -> Encoding {
        Dispatcher::new(shop, priorities, Steps::new(self)).finish()
    }

    pub(super) fn first_steps(&self, shop: &JobShop, goal: &Goal) -> Encoding {
        self.dispatch_steps(shop, &Recipe::new(goal).priorities(shop, goal, Some(&self.limits())))
    }

    /// The machine on which an operation would end first, if it came next.
    pub(super) fn quickest_alternative(&self, floor: &Floor, operation: usize) -> u32 {
        let job = self.job_of(operation as u32);
        let waited = if self.layout.waits_for_job() { floor.ready[job] } else { 0 };
        let quickest = self.routes().alternatives(operation).iter().min_by_key(|it| {
            let machine = it.machine as usize;
            let length = floor.setup_length(self, job, machine);
            let (setup, _) =
                floor.plan_setup(self, machine, length, floor.free[machine].max(waited));
            self.calendars[machine].fit(setup.end.max(floor.ready[job]), it.time).end
        });
        quickest.expect("a step has a machine").machine
    }

    /// By job: the date by which it must end for its own sake or its successors', if any.
    fn limits(&self) -> Vec<Option<Time>> {
        self.deadlines.iter().map(|&date| (date < self.horizon).then_some(date)).collect()
    }
}

pub(in crate::plant) async fn sweep_steps(
    plant: &Plant,
    shop: &JobShop,
    fraction: f64,
    context: &mut Context,
) {
    let limits = plant.limits();
    let mut sweep = Sweep::new(shop, Some(&limits), fraction, context);
    while sweep.pass(Steps::new(plant), context).await {}
}
