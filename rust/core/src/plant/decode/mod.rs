//! The plain decoder. Every encoding gives a schedule: what an order cannot do yet is put off.

mod floor;
mod line;
mod queues;
mod steps;

use std::cell::RefCell;

pub(super) use floor::Floor;
pub(super) use line::Stay;
pub(super) use queues::{OPENS, Queues, Turns, job_at};
pub(super) use steps::Handover;

use super::{Layout, Plant, TOOL_CONFLICT};
use crate::model::{Criterion, Encoding, Operation, Schedule, Values};
use crate::search::Shop;
use crate::search::lines::Listing;

/// A decoder's buffers.
#[derive(Default)]
pub(super) struct Decoder {
    pub floor: Floor,
    queues: Queues,
    /// By machine: its queue, or its open batch.
    lines: Vec<Vec<u32>>,
    filled: Vec<i64>,
    rank: Vec<u32>,
    repaired: Vec<u32>,
    steps_left: Vec<u32>,
    awaited: Vec<u32>,
    put_off: Vec<Vec<u32>>,
    released: Vec<u32>,
}

thread_local! {
    static DECODER: RefCell<Decoder> = RefCell::default();
}

impl Plant {
    pub(super) fn values_of(&self, encoding: &Encoding) -> Values {
        DECODER.with_borrow_mut(|decoder| decoder.run(self, encoding))
    }

    pub(super) fn schedule_of(&self, encoding: &Encoding) -> Schedule {
        let mut decoder = Decoder::default();
        decoder.floor.log = Some(Vec::new());
        decoder.run(self, encoding);
        self.kept.iter().cloned().chain(decoder.floor.log.into_iter().flatten()).collect()
    }

    pub(super) fn encoding_of(&self, schedule: &[Operation]) -> Encoding {
        self.listing().map_or_else(|| self.plain.encode(schedule), |it| it.encode(schedule))
    }

    /// Where the order of the list says who takes a crane or a copy first.
    pub(super) fn listing(&self) -> Option<Listing<'_>> {
        let Some(shop) = &self.job_shop else {
            let has_tools = !self.floor.copies.is_empty();
            let is_parallel = matches!(self.layout, Layout::Parallel { .. });
            return is_parallel.then(|| Listing { has_tools, ..Listing::of_jobs(self) });
        };
        Some(Listing { shop: self, precedences: Some(&self.precedences), ..shop.listing() })
    }

    /// Completes the order of the unsettled items with the settled ones.
    pub(super) fn append_settled(&self, order: &mut Vec<u32>) {
        if order.len() < self.items() {
            order.extend((0..self.items() as u32).filter(|&item| self.is_settled[item as usize]));
        }
    }

    /// An encoding without an order, whose choices are all allowed.
    pub(super) fn blank_encoding(&self) -> Encoding {
        if let Some(shop) = &self.job_shop {
            return Encoding { order: Vec::new(), choices: shop.first_machines() };
        }
        let choosers = if self.choices() == 0 { 0 } else { self.items() };
        let first = |job| self.machines_for(job).next().map_or(0, |at| self.choice(at, true));
        Encoding { order: Vec::new(), choices: (0..choosers).map(first).collect() }
    }

    #[inline]
    pub(super) fn choice(&self, machine: usize, opens_batch: bool) -> u32 {
        if self.is_batch() { 2 * machine as u32 + u32::from(opens_batch) } else { machine as u32 }
    }

    /// The machine that a job has chosen, and whether it insists on a new batch.
    #[inline]
    pub(super) fn chosen(&self, encoding: &Encoding, job: usize) -> (usize, bool) {
        let choice = encoding.choices.get(job).map_or(0, |&choice| choice as usize);
        if self.is_batch() { (choice / 2, choice % 2 == 1) } else { (choice, false) }
    }
}

impl Decoder {
    pub fn run(&mut self, plant: &Plant, encoding: &Encoding) -> Values {
        let has_queues = plant.shares_equipment() && plant.job_shop.is_none();
        if has_queues && self.run_queues(plant, encoding, &encoding.order) {
            return self.floor.values;
        }
        let order = self.repair(plant, &encoding.order);
        match plant.layout {
            Layout::Single | Layout::Flow { .. } => {
                order.iter().for_each(|&job| self.floor.pass_line(plant, job))
            }
            Layout::Open => {
                for &item in &order {
                    let (job, machine) = plant.cell_of(item);
                    self.floor.run(plant, &[job as u32], machine, None);
                }
            }
            Layout::Batch { .. } => self.run_batches(plant, encoding, &order),
            Layout::Job { .. } => {
                for operation in order.iter().map(|&operation| operation as usize) {
                    self.floor.run_step(plant, operation, encoding.choices[operation] as usize, 0);
                }
            }
            _ if has_queues && self.run_queues(plant, encoding, &order) => {}
            _ => self.run_in_turn(plant, encoding, &order),
        }
        self.recycle(order);
        self.floor.values
    }

    /// Empties the floor. Jobs that a partial order leaves out hold up no other.
    fn reset(&mut self, plant: &Plant, order: &[u32]) {
        let floor = &mut self.floor;
        floor.copy_from(&plant.floor);
        if order.len() == plant.items() {
            return;
        }
        floor.steps_left.fill(0);
        for &item in order.iter().filter(|&&item| !plant.is_settled[item as usize]) {
            floor.steps_left[plant.job_of(item)] += 1;
        }
        for arc in plant.precedences.all() {
            if floor.steps_left[arc.before] == 0 && plant.floor.steps_left[arc.before] > 0 {
                floor.awaited[arc.after] -= 1;
            }
        }
    }

    /// Empties the floor, and lists the unsettled items with each put off until just after its
    /// job's predecessors, and a job shop's as the steps that they stand for.
    pub fn repair(&mut self, plant: &Plant, order: &[u32]) -> Vec<u32> {
        let mut repaired = self.put_off_successors(plant, order);
        plant.layout.routes().inspect(|routes| routes.sort_steps(&mut repaired));
        repaired
    }

    fn put_off_successors(&mut self, plant: &Plant, order: &[u32]) -> Vec<u32> {
        self.reset(plant, order);
        let mut repaired = std::mem::take(&mut self.repaired);
        repaired.clear();
        let items = order.iter().copied().filter(|&item| !plant.is_settled[item as usize]);
        if !plant.has_precedences() {
            repaired.extend(items);
            return repaired;
        }
        self.steps_left.clone_from(&self.floor.steps_left);
        self.awaited.clone_from(&self.floor.awaited);
        self.put_off.resize(plant.jobs.count(), Vec::new());
        for item in items {
            self.released.push(item);
            while let Some(item) = self.released.pop() {
                let job = plant.job_of(item);
                if self.awaited[job] > 0 {
                    self.put_off[job].push(item);
                    continue;
                }
                repaired.push(item);
                self.steps_left[job] -= 1;
                for arc in plant.precedences.from(job).iter().filter(|_| self.steps_left[job] == 0)
                {
                    self.awaited[arc.after] -= 1;
                    if self.awaited[arc.after] == 0 {
                        self.released.extend(self.put_off[arc.after].drain(..).rev());
                    }
                }
            }
        }
        repaired
    }

    /// Takes back the list that [`Decoder::repair`] gave out.
    pub fn recycle(&mut self, repaired: Vec<u32>) {
        self.repaired = repaired;
    }

    fn clear_lines(&mut self, machines: usize) {
        self.lines.resize(machines, Vec::new());
        self.lines.iter_mut().for_each(Vec::clear);
    }

    /// Keeps each machine's order, and serves setups by their place in `order` where it can.
    fn run_queues(&mut self, plant: &Plant, encoding: &Encoding, order: &[u32]) -> bool {
        self.reset(plant, &encoding.order);
        self.clear_lines(plant.machines());
        self.rank.resize(plant.jobs.count(), 0);
        for (place, &job) in order.iter().enumerate() {
            if !plant.is_settled[job as usize] {
                self.rank[job as usize] = place as u32;
                self.lines[plant.chosen(encoding, job as usize).0].push(job);
            }
        }
        self.queues.run(plant, &mut self.floor, &self.lines, Turns::Ranked(&self.rank))
    }

    /// Appends job after job. One whose machine has lost the tool that it was to keep goes to
    /// another machine; if it has none, the schedule cannot be run.
    fn run_in_turn(&mut self, plant: &Plant, encoding: &Encoding, order: &[u32]) {
        self.reset(plant, &encoding.order);
        let (floor, mut conflicts) = (&mut self.floor, 0);
        for job in order.iter().map(|&job| job as usize) {
            let chosen = plant.chosen(encoding, job).0;
            let with_copy = |on: usize| Some((on, floor.first_copy(plant, (job, on), |_| false)?));
            let elsewhere = || {
                let places = plant.machines_for(job).filter_map(with_copy);
                places.min_by_key(|&(machine, copy)| floor.available(machine, copy))
            };
            let place = with_copy(chosen).or_else(elsewhere);
            conflicts += i64::from(place.is_none());
            let (machine, copy) = place.unwrap_or((chosen, None));
            floor.run(plant, &[job as u32], machine, copy);
        }
        if conflicts > 0 {
            floor.values[Criterion::Overrun] = TOOL_CONFLICT + conflicts;
        }
    }

    /// A job joins its machine's open batch if it may. That batch closes when another opens, or
    /// when a job waits for one of its members.
    fn run_batches(&mut self, plant: &Plant, encoding: &Encoding, order: &[u32]) {
        self.clear_lines(plant.machines());
        self.filled.resize(plant.machines(), 0);
        for job in order.iter().map(|&job| job as usize) {
            for machine in 0..plant.machines() {
                if self.floor.awaited[job] == 0 {
                    break;
                }
                let precedes = |&member: &u32| {
                    plant.precedences.from(member as usize).iter().any(|arc| arc.after == job)
                };
                if self.lines[machine].iter().any(precedes) {
                    self.close_batch(plant, machine);
                }
            }
            let (machine, opens_batch) = plant.chosen(encoding, job);
            let may_join =
                |&first: &u32| plant.joins(job, first as usize, self.filled[machine], machine);
            if opens_batch || !self.lines[machine].first().is_some_and(may_join) {
                self.close_batch(plant, machine);
                self.filled[machine] = 0;
            }
            self.lines[machine].push(job as u32);
            self.filled[machine] += plant.size(job);
        }
        (0..plant.machines()).for_each(|machine| self.close_batch(plant, machine));
    }

    fn close_batch(&mut self, plant: &Plant, machine: usize) {
        if !self.lines[machine].is_empty() {
            self.floor.run(plant, &self.lines[machine], machine, None);
            self.lines[machine].clear();
        }
    }
}
