//! A shop with its plant rules, checked and indexed.

use std::ops::Range;
use std::sync::Arc;

use super::bounds::Relaxation;
use super::decode::{Floor, Handover};
use super::horizon::horizon;
use super::replan::{Fate, Kept};
use super::{Layout, Rules, Workshop};
use crate::model::{
    Buffers, Calendar, Error, Jobs, Matrix, Operation, Precedences, Setups, Time, Values, require,
    require_non_negative,
};
use crate::search::Shop;
use crate::shops::job::JobShop;

/// The overrun of a schedule in which a tool, or a job, is on two machines: more than all misses
/// together.
pub const TOOL_CONFLICT: i64 = 1 << 61;

/// What a job's completion is measured against. A date that it lacks lies out of reach.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub release: Time,
    pub weight: i64,
    pub earliness_weight: i64,
    pub early_before: Time,
    pub late_after: Time,
    pub latest_end: Time,
}

/// A shop of any kind under plant rules. It has the encodings of that kind of shop.
pub struct Plant {
    pub(super) layout: Layout,
    pub(super) jobs: Jobs,
    pub(super) processing: Matrix<Time>,
    pub(super) fits: Matrix<bool>,
    pub(super) setups: Setups,
    pub(super) family: Vec<u32>,
    pub(super) families: usize,
    pub(super) terms: Vec<Terms>,
    pub(super) calendars: Vec<Calendar>,
    /// Whether any calendar has breaks, and the longest cycle in which they repeat, or 0.
    has_breaks: bool,
    pub(super) period: Time,
    pub(super) precedences: Precedences,
    pub(super) buffers: Buffers,
    pub(super) allows_idle: bool,
    /// Only kept work begins before this.
    pub(super) now: Time,
    /// Where each family's copies lie in the floor's list; nowhere, if they are no limit.
    pub(super) copies: Vec<Range<usize>>,
    /// The state before the first item, kept operations included.
    pub(super) floor: Floor,
    /// By item: whether it is kept or skipped, and so left out by the decoder.
    pub(super) is_settled: Vec<bool>,
    pub(super) kept: Vec<Operation>,
    pub(super) fates: Vec<Fate>,
    /// By job: its earliest release that the precedences allow.
    pub(super) heads: Vec<Time>,
    /// By job: its latest end that its successors' latest ends allow.
    pub(super) deadlines: Vec<Time>,
    /// No left-shifted schedule ends later.
    pub(super) horizon: Time,
    /// The same shop without its rules.
    pub(super) plain: Arc<dyn Shop>,
    /// Likewise, if it is a job shop.
    pub(super) job_shop: Option<Arc<JobShop>>,
    /// Whether it is a job shop on which no rule has any effect.
    pub(super) is_plain_job_shop: bool,
    /// By a job shop's operation; empty unless some kept step follows an open one.
    pub(super) handovers: Vec<Option<Handover>>,
    pub(super) relaxation: Option<Relaxation>,
}

impl Plant {
    pub fn new(workshop: Workshop, rules: Rules) -> Result<Self, Error> {
        Self::replanned(workshop, rules, Kept::default())
    }

    /// The plant in which `kept` has happened.
    pub fn replanned(workshop: Workshop, mut rules: Rules, kept: Kept) -> Result<Self, Error> {
        let job_shop = workshop.job_shop()?;
        let plain = match job_shop.clone() {
            Some(shop) => shop,
            None => workshop.clone().into_shop_with(rules.buffers)?,
        };
        let (count, machines) = (plain.jobs().count(), plain.machines());
        let family = workshop.family.clone().unwrap_or_else(|| workshop.setups.family().to_vec());
        require!(family.len() == count, "family: {} entries for {count} jobs", family.len());
        let families = family.iter().max().map_or(0, |&last| last as usize + 1);
        fill("breaks", &mut rules.calendars, machines, Calendar::default())?;
        fill("initial_family", &mut rules.initial_family, machines, None)?;
        fill("latest_end", &mut rules.latest_end, count, None)?;
        fill("due", &mut rules.has_due, count, workshop.jobs.has_due_dates())?;
        if rules.earliness_weight.is_empty() {
            rules.earliness_weight = workshop.jobs.weight().to_vec();
        }
        fill("earliness_weight", &mut rules.earliness_weight, count, 0)?;
        require_non_negative("earliness_weight", &rules.earliness_weight)?;
        let choices_per_machine = plain.choices() / machines;
        let fits = match workshop.layout.routes() {
            Some(routes) => routes.visits(),
            None => Matrix::from_fn(count, machines, |job, machine| {
                plain.allows(job, (machine * choices_per_machine) as u32)
            }),
        };
        let horizon = horizon(&workshop, &rules, &fits, &kept)?;
        let terms = |job: usize| {
            let due = rules.has_due[job].then(|| workshop.jobs.due()[job]);
            Terms {
                release: workshop.jobs.release()[job],
                weight: workshop.jobs.weight()[job],
                earliness_weight: rules.earliness_weight[job],
                early_before: due.unwrap_or(0),
                late_after: due.unwrap_or(horizon),
                latest_end: rules.latest_end[job].map_or(horizon, |end| end.clamp(0, horizon)),
            }
        };
        let mut plant = Self {
            terms: (0..count).map(terms).collect(),
            copies: copy_ranges(&rules, &workshop.layout, families, machines)?,
            precedences: Precedences::new(count, rules.precedences)?,
            is_settled: vec![false; plain.items()],
            layout: workshop.layout.clone(),
            jobs: undated_last(&workshop.jobs, &rules.has_due)?,
            processing: workshop.processing.clone(),
            setups: workshop.setups.clone(),
            has_breaks: !rules.calendars.iter().all(Calendar::is_always_open),
            period: rules.calendars.iter().filter_map(Calendar::period).max().unwrap_or(0),
            calendars: rules.calendars,
            buffers: rules.buffers,
            allows_idle: rules.allow_idle,
            now: kept.now,
            floor: Floor::default(),
            kept: Vec::new(),
            fates: Vec::new(),
            heads: Vec::new(),
            deadlines: Vec::new(),
            relaxation: None,
            is_plain_job_shop: false,
            handovers: Vec::new(),
            job_shop,
            fits,
            family,
            families,
            horizon,
            plain,
        };
        plant.open_floor(&rules.initial_family)?;
        plant.require_a_way_through()?;
        plant.keep(&kept)?;
        plant.propagate_dates();
        plant.is_plain_job_shop = plant.job_shop.is_some()
            && rules.earliness_weight == plant.jobs.weight()
            && !(plant.has_breaks || plant.has_precedences() || plant.has_latest_ends())
            && rules.has_due.iter().all(|&is_dated| is_dated == plant.jobs.has_due_dates())
            && (kept.now, kept.operations.len()) == (0, 0);
        plant.relaxation = Relaxation::of(&plant, workshop);
        Ok(plant)
    }

    /// What has become of each operation that was to be kept.
    pub fn fates(&self) -> &[Fate] {
        &self.fates
    }

    /// What one job that ends at `end` adds to each criterion.
    #[inline]
    pub(super) fn cost(&self, job: usize, end: Time) -> Values {
        let Terms { release, weight, earliness_weight, early_before, late_after, latest_end } =
            self.terms[job];
        let (tardiness, earliness) = ((end - late_after).max(0), (early_before - end).max(0));
        Values([
            end,
            weight * (end - release),
            weight * tardiness,
            earliness_weight * earliness,
            if tardiness > 0 { weight } else { 0 },
            tardiness,
            earliness,
            0,
            (end - latest_end).max(0),
        ])
    }

    pub(super) fn machines_for(&self, job: usize) -> impl Iterator<Item = usize> {
        self.fits[job].iter().enumerate().filter(|(_, fits)| **fits).map(|(machine, _)| machine)
    }

    #[inline]
    pub(super) fn job_of(&self, item: u32) -> usize {
        match &self.layout {
            Layout::Open => self.cell_of(item).0,
            Layout::Job { routes, .. } => routes.job_of(item as usize),
            _ => item as usize,
        }
    }

    /// How many operations a job has, on average.
    pub(super) fn steps_in_a_row(&self) -> f64 {
        let operations =
            if self.choices() == 0 { self.processing.cells().len() } else { self.items() };
        operations as f64 / self.jobs.count() as f64
    }

    /// The job and the machine of an open shop's item.
    #[inline]
    pub(super) fn cell_of(&self, item: u32) -> (usize, usize) {
        let machines = self.processing.columns() as u32;
        ((item / machines) as usize, (item % machines) as usize)
    }

    pub(super) fn is_batch(&self) -> bool {
        matches!(self.layout, Layout::Batch { .. })
    }

    #[inline]
    pub(super) fn has_breaks(&self) -> bool {
        self.has_breaks
    }

    /// Whether some work can stop for a break.
    pub(super) fn has_pauses(&self) -> bool {
        self.has_breaks && self.calendars.iter().any(|it| it.is_pausable() && !it.is_always_open())
    }

    pub(super) fn has_precedences(&self) -> bool {
        !self.precedences.all().is_empty()
    }

    /// Whether machines compete for cranes or tools.
    pub(super) fn shares_equipment(&self) -> bool {
        !self.floor.cranes.is_empty() || !self.floor.copies.is_empty()
    }

    pub(super) fn has_latest_ends(&self) -> bool {
        self.terms.iter().any(|terms| terms.latest_end < self.horizon)
    }

    pub(super) fn mean_length(&self) -> f64 {
        let total: f64 = (0..self.jobs.count()).map(|job| self.job_length(job) as f64).sum();
        (total / self.jobs.count() as f64).max(1.0)
    }

    fn propagate_dates(&mut self) {
        self.heads = self.floor.ready.clone();
        for job in self.precedences.in_order().filter(|&job| self.floor.steps_left[job] > 0) {
            let end = self.end_alone(job, self.heads[job]);
            for arc in self.precedences.from(job) {
                if self.floor.steps_left[arc.after] > 0 {
                    self.heads[arc.after] = self.heads[arc.after].max(end + arc.lag);
                }
            }
        }
        self.deadlines = self.terms.iter().map(|terms| terms.latest_end).collect();
        for job in self.precedences.in_order().rev() {
            for arc in self.precedences.from(job) {
                if self.deadlines[arc.after] < self.horizon {
                    let latest = self.deadlines[arc.after] - self.job_length(arc.after) - arc.lag;
                    self.deadlines[job] = self.deadlines[job].min(latest.max(0));
                }
            }
        }
    }

    /// The earliest end of an unfinished job that is ready at `ready`, if setups took no time and
    /// no other job were in its way.
    pub(super) fn end_alone(&self, job: usize, ready: Time) -> Time {
        let times = &self.processing[job];
        let end_on = |machine: usize, ready: Time| {
            self.calendars[machine].fit(ready.max(self.floor.free[machine]), times[machine]).end
        };
        match &self.layout {
            Layout::Job { routes, .. } => self.open_steps(job).fold(ready, |at, operation| {
                let ends = routes.alternatives(operation).iter().map(|it| {
                    let machine = it.machine as usize;
                    self.calendars[machine].fit(at.max(self.floor.free[machine]), it.time).end
                });
                self.resumed(operation, ends.min().unwrap_or(at))
            }),
            Layout::Flow { .. } => (0..times.len()).fold(ready, |at, machine| end_on(machine, at)),
            Layout::Open => {
                let left = (0..times.len()).filter(|at| !self.is_settled[job * times.len() + at]);
                let in_a_row = ready + left.clone().map(|machine| times[machine]).sum::<Time>();
                left.map(|machine| end_on(machine, ready)).fold(in_a_row, Time::max)
            }
            _ => {
                self.machines_for(job).map(|machine| end_on(machine, ready)).min().unwrap_or(ready)
            }
        }
    }
}

/// The jobs as dispatching rules should see them: one without a due date is due after all others.
fn undated_last(jobs: &Jobs, has_due: &[bool]) -> Result<Jobs, Error> {
    let last = jobs.due().iter().max().map_or(0, |due| due + 1);
    let due =
        jobs.due().iter().zip(has_due).map(|(&due, &is_dated)| if is_dated { due } else { last });
    Jobs::new(
        jobs.release().to_vec(),
        jobs.has_due_dates().then(|| due.collect()),
        jobs.weight().to_vec(),
    )
}

/// Gives an unused rule its neutral entries.
fn fill<T: Clone>(field: &str, list: &mut Vec<T>, count: usize, neutral: T) -> Result<(), Error> {
    if list.is_empty() {
        list.resize(count, neutral);
    }
    require!(list.len() == count, "{field}: {} entries, where {count} are needed", list.len());
    Ok(())
}

fn copy_ranges(
    rules: &Rules,
    layout: &Layout,
    families: usize,
    machines: usize,
) -> Result<Vec<Range<usize>>, Error> {
    let given = &rules.copies;
    require!(
        given.is_empty() || (matches!(layout, Layout::Parallel { .. }) && given.len() >= families),
        "copies: they are for parallel machines, with an entry for each family"
    );
    let mut ranges: Vec<Range<usize>> = Vec::with_capacity(families);
    for family in 0..families {
        let count = given.get(family).copied().unwrap_or(machines);
        require!(count > 0, "copies[{family}]: there must be at least one");
        let first = ranges.last().map_or(0, |range| range.end);
        ranges.push(first..first + if count < machines { count } else { 0 });
    }
    Ok(ranges)
}
