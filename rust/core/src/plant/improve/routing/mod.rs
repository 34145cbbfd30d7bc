//! The job shop: moves on the list of operations, mostly along the paths that hold costly jobs up.

mod moves;
mod timing;

use std::ops::Range;
use std::sync::Arc;

use timing::{NONE, Timing};

use super::{Moves, Score, Tally};
use crate::model::{Encoding, Operation, Time};
use crate::operators::Random;
use crate::plant::Plant;
use crate::search::Shop;

pub(in crate::plant) struct Routing {
    timing: Timing,
    /// The current list, while `timing` holds a proposal.
    order: Vec<u32>,
    /// By operation: its place in that list, and its neighbours on its machine.
    place: Vec<u32>,
    before: Vec<u32>,
    after: Vec<u32>,
    /// The jobs whose delay costs something.
    costly: Vec<u32>,
    /// What the proposal has changed: places of the list, and operations' former machines.
    window: Range<usize>,
    reassigned: Vec<(u32, u32)>,
    /// Whether last steps may wait, and the former holds of those that the proposal has changed.
    may_hold: bool,
    rescheduled: Vec<(u32, Time)>,
    is_proposed: bool,
    path: Vec<u32>,
    carried: Vec<(Time, u32)>,
    /// By job and by machine: whether its later operations are carried along.
    is_tainted: Vec<bool>,
    step_length: f64,
    current: Tally,
    proposed: Tally,
}

impl Routing {
    pub fn new(plant: &Arc<Plant>) -> Self {
        let (order, costly, window, reassigned, path, carried, current, proposed) =
            Default::default();
        let [place, before, after] = [(); 3].map(|()| vec![NONE; plant.items()]);
        Self {
            timing: Timing::new(plant),
            is_tainted: vec![false; plant.jobs.count() + plant.machines()],
            step_length: plant.mean_length() / plant.steps_in_a_row(),
            may_hold: false,
            rescheduled: Vec::new(),
            is_proposed: false,
            order,
            place,
            before,
            after,
            costly,
            window,
            reassigned,
            path,
            carried,
            current,
            proposed,
        }
    }

    /// Lets jobs wait from now on: each at first until its end in `schedule`, or its due date if that is sooner.
    pub fn hold_as(&mut self, schedule: &[Operation]) {
        self.withdraw();
        self.may_hold = true;
        let Timing { plant, routes, steps, .. } = &mut self.timing;
        for row in schedule {
            if let Some(last) = steps.get_mut(routes[row.job].last as usize) {
                last.hold = row.end.min(plant.terms[row.job].early_before);
            }
        }
    }

    fn withdraw(&mut self) {
        if std::mem::take(&mut self.is_proposed) {
            self.timing.restore_spans();
        }
        let window = std::mem::take(&mut self.window);
        self.timing.order[window.clone()].copy_from_slice(&self.order[window]);
        while let Some((operation, machine)) = self.reassigned.pop() {
            self.timing.assign(operation, machine);
        }
        while let Some((operation, hold)) = self.rescheduled.pop() {
            self.timing.steps[operation as usize].hold = hold;
        }
    }

    /// Keeps the list in time order, which changes no time unless it also ranks the cranes.
    fn sort_by_start(&mut self, first: usize) {
        let Timing { order, spans, plant, .. } = &mut self.timing;
        if !plant.floor.cranes.is_empty() {
            return;
        }
        if first == 0 {
            return order.sort_by_key(|&operation| spans[operation as usize].start);
        }
        for at in first..order.len() {
            let (operation, mut to) = (order[at], at);
            while to > 0 && spans[order[to - 1] as usize].start > spans[operation as usize].start {
                (order[to], to) = (order[to - 1], to - 1);
            }
            order[to] = operation;
        }
    }
}

impl Moves for Routing {
    fn work_per_move(&self) -> f64 {
        let plant = &self.timing.plant;
        let each = 3.0
            + 3.0 * f64::from(!plant.setups.is_zero())
            + 6.0 * f64::from(plant.shares_equipment());
        150.0 + each * plant.items() as f64 + 8.0 * plant.jobs.count() as f64
    }

    fn load(&mut self, encoding: &Encoding, score: &Score, _is_lenient: bool) -> Tally {
        self.timing.load(encoding);
        (self.proposed, self.window) = (self.timing.tally(score), 0..0);
        self.accept(score, &mut 0);
        self.current
    }

    fn propose(
        &mut self,
        score: &Score,
        allowed: f64,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Tally> {
        self.withdraw();
        *work += 100;
        self.order.first()?;
        self.change(random)?;
        if self.timing.plant.has_precedences()
            && !self.timing.keeps_precedences(self.window.clone())
        {
            return None;
        }
        self.timing.retime(self.window.start);
        *work += self.work_per_move() as u64;
        (self.proposed, self.is_proposed) = (self.timing.tally(score), true);
        (score.of(&self.proposed) <= score.of(&self.current) + allowed).then_some(self.proposed)
    }

    fn accept(&mut self, score: &Score, work: &mut u64) {
        let first = std::mem::take(&mut self.window).start;
        self.sort_by_start(first);
        (self.current, self.is_proposed) = (self.proposed, false);
        self.reassigned.clear();
        self.rescheduled.clear();
        self.order.clone_from(&self.timing.order);
        let (timing, last) = (&self.timing, &mut self.path);
        last.clear();
        last.resize(timing.plant.machines(), NONE);
        for (&operation, at) in self.order.iter().zip(0..) {
            let machine = timing.steps[operation as usize].machine as usize;
            let before = std::mem::replace(&mut last[machine], operation);
            if let Some(after) = self.after.get_mut(before as usize) {
                *after = operation;
            }
            let operation = operation as usize;
            (self.place[operation], self.before[operation], self.after[operation]) =
                (at, before, NONE);
        }
        let is_costly = |&&job: &&u32| {
            score.minds_delay(&timing.plant, job as usize, timing.end_of(job), &self.current.values)
        };
        self.costly.clear();
        self.costly.extend(timing.open_jobs.iter().filter(is_costly));
        *work += 5 * self.order.len() as u64;
    }

    fn store(&mut self, encoding: &mut Encoding) {
        self.withdraw();
        encoding.order.clone_from(&self.order);
        self.timing.plant.append_settled(&mut encoding.order);
        encoding.choices.clear();
        encoding.choices.extend(self.timing.steps.iter().map(|step| step.machine));
    }
}
