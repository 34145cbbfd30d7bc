//! The rules whose priorities depend on the job before: SST and ATCS.
//!
//! Parallel machines are a line each, and the one that is free first picks. Any other shop is one
//! line with its times and setups summed over the machines, which gives SST-u and ATCS-u.

use std::ops::Range;

use super::Rule;
use crate::model::Setups;
use crate::search::Shop;

/// Keeps ATCS's look-ahead factors positive.
const LEAST_FACTOR: f64 = 0.01;
/// Waiting this many mean lengths for a release divides a priority by e.
const WAIT_FACTOR: f64 = 0.5;

#[derive(Clone, Copy)]
struct Waiting {
    job: u32,
    family: u32,
    /// The logarithm of weight over length.
    worth: f64,
    latest_start: f64,
    release: f64,
}

#[derive(Default)]
struct Line {
    free: f64,
    last: Option<usize>,
    /// Filled at the line's first turn; it may still hold jobs that other lines have taken.
    waiting: Vec<Waiting>,
    is_closed: bool,
}

/// What one unit of slack, setup and waiting takes off the logarithm of a priority.
#[derive(Clone, Copy)]
struct Rates {
    slack: f64,
    setup: f64,
    wait: f64,
}

pub(super) struct Lines {
    pub order: Vec<u32>,
    pub line_of: Vec<Option<u32>>,
    pub are_machines: bool,
    lines: Vec<Line>,
    /// `None` for SST.
    rates: Option<Rates>,
    /// The share of a job's time by which its line's clock moves on.
    pace: f64,
}

impl Lines {
    pub fn new(shop: &dyn Shop, rule: Rule) -> Self {
        let are_machines = shop.time_on(0, 0).is_some();
        let lines = if are_machines { shop.machines() } else { 1 };
        let side_by_side = if shop.choices() > 0 { shop.machines() } else { 1 };
        let summed = if are_machines { 1 } else { shop.machines() };
        Self {
            order: Vec::new(),
            line_of: vec![None; shop.jobs().count()],
            are_machines,
            lines: (0..lines).map(|_| Line::default()).collect(),
            rates: (rule == Rule::Atcs).then(|| rates(shop, side_by_side, summed)),
            pace: lines as f64 / side_by_side as f64,
        }
    }

    /// Gives the line that is free first its turn; returns false once every job has a place.
    pub fn place_next(&mut self, shop: &dyn Shop) -> bool {
        let open = self.lines.iter_mut().enumerate().filter(|(_, line)| !line.is_closed);
        let Some((at, line)) = open.min_by(|a, b| a.1.free.total_cmp(&b.1.free)) else {
            return false;
        };
        let machines = if self.are_machines { at..at + 1 } else { 0..shop.machines() };
        let length = |job| shop.time_on(job, at).unwrap_or_else(|| shop.job_length(job)) as f64;
        let (jobs, setups) = (shop.jobs(), shop.setups());
        if line.last.is_none() {
            let fits = |&job: &usize| !self.are_machines || shop.allows(job, at as u32);
            let waiting = (0..jobs.count()).filter(fits).map(|job| Waiting {
                job: job as u32,
                family: setups.map_or(0, |setups| setups.family()[job]),
                worth: ((jobs.weight()[job] as f64).max(1e-9) / length(job).max(0.5)).ln(),
                latest_start: jobs.due()[job] as f64 - length(job),
                release: jobs.release()[job] as f64,
            });
            line.waiting = waiting.collect();
        }
        if self.are_machines {
            line.waiting.retain(|waiting| self.line_of[waiting.job as usize].is_none());
        }
        let changeovers = setups.zip(line.last).map(|(setups, last)| {
            changeovers(setups, machines.clone(), setups.family()[last] as usize)
        });
        let setup = |waiting: &Waiting| match (&changeovers, setups) {
            (Some(row), _) => row[waiting.family as usize] as f64,
            (None, Some(setups)) => {
                machines.clone().map(|on| setups.first(on, waiting.job as usize) as f64).sum()
            }
            (None, None) => 0.0,
        };
        let priority = |waiting: &Waiting| match self.rates {
            None => -setup(waiting),
            Some(rates) => {
                waiting.worth
                    - rates.slack * (waiting.latest_start - line.free).max(0.0)
                    - rates.setup * setup(waiting)
                    - rates.wait * (waiting.release - line.free).max(0.0)
            }
        };
        let priorities = line.waiting.iter().map(priority).enumerate();
        let Some((place, _)) = priorities.reduce(|a, b| if b.1 > a.1 { b } else { a }) else {
            line.is_closed = true;
            return true;
        };
        let chosen = line.waiting.remove(place);
        let job = chosen.job as usize;
        line.free = (line.free + setup(&chosen)).max(chosen.release) + self.pace * length(job);
        (line.last, self.line_of[job]) = (Some(job), Some(at as u32));
        self.order.push(chosen.job);
        true
    }
}

/// The setups from family `previous` into each family, summed over `machines`.
fn changeovers(setups: &Setups, machines: Range<usize>, previous: usize) -> Vec<i64> {
    let mut row = vec![0i64; setups.families()];
    let (tables, times) = if setups.is_shared() { (0..1, machines.len()) } else { (machines, 1) };
    for machine in tables {
        for (next, total) in row.iter_mut().enumerate() {
            // A family without jobs lies outside the horizon's guard against overflow.
            let setup = setups.between_families(machine, previous, next);
            *total = total.wrapping_add(setup.wrapping_mul(times as i64));
        }
    }
    row
}

/// The mean setup between two different jobs on one machine.
fn mean_setup(setups: &Setups, machines: usize) -> f64 {
    let mut sizes = vec![0.0; setups.families()];
    setups.family().iter().for_each(|&family| sizes[family as usize] += 1.0);
    let tables = if setups.is_shared() { 1 } else { machines };
    let mut total = 0.0;
    for (previous, size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0.0) {
        let row = changeovers(setups, 0..tables, previous);
        let into_all: f64 = row.iter().zip(&sizes).map(|(&time, size)| time as f64 * size).sum();
        total += size * (into_all - row[previous] as f64);
    }
    let jobs = setups.family().len() as f64;
    total / (tables as f64 * (jobs * (jobs - 1.0)).max(1.0))
}

/// The factors k1 and k2 of ATCS, with the makespan estimated as all lengths and mean setups.
fn rates(shop: &dyn Shop, side_by_side: usize, summed: usize) -> Rates {
    let (count, due) = (shop.jobs().count(), shop.jobs().due());
    let mean = |of: &dyn Fn(usize) -> i64| {
        (0..count).map(|job| of(job) as f64).sum::<f64>() / count as f64
    };
    let length = mean(&|job| shop.job_length(job)).max(0.5);
    let setup = shop.setups().map_or(0.0, |it| mean_setup(it, shop.machines())) * summed as f64;
    let makespan = count as f64 * (length + setup) / side_by_side as f64;
    let tightness = 1.0 - mean(&|job| due[job]) / makespan;
    let (earliest, latest) = (due.iter().min().unwrap_or(&0), due.iter().max().unwrap_or(&0));
    let range = (*latest as f64 - *earliest as f64) / makespan;
    let k1 = if range <= 0.5 { 4.5 + range } else { 6.0 - 2.0 * range }.max(LEAST_FACTOR);
    let k2 = (tightness / (2.0 * (setup / length).sqrt())).max(LEAST_FACTOR);
    Rates {
        slack: 1.0 / (k1 * length),
        setup: if setup > 0.0 { 1.0 / (k2 * setup) } else { 0.0 },
        wait: 1.0 / (WAIT_FACTOR * length),
    }
}
