//! The open shop's steps as tasks for the disjunctive search.

use crate::model::{Encoding, Time};
use crate::search::disjunctive::{Disjunctions, MOST_RIVALS, MOST_TASKS, Task};
use crate::shops::open::OpenShop;
use crate::shops::open::step::{Step, sort_steps};

impl OpenShop {
    pub(crate) fn suits_disjunctive_search(&self) -> bool {
        if self.operations > MOST_TASKS {
            return false;
        }
        let mut visits = vec![0; self.loads.len()];
        self.all_steps().flat_map(|step| step.resources()).for_each(|at| visits[at] += 1);
        let rivals = |step: Step| step.resources().map(|at| visits[at] - 1).iter().sum::<usize>();
        self.all_steps().all(|step| rivals(step) <= MOST_RIVALS)
    }
}

/// The steps as tasks, on resources that are `free` from the given times.
pub(in crate::shops::open) fn tasks_of(
    steps: impl Iterator<Item = Step>,
    free: &[Time],
) -> Vec<Task> {
    let task = |step: Step| {
        let [job, machine] = step.resources();
        let release = free[job].max(free[machine]);
        Task { job, step: None, machine, length: step.length, release }
    };
    steps.map(task).collect()
}

/// The steps with these starts, in time order.
pub(in crate::shops::open) fn timed(
    steps: impl Iterator<Item = Step>,
    starts: &[Time],
) -> Vec<Step> {
    let mut steps: Vec<Step> = steps.zip(starts).map(|(it, &start)| Step { start, ..it }).collect();
    sort_steps(&mut steps);
    steps
}

impl Disjunctions for OpenShop {
    fn horizon(&self) -> Time {
        Self::horizon(self)
    }

    fn tasks(&self) -> Vec<Task> {
        tasks_of(self.all_steps(), &self.openings())
    }

    fn starts(&self, encoding: &Encoding) -> Vec<Time> {
        let mut steps = self.steps_of(encoding);
        steps.sort_unstable_by_key(Step::resources);
        steps.iter().map(|step| step.start).collect()
    }

    fn encoding_at(&self, starts: &[Time]) -> Encoding {
        self.encoding_of(&timed(self.all_steps(), starts))
    }
}
