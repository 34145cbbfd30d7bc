//! The state of a plant while work is appended to it. Each rule is applied here, and only here.

use std::ops::Range;

use super::Stay;
use crate::model::{Buffers, Criterion, Error, Operation, Time, Values, require};
use crate::plant::{Layout, Plant, TOOL_CONFLICT};
use crate::search::lines::CraneTimes;

/// One copy of a family's tool.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::plant) struct Tool {
    pub free: Time,
    /// The machine that it is still mounted on.
    pub machine: Option<u32>,
}

/// What a machine is set up for.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::plant) struct Station {
    pub last_job: Option<u32>,
    pub family: Option<u32>,
    /// The copy that it holds, if its family's are limited and no other machine has taken it.
    pub copy: Option<u32>,
    /// A job that is set up, and waits for its predecessors.
    pub pending: Option<u32>,
    pub batches: u32,
    /// Where its last operation is in the log.
    row: u32,
}

#[derive(Clone, Debug, Default)]
pub(in crate::plant) struct Floor {
    /// By machine.
    pub free: Vec<Time>,
    pub stations: Vec<Station>,
    /// When each crane is free; none if no setup ever waits for one.
    pub cranes: CraneTimes,
    pub copies: Vec<Tool>,
    /// By job: when it can go on or, once it has no steps left, when it ended.
    pub ready: Vec<Time>,
    pub steps_left: Vec<u32>,
    /// By job: its unfinished predecessors.
    pub awaited: Vec<u32>,
    pub values: Values,
    /// The operations so far, where they are wanted.
    pub log: Option<Vec<Operation>>,
    /// Beside the log, where tools are limited: the copy that each operation holds.
    pub held: Vec<Option<u32>>,
    stays: Vec<Stay>,
}

impl Plant {
    /// Prepares the floor on which nothing has happened yet.
    pub(in crate::plant) fn open_floor(&mut self, mounted: &[Option<u32>]) -> Result<(), Error> {
        let (count, machines) = (self.jobs.count(), self.processing.columns());
        let cranes = self.layout.cranes().filter(|_| !self.setups.is_zero()).unwrap_or(machines);
        let mut floor = Floor {
            free: vec![0; machines],
            stations: vec![Station::default(); machines],
            cranes: CraneTimes::new(if cranes < machines { cranes } else { 0 }),
            copies: vec![Tool::default(); self.copies.last().map_or(0, |range| range.end)],
            ready: self.jobs.release().to_vec(),
            steps_left: vec![0; count],
            awaited: vec![0; count],
            ..Floor::default()
        };
        for (machine, &family) in mounted.iter().enumerate() {
            floor.stations[machine].family = family;
            let copies = family.and_then(|family| self.copies.get(family as usize));
            if let Some(copies) = copies.filter(|copies| !copies.is_empty()) {
                let spare = copies.clone().find(|&copy| floor.copies[copy].machine.is_none());
                require!(spare.is_some(), "initial_family[{machine}]: no copy of its tool is left");
                floor.mount(machine, spare);
            }
        }
        if self.layout == Layout::Open {
            self.is_settled = self.processing.cells().iter().map(|&time| time == 0).collect();
        }
        for item in (0..self.is_settled.len()).filter(|&item| !self.is_settled[item]) {
            floor.steps_left[self.job_of(item as u32)] += 1;
        }
        self.precedences.all().iter().for_each(|arc| floor.awaited[arc.after] += 1);
        for job in 0..count {
            if floor.steps_left[job] == 0 {
                floor.complete(self, job, floor.ready[job]);
            }
        }
        self.floor = floor;
        Ok(())
    }

    /// The setup and the processing of `job` on a flow shop's machine.
    #[inline]
    pub(in crate::plant) fn flow_step(
        &self,
        (job, machine): (usize, usize),
        setup: Time,
        free: Time,
        arrival: Time,
    ) -> [Range<Time>; 2] {
        let calendar = &self.calendars[machine];
        let waits = self.layout.waits_for_job();
        let setup = calendar.fit(if waits { free.max(arrival) } else { free }, setup);
        let run = calendar.fit(setup.end.max(arrival), self.processing[job][machine]);
        [setup, run]
    }

    /// Whether `job` may join a batch of jobs like `member` whose sizes sum to `filled`.
    #[inline]
    pub(in crate::plant) fn joins(
        &self,
        job: usize,
        member: usize,
        filled: i64,
        machine: usize,
    ) -> bool {
        let Layout::Batch { size, capacity } = &self.layout else {
            return false;
        };
        self.family[job] == self.family[member] && filled + size[job] <= capacity[machine]
    }

    #[inline]
    pub(in crate::plant) fn size(&self, job: usize) -> i64 {
        if let Layout::Batch { size, .. } = &self.layout { size[job] } else { 0 }
    }
}

impl Floor {
    /// Becomes a copy of `other` without allocating, but keeps its own log and empties it.
    pub fn copy_from(&mut self, other: &Self) {
        self.free.clone_from(&other.free);
        self.stations.clone_from(&other.stations);
        self.cranes.copy_from(&other.cranes);
        self.copies.clone_from(&other.copies);
        self.ready.clone_from(&other.ready);
        self.steps_left.clone_from(&other.steps_left);
        self.awaited.clone_from(&other.awaited);
        self.values = other.values;
        self.log.iter_mut().for_each(Vec::clear);
        self.held.clear();
    }

    #[inline]
    pub fn setup_length(&self, plant: &Plant, job: usize, machine: usize) -> Time {
        let previous = self.stations[machine].last_job.map(|job| job as usize);
        plant.setups.before(machine, previous, job)
    }

    /// The copies that `job` could use on `machine`: just `None` where they are no limit.
    ///
    /// A machine that last ran the job's family must have kept its copy. Any other takes one, but
    /// none from a machine that `needs` its own.
    #[inline]
    pub fn copies_for(
        &self,
        plant: &Plant,
        (job, machine): (usize, usize),
        needs: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = Option<usize>> {
        let (family, station) = (plant.family[job], self.stations[machine]);
        let all = plant.copies[family as usize].clone();
        let unlimited = all.is_empty().then_some(None);
        let is_usable = move |&copy: &usize| match self.copies[copy].machine {
            _ if station.family == Some(family) => station.copy == Some(copy as u32),
            Some(holder) => {
                self.stations[holder as usize].pending.is_none() && !needs(holder as usize)
            }
            None => true,
        };
        all.filter(is_usable).map(Some).chain(unlimited)
    }

    /// Of [`Floor::copies_for`], the one that is free first.
    #[inline]
    pub fn first_copy(
        &self,
        plant: &Plant,
        place: (usize, usize),
        needs: impl Fn(usize) -> bool,
    ) -> Option<Option<usize>> {
        let key = |copy: usize| (self.copies[copy].free, self.copies[copy].machine.is_some());
        self.copies_for(plant, place, needs).min_by_key(|copy| copy.map(key))
    }

    /// When `machine` and `copy` are both free.
    #[inline]
    pub fn available(&self, machine: usize, copy: Option<usize>) -> Time {
        self.free[machine].max(copy.map_or(0, |copy| self.copies[copy].free))
    }

    /// The span of a setup from `earliest` on, and the crane that is free first if it needs one.
    #[inline]
    pub fn plan_setup(
        &self,
        plant: &Plant,
        machine: usize,
        length: Time,
        earliest: Time,
    ) -> (Range<Time>, Option<usize>) {
        if length == 0 {
            return (earliest..earliest, None);
        }
        let crane = self.cranes.first_free();
        let earliest = crane.map_or(earliest, |(_, free)| earliest.max(free));
        (plant.calendars[machine].fit(earliest, length), crane.map(|(crane, _)| crane))
    }

    /// Sets `machine` up for `job`, or for the batch that it leads. Returns when that begins.
    #[inline]
    pub fn set_up(
        &mut self,
        plant: &Plant,
        (job, machine): (usize, usize),
        copy: Option<usize>,
        not_before: Time,
    ) -> Time {
        let length = self.setup_length(plant, job, machine);
        let earliest = self.available(machine, copy).max(not_before);
        let (setup, crane) = self.plan_setup(plant, machine, length, earliest);
        let begin = setup.start;
        self.record_setup(plant, (job, machine), setup, crane, copy);
        begin
    }

    #[inline]
    pub fn record_setup(
        &mut self,
        plant: &Plant,
        (job, machine): (usize, usize),
        setup: Range<Time>,
        crane: Option<usize>,
        copy: Option<usize>,
    ) {
        self.values[Criterion::TotalSetupTime] += self.setup_length(plant, job, machine);
        self.free[machine] = setup.end;
        if let Some(crane) = crane {
            self.cranes.hold(crane, self.cranes[crane].max(setup.end));
        }
        self.mount(machine, copy);
        let station = &mut self.stations[machine];
        (station.last_job, station.pending) = (Some(job as u32), Some(job as u32));
        station.family = Some(plant.family[job]);
        if let Some(log) = &mut self.log {
            // With a crane for each machine, each keeps its own.
            let has_cranes = plant.layout.cranes().is_some();
            let crane = crane.or((has_cranes && !setup.is_empty()).then_some(machine));
            station.row = log.len() as u32;
            self.held.extend((!self.copies.is_empty()).then_some(station.copy));
            log.push(Operation { job, machine, setup, crane, ..Operation::default() });
        }
    }

    #[inline]
    fn mount(&mut self, machine: usize, copy: Option<usize>) {
        if let Some(old) = self.stations[machine].copy {
            self.copies[old as usize].machine = None;
        }
        if let Some(holder) = copy.and_then(|at| self.copies[at].machine.replace(machine as u32)) {
            self.stations[holder as usize].copy = None;
        }
        self.stations[machine].copy = copy.map(|copy| copy as u32);
    }

    /// Processes the job, or the batch, that `machine` was just set up for. Returns its start.
    #[inline]
    pub fn process(
        &mut self,
        plant: &Plant,
        load: &[u32],
        machine: usize,
        not_before: Time,
    ) -> Time {
        let (mut earliest, mut length) = (self.free[machine].max(not_before), 0);
        for job in load.iter().map(|&job| job as usize) {
            earliest = earliest.max(self.ready[job]);
            length = length.max(plant.processing[job][machine]);
        }
        let run = plant.calendars[machine].fit(earliest, length);
        self.record_run(plant, load, machine, run.clone());
        load.iter().for_each(|&job| self.end_step(plant, job as usize, run.end));
        run.start
    }

    #[inline]
    pub fn record_run(&mut self, plant: &Plant, load: &[u32], machine: usize, run: Range<Time>) {
        self.free[machine] = run.end;
        let station = &mut self.stations[machine];
        if let Some(copy) = station.copy {
            self.copies[copy as usize].free = run.end;
        }
        if let Some(log) = &mut self.log {
            let first = &mut log[station.row as usize];
            (first.start, first.end) = (run.start, run.end);
            first.batch = plant.is_batch().then_some(station.batches as usize);
            let first = first.clone();
            log.extend(
                load[1..].iter().map(|&job| Operation { job: job as usize, ..first.clone() }),
            );
        }
        (station.pending, station.batches) = (None, station.batches + 1);
    }

    /// Sets up and processes a job, or a batch, that waits for no other. Returns its start.
    #[inline]
    pub fn run(
        &mut self,
        plant: &Plant,
        load: &[u32],
        machine: usize,
        copy: Option<usize>,
    ) -> Time {
        self.set_up(plant, (load[0] as usize, machine), copy, 0);
        self.process(plant, load, machine, 0)
    }

    /// Passes `job` through a flow shop, or over a single machine.
    #[inline]
    pub fn pass_line(&mut self, plant: &Plant, job: u32) {
        let job = job as usize;
        let mut arrival = self.ready[job];
        if plant.buffers != Buffers::Unlimited {
            let mut stays = std::mem::take(&mut self.stays);
            stays.clear();
            stays.extend(self.free.iter().map(|&free| [free..free, free..free]));
            if !plant.time_stays(job, |at| self.setup_length(plant, job, at), arrival, &mut stays) {
                self.values[Criterion::Overrun] |= TOOL_CONFLICT;
            }
            self.record_stays(plant, job, &stays);
            return self.stays = stays;
        }
        for machine in 0..self.free.len() {
            let length = self.setup_length(plant, job, machine);
            let [setup, run] = plant.flow_step((job, machine), length, self.free[machine], arrival);
            arrival = run.end;
            self.record_setup(plant, (job, machine), setup, None, None);
            self.record_run(plant, &[job as u32], machine, run);
        }
        self.end_step(plant, job, arrival);
    }

    /// Notes a job's whole way through a flow shop.
    pub fn record_stays(&mut self, plant: &Plant, job: usize, stays: &[Stay]) {
        for (machine, [setup, run]) in stays.iter().cloned().enumerate() {
            self.record_setup(plant, (job, machine), setup, None, None);
            self.record_run(plant, &[job as u32], machine, run);
            self.free[machine] = plant.exit(stays, machine);
        }
        self.end_step(plant, job, self.free[stays.len() - 1]);
    }

    /// Processes every job that is set up and no longer waits for a predecessor.
    pub fn process_pending(&mut self, plant: &Plant) {
        let mut machine = 0;
        while machine < self.stations.len() {
            match self.stations[machine].pending {
                Some(job) if self.awaited[job as usize] == 0 => {
                    self.process(plant, &[job], machine, 0);
                    machine = 0;
                }
                _ => machine += 1,
            }
        }
    }

    #[inline]
    pub fn end_step(&mut self, plant: &Plant, job: usize, end: Time) {
        self.ready[job] = end;
        self.steps_left[job] -= 1;
        if self.steps_left[job] == 0 {
            self.complete(plant, job, end);
        }
    }

    #[inline]
    fn complete(&mut self, plant: &Plant, job: usize, end: Time) {
        self.values = self.values.join(plant.cost(job, end));
        for arc in plant.precedences.from(job) {
            self.awaited[arc.after] -= 1;
            if self.steps_left[arc.after] > 0 {
                self.ready[arc.after] = self.ready[arc.after].max(end + arc.lag);
            }
        }
    }
}
