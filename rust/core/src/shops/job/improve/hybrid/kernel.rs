//! Times sixteen job orders on a hybrid line at once.
//!
//! A stage keeps its machines sorted by when they are free. The one that takes the next job hands on
//! its last, so jobs leave in order of their ends, and the next stage needs no sorting.

use multiversion::multiversion;

use super::line::Line;
use crate::model::Time;

pub(super) const LANES: usize = 16;
/// A time in the high bits, and a job in the low ones.
pub(super) type Keys = [i32; LANES];
/// More jobs would leave too few bits for the time.
pub(super) const MOST_JOBS: usize = 1 << 11;

/// The line in 32 bits. Its times are rounded where they must be, and a job that skips a stage queues
/// there for no time; it only guides a search.
pub(super) struct Kernel {
    job_bits: u32,
    /// The ticks in one of its units of time.
    pub unit: Time,
    /// Each stage's number of machines, and its time for each job as a key.
    stages: Vec<(usize, Vec<i32>)>,
    /// By job, as keys; the deliveries without the job.
    pub release: Vec<i32>,
    delivery: Vec<i32>,
    /// A row for each place of the orders.
    pub keys: Vec<Keys>,
    times: Vec<Keys>,
    machines: Vec<Keys>,
}

impl Kernel {
    pub fn new(line: &Line) -> Self {
        let count = line.release.len();
        let job_bits = count.next_power_of_two().ilog2();
        let times = |stage: &super::line::Stage| -> Vec<Time> {
            stage.visits.iter().map(|visit| visit.map_or(0, |it| it.1)).collect()
        };
        let most = |all: &[Time]| i128::from(all.iter().copied().max().unwrap_or(0));
        let span = |stage| {
            let times = times(stage);
            crate::bounds::total(&times) / stage.machines.len() as i128 + 1 + most(&times)
        };
        let horizon =
            most(&line.release) + line.stages.iter().map(span).sum::<i128>() + most(&line.delivery);
        let unit = (horizon >> (30 - job_bits)) as Time + 1;
        let keyed = |times: &[Time]| -> Vec<i32> {
            let padded = times.iter().copied().chain(std::iter::repeat(0)).take(1 << job_bits);
            padded.map(|time| ((time / unit) as i32) << job_bits).collect()
        };
        Self {
            stages: line
                .stages
                .iter()
                .map(|it| (it.machines.len().min(count), keyed(&times(it))))
                .collect(),
            release: keyed(&line.release)
                .into_iter()
                .zip(0..)
                .map(|(time, job)| time | job)
                .collect(),
            delivery: keyed(&line.delivery),
            keys: vec![[0; LANES]; count],
            times: vec![[0; LANES]; count],
            machines: Vec::new(),
            job_bits,
            unit,
        }
    }

    /// Roughly the nanoseconds that [`Kernel::run`] takes.
    pub fn work(&self) -> u64 {
        self.stages.iter().map(|stage| (self.keys.len() * (6 + stage.0 / 2)) as u64).sum::<u64>()
            + 300
    }

    /// Takes the orders in `keys`, as their jobs' releases. Gives each one's longest path, and the
    /// mean end of the last stage's last jobs.
    pub fn run(&mut self) -> (Keys, [f32; LANES]) {
        for (machines, times) in &self.stages {
            self.machines.clear();
            self.machines.resize(*machines, [0; LANES]);
            look_up(times, &self.keys, &mut self.times);
            pass_stage(&mut self.keys, &self.times, &mut self.machines, (1 << self.job_bits) - 1);
        }
        let mut longest = [0; LANES];
        if self.delivery.iter().any(|&time| time > 0) {
            look_up(&self.delivery, &self.keys, &mut self.times);
            for (keys, times) in self.keys.iter().zip(&self.times) {
                longest = std::array::from_fn(|lane| longest[lane].max(keys[lane] + times[lane]));
            }
        } else {
            longest = self.keys[self.keys.len() - 1];
        }
        let total = |lane: usize| {
            self.machines.iter().map(|keys| (keys[lane] >> self.job_bits) as f32).sum::<f32>()
        };
        (
            longest.map(|key| key >> self.job_bits),
            std::array::from_fn(|lane| total(lane) / self.machines.len() as f32),
        )
    }
}

/// `table` has a power of two of entries.
fn look_up(table: &[i32], keys: &[Keys], out: &mut [Keys]) {
    let mask = table.len() - 1;
    let table = &table[..=mask];
    for (out, key) in out.as_flattened_mut().iter_mut().zip(keys.as_flattened()) {
        *out = table[*key as usize & mask];
    }
}

/// Turns the jobs' arrivals into their departures, in order.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn pass_stage(keys: &mut [Keys], times: &[Keys], machines: &mut [Keys], job_mask: i32) {
    let size = machines.len();
    for at in 0..keys.len() {
        let (first, arrival) = (machines[0], keys[at]);
        let mut end: Keys = std::array::from_fn(|lane| {
            let free = first[lane] & !job_mask | arrival[lane] & job_mask;
            free.max(arrival[lane]) + times[at][lane]
        });
        // The first turns hand on the empty machines' zeros, which later ones overwrite.
        keys[at.saturating_sub(size)] = first;
        for place in 1..size {
            let next = machines[place];
            machines[place - 1] = std::array::from_fn(|lane| end[lane].min(next[lane]));
            end = std::array::from_fn(|lane| end[lane].max(next[lane]));
        }
        machines[size - 1] = end;
    }
    let emitted = keys.len() - size;
    keys[emitted..].copy_from_slice(machines);
}
