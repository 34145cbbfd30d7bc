//! Dense (non-delay) schedules from job priorities: no machine idles while a job waits for it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::urgency::{Rule, Urgency};
use crate::model::Time;
use crate::search::sorted_jobs;
use crate::search::stage::bits;
use crate::shops::open::OpenShop;
use crate::shops::open::step::Step;

/// The work of placing one step.
pub(crate) const STEP_WORK: u64 = 200;

/// The most idle partners that are compared.
const MOST_CHOICES: usize = 32;
/// The most waiting jobs whose urgency is compared.
const MOST_URGENT: usize = 16;

/// For each resource of one side, the set of partners that it still has to meet.
struct Needs {
    words: usize,
    bits: Vec<u64>,
    /// Marks the words that are not 0, so that long rows are skimmed.
    summary: Vec<u64>,
}

impl Needs {
    fn new(rows: usize, partners: usize) -> Self {
        let words = partners.div_ceil(64);
        Self { words, bits: vec![0; rows * words], summary: vec![0; rows * words.div_ceil(64)] }
    }

    #[inline]
    fn toggle(&mut self, row: usize, partner: usize) {
        let (at, summaries) = (partner / 64, self.words.div_ceil(64));
        let word = &mut self.bits[row * self.words + at];
        *word ^= 1 << (partner % 64);
        let summary = &mut self.summary[row * summaries + at / 64];
        *summary = *summary & !(1 << (at % 64)) | u64::from(*word != 0) << (at % 64);
    }

    /// The partners that are also in `idle`, in order.
    #[inline]
    fn among(&self, row: usize, idle: &[u64]) -> impl Iterator<Item = usize> {
        let summaries = self.words.div_ceil(64);
        let blocks = self.summary[row * summaries..][..summaries].iter().enumerate();
        let words = blocks.flat_map(|(block, &summary)| bits(summary, 64 * block));
        words.flat_map(move |at| bits(self.bits[row * self.words + at] & idle[at], 64 * at))
    }
}

/// Builds a dense schedule, event by event. Side 0 is the machines by falling load, and side 1
/// the jobs by priority; both are numbered by that rank.
pub(crate) struct Dense<'a> {
    shop: &'a OpenShop,
    resources: [Vec<u32>; 2],
    needs: [Needs; 2],
    idle: [Vec<u64>; 2],
    is_placed: Vec<bool>,
    /// Each resource's unplaced work.
    left: Vec<Time>,
    /// Whether machines, too, choose by the work left.
    evens_out_jobs: bool,
    /// With it, machines choose by urgency among the first jobs that wait.
    urgency: Option<Urgency>,
    /// When each resource is first free, as (time, side, rank), the earliest last.
    arrivals: Vec<(Time, usize, usize)>,
    /// The running steps, as (end, machine's rank, job's rank).
    running: BinaryHeap<Reverse<(Time, u32, u32)>>,
    freed: [Vec<usize>; 2],
    pub steps: Vec<Step>,
}

/// The dense schedule in which jobs take machines by `priority`.
pub(crate) fn schedule(shop: &OpenShop, priority: &[u32]) -> Vec<Step> {
    Dense::new(shop, priority, &[]).finish()
}

/// A dense schedule that favours the jobs with the most work left, as suits the makespan.
pub(crate) fn even_schedule(shop: &OpenShop, priority: &[u32]) -> Vec<Step> {
    Dense { evens_out_jobs: true, ..Dense::new(shop, priority, &[]) }.finish()
}

impl<'a> Dense<'a> {
    /// Continues the timed steps of `prefix`.
    pub fn new(shop: &'a OpenShop, priority: &[u32], prefix: &[Step]) -> Self {
        let (count, loads) = (priority.len(), shop.machine_loads());
        let mut machines = sorted_jobs(loads.len(), |machine| -loads[machine]);
        machines.iter_mut().for_each(|machine| *machine += count as u32);
        let (mut free, mut is_placed) = (shop.openings(), vec![false; count * loads.len()]);
        let mut left = shop.loads.clone();
        for step in prefix {
            step.resources().into_iter().for_each(|resource| left[resource] -= step.length);
            is_placed[shop.item(step)] = true;
            step.resources().into_iter().for_each(|resource| free[resource] = step.end());
        }
        let resources = [machines, priority.to_vec()];
        let mut arrivals = Vec::with_capacity(free.len());
        for (side, members) in resources.iter().enumerate() {
            let ranked = members.iter().enumerate();
            arrivals.extend(ranked.map(|(rank, &member)| (free[member as usize], side, rank)));
        }
        arrivals.sort_unstable_by_key(|&arrival| Reverse(arrival));
        let mut steps = Vec::with_capacity(shop.operations);
        steps.extend_from_slice(prefix);
        Self {
            shop,
            resources,
            needs: [Needs::new(loads.len(), count), Needs::new(count, loads.len())],
            idle: [loads.len(), count].map(|size| vec![0; size.div_ceil(64)]),
            is_placed,
            left,
            evens_out_jobs: false,
            urgency: None,
            arrivals,
            running: BinaryHeap::new(),
            freed: Default::default(),
            steps,
        }
    }

    /// Lets `rule` overrule the priorities.
    pub fn by_rule(self, rule: Option<Rule>) -> Self {
        Self { urgency: rule.map(|rule| Urgency::new(self.shop, rule)), ..self }
    }

    /// Handles the next moment at which something falls free, and returns the work done; `None`
    /// once the schedule is whole.
    pub fn advance(&mut self) -> Option<u64> {
        let next_end = self.running.peek().map(|running| running.0.0);
        let now = next_end.into_iter().chain(self.arrivals.last().map(|next| next.0)).min()?;
        let mut work = 0;
        while let Some((_, side, rank)) = self.arrivals.pop_if(|next| next.0 == now) {
            self.release(side, rank);
            if side == 1 {
                self.announce(rank);
                work += 8 * self.resources[0].len() as u64;
            }
        }
        while let Some(&Reverse((_, machine, job))) =
            self.running.peek().filter(|running| running.0.0 == now)
        {
            self.running.pop();
            self.release(0, machine as usize);
            self.release(1, job as usize);
            work += if self.urgency.is_some() { 3 * STEP_WORK / 2 } else { STEP_WORK };
        }
        // Machines choose first, so that each goes to the best job that waits for it.
        for side in 0..2 {
            for at in 0..self.freed[side].len() {
                let rank = self.freed[side][at];
                if self.idle[side][rank / 64] >> (rank % 64) & 1 == 1
                    && let Some(partner) = self.choose(side, rank, now)
                {
                    self.begin(if side == 0 { [rank, partner] } else { [partner, rank] }, now);
                }
            }
            self.freed[side].clear();
        }
        Some(work)
    }

    fn finish(mut self) -> Vec<Step> {
        while self.advance().is_some() {}
        self.steps
    }

    /// A machine takes the first job that waits for it, and a job the idle machine with the most
    /// work left: a fixed order would starve the last machines.
    #[inline]
    fn choose(&self, side: usize, rank: usize, now: Time) -> Option<usize> {
        let mut partners = self.needs[side].among(rank, &self.idle[1 - side]);
        let left = |&partner: &usize| self.left[self.resources[1 - side][partner] as usize];
        if side == 0
            && let Some(urgency) = &self.urgency
        {
            let index = |job| (urgency.index(job, self.step([rank, job]).length, now), job);
            let indices = partners.take(MOST_URGENT).map(index);
            indices.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|it| it.1)
        } else if side == 0 && !self.evens_out_jobs {
            partners.next()
        } else {
            partners.take(MOST_CHOICES).max_by_key(left)
        }
    }

    #[inline]
    fn release(&mut self, side: usize, rank: usize) {
        self.idle[side][rank / 64] |= 1 << (rank % 64);
        self.freed[side].push(rank);
    }

    /// Enters the steps of a job that has arrived.
    fn announce(&mut self, job: usize) {
        self.note(job);
        for machine in 0..self.resources[0].len() {
            let step = self.step([machine, job]);
            if step.length > 0 && !self.is_placed[self.shop.item(&step)] {
                self.needs[0].toggle(machine, job);
                self.needs[1].toggle(job, machine);
            }
        }
    }

    #[inline]
    fn note(&mut self, rank: usize) {
        if let Some(urgency) = &mut self.urgency {
            let job = self.resources[1][rank] as usize;
            urgency.note(self.shop, (job, rank), self.left[job]);
        }
    }

    #[inline]
    fn step(&self, [machine, job]: [usize; 2]) -> Step {
        self.shop.step(self.resources[1][job] as usize, self.resources[0][machine] as usize)
    }

    #[inline]
    fn begin(&mut self, ranks: [usize; 2], start: Time) {
        for side in 0..2 {
            self.idle[side][ranks[side] / 64] &= !(1 << (ranks[side] % 64));
            self.needs[side].toggle(ranks[side], ranks[1 - side]);
        }
        let step = Step { start, ..self.step(ranks) };
        step.resources().into_iter().for_each(|resource| self.left[resource] -= step.length);
        self.note(ranks[1]);
        self.running.push(Reverse((step.end(), ranks[0] as u32, ranks[1] as u32)));
        self.steps.push(step);
    }
}
