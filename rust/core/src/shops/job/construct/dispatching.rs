//! Non-delay dispatching: whenever a machine is free, it takes the best operation that waits for it.
//!
//! Priorities have the form of apparent tardiness cost (Vepsäläinen and Morton, 1987). Those with
//! slack all rise at one rate and the others stay, so two heaps keep them in order.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::model::{Encoding, Time};
use crate::shops::job::JobShop;

/// How much dearer than its cheapest machine another may be, if nothing else is known.
pub(super) const TOLERANCE: f64 = 0.3;

/// What the dispatcher asks of a shop, with plant rules or without.
pub(crate) trait Shopfloor {
    /// The job's next operation and when it can begin, unless it is done or waits for another job.
    fn next_step(&self, job: usize) -> Option<(usize, Time)>;

    /// When a machine is free, and its last job.
    fn machine(&self, machine: usize) -> (Time, Option<usize>);

    /// Appends an operation, and lists the other jobs that no longer wait.
    fn run(&mut self, operation: usize, machine: usize, released: &mut Vec<usize>);
}

/// An operation's priority is its worth, less its slack and its setup at their rates.
pub(crate) struct Priorities {
    pub(super) worth: Vec<f64>,
    /// Its slack ends here.
    pub(super) date: Vec<f64>,
    pub(super) slack_rate: f64,
    pub(super) setup_rate: f64,
    /// An operation queues at the machines where it costs at most this much more than it must.
    pub(super) tolerance: f64,
}

impl Priorities {
    /// The earlier a job stands in `jobs`, the sooner it is served.
    pub fn of_order(shop: &JobShop, jobs: &[u32]) -> Self {
        let mut worth = vec![f64::from(f32::MIN); shop.routes.operations()];
        for (place, &job) in jobs.iter().enumerate() {
            worth[shop.routes.steps(job as usize)].fill(-(place as f64));
        }
        let date = vec![0.0; worth.len()];
        Self { worth, date, slack_rate: 0.0, setup_rate: 0.0, tolerance: TOLERANCE }
    }

    fn at(&self, operation: usize, now: f64) -> f64 {
        self.worth[operation] - self.slack_rate * (self.date[operation] - now).max(0.0)
    }
}

/// Operations by a key that sorts as its priority does. Those that ran elsewhere go when met.
type Heap = BinaryHeap<(i64, Reverse<u32>)>;

#[derive(Clone, Default)]
struct Queue {
    with_slack: Heap,
    pressed: Heap,
}

impl Queue {
    fn push(heap: &mut Heap, priority: f64, operation: usize) {
        let bits = priority.to_bits() as i64;
        heap.push((bits ^ (bits >> 63 & i64::MAX), Reverse(operation as u32)));
    }

    fn add(&mut self, priorities: &Priorities, operation: usize, now: f64) {
        let (worth, date) = (priorities.worth[operation], priorities.date[operation]);
        if date <= now {
            Self::push(&mut self.pressed, worth, operation);
        } else {
            Self::push(&mut self.with_slack, worth - priorities.slack_rate * date, operation);
        }
    }

    /// The best of each heap.
    fn leaders(
        &mut self,
        priorities: &Priorities,
        is_done: &[bool],
        now: f64,
    ) -> [Option<usize>; 2] {
        let top = |heap: &Heap| heap.peek().map(|entry| entry.1.0 as usize);
        while let Some(operation) = top(&self.with_slack)
            && (is_done[operation] || priorities.date[operation] <= now)
        {
            self.with_slack.pop();
            if !is_done[operation] {
                self.add(priorities, operation, now);
            }
        }
        while top(&self.pressed).is_some_and(|operation| is_done[operation]) {
            self.pressed.pop();
        }
        [top(&self.with_slack), top(&self.pressed)]
    }
}

/// At one moment, jobs arrive before machines choose.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Arrival(u32),
    Turn(u32),
}

pub(crate) struct Dispatcher<'a, F> {
    shop: &'a JobShop,
    priorities: &'a Priorities,
    floor: F,
    encoding: Encoding,
    events: BinaryHeap<Reverse<(Time, Event)>>,
    /// By machine, and where setups count by machine and family too.
    queues: Vec<Queue>,
    by_family: BTreeMap<(u32, u32), Queue>,
    has_turn: Vec<bool>,
    is_done: Vec<bool>,
    released: Vec<usize>,
}

impl<'a, F: Shopfloor> Dispatcher<'a, F> {
    pub fn new(shop: &'a JobShop, priorities: &'a Priorities, floor: F) -> Self {
        let mut dispatcher = Self {
            encoding: Encoding { order: Vec::new(), choices: shop.first_machines() },
            events: BinaryHeap::new(),
            queues: vec![Queue::default(); shop.routes.machines()],
            by_family: BTreeMap::new(),
            has_turn: vec![false; shop.routes.machines()],
            is_done: vec![false; shop.routes.operations()],
            released: (0..shop.jobs.count()).collect(),
            shop,
            priorities,
            floor,
        };
        dispatcher.expect_released();
        dispatcher
    }

    /// The whole schedule. Operations that the floor never offered come last.
    pub fn finish(mut self) -> Encoding {
        while self.advance().is_some() {}
        let left = (0..self.is_done.len() as u32).filter(|&it| !self.is_done[it as usize]);
        self.encoding.order.extend(left);
        self.encoding
    }

    /// Handles the next event, and returns the work; `None` when there is none.
    pub fn advance(&mut self) -> Option<u64> {
        Some(match self.events.pop()?.0 {
            (now, Event::Arrival(job)) => self.arrive(job as usize, now),
            (now, Event::Turn(machine)) => self.choose(machine as usize, now),
        })
    }

    fn expect_released(&mut self) {
        for job in self.released.drain(..) {
            if let Some((_, ready)) = self.floor.next_step(job) {
                self.events.push(Reverse((ready, Event::Arrival(job as u32))));
            }
        }
    }

    fn arrive(&mut self, job: usize, now: Time) -> u64 {
        let (shop, priorities) = (self.shop, self.priorities);
        let (operation, _) = self.floor.next_step(job).expect("only jobs that can go on arrive");
        let (alternatives, prices) = (shop.routes.alternatives(operation), shop.prices());
        let costs = alternatives.iter().map(|it| it.time as f64 * prices[it.machine as usize]);
        let dearest = costs.clone().fold(f64::INFINITY, f64::min) * (1.0 + priorities.tolerance);
        for (alternative, cost) in alternatives.iter().zip(costs) {
            // A machine that is as quick as any is never left idle for its price.
            if cost > dearest && alternative.time > shop.routes.least_time(operation) {
                continue;
            }
            let machine = alternative.machine;
            self.queues[machine as usize].add(priorities, operation, now as f64);
            if priorities.setup_rate > 0.0 {
                let own = self.by_family.entry((machine, shop.setups.family()[job])).or_default();
                own.add(priorities, operation, now as f64);
            }
            self.give_turn(machine as usize, now);
        }
        40 + 40 * alternatives.len() as u64
    }

    fn give_turn(&mut self, machine: usize, now: Time) {
        if !std::mem::replace(&mut self.has_turn[machine], true) {
            let free = self.floor.machine(machine).0.max(now);
            self.events.push(Reverse((free, Event::Turn(machine as u32))));
        }
    }

    fn choose(&mut self, machine: usize, now: Time) -> u64 {
        let (shop, priorities, last) = (self.shop, self.priorities, self.floor.machine(machine).1);
        let family = last.map(|job| (machine as u32, shop.setups.family()[job]));
        let queues =
            [Some(&mut self.queues[machine]), family.and_then(|it| self.by_family.get_mut(&it))];
        let leaders = queues.into_iter().flatten();
        let leaders =
            leaders.flat_map(|queue| queue.leaders(priorities, &self.is_done, now as f64));
        let rated = leaders.flatten().map(|operation| {
            let setup = shop.setups.before(machine, last, shop.routes.job_of(operation));
            (priorities.at(operation, now as f64) - priorities.setup_rate * setup as f64, operation)
        });
        self.has_turn[machine] = false;
        if let Some((_, operation)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.is_done[operation] = true;
            self.encoding.order.push(operation as u32);
            self.encoding.choices[operation] = machine as u32;
            self.floor.run(operation, machine, &mut self.released);
            self.released.push(shop.routes.job_of(operation));
            self.expect_released();
            self.give_turn(machine, now);
        }
        120
    }
}
