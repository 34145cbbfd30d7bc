//! What a kind of shop supplies, so that every general method runs on it.

use std::sync::Arc;

use super::{Team, front};
use crate::model::{
    Criterion, Encoding, Error, Goal, Jobs, Operation, Schedule, Setups, Solution, Time, Values,
    require,
};
use crate::operators::{Random, move_block, move_item};

/// Beyond this many jobs, each pass over them in a sorted order takes a good part of a second.
const MOST_COMPARED_JOBS: usize = 200_000;

/// Buffers that a decoder reuses, so that evaluating allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    pub times: Vec<Time>,
    pub last_jobs: Vec<Option<usize>>,
}

/// A problem instance with its representation, decoder, moves, bounds and searches.
///
/// Methods may panic on an encoding that [`Shop::validate`] refuses.
pub trait Shop: Send + Sync + 'static {
    fn jobs(&self) -> &Jobs;

    fn machines(&self) -> usize;

    /// The criteria that its decoder computes.
    fn criteria(&self) -> &'static [Criterion] {
        &Criterion::TIMED
    }

    /// The length of an order.
    fn items(&self) -> usize {
        self.jobs().count()
    }

    /// How many values a choice can take; 0 where the order says everything.
    fn choices(&self) -> usize {
        0
    }

    fn allows(&self, _item: usize, _choice: u32) -> bool {
        true
    }

    /// The setup times, in a kind of shop that can have them.
    fn setups(&self) -> Option<&Setups> {
        None
    }

    /// The shop as machines side by side, where a job's choice is the one machine that runs it.
    fn side_by_side(&self) -> Option<&dyn SideBySide> {
        None
    }

    /// The least time that `job` spends being processed.
    fn job_length(&self, job: usize) -> Time;

    /// Roughly the nanoseconds that one [`Shop::evaluate`] takes.
    fn evaluation_work(&self) -> u64;

    /// Likewise for one row of [`Shop::evaluate_many`].
    fn row_work(&self) -> u64 {
        self.evaluation_work()
    }

    /// The plain decoder, without recording operations. The order may leave items out.
    fn evaluate(&self, encoding: &Encoding, scratch: &mut Scratch) -> Values;

    /// The left-shifted schedule that `encoding` stands for.
    fn decode(&self, encoding: &Encoding) -> Schedule;

    /// The encoding that keeps the orders of a feasible schedule.
    fn encode(&self, schedule: &[Operation]) -> Encoding;

    /// Whether an order can make a setup wait for a crane or a tool that stands idle.
    fn books_ahead(&self) -> bool {
        false
    }

    /// Where it [`Shop::books_ahead`]: the encoding without such waits, if this one has any.
    fn left_shift(&self, _encoding: &Encoding) -> Option<Encoding> {
        None
    }

    /// Whether [`Shop::start`] has time for only one plain schedule, and [`Shop::bounds`] for
    /// only the simplest bounds.
    fn is_huge(&self) -> bool {
        self.jobs().count() > MOST_COMPARED_JOBS
    }

    /// Makes a greedy choice for each item of an order.
    fn complete(&self, order: Vec<u32>) -> Encoding {
        Encoding::of_order(order)
    }

    /// Builds a schedule that serves the jobs in the given priority.
    fn dispatch(&self, jobs: Vec<u32>) -> Encoding {
        self.complete(jobs)
    }

    /// A first schedule. It is built before the clock can stop anything, so it must be quick.
    fn start(&self, goal: &Goal) -> Solution {
        self.best_dispatch(goal)
    }

    /// Proven lower bounds, at least on the criteria of `goal`; as quick as [`Shop::start`].
    /// Costlier bounds belong in a worker.
    fn bounds(&self, _goal: &Goal) -> Values {
        self.bounds_from_job_lengths()
    }

    /// Whether the best of all encodings is known to be the best of all schedules.
    fn enumeration_proves(&self) -> bool {
        true
    }

    /// Adds the workers that search for one best schedule. Each lane needs one that never returns.
    fn search(self: Arc<Self>, team: &mut Team) {
        team.add_plain_annealing();
    }

    /// Adds the workers that search for a front.
    fn search_front(self: Arc<Self>, team: &mut Team) {
        front::add_workers(team);
    }

    /// Writes `criteria` of each order into a row of `out`. Orders lie end to end, and so do their
    /// choices, which are made greedily if absent.
    fn evaluate_many(
        &self,
        orders: &[u32],
        choices: Option<&[u32]>,
        criteria: &[Criterion],
        out: &mut [i64],
    ) {
        super::evaluation::one_by_one(self, orders, choices, criteria, out);
    }

    /// Applies one random neighbourhood move.
    fn random_move(&self, encoding: &mut Encoding, random: &mut Random) {
        let Encoding { order, choices } = encoding;
        let count = order.len();
        let (from, mut to) = random.pair(count);
        if random.chance(0.5) {
            // Far moves rarely help on long orders.
            to = (from + random.below(17)).saturating_sub(8).min(count - 1);
        }
        let (item, other) = (order[from] as usize, order[to] as usize);
        match random.below(if choices.is_empty() { 5 } else { 10 }) {
            0 | 1 => move_item(order, from, to),
            2 | 3 => order.swap(from, to),
            4 => move_block(order, from, (2 + random.below(3)).min(count - from.max(to)), to),
            5 => choices[item] = self.random_choice(item, random),
            6 | 7 => {
                move_item(order, from, to);
                choices[item] = self.random_choice(item, random);
            }
            _ => {
                order.swap(from, to);
                if self.allows(item, choices[other]) && self.allows(other, choices[item]) {
                    choices.swap(item, other);
                }
            }
        }
    }

    /// One of the choices that `item` allows, each as likely as the others.
    fn random_choice(&self, item: usize, random: &mut Random) -> u32 {
        loop {
            let choice = random.below(self.choices()) as u32;
            if self.allows(item, choice) {
                return choice;
            }
        }
    }

    fn random_encoding(&self, random: &mut Random) -> Encoding {
        let choosers = if self.choices() == 0 { 0 } else { self.items() };
        Encoding {
            order: random.permutation(self.items()),
            choices: (0..choosers).map(|item| self.random_choice(item, random)).collect(),
        }
    }

    fn solution(&self, encoding: Encoding) -> Solution {
        Solution { values: self.evaluate(&encoding, &mut Scratch::default()), encoding }
    }

    /// The jobs by the one sorting rule that suits the goal's first criterion; releases go first.
    fn priority_order(&self, goal: &Goal) -> Vec<u32> {
        let (jobs, criterion) = (self.jobs(), goal.levels()[0].terms()[0].0);
        let family = self.setups().map(Setups::family);
        let priority = |job: usize| match criterion {
            Criterion::TotalFlowTime => length_for_weight(self, job) as i64,
            _ if criterion.needs_due_dates() => jobs.due()[job],
            _ => family.map_or_else(|| -self.job_length(job), |family| family[job].into()),
        };
        sorted_jobs(jobs.count(), |job| (jobs.release()[job], priority(job)))
    }

    /// The best of a few sorting rules: by release, longest first, weighted shortest, due date.
    fn best_dispatch(&self, goal: &Goal) -> Solution {
        if self.is_huge() {
            return self.solution(self.dispatch(self.priority_order(goal)));
        }
        let jobs = self.jobs();
        let count = jobs.count();
        let lengths: Vec<Time> = (0..count).map(|job| self.job_length(job)).collect();
        let mut orders = vec![sorted_jobs(count, |job| (jobs.release()[job], -lengths[job]))];
        if goal.single() != Some(Criterion::Makespan) {
            orders.push(sorted_jobs(count, |job| length_for_weight(self, job)));
            orders.push(sorted_jobs(count, |job| jobs.release()[job] + lengths[job]));
        }
        if goal.criteria().any(Criterion::needs_due_dates) {
            orders.push(sorted_jobs(count, |job| jobs.due()[job]));
        }
        let solutions = orders.into_iter().map(|order| self.solution(self.dispatch(order)));
        solutions
            .min_by(|a, b| goal.compare(&a.values, &b.values))
            .expect("one rule always applies")
    }

    /// The bounds that hold because no job ends before its release plus its length.
    fn bounds_from_job_lengths(&self) -> Values {
        let jobs = self.jobs();
        let cost = |job: usize| jobs.cost(job, jobs.release()[job] + self.job_length(job));
        let mut bounds = (0..jobs.count()).map(cost).fold(Values::default(), Values::join);
        bounds[Criterion::TotalEarliness] = 0;
        bounds[Criterion::MaxEarliness] = 0;
        bounds
    }

    fn validate(&self, encoding: &Encoding) -> Result<(), Error> {
        let (count, given) = (self.items(), encoding.order.len());
        require!(given == count, "order: {given} entries, where {count} are needed");
        let mut seen = vec![false; count];
        for (place, &item) in encoding.order.iter().enumerate() {
            require!((item as usize) < count, "order[{place}]: {item} is outside 0..{}", count - 1);
            require!(
                !std::mem::replace(&mut seen[item as usize], true),
                "order[{place}]: {item} is repeated"
            );
        }
        let (needed, given) = (if self.choices() == 0 { 0 } else { count }, encoding.choices.len());
        require!(given == needed, "choices: {given} entries, where {needed} are needed");
        for (item, &choice) in encoding.choices.iter().enumerate() {
            require!(
                (choice as usize) < self.choices() && self.allows(item, choice),
                "choices[{item}]: the job cannot take choice {choice}"
            );
        }
        Ok(())
    }
}

/// What dispatching rules and the crane study's decoder ask of parallel machines.
pub trait SideBySide {
    fn time_on(&self, job: usize, machine: usize) -> Time;

    /// Keeps each machine's jobs and their order, and ranks them so that the machine that is free
    /// first gets a crane first.
    fn first_free_order(&self, encoding: &Encoding) -> Vec<u32>;
}

impl dyn Shop {
    /// Checks that the shop can serve `goal`, and returns it as searches on this shop compare by it.
    pub fn adopt(&self, goal: Goal) -> Result<Goal, Error> {
        goal.validate(self.jobs())?;
        goal.among(self.criteria())
    }

    /// [`SideBySide::time_on`], in a shop that has it.
    pub fn time_on(&self, job: usize, machine: usize) -> Option<Time> {
        self.side_by_side().map(|machines| machines.time_on(job, machine))
    }

    /// Applies [`SideBySide::first_free_order`], in a shop that has it.
    pub fn serve_first_free(&self, encoding: &mut Encoding) {
        if let Some(machines) = self.side_by_side() {
            encoding.order = machines.first_free_order(encoding);
        }
    }
}

impl<S: Shop + ?Sized> crate::operators::Space for S {
    fn machines(&self) -> usize {
        Shop::machines(self)
    }

    fn choices(&self) -> usize {
        Shop::choices(self)
    }

    fn allows(&self, item: usize, choice: u32) -> bool {
        Shop::allows(self, item, choice)
    }

    fn random_move(&self, encoding: &mut Encoding, random: &mut Random) {
        Shop::random_move(self, encoding, random);
    }
}

/// The key of Smith's rule. Non-negative floats sort as their bits do.
pub(crate) fn length_for_weight<S: Shop + ?Sized>(shop: &S, job: usize) -> u64 {
    (shop.job_length(job) as f64 / (shop.jobs().weight()[job] as f64).max(1e-9)).to_bits()
}

/// Each of `count` jobs where it first comes among `visits`.
pub(crate) fn by_first_visit(count: usize, visits: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut is_seen = vec![false; count];
    visits
        .filter(|&job| !std::mem::replace(&mut is_seen[job], true))
        .map(|job| job as u32)
        .collect()
}

/// The jobs `0..count` by rising key; ties go by number.
pub fn sorted_jobs<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Vec<u32> {
    let mut keyed: Vec<(K, u32)> = (0..count).map(|job| (key(job), job as u32)).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, job)| job).collect()
}
