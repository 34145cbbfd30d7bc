//! A hybrid line: stages of identical machines, which all jobs pass in one direction.

use crate::model::{Encoding, Time};
use crate::search::{Shop, by_first_visit, sorted_jobs};
use crate::shops::job::JobShop;

#[derive(Clone)]
pub(super) struct Stage {
    pub machines: Vec<u32>,
    /// By job: its operation here and the time, unless it skips the stage.
    pub visits: Vec<Option<(u32, Time)>>,
}

#[derive(Clone)]
pub(in crate::shops::job) struct Line {
    pub(super) stages: Vec<Stage>,
    pub(super) release: Vec<Time>,
    pub(super) delivery: Vec<Time>,
    /// Whether time runs from the end of the real schedule to its start.
    is_mirrored: bool,
}

impl Line {
    /// `None` if the shop is no such line, or its jobs skip half of the stages.
    pub fn of(shop: &JobShop, deliveries: &[Time]) -> Option<Self> {
        let (routes, count) = (&shop.routes, shop.jobs.count());
        let mut stage_of: Vec<Option<usize>> = vec![None; shop.machines()];
        let mut stages: Vec<Stage> = Vec::new();
        let mut visited = Vec::with_capacity(shop.items());
        for operation in 0..shop.items() {
            let all = routes.alternatives(operation);
            let machines = all.iter().map(|it| it.machine);
            if machines.clone().all(|it| stage_of[it as usize].is_none()) {
                machines.clone().for_each(|it| stage_of[it as usize] = Some(stages.len()));
                stages.push(Stage {
                    machines: machines.clone().collect(),
                    visits: vec![None; count],
                });
            }
            let at = stage_of[all[0].machine as usize]?;
            let is_alike = all.iter().all(|it| it.time == all[0].time);
            let fits = is_alike && machines.eq(stages[at].machines.iter().copied());
            (fits && stages.len() * count <= 2 * shop.items()).then_some(())?;
            stages[at].visits[routes.job_of(operation)] = Some((operation as u32, all[0].time));
            visited.push(at);
        }
        // A stage's depth ends above those of all that lead to it, unless routes run in a circle.
        let mut depth = vec![0; stages.len()];
        let follows = |&it: &usize| routes.job_of(it - 1) == routes.job_of(it);
        let mut arcs: Vec<_> =
            (1..shop.items()).filter(follows).map(|it| (visited[it - 1], visited[it])).collect();
        arcs.sort_unstable();
        arcs.dedup();
        (0..=stages.len()).find(|_| {
            let is_settled = arcs.iter().all(|&(from, to)| depth[from] < depth[to]);
            arcs.iter().for_each(|&(from, to)| depth[to] = depth[to].max(depth[from] + 1));
            is_settled
        })?;
        let stages = sorted_jobs(stages.len(), |at| depth[at])
            .into_iter()
            .map(|at| stages[at as usize].clone());
        let (release, delivery) = (shop.jobs.release().to_vec(), deliveries.to_vec());
        Some(Self { stages: stages.collect(), release, delivery, is_mirrored: false })
    }

    pub(super) fn mirrored(&self) -> Self {
        let stages = self.stages.iter().rev().cloned().collect();
        let (release, delivery) = (self.delivery.clone(), self.release.clone());
        Self { stages, release, delivery, is_mirrored: !self.is_mirrored }
    }

    /// The jobs in the order in which `encoding`, which is in time order, lets them into the line.
    pub(super) fn order_in(&self, shop: &JobShop, encoding: &Encoding) -> Vec<u32> {
        let visits = encoding.order.iter().map(|&it| shop.routes.job_of(it as usize));
        match self.is_mirrored {
            true => by_first_visit(shop.jobs.count(), visits.rev()),
            false => by_first_visit(shop.jobs.count(), visits),
        }
    }

    /// The first stage takes `jobs` in order, and each other one as they arrive, each on the machine
    /// that is free first. Returns the longest path too.
    pub(super) fn first_come(&self, shop: &JobShop, jobs: &[u32]) -> (Encoding, Time) {
        let mut encoding = Encoding { order: Vec::new(), choices: vec![0; shop.items()] };
        let (mut ready, mut jobs) = (self.release.clone(), jobs.to_vec());
        for stage in &self.stages {
            let mut free: Vec<(Time, u32)> = stage.machines.iter().map(|&it| (0, it)).collect();
            for job in jobs.iter().map(|&job| job as usize) {
                let Some((operation, time)) = stage.visits[job] else { continue };
                let (free, machine) = free.iter_mut().min().expect("a stage has a machine");
                ready[job] = ready[job].max(*free) + time;
                *free = ready[job];
                encoding.order.push(operation);
                encoding.choices[operation as usize] = *machine;
            }
            jobs.sort_unstable_by_key(|&job| (ready[job as usize], job));
        }
        if self.is_mirrored {
            encoding.order.reverse();
        }
        (
            encoding,
            ready.iter().zip(&self.delivery).map(|(end, rest)| end + rest).fold(0, Time::max),
        )
    }
}
