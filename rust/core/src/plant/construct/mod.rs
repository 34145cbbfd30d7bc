//! First schedules by list scheduling.

mod dispatching;
mod routed;
mod sweep;

pub(super) use routed::sweep_steps;
pub(super) use sweep::sweep;

use super::decode::{Decoder, Floor};
use super::improve::{MOST_GAPS, Timetable};
use super::{Layout, Plant};
use crate::model::{Encoding, Goal, Solution, Time};
use crate::search::{Shop, sorted_jobs};

/// A first schedule tries machines for its jobs, or gaps for its operations, up to these numbers.
const MOST_TRIED_MACHINES: usize = 4_000_000;
const MOST_TRIED_GAPS: usize = 100_000_000;

impl Plant {
    pub(super) fn first_schedule(&self, goal: &Goal) -> Solution {
        if let Some(shop) = &self.job_shop {
            return self.solution(self.first_steps(shop, goal));
        }
        let by_deadline = |job: usize| (self.deadlines[job], self.heads[job]);
        let own = || self.dispatch(sorted_jobs(self.jobs.count(), by_deadline));
        let relaxed = || self.relaxation.as_ref().map(|it| it.first_schedule(goal));
        let is_open = self.layout == Layout::Open;
        if self.is_large() {
            // The shop without its rules knows nothing of latest ends and tools.
            let has_limits = !is_open && (self.has_latest_ends() || !self.floor.copies.is_empty());
            let encoding = if has_limits { own() } else { relaxed().unwrap_or_else(own) };
            return self.solution(encoding);
        }
        let solutions = [own()].into_iter().chain(relaxed()).map(|it| self.solution(it));
        solutions.min_by(|a, b| goal.compare(&a.values, &b.values)).expect("there is one")
    }

    fn is_large(&self) -> bool {
        let has_many_places = match self.layout {
            Layout::Open => self.items() * (MOST_GAPS + self.machines()) > MOST_TRIED_GAPS,
            _ => self.processing.cells().len() > MOST_TRIED_MACHINES,
        };
        has_many_places || self.is_huge()
    }

    /// An open shop's operations, job after job, each in the first gap that it fits.
    pub(super) fn fill_gaps_by_job(&self, jobs: &[u32]) -> Encoding {
        let width = self.machines() as u32;
        let items =
            jobs.iter().flat_map(|&job| (0..width).map(move |at| job * width + (at + job) % width));
        let mut order: Vec<u32> = items.collect();
        Timetable::default().fill(self, &mut order);
        self.append_settled(&mut order);
        Encoding::of_order(order)
    }

    /// Gives each job in turn the machine on which it ends first, or a batch that it delays little.
    pub(super) fn choose_greedily(&self, order: Vec<u32>) -> Encoding {
        if self.is_plain_job_shop {
            return self.plain.complete(order);
        }
        let mut encoding = self.blank_encoding();
        if self.choices() > 0 {
            let mut decoder = Decoder::default();
            let repaired = decoder.repair(self, &order);
            if self.is_batch() {
                self.batch_greedily(&repaired, &mut encoding.choices);
            } else if self.job_shop.is_some() {
                for operation in repaired.into_iter().map(|operation| operation as usize) {
                    let machine = self.quickest_alternative(&decoder.floor, operation);
                    decoder.floor.run_step(self, operation, machine as usize, 0);
                    encoding.choices[operation] = machine;
                }
            } else {
                for job in repaired {
                    let (machine, copy) = self.quickest_machine(&decoder.floor, job as usize);
                    decoder.floor.run(self, &[job], machine, copy);
                    encoding.choices[job as usize] = machine as u32;
                }
            }
        }
        Encoding { order, ..encoding }
    }

    /// The machine on which `job` would end first, with the copy that it takes there.
    fn quickest_machine(&self, floor: &Floor, job: usize) -> (usize, Option<usize>) {
        let option = |machine: usize| {
            let copy = floor.first_copy(self, (job, machine), |_| false);
            let end = self.next_run(floor, (job, machine), copy.flatten()).end;
            (copy.is_none(), end, machine, copy.flatten())
        };
        let best = self.machines_for(job).map(option).min().expect("every job fits a machine");
        (best.2, best.3)
    }

    /// When `job` would be processed if it came next on `machine`.
    fn next_run(
        &self,
        floor: &Floor,
        place: (usize, usize),
        copy: Option<usize>,
    ) -> std::ops::Range<Time> {
        let (job, machine) = place;
        let length = floor.setup_length(self, job, machine);
        let (setup, _) = floor.plan_setup(self, machine, length, floor.available(machine, copy));
        self.calendars[machine].fit(setup.end.max(floor.ready[job]), self.processing[job][machine])
    }

    /// It estimates times from the jobs' heads; the decoder then sets them right.
    fn batch_greedily(&self, order: &[u32], choices: &mut [u32]) {
        #[derive(Clone, Copy, Default)]
        struct Open {
            leader: Option<usize>,
            ready: Time,
            length: Time,
            end: Time,
            filled: i64,
            jobs: i64,
        }
        let idle = |&end: &Time| Open { end, ..Open::default() };
        let mut batches: Vec<Open> = self.floor.free.iter().map(idle).collect();
        for job in order.iter().map(|&job| job as usize) {
            let options = self.machines_for(job).flat_map(|at| [(at, false), (at, true)]);
            let priced = options.filter_map(|(machine, opens_batch)| {
                let mut batch = batches[machine];
                if opens_batch {
                    let ready = batch.end + self.setups.before(machine, batch.leader, job);
                    batch = Open { leader: Some(job), ready, ..Open::default() };
                } else if !self.joins(job, batch.leader?, batch.filled, machine) {
                    return None;
                }
                batch.ready = batch.ready.max(self.heads[job]);
                batch.length = batch.length.max(self.processing[job][machine]);
                let end = self.calendars[machine].fit(batch.ready, batch.length).end;
                let price = (end - batch.end).saturating_mul(batch.jobs).saturating_add(end);
                let (filled, jobs) = (batch.filled + self.size(job), batch.jobs + 1);
                Some((price, machine, opens_batch, Open { end, filled, jobs, ..batch }))
            });
            let (_, machine, opens_batch, batch) =
                priced.min_by_key(|option| option.0).expect("every job fits a machine");
            (batches[machine], choices[job]) = (batch, self.choice(machine, opens_batch));
        }
    }
}
