//! The changes to the list. Each keeps every job's steps in order, so none can close a cycle.

use super::Routing;
use super::timing::{NONE, Timing};
use crate::model::Time;
use crate::operators::Random;

/// An operation looks this far along its machine for another of its family.
const FAMILY_REACH: usize = 24;

/// 1, 2, 3, ... each half as likely as the one before.
fn few(random: &mut Random) -> usize {
    1 + (random.bits() | 1 << 10).trailing_zeros() as usize
}

impl Routing {
    /// Makes a random change to the timing's list and machines, and notes its window.
    pub(super) fn change(&mut self, random: &mut Random) -> Option<()> {
        let plant = self.timing.plant.as_ref();
        let (is_flexible, has_setups) = (plant.routes().is_flexible(), !plant.setups.is_zero());
        let has_cranes = plant.shares_equipment();
        if self.may_hold && random.chance(0.25) {
            return self.change_hold(random);
        }
        if random.chance(0.2) {
            return self.shift_jobs(random);
        }
        let operation = match random.chance(0.6) {
            true => self.held_up(random),
            false => None,
        };
        let is_held_up = operation.is_some();
        let operation = operation.unwrap_or_else(|| self.order[random.below(self.order.len())]);
        if is_flexible && random.chance(0.4) && self.reassign(operation, random).is_some() {
            Some(())
        } else if has_setups && random.chance(0.3) {
            self.join_family(operation, random)
        } else if has_cranes && random.chance(0.3) {
            let from = self.place[operation as usize] as usize;
            let to = (from + random.below(13)).saturating_sub(6).min(self.order.len() - 1);
            self.carry(from..from + 1, to, true)
        } else {
            // Either it overtakes, or what is in its way steps back.
            let (mover, links) = match random.chance(0.5) {
                true => (operation, &self.before),
                false if is_held_up => (self.before[operation as usize], &self.after),
                false => (operation, &self.after),
            };
            let next = |&it: &u32| links.get(it as usize).copied().filter(|&it| it != NONE);
            let passed = std::iter::successors(next(&mover), next).take(few(random)).last()?;
            let [from, to] = [mover, passed].map(|it| self.place[it as usize] as usize);
            self.carry(from..from + 1, to, random.chance(0.5))?;
            // A job that now goes first need not keep the other waiting.
            let [first, second] = if to < from { [mover, passed] } else { [passed, mover] };
            let step = self.timing.steps[first as usize];
            if step.hold > 0 && random.chance(0.5) {
                self.hold(
                    step.job,
                    self.timing.spans[second as usize].start.min(step.hold)
                        + step.length * random.below(2) as Time,
                );
            }
            Some(())
        }
    }

    /// An operation that waits for its machine, on the path that ends a costly job.
    fn held_up(&mut self, random: &mut Random) -> Option<u32> {
        let timing = &self.timing;
        let job = *self.costly.get(random.below(self.costly.len()))?;
        let mut operation = timing.routes[job as usize].last;
        self.path.clear();
        while let Some(step) = timing.steps.get(operation as usize) {
            let (before, setup) =
                (self.before[operation as usize], timing.spans[operation as usize].setup);
            let free = timing.spans.get(before as usize).map(|span| span.end + setup);
            operation = if before != step.previous && free >= Some(timing.arrival(step)) {
                self.path.push(operation);
                before
            } else if step.awaits {
                let others = timing.routes[step.job as usize].predecessors.iter();
                timing.routes[others.max_by_key(|it| timing.end_of(it.0) + it.1)?.0 as usize].last
            } else {
                step.previous
            };
        }
        self.path.get(random.below(self.path.len())).copied()
    }

    /// Takes the operations at `places` that share the first one's machine to just past place `to`,
    /// with their jobs' steps that are in the way. If `keeps_orders`, those take along what is in
    /// their way on their own machines.
    fn carry(
        &mut self,
        places: std::ops::Range<usize>,
        to: usize,
        keeps_orders: bool,
    ) -> Option<()> {
        (!places.contains(&to)).then_some(())?;
        let (is_forward, jobs) = (to > places.start, self.timing.routes.len());
        let window = if is_forward { places.start..to + 1 } else { to..places.end };
        let (order, steps) = (&mut self.timing.order[window.clone()], &self.timing.steps);
        let own = steps[self.order[places.start] as usize].machine;
        let (size, mut stayed) = (order.len(), 0);
        let nth = |at: usize| if is_forward { at } else { size - 1 - at };
        self.carried.clear();
        for at in 0..size {
            let operation = order[nth(at)];
            let step = &steps[operation as usize];
            let resources = [step.job as usize, jobs + step.machine as usize];
            let is_mover = at < places.len() && step.machine == own;
            if is_mover || resources.iter().any(|&it| self.is_tainted[it]) {
                self.is_tainted[resources[0]] = true;
                self.is_tainted[resources[1]] = keeps_orders && step.machine != own;
                self.carried.push((0, operation));
            } else {
                order[nth(stayed)] = operation;
                stayed += 1;
            }
        }
        for (at, &(_, operation)) in self.carried.iter().enumerate() {
            let step = &steps[operation as usize];
            (self.is_tainted[step.job as usize], self.is_tainted[jobs + step.machine as usize]) =
                (false, false);
            order[nth(stayed + at)] = operation;
        }
        self.window = window;
        (stayed > 0).then_some(())
    }

    /// Lets a job wait until its due date, until what follows on its machine, or a little longer or less.
    fn change_hold(&mut self, random: &mut Random) -> Option<()> {
        let timing = &self.timing;
        let job = timing.open_jobs[random.below(timing.open_jobs.len())];
        let last = timing.routes[job as usize].last as usize;
        let next = timing.spans.get(self.after[last] as usize);
        let step = self.step_length * (5.0 * random.unit() - 5.0).exp2() + 1.0;
        let hold = match random.below(4) {
            0 => Time::MAX,
            1 => timing.spans[last].end + step as Time,
            2 => timing.spans[last].end - step as Time,
            _ => {
                // What follows may have been pushed past its own hold.
                let (next, own) = (next?, timing.steps[self.after[last] as usize].hold);
                next.start - next.setup - if own > 0 { next.end - own } else { 0 }
            }
        };
        let place = self.place[last] as usize;
        self.window = place..place;
        self.hold(job, hold)
    }

    /// `None` if that changes nothing.
    fn hold(&mut self, job: u32, until: Time) -> Option<()> {
        let Timing { plant, routes, steps, .. } = &mut self.timing;
        let (last, until) =
            (routes[job as usize].last, until.min(plant.terms[job as usize].early_before));
        self.rescheduled.push((last, std::mem::replace(&mut steps[last as usize].hold, until)));
        self.rescheduled.last().filter(|old| old.1 != until).map(drop)
    }

    fn move_to(&mut self, operation: u32, machine: u32) {
        self.reassigned.push((operation, self.timing.steps[operation as usize].machine));
        self.timing.assign(operation, machine);
    }

    /// Gives the operation another machine, somewhere between its job's arrival and just after its
    /// present start. The operation that it meets there may take its old machine.
    fn reassign(&mut self, operation: u32, random: &mut Random) -> Option<()> {
        let (timing, step) = (&self.timing, self.timing.steps[operation as usize]);
        let (routes, from) = (timing.plant.routes(), self.place[operation as usize] as usize);
        let all = routes.alternatives(operation as usize);
        let others = all.iter().filter(|it| it.machine != step.machine);
        let machine = others.map(|it| it.machine).nth(random.below(all.len() - 1))?;
        let start = timing.spans[operation as usize].start as f64;
        let earliest = (timing.arrival(&step) as f64).max(start - 4.0 * self.step_length);
        let (low, high) = (earliest - 0.5 * self.step_length, start + self.step_length);
        let moment = (low + (high - low) * random.unit()) as Time;
        let to = self.order.partition_point(|&it| timing.spans[it as usize].start < moment);
        let to = to.min(self.order.len() - 1);
        let is_there = |&at: &usize| timing.steps[self.order[at] as usize].machine == machine;
        let met = (to..self.order.len()).take(4 * routes.machines()).find(is_there);
        let may_trade =
            |&at: &usize| routes.time_on(self.order[at] as usize, step.machine as usize).is_some();
        let partner = met.filter(may_trade).filter(|_| random.chance(0.5));
        self.move_to(operation, machine);
        if let Some(at) = partner {
            self.move_to(self.order[at], step.machine);
            self.window = from.min(at)..from.min(at);
        } else if self.carry(from..from + 1, to, false).is_none() && self.window.is_empty() {
            self.window = from..from;
        }
        Some(())
    }

    /// Takes the operation, or its run of one family, to the next run of that family either way.
    fn join_family(&mut self, operation: u32, random: &mut Random) -> Option<()> {
        let (timing, families) = (&self.timing, self.timing.plant.setups.family());
        let family = |it: u32| families[timing.steps[it as usize].job as usize];
        let is_forward = random.chance(0.5);
        let [ahead, behind] =
            if is_forward { [&self.after, &self.before] } else { [&self.before, &self.after] };
        fn along(links: &[u32], from: u32) -> impl Iterator<Item = u32> {
            std::iter::successors(Some(from), |&it| {
                Some(links[it as usize]).filter(|&it| it != NONE)
            })
        }
        let is_kin = |&it: &u32| family(it) == family(operation);
        let front = along(ahead, operation).take_while(is_kin).last()?;
        let back = if random.chance(0.5) {
            along(behind, operation).take_while(is_kin).last()?
        } else {
            operation
        };
        let strangers = along(ahead, front).skip(1).take(FAMILY_REACH);
        let passed = match random.chance(0.6) {
            true => strangers.take_while(|it| !is_kin(it)).last()?,
            false => {
                let other = along(ahead, front).nth(1)?;
                strangers.take_while(|&it| family(it) == family(other)).last()?
            }
        };
        let [front, back, to] = [front, back, passed].map(|it| self.place[it as usize] as usize);
        self.carry(front.min(back)..front.max(back) + 1, to, random.chance(0.5))
    }

    /// Moves all steps of a job in time, or of two that trade places.
    fn shift_jobs(&mut self, random: &mut Random) -> Option<()> {
        let timing = &self.timing;
        let from = random.below(self.order.len());
        let job = timing.steps[self.order[from] as usize].job;
        let reach = self.step_length * (4.0 * random.unit() - 0.5).exp2();
        let mut shift = (if random.chance(0.5) { reach } else { -reach }) as Time;
        let late_by = timing.end_of(job)
            - timing.plant.terms[job as usize].late_after.min(timing.plant.deadlines[job as usize]);
        if random.chance(0.1) && late_by.abs() < timing.plant.horizon / 2 {
            shift -= late_by;
        }
        self.carried.clear();
        let mut shifted = [(job, shift); 2];
        if random.chance(0.3) {
            let moment = timing.spans[self.order[from] as usize].start + shift;
            let at = self.order.partition_point(|&it| timing.spans[it as usize].start < moment);
            let other = timing.steps[*self.order.get(at)? as usize].job;
            let shift = timing.end_of(other) - timing.end_of(job);
            shifted = [(job, shift), (other, -shift)];
        }
        let is_tight = random.chance(0.5);
        for &(job, shift) in &shifted[..1 + usize::from(shifted[0].0 != shifted[1].0)] {
            let steps = &timing.routes[job as usize].steps;
            let mut ready = timing.arrival(&timing.steps[steps[0] as usize]);
            // A tight job waits nowhere after its first step.
            let mut needs: Time = steps.iter().map(|&it| timing.steps[it as usize].length).sum();
            for &operation in steps {
                let (span, length) =
                    (timing.spans[operation as usize], timing.steps[operation as usize].length);
                let aim = if is_tight { timing.end_of(job) - needs } else { span.start };
                let start = ready.max(aim + shift);
                self.carried.push((start, operation));
                (ready, needs) = (start + length, needs - length);
            }
        }
        self.carried.sort_unstable();
        self.merge_carried([shifted[0].0, shifted[1].0])?;
        if self.may_hold {
            for (job, shift) in shifted {
                let (last, until) =
                    (self.timing.routes[job as usize].last, self.timing.end_of(job) + shift);
                self.window.start = self.window.start.min(self.place[last as usize] as usize);
                self.hold(job, if random.chance(0.5) { until } else { Time::MAX });
            }
        }
        Some(())
    }

    /// Lists the carried operations, which are all of these `jobs`, by their new starts.
    fn merge_carried(&mut self, jobs: [u32; 2]) -> Option<()> {
        let (timing, current) = (&mut self.timing, &self.order);
        let place_at =
            |moment| current.partition_point(|&it| timing.spans[it as usize].start < moment);
        let (mut first, mut end) = (place_at(self.carried[0].0), place_at(self.carried.last()?.0));
        for &(_, operation) in &self.carried {
            let place = self.place[operation as usize] as usize;
            (first, end) = (first.min(place), end.max(place + 1));
        }
        let (mut carried, mut at) = (self.carried.iter().peekable(), first);
        for &operation in &current[first..end] {
            if !jobs.contains(&timing.steps[operation as usize].job) {
                while let Some(entry) =
                    carried.next_if(|it| it.0 <= timing.spans[operation as usize].start)
                {
                    (timing.order[at], at) = (entry.1, at + 1);
                }
                (timing.order[at], at) = (operation, at + 1);
            }
        }
        carried.zip(at..).for_each(|(entry, at)| timing.order[at] = entry.1);
        self.window = (first..end).find(|&at| timing.order[at] != current[at])?..end;
        Some(())
    }
}
