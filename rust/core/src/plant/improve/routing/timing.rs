//! A job shop's open operations as one list, which is timed again from the first place that changes.

use std::sync::Arc;

use crate::model::{Criterion, Encoding, Time};
use crate::plant::Plant;
use crate::plant::decode::Decoder;
use crate::plant::improve::{Score, Tally};
use crate::search::Shop;
use crate::search::lines::CraneTimes;

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub job: u32,
    /// The job's open step before this one, or the operation past all, which ends at 0.
    pub previous: u32,
    pub machine: u32,
    /// Whether it is the first open step of a job that waits for others.
    pub awaits: bool,
    pub length: Time,
    pub release: Time,
    /// Where jobs may wait: it does not end before this, breaks aside.
    pub hold: Time,
}

/// When an operation runs, and the setup before it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub start: Time,
    pub end: Time,
    pub setup: Time,
}

/// A job with open steps.
#[derive(Clone, Default)]
pub(super) struct Route {
    pub steps: Vec<u32>,
    pub last: u32,
    /// Kept steps may end it later than its last open one.
    least_end: Time,
    /// The unfinished jobs that it waits for, with their lags.
    pub predecessors: Vec<(u32, Time)>,
}

pub(super) struct Timing {
    pub plant: Arc<Plant>,
    pub steps: Vec<Step>,
    pub routes: Vec<Route>,
    pub open_jobs: Vec<u32>,
    pub order: Vec<u32>,
    pub spans: Vec<Span>,
    /// The spans that the last pass has replaced, in its order.
    replaced: Vec<Span>,
    is_pending: Vec<bool>,
    /// By machine: when it is free, and its last job.
    stations: Vec<(Time, u32)>,
    cranes: CraneTimes,
}

impl Timing {
    pub fn new(plant: &Arc<Plant>) -> Self {
        let (count, floor) = (plant.items(), &plant.floor);
        let mut routes = vec![Route::default(); plant.jobs.count()];
        for arc in plant.precedences.all().iter().filter(|arc| floor.steps_left[arc.before] > 0) {
            routes[arc.after].predecessors.push((arc.before as u32, arc.lag));
        }
        let mut steps = vec![Step::default(); count];
        for (job, route) in routes.iter_mut().enumerate() {
            (route.last, route.least_end) = (count as u32, floor.ready[job]);
            for operation in plant.open_steps(job) {
                let awaits = route.steps.is_empty() && !route.predecessors.is_empty();
                let (job, previous, release) = (job as u32, route.last, route.least_end);
                steps[operation] = Step { job, previous, awaits, release, ..Step::default() };
                let handover = plant.handovers.get(operation).copied().flatten();
                (route.last, route.least_end) =
                    (operation as u32, handover.map_or(0, |it| it.resumes));
                route.steps.push(operation as u32);
            }
        }
        Self {
            open_jobs: (0..routes.len() as u32)
                .filter(|&job| floor.steps_left[job as usize] > 0)
                .collect(),
            order: Vec::new(),
            spans: vec![Span::default(); count + 1],
            replaced: Vec::new(),
            is_pending: vec![false; count],
            stations: Vec::new(),
            cranes: CraneTimes::default(),
            plant: Arc::clone(plant),
            steps,
            routes,
        }
    }

    pub fn load(&mut self, encoding: &Encoding) {
        self.order = Decoder::default().repair(&self.plant, &encoding.order);
        (0..self.steps.len()).for_each(|it| self.assign(it as u32, encoding.choices[it]));
        self.retime(0);
    }

    pub fn assign(&mut self, operation: u32, machine: u32) {
        let length = self.plant.routes().time_on(operation as usize, machine as usize);
        let step = &mut self.steps[operation as usize];
        (step.machine, step.length) = (machine, length.expect("the choice is allowed"));
    }

    #[inline]
    pub fn end_of(&self, job: u32) -> Time {
        let route = &self.routes[job as usize];
        self.spans[route.last as usize].end.max(route.least_end)
    }

    /// When the job lets an operation begin.
    #[inline]
    pub fn arrival(&self, step: &Step) -> Time {
        let own = step.release.max(self.spans[step.previous as usize].end);
        if !step.awaits {
            return own;
        }
        let predecessors = self.routes[step.job as usize].predecessors.iter();
        predecessors.fold(own, |most, &(job, lag)| most.max(self.end_of(job) + lag))
    }

    /// Whether each job still follows its predecessors, where only `window` has been rearranged.
    pub fn keeps_precedences(&mut self, window: std::ops::Range<usize>) -> bool {
        let mut is_kept = true;
        for &operation in self.order[window.clone()].iter().rev() {
            let step = &self.steps[operation as usize];
            if step.awaits {
                let mut others = self.routes[step.job as usize].predecessors.iter();
                is_kept &=
                    others.all(|it| !self.is_pending[self.routes[it.0 as usize].last as usize]);
            }
            self.is_pending[operation as usize] = true;
        }
        self.order[window].iter().for_each(|&it| self.is_pending[it as usize] = false);
        is_kept
    }

    /// Times the list from place `first` on, or from its start where cranes link all.
    pub fn retime(&mut self, first: usize) {
        let floor = &self.plant.floor;
        let first = if floor.cranes.is_empty() { first } else { 0 };
        self.cranes.copy_from(&floor.cranes);
        let at_first = floor.free.iter().zip(&floor.stations);
        self.stations.clear();
        self.stations.extend(at_first.map(|(&free, it)| (free, it.last_job.unwrap_or(NONE))));
        for &operation in &self.order[..first] {
            let step = &self.steps[operation as usize];
            self.stations[step.machine as usize] = (self.spans[operation as usize].end, step.job);
        }
        self.replaced.resize(self.order.len() - first, Span::default());
        match (self.plant.setups.is_zero(), self.plant.has_breaks()) {
            (true, false) => self.pass::<false, false>(first),
            (true, true) => self.pass::<false, true>(first),
            (false, false) => self.pass::<true, false>(first),
            (false, true) => self.pass::<true, true>(first),
        }
    }

    fn pass<const SETUPS: bool, const BREAKS: bool>(&mut self, first: usize) {
        let waits = self.plant.layout.waits_for_job();
        for at in first..self.order.len() {
            let (plant, operation) = (self.plant.as_ref(), self.order[at] as usize);
            let step = &self.steps[operation];
            let (machine, arrival) = (step.machine as usize, self.arrival(step));
            let fit = |earliest: Time, length: Time| match BREAKS {
                true => plant.calendars[machine].fit(earliest, length),
                false => earliest..earliest + length,
            };
            let ((mut free, last), mut setup) = (self.stations[machine], 0);
            if SETUPS {
                let last = (last != NONE).then_some(last as usize);
                setup = plant.setups.before(machine, last, step.job as usize);
                free = if waits { free.max(arrival) } else { free };
                match self.cranes.first_free().filter(|_| setup > 0) {
                    Some((crane, freed)) => {
                        free = fit(free.max(freed), setup).end;
                        self.cranes.hold(crane, free);
                    }
                    None => free = fit(free, setup).end,
                }
            }
            let run = fit(free.max(arrival).max(step.hold - step.length), step.length);
            self.stations[machine] = (run.end, step.job);
            let span = Span { start: run.start, end: run.end, setup };
            self.replaced[at - first] = std::mem::replace(&mut self.spans[operation], span);
        }
    }

    /// Takes the last pass back, while the list is still as it was then.
    pub fn restore_spans(&mut self) {
        let timed = &self.order[self.order.len() - self.replaced.len()..];
        timed.iter().zip(&self.replaced).for_each(|(&it, &span)| self.spans[it as usize] = span);
    }

    pub fn tally(&self, score: &Score) -> Tally {
        let plant = self.plant.as_ref();
        let mut tally = Tally { values: plant.floor.values, guide: 0.0 };
        for &job in &self.open_jobs {
            tally = tally.join(score.of_route(plant, job as usize, self.end_of(job)));
        }
        if !plant.setups.is_zero() || score.counts_busy_time() {
            let setups: Time = self.spans.iter().map(|span| span.setup).sum();
            tally.values[Criterion::TotalSetupTime] += setups;
            tally.guide +=
                score.of_busy_time(setups + self.steps.iter().map(|it| it.length).sum::<Time>());
        }
        for (handover, span) in plant.handovers.iter().zip(&self.spans) {
            let overrun = &mut tally.values[Criterion::Overrun];
            *overrun = handover.map_or(*overrun, |it| it.charge(*overrun, span.end));
        }
        tally
    }
}
