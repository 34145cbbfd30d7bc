//! A job shop's steps on the floor.

use std::ops::Range;

use super::Floor;
use crate::model::{Criterion, Routes, Time};
use crate::plant::{Plant, TOOL_CONFLICT};

/// What kept work asks of the open step before it, whose successor was set up ahead of its job.
#[derive(Clone, Copy, Debug)]
pub(in crate::plant) struct Handover {
    pub latest_end: Time,
    /// When the kept steps that follow are done.
    pub resumes: Time,
}

impl Handover {
    /// `overrun`, with what a step that ends at `end` adds. A schedule that is late cannot be run.
    #[inline]
    pub fn charge(&self, overrun: i64, end: Time) -> i64 {
        match end - self.latest_end {
            ..=0 => overrun,
            miss => (overrun + miss).min(TOOL_CONFLICT + TOOL_CONFLICT / 2) | TOOL_CONFLICT,
        }
    }
}

impl Plant {
    /// The routes of a plant that is known to be a job shop.
    #[inline]
    pub(in crate::plant) fn routes(&self) -> &Routes {
        self.layout.routes().expect("only a job shop has steps")
    }

    /// When a job can go on after an operation that ends at `end`.
    #[inline]
    pub(in crate::plant) fn resumed(&self, operation: usize, end: Time) -> Time {
        self.handovers.get(operation).copied().flatten().map_or(end, |it| end.max(it.resumes))
    }

    /// The steps of `job` that are not kept.
    pub(in crate::plant) fn open_steps(
        &self,
        job: usize,
    ) -> impl DoubleEndedIterator<Item = usize> {
        self.routes().steps(job).filter(|&operation| !self.is_settled[operation])
    }
}

impl Floor {
    /// Sets `machine` up for the next step of a job, and processes it. `not_before` holds for the
    /// moment that the job enters, which is returned.
    #[inline]
    pub fn run_step(
        &mut self,
        plant: &Plant,
        operation: usize,
        machine: usize,
        not_before: Time,
    ) -> Time {
        let routes = plant.routes();
        let (job, waits) = (routes.job_of(operation), plant.layout.waits_for_job());
        let arrival = self.ready[job].max(not_before);
        let begin = self.set_up(plant, (job, machine), None, if waits { arrival } else { 0 });
        let has_setup = self.free[machine] > begin;
        let length = routes.time_on(operation, machine).expect("the choice is allowed");
        let run = plant.calendars[machine].fit(self.free[machine].max(arrival), length);
        self.record_step(plant, operation, machine, run.clone());
        if let Some(Some(handover)) = plant.handovers.get(operation) {
            let overrun = &mut self.values[Criterion::Overrun];
            *overrun = handover.charge(*overrun, run.end);
        }
        self.end_step(plant, job, plant.resumed(operation, run.end));
        if waits && has_setup { begin } else { run.start }
    }

    #[inline]
    pub fn record_step(
        &mut self,
        plant: &Plant,
        operation: usize,
        machine: usize,
        run: Range<Time>,
    ) {
        let job = plant.routes().job_of(operation);
        self.record_run(plant, &[job as u32], machine, run);
        if let Some(row) = self.log.as_mut().and_then(|log| log.last_mut()) {
            row.step = Some(operation - plant.routes().steps(job).start);
        }
    }
}
