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
    jobs: i64,
    number: i64,
}

/// An [`OpenBatch`] as it lies in [`Scratch::times`].
type Packed = [i64; 5];

impl OpenBatch {
    fn unpack([start, length, load, jobs, number]: Packed) -> Self {
        Self { start, length, load, jobs, number }
    }

    fn pack(self) -> Packed {
        [self.start, self.length, self.load, self.jobs, self.number]
    }

    fn end(&self) -> Time {
        self.start + self.length
    }

    fn next(&self) -> Self {
        let number = self.number + i64::from(self.jobs > 0);
        Self { start: self.end(), number, ..Self::default() }
    }
}

/// Appends a batch to an encoding whose choices already have their full length.
pub(super) fn push_batch(
    encoding: &mut Encoding,
    machine: usize,
    jobs: impl IntoIterator<Item = u32>,
) {
    for (at, job) in jobs.into_iter().enumerate() {
        encoding.order.push(job);
        encoding.choices[job as usize] = choice(machine, at == 0);
    }
}

/// The batches of a schedule that the decoder has made.
pub(super) fn batches_of(schedule: &[Operation]) -> impl DoubleEndedIterator<Item = &[Operation]> {
    schedule.chunk_by(|a, b| (a.machine, a.batch) == (b.machine, b.batch))
}

impl BatchMachines {
    /// An encoding that awaits [`push_batch`].
    pub(super) fn blank_encoding(&self) -> Encoding {
        let count = self.jobs.count();
        Encoding { order: Vec::with_capacity(count), choices: vec![0; count] }
    }

    /// Whether the job can join a batch, given any one `member` that it has.
    #[inline]
    fn admits(&self, batch: &OpenBatch, member: Option<usize>, job: usize, machine: usize) -> bool {
        batch.load + self.size[job] <= self.capacity[machine]
            && member.is_none_or(|member| self.are_compatible(job, member))
    }

    #[inline(always)]
    fn joined(&self, batch: OpenBatch, job: usize, machine: usize) -> OpenBatch {
        OpenBatch {
            start: batch.start.max(self.jobs.release()[job]),
            length: batch.length.max(self.processing[job][machine]),
            load: batch.load + self.size[job],
            jobs: batch.jobs + 1,
            number: batch.number,
        }
    }

    #[inline]
    pub(super) fn simulate(
        &self,
        encoding: &Encoding,
        scratch: &mut Scratch,
        mut record: impl FnMut(Operation),
    ) -> Values {
        let Scratch { times, last_jobs, .. } = scratch;
        times.clear();
        times.resize(Packed::default().len() * self.machines(), 0);
        last_jobs.resize(self.machines() + self.jobs.count(), None);
        // Each open batch knows its newest job, and each job the one that joined before it.
        let (newest, links) = last_jobs.split_at_mut(self.machines());
        newest.fill(None);
        let (batches, mut values) = (times.as_chunks_mut().0, Values::default());
        let mut close = |batch: OpenBatch, machine, newest, links: &[Option<usize>]| {
            for job in std::iter::successors(newest, |&job: &usize| links[job]) {
                let (start, end) = (batch.start, batch.end());
                values = values.join(self.jobs.cost(job, end));
                let batch = Some(batch.number as usize);
                record(Operation { job, machine, start, end, batch, ..Operation::default() });
            }
        };
        for job in encoding.order.iter().map(|&job| job as usize) {
            let (machine, opens_batch) =
                (encoding.choices[job] as usize / 2, encoding.choices[job] % 2 == 1);
            let mut batch = OpenBatch::unpack(batches[machine]);
            if opens_batch || !self.admits(&batch, newest[machine], job, machine) {
                close(batch, machine, newest[machine].take(), links);
                batch = batch.next();
            }
            links[job] = newest[machine].replace(job);
            batches[machine] = self.joined(batch, job, machine).pack();
        }
        for (machine, &batch) in batches.iter().enumerate() {
            close(OpenBatch::unpack(batch), machine, newest[machine], links);
        }
        values
    }

    /// Puts each job in turn where it adds least to the sum of completion times.
    pub(super) fn batch_greedily(&self, order: Vec<u32>) -> Encoding {
        let mut batches = vec![OpenBatch::default(); self.machines()];
        let (mut choices, mut newest) = (vec![0; self.jobs.count()], vec![None; self.machines()]);
        for job in order.iter().map(|&job| job as usize) {
            let (mut least, mut best) = (Time::MAX, None);
            for machine in self.machines_for(job) {
                // The job ends no sooner than this, which rules out most machines.
                if batches[machine].start + self.processing[job][machine] > least {
                    continue;
                }
                for opens_batch in [false, true] {
                    let before =
                        if opens_batch { batches[machine].next() } else { batches[machine] };
                    let member = newest[machine].filter(|_| !opens_batch);
                    if self.admits(&before, member, job, machine) {
                        let after = self.joined(before, job, machine);
                        let delay = (after.end() - before.end()).saturating_mul(before.jobs);
                        let price = delay.saturating_add(after.end());
                        if price < least || best.is_none() {
                            (least, best) = (price, Some((machine, opens_batch, after)));
                        }
                    }
                }
            }
            let (machine, opens_batch, after) = best.expect("every job fits a machine");
            (batches[machine], choices[job]) = (after, choice(machine, opens_batch));
            newest[machine] = Some(job);
        }
        Encoding { order, choices }
    }

    pub(super) fn encoding_of(&self, schedule: &[Operation]) -> Encoding {
        let key = |row: usize| {
            let Operation { start, end, machine, batch, .. } = schedule[row];
            (start, end, machine, batch)
        };
        let mut encoding = self.blank_encoding();
        let mut last_key = None;
        for row in sorted_jobs(schedule.len(), key).into_iter().map(|row| row as usize) {
            let Operation { job, machine, .. } = schedule[row];
            encoding.order.push(job as u32);
            encoding.choices[job] = choice(machine, last_key.replace(key(row)) != Some(key(row)));
        }
        encoding
    }
}
