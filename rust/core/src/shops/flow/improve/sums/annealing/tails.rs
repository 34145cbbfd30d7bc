//! What a change does to the far end of a long order, without playing it.
//!
//! Far from a change all jobs shift by about the same time. The longest paths to the last
//! operation (Taillard's tails) give that shift, and each criterion follows it linearly.

use super::lanes::Vector;
use super::moves::LANES;
use super::times::{Stay, Tick, Times};
use crate::model::{Criterion, Time, Values};
use crate::shops::flow::improve::sums::tally::{Tally, Weights, larger};

/// Jobs that end within this many job intervals of their due date give tardy jobs a slope.
const NEAR_DUE: f32 = 8.0;

#[derive(Default)]
pub(crate) struct Tails<T> {
    /// The order has not changed from the job before this place on.
    pub valid_from: usize,
    /// From each place and machine to the end of the schedule.
    paths: Vec<T>,
    /// The values of the jobs from each place on, and their growth with each tick of delay.
    rests: Vec<(Values, Weights)>,
    makespan: T,
}

impl<T: Tick> Tails<T> {
    /// `end(place)` is when the job there leaves the shop.
    pub fn rebuild(
        &mut self,
        times: &Times<T>,
        order: &[u32],
        end: impl Fn(usize) -> Time,
        stay: &mut Stay<T>,
    ) {
        let (jobs, count, machines) = (&times.shop.jobs, order.len(), stay.time.len());
        self.paths.resize((count + 1) * machines, T::default());
        self.rests.resize(count + 1, Default::default());
        (self.valid_from, self.makespan) = (1, T::narrow(end(count - 1)));
        let near = (NEAR_DUE * (end(count - 1) - end(0)) as f32 / count as f32).max(1.0);
        for place in (1..count).rev() {
            let job = order[place] as usize;
            let (leads, stays) = times.stay(Some(order[place - 1]), job, stay);
            let (here, next) = self.paths[place * machines..].split_at_mut(machines);
            if times.shop.has_buffers() {
                let mut path = T::default();
                for machine in (0..machines).rev() {
                    path = path.max(next[machine]) + stays[machine];
                    here[machine] = path + leads[machine];
                }
            } else {
                here.copy_from_slice(&next[..machines]);
                precede_unbuffered(times, job, (leads, stays), here);
            }
            let (values, mut slopes) = self.rests[place + 1];
            let (weight, lateness) = (jobs.weight()[job] as f32, end(place) - jobs.due()[job]);
            slopes[Criterion::TotalFlowTime as usize] += weight;
            if lateness > 0 {
                slopes[Criterion::TotalTardiness as usize] += weight;
            } else {
                slopes[Criterion::TotalEarliness as usize] -= weight;
            }
            if (lateness.abs() as f32) < near {
                slopes[Criterion::TardyJobs as usize] += weight / (2.0 * near);
            }
            self.rests[place] = (values.join(jobs.cost(job, end(place))), slopes);
        }
    }

    /// Adds the jobs from `place` on, given when the machines are free for them.
    pub fn extrapolate(&self, place: usize, free: &[Vector<T>], tally: &mut Tally) {
        let mut ends = [T::default(); LANES];
        for (free, &path) in free.iter().zip(&self.paths[place * free.len()..]) {
            ends.iter_mut().zip(&free.0).for_each(|(end, &free)| *end = (free + path).max(*end));
        }
        let shifts = ends.map(|end| end.since(self.makespan));
        let (values, slopes) = &self.rests[place];
        tally.update(Criterion::Makespan, |lane, _| shifts[lane]);
        for criterion in Criterion::TIMED.into_iter().filter(|criterion| criterion.is_sum()) {
            let slope = slopes[criterion as usize];
            tally.update(criterion, |lane, sum| sum + slope * (shifts[lane] - shifts[0]));
        }
        for (criterion, sign) in [(Criterion::MaxTardiness, 1.0), (Criterion::MaxEarliness, -1.0)] {
            if values[criterion] > 0 {
                let excess = (values[criterion] - tally.shared()[criterion]) as f32;
                tally.update(criterion, |lane, most| larger(excess + sign * shifts[lane], most));
            }
        }
    }
}

/// Turns the `paths` from after `job` into those from before it, on a line without buffers.
fn precede_unbuffered<T: Tick>(
    times: &Times<T>,
    job: usize,
    (leads, stays): (&[T], &[T]),
    paths: &mut [T],
) {
    for machine in (1..paths.len()).filter(|&at| times.is_rigid(job, at, stays[at])) {
        paths[machine] = paths[machine - 1].max(paths[machine] + stays[machine]) - stays[machine];
    }
    let mut path = paths[paths.len() - 1];
    for machine in (0..paths.len()).rev() {
        let behind = if machine > 0 { paths[machine - 1] } else { T::default() };
        path = behind.max(path + stays[machine]);
        paths[machine] = path + leads[machine];
    }
}
