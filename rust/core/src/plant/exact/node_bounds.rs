//! Lower bounds on the schedules below a node.

use super::{Node, Tree};
use crate::model::{Criterion, Time, Values};
use crate::plant::Layout;
use crate::plant::bounds::without_earliness;
use crate::plant::decode::Floor;
use crate::search::Shop;

impl Tree {
    /// What the unfinished jobs cost at least: each is timed alone, and the machines share the work.
    pub(super) fn bound_of_rest(&self, node: &Node) -> Values {
        let (plant, floor) = (self.plant.as_ref(), &node.floor);
        let mut rest = Values::default();
        match plant.layout {
            Layout::Open => self.bound_open_shop(node, &mut rest),
            Layout::Flow { .. } => self.bound_flow_shop(node, &mut rest),
            Layout::Job { .. } => self.bound_job_shop(node, &mut rest),
            _ => self.bound_side_by_side(node, &mut rest),
        }
        for (machine, station) in floor.stations.iter().enumerate() {
            if let Some(job) = station.pending.map(|job| job as usize) {
                let earliest = floor.free[machine].max(floor.ready[job]).max(plant.heads[job]);
                let run = plant.calendars[machine].fit(earliest, plant.processing[job][machine]);
                rest = rest.join(plant.cost(job, run.end));
            }
        }
        without_earliness(rest)
    }

    /// The least time before item `bit` can start on `machine`, and its least setup there.
    fn lead_in(&self, floor: &Floor, bit: usize, machine: usize) -> (Time, Time) {
        let direct = floor.setup_length(&self.plant, self.plant.job_of(self.items[bit]), machine);
        let (detour, least) = self.detours[bit][machine];
        (direct.min(detour), direct.min(least))
    }

    fn bound_side_by_side(&self, node: &Node, rest: &mut Values) {
        let (plant, floor) = (self.plant.as_ref(), &node.floor);
        let is_coupled = plant.shares_equipment();
        let free =
            |machine: usize| floor.free[machine].max(if is_coupled { node.clock } else { 0 });
        let mut work = 0;
        for bit in self.left(node) {
            let job = self.items[bit] as usize;
            let ready = floor.ready[job].max(plant.heads[job]).max(node.clock);
            let (mut end, mut busy, mut setup) = (Time::MAX, Time::MAX, Time::MAX);
            for machine in plant.machines_for(job) {
                let (lead_in, least) = self.lead_in(floor, bit, machine);
                let length = plant.processing[job][machine];
                end = end.min(
                    plant.calendars[machine].fit(ready.max(free(machine) + lead_in), length).end,
                );
                (busy, setup) = (busy.min(least + length), setup.min(least));
            }
            *rest = rest.join(plant.cost(job, end));
            if !plant.is_batch() {
                rest[Criterion::TotalSetupTime] += setup;
                work += busy;
            }
        }
        if work > 0 {
            // The work fills the machines up to the makespan, which is at least `level`.
            let machines = plant.machines();
            let level = rest[Criterion::Makespan];
            let total = work + (0..machines).map(|at| free(at).min(level)).sum::<Time>();
            rest[Criterion::Makespan] =
                level.max((total + machines as Time - 1) / machines as Time);
        }
    }

    fn bound_flow_shop(&self, node: &Node, rest: &mut Values) {
        let (plant, floor) = (self.plant.as_ref(), &node.floor);
        let mut loads = [(0, Time::MAX); 64];
        for bit in self.left(node) {
            let job = self.items[bit] as usize;
            let (mut end, mut tail) =
                (floor.ready[job].max(plant.heads[job]), plant.job_length(job));
            for (machine, (work, least_tail)) in loads[..plant.machines()].iter_mut().enumerate() {
                let (setup, length) =
                    (self.lead_in(floor, bit, machine).1, plant.processing[job][machine]);
                end = plant.flow_step((job, machine), setup, floor.free[machine], end)[1].end;
                tail -= length;
                (*work, *least_tail) = (*work + setup + length, tail.min(*least_tail));
                rest[Criterion::TotalSetupTime] += setup;
            }
            *rest = rest.join(plant.cost(job, end));
        }
        for (machine, &(work, tail)) in loads[..plant.machines()].iter().enumerate() {
            if work > 0 {
                let end = plant.calendars[machine].paused_end(floor.free[machine], work) + tail;
                rest[Criterion::Makespan] = rest[Criterion::Makespan].max(end);
            }
        }
    }

    fn bound_job_shop(&self, node: &Node, rest: &mut Values) {
        let (plant, floor, routes) = (self.plant.as_ref(), &node.floor, self.plant.routes());
        // By machine, of the steps that it alone can do: the first start, the work, the least tail.
        let mut loads = [(Time::MAX, 0, Time::MAX); 64];
        let mut left = self.left(node).peekable();
        while let Some(job) = left.peek().map(|&bit| plant.job_of(self.items[bit])) {
            let mut ready = floor.ready[job].max(plant.heads[job]).max(node.clock);
            while let Some(bit) = left.next_if(|&bit| plant.job_of(self.items[bit]) == job) {
                let operation = self.items[bit] as usize;
                let (mut end, mut least_setup) = (Time::MAX, Time::MAX);
                let alternatives = routes.alternatives(operation);
                for alternative in alternatives {
                    let machine = alternative.machine as usize;
                    let (lead_in, setup) = self.lead_in(floor, bit, machine);
                    let entered = ready + if plant.layout.waits_for_job() { setup } else { 0 };
                    let earliest = entered.max(floor.free[machine] + lead_in);
                    let run = plant.calendars[machine].fit(earliest, alternative.time);
                    (end, least_setup) = (end.min(run.end), least_setup.min(setup));
                    if alternatives.len() == 1 {
                        let tail =
                            (operation + 1..routes.steps(job).end).map(|it| routes.least_time(it));
                        let (first, work, least_tail) = loads[machine];
                        loads[machine] = (
                            first.min(run.start),
                            work + alternative.time,
                            least_tail.min(tail.sum()),
                        );
                    }
                }
                ready = plant.resumed(operation, end);
                rest[Criterion::TotalSetupTime] += least_setup;
            }
            *rest = rest.join(plant.cost(job, ready));
        }
        for (calendar, &(first, work, tail)) in
            plant.calendars.iter().zip(&loads).filter(|it| it.1.1 > 0)
        {
            rest[Criterion::Makespan] =
                rest[Criterion::Makespan].max(calendar.paused_end(first, work) + tail);
        }
    }

    fn bound_open_shop(&self, node: &Node, rest: &mut Values) {
        let (plant, floor) = (self.plant.as_ref(), &node.floor);
        let (mut left, mut loads) = (self.left(node).peekable(), [0; 64]);
        while let Some(job) = left.peek().map(|&bit| plant.job_of(self.items[bit])) {
            let ready = floor.ready[job].max(plant.heads[job]).max(node.clock);
            let (mut first, mut total, mut end) = (Time::MAX, 0, 0);
            while let Some(bit) = left.next_if(|&bit| plant.job_of(self.items[bit]) == job) {
                let machine = self.items[bit] as usize % plant.machines();
                let length = plant.processing[job][machine];
                let run = plant.calendars[machine].fit(ready.max(floor.free[machine]), length);
                (first, total, end) = (first.min(run.start), total + length, end.max(run.end));
                loads[machine] += length;
            }
            *rest = rest.join(plant.cost(job, end.max(first + total)));
        }
        for (machine, &work) in loads[..plant.machines()].iter().enumerate().filter(|it| *it.1 > 0)
        {
            let end =
                plant.calendars[machine].paused_end(floor.free[machine].max(node.clock), work);
            rest[Criterion::Makespan] = rest[Criterion::Makespan].max(end);
        }
    }
}
