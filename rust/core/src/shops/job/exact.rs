//! The job shop as tasks for the disjunctive search, where no step has a choice of machines.

use super::JobShop;
use crate::model::{Encoding, Time};
use crate::search::disjunctive::{Disjunctions, MOST_RIVALS, MOST_TASKS, Task};
use crate::search::{Shop, sorted_jobs};

impl JobShop {
    pub(super) fn suits_disjunctive_search(&self) -> bool {
        let (all, mut visits) = (self.routes.all_alternatives(), vec![0; self.machines()]);
        all.iter().for_each(|it| visits[it.machine as usize] += 1);
        all.len() <= MOST_TASKS
            && !self.routes.is_flexible()
            && self.setups.is_zero()
            && all.iter().all(|it| it.time > 0)
            && visits.iter().all(|&count| count < MOST_RIVALS)
    }
}

impl Disjunctions for JobShop {
    fn horizon(&self) -> Time {
        self.horizon
    }

    fn tasks(&self) -> Vec<Task> {
        let task = |operation: usize| {
            let (job, only) =
                (self.routes.job_of(operation), self.routes.alternatives(operation)[0]);
            let step = Some(operation - self.routes.steps(job).start);
            let (machine, release) = (only.machine as usize, self.head(operation));
            Task { job, step, machine, length: only.time, release }
        };
        (0..self.items()).map(task).collect()
    }

    fn starts(&self, encoding: &Encoding) -> Vec<Time> {
        let mut starts = vec![0; self.items()];
        for it in self.decode(encoding) {
            starts[self.routes.operation(it.job, it.step).expect("it is ours")] = it.start;
        }
        starts
    }

    fn encoding_at(&self, starts: &[Time]) -> Encoding {
        Encoding {
            order: sorted_jobs(starts.len(), |it| starts[it]),
            choices: self.first_machines(),
        }
    }
}
