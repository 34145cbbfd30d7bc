//! The plain decoder.

use super::BatchMachines;
use crate::model::{Encoding, Operation, Time, Values};
use crate::search::{Scratch, Shop, sorted_jobs};

/// The choice that puts a job on `machine`, into a new batch or else the current one if it fits.
pub(super) fn choice(machine: usize, opens_batch: bool) -> u32 {
    2 * machine as u32 + u32::from(opens_batch)
}

/// A machine's last batch, while jobs may still join it.
#[derive(Clone, Copy, Default)]
struct OpenBatch {
    start: Time,
    length: Time,
    load: i64,
    jobs: usize,
    number: usize,
    /// The job that joined last; each job links to the one before it.
    newest: Option<usize>,
}

impl OpenBatch {
    fn end(&self) -> Time {
        self.start + self.length
    }

    fn next(&self) -> Self {
        Self {
            start: self.end(),
            number: self.number + usize::from(self.jobs > 0),
            ..Self::default()
        }
    }
}

impl BatchMachines {
    fn has_room(&self, batch: &OpenBatch, job: usize, machine: usize) -> bool {
        batch.load + self.size[job] <= self.capacity[machine]
    }

    fn joined(&self, batch: OpenBatch, job: usize, machine: usize) -> OpenBatch {
        OpenBatch {
            start: batch.start.max(self.jobs.release()[job]),
            length: batch.length.max(self.processing[job][machine]),
            load: batch.load + self.size[job],
            jobs: batch.jobs + 1,
            number: batch.number,
            newest: Some(job),
        }
    }

    #[inline]
    pub(super) fn simulate(
        &self,
        encoding: &Encoding,
        scratch: &mut Scratch,
        mut record: impl FnMut(Operation),
    ) -> Values {
        let (links, mut values) = (&mut scratch.last_jobs, Values::default());
        links.resize(self.jobs.count(), None);
        let mut close = |batch: &OpenBatch, machine: usize, links: &[Option<usize>]| {
            for job in std::iter::successors(batch.newest, |&job| links[job]) {
                let (start, end) = (batch.start, batch.end());
                values = values.join(self.jobs.cost(job, end));
                record(Operation {
                    job,
                    machine,
                    start,
                    end,
                    batch: Some(batch.number),
                    ..Operation::default()
                });
            }
        };
        let mut batches = vec![OpenBatch::default(); self.machines()];
        for job in encoding.order.iter().map(|&job| job as usize) {
            let (machine, opens_batch) =
                (encoding.choices[job] as usize / 2, encoding.choices[job] % 2 == 1);
            let batch = &mut batches[machine];
            if opens_batch || !self.has_room(batch, job, machine) {
                close(batch, machine, links);
                *batch = batch.next();
            }
            links[job] = batch.newest;
            *batch = self.joined(*batch, job, machine);
        }
        batches.iter().enumerate().for_each(|(machine, batch)| close(batch, machine, links));
        values
    }

    /// Puts each job in turn where it adds least to the sum of completion times.
    pub(super) fn batch_greedily(&self, order: Vec<u32>) -> Encoding {
        let mut batches = vec![OpenBatch::default(); self.machines()];
        let mut choices = vec![0; self.jobs.count()];
        for job in order.iter().map(|&job| job as usize) {
            let options =
                self.machines_for(job).flat_map(|machine| [(machine, false), (machine, true)]);
            let priced = options.filter_map(|(machine, opens_batch)| {
                let before = if opens_batch { batches[machine].next() } else { batches[machine] };
                self.has_room(&before, job, machine).then(|| {
                    let after = self.joined(before, job, machine);
                    let delay = (after.end() - before.end()).saturating_mul(before.jobs as i64);
                    (delay.saturating_add(after.end()), machine, opens_batch, after)
                })
            });
            let (_, machine, opens_batch, after) =
                priced.min_by_key(|option| option.0).expect("every job fits a machine");
            (batches[machine], choices[job]) = (after, choice(machine, opens_batch));
        }
        Encoding { order, choices }
    }

    pub(super) fn encoding_of(&self, schedule: &[Operation]) -> Encoding {
        let key = |row: usize| {
            let Operation { start, end, machine, batch, .. } = schedule[row];
            (start, end, machine, batch)
        };
        let mut encoding = Encoding { order: Vec::new(), choices: vec![0; self.jobs.count()] };
        let mut last_key = None;
        for row in sorted_jobs(schedule.len(), key).into_iter().map(|row| row as usize) {
            let Operation { job, machine, .. } = schedule[row];
            encoding.order.push(job as u32);
            encoding.choices[job] = choice(machine, last_key.replace(key(row)) != Some(key(row)));
        }
        encoding
    }
}
