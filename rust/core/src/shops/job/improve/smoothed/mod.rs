//! Annealing on a smooth maximum of all paths: the sum of `exp(length / softness)` over them.
//!
//! With alternative machines many paths are nearly critical, so shortening one gains nothing, and
//! the tabu search stalls. This sum falls whenever any of them gets shorter. It follows from heads
//! and tails as the longest path does, with sums for maxima and products for sums. A sweep passes
//! through the schedule window by window, and each finds its heads fresh and its tails still valid.

mod chains;

use chains::{Chain, Link, Pair};

use super::hybrid::Line;
use super::tune;
use crate::model::{Encoding, Time};
use crate::operators::Random;
use crate::search::{Context, Shop};
use crate::shops::job::JobShop;

/// The table of weights has a cell for each operation and machine.
pub(super) const MOST_CELLS: usize = 2_000_000;
/// The longest path is at most this many times the softness, which keeps weights within floats.
const MOST_EXPONENT: f64 = 900.0;
/// Softness and temperature fall in this many steps.
const LEVELS: f64 = 60.0;
const THRESHOLDS: usize = 256;

pub(in crate::shops::job) struct Smoothed<'a> {
    shop: &'a JobShop,
    deliveries: &'a [Time],
    /// On a hybrid line, each stage is a window: its operations.
    stages: Vec<Vec<u32>>,
    pub encoding: Encoding,
    /// By operation and machine; 0 where it cannot run.
    weights: Vec<f64>,
    /// By job: the weights of its release and its delivery, and of the paths to where it has come.
    margins: Vec<(f64, f64)>,
    heads: Vec<f64>,
    /// By operation: of the paths that go on along its job, and along its machine.
    rests: Vec<(f64, f64)>,
    chains: Vec<Chain>,
    /// Of all paths.
    pub total: f64,
    /// What part of the total a move may add, at random.
    thresholds: [f64; THRESHOLDS],
    starts: Vec<Time>,
    window: Vec<u32>,
    deferred: Vec<u32>,
    /// By job and then by machine: a time, or the window that it is closed to.
    marks: Vec<Time>,
}

impl<'a> Smoothed<'a> {
    pub fn new(shop: &'a JobShop, deliveries: &'a [Time], line: Option<&Line>) -> Self {
        let (count, jobs, machines) = (shop.items(), shop.jobs.count(), shop.machines());
        Self {
            stages: line.map(Line::operations_by_stage).unwrap_or_default(),
            encoding: Encoding::default(),
            weights: vec![0.0; count * machines],
            margins: Vec::new(),
            heads: vec![0.0; jobs],
            rests: vec![(0.0, 0.0); count],
            chains: vec![Chain::default(); machines],
            total: 0.0,
            thresholds: [0.0; THRESHOLDS],
            starts: vec![0; count],
            window: Vec::new(),
            deferred: Vec::new(),
            marks: vec![0; jobs + machines],
            shop,
            deliveries,
        }
    }

    /// Returns the longest path.
    pub fn load(&mut self, encoding: &Encoding) -> Time {
        self.encoding.copy_from(encoding);
        self.shop.routes.sort_steps(&mut self.encoding.order);
        let length = self.time();
        let mut keys = self.starts.clone();
        for (stage, at) in self.stages.iter().zip(0..) {
            stage.iter().for_each(|&operation| keys[operation as usize] = at);
        }
        self.encoding.order.sort_by_key(|&operation| keys[operation as usize]);
        length
    }

    /// Anneals from `start` for `fraction` of the time that is left, and returns its best schedule.
    pub async fn anneal(
        &mut self,
        start: &Encoding,
        (fraction, heat): (f64, f64),
        context: &mut Context,
    ) -> Encoding {
        let (phase, unit) = (context.phase(fraction), self.shop.mean_time());
        let (mut length, mut level) = (self.load(start), -1.0);
        let (mut best, mut is_new) = ((self.encoding.clone(), length), false);
        while context.progress(phase) < 1.0 {
            let progress = (context.progress(phase) * LEVELS).floor() / LEVELS;
            if std::mem::replace(&mut level, progress) != progress {
                let softness = unit * tune(40, 0.3) * tune(41, 0.2).powf(progress);
                let temperature = heat * unit * tune(42, 0.01) * tune(43, 0.05).powf(progress);
                self.soften(softness, temperature, length);
                context.spend(10 * self.shop.routes.all_alternatives().len() as u64).await;
                if tune(39, 0.0) > 1.0 && (progress * LEVELS).round() as i32 % 6 == 5 {
                    eprint!("{length} ");
                }
            }
            let work = self.sweep(&mut context.random);
            length = self.time();
            if length < best.1 {
                best.0.copy_from(&self.encoding);
                (best.1, is_new) = (length, true);
            }
            if context.charge(work) {
                if std::mem::take(&mut is_new) {
                    context.offer(&best.0);
                }
                context.pause().await;
            }
        }
        if tune(39, 0.0) > 1.0 {
            eprintln!("best {}", best.1);
        }
        context.offer(&best.0);
        best.0
    }

    /// Sets the weights, so that a path of about `length` weighs 1.
    pub fn soften(&mut self, softness: f64, temperature: f64, length: Time) {
        let (routes, machines) = (&self.shop.routes, self.shop.machines());
        let softness = softness.max(length as f64 / MOST_EXPONENT);
        // An alternative that takes far longer than the whole schedule gets an infinite weight.
        let weight = |time: Time| (time as f64 / softness).exp();
        for (operation, row) in self.weights.chunks_mut(machines).enumerate() {
            routes
                .alternatives(operation)
                .iter()
                .for_each(|it| row[it.machine as usize] = weight(it.time));
        }
        let margins = self.shop.jobs.release().iter().zip(self.deliveries);
        self.margins = margins
            .map(|(head, rest)| (weight(head - length / 2), weight(rest - length / 2)))
            .collect();
        let chance = |at: usize| (at as f64 + 0.5) / THRESHOLDS as f64;
        self.thresholds = std::array::from_fn(|at| chance(at).powf(-temperature / softness) - 1.0);
    }

    #[inline]
    fn weight(&self, operation: u32, machine: usize) -> f64 {
        self.weights[operation as usize * self.chains.len() + machine]
    }

    /// Finds the real starts and the longest path.
    fn time(&mut self) -> Time {
        let (routes, Encoding { order, choices }) = (&self.shop.routes, &self.encoding);
        let (ready, free) = self.marks.split_at_mut(self.heads.len());
        ready.copy_from_slice(self.shop.jobs.release());
        free.fill(0);
        for operation in order.iter().map(|&operation| operation as usize) {
            let (job, machine) = (routes.job_of(operation), choices[operation] as usize);
            self.starts[operation] = ready[job].max(free[machine]);
            ready[job] = self.starts[operation] + routes.time_on(operation, machine).unwrap_or(0);
            free[machine] = ready[job];
        }
        ready.iter().zip(self.deliveries).map(|(end, rest)| end + rest).fold(0, Time::max)
    }

    /// Finds all tails, and empties the chains.
    pub fn weigh_tails(&mut self) {
        self.heads.iter_mut().zip(&self.margins).for_each(|(rest, margins)| *rest = margins.1);
        for chain in &mut self.chains {
            chain.links.clear();
            chain.links.resize(2, Link::default());
        }
        for &operation in self.encoding.order.iter().rev() {
            let machine = self.encoding.choices[operation as usize] as usize;
            let (job, weight) =
                (self.shop.routes.job_of(operation as usize), self.weight(operation, machine));
            let (by_job, by_machine) =
                (&mut self.heads[job], &mut self.chains[machine].links[1].tail);
            self.rests[operation as usize] = (*by_job, *by_machine);
            *by_job = (*by_job + *by_machine) * weight;
            *by_machine = *by_job;
        }
        self.total = self.heads.iter().zip(&self.margins).map(|(tail, it)| tail * it.0).sum();
        self.heads.iter_mut().zip(&self.margins).for_each(|(head, margins)| *head = margins.0);
    }

    /// Tries a few moves for each operation, and returns the work.
    pub fn sweep(&mut self, random: &mut Random) -> u64 {
        if self.stages.is_empty() {
            let starts = &self.starts;
            self.encoding.order.sort_by_key(|&operation| starts[operation as usize]);
        }
        self.weigh_tails();
        self.marks.fill(-1);
        let (mut first, mut windows, each) = (0, 0, tune(44, 3.0));
        let mut work = 40 * self.encoding.order.len() as u64;
        while first < self.encoding.order.len() {
            self.choose_window(first, windows, random);
            self.open_window();
            let moves = (each * self.window.len() as f64) as u64;
            for _ in 0..moves {
                self.total += self.try_move(random).unwrap_or(0.0);
            }
            self.close_window(first);
            work += 35 * moves + 12 * self.chains.len() as u64;
            (first, windows) = (first + self.window.len(), windows + 1);
        }
        work
    }

    /// Takes the next stage, or those of the next operations that wait for no other one's job.
    fn choose_window(&mut self, first: usize, number: usize, random: &mut Random) {
        let Self { encoding: Encoding { order, choices }, window, deferred, marks, .. } = self;
        window.clear();
        if let Some(stage) = self.stages.get(number) {
            return window.extend_from_slice(&order[first..first + stage.len()]);
        }
        let side_by_side = self.heads.len().min(self.chains.len()) as f64;
        let reach = 1 + (side_by_side * tune(45, 3.0) * (0.5 + random.unit())) as usize;
        let end = order.len().min(first + reach);
        deferred.clear();
        for &operation in &order[first..end] {
            let job = self.shop.routes.job_of(operation as usize);
            let machine = self.heads.len() + choices[operation as usize] as usize;
            if marks[job].max(marks[machine]) == number as Time {
                marks[machine] = number as Time;
                deferred.push(operation);
            } else {
                window.push(operation);
            }
            marks[job] = number as Time;
        }
        order[end - deferred.len()..end].copy_from_slice(deferred);
    }

    fn open_window(&mut self) {
        for &operation in &self.window {
            let machine = self.encoding.choices[operation as usize] as usize;
            let (head, weight) = (
                self.heads[self.shop.routes.job_of(operation as usize)],
                self.weight(operation, machine),
            );
            let (links, (rest, tail)) =
                (&mut self.chains[machine].links, self.rests[operation as usize]);
            links.pop();
            links.extend([
                Link { operation, weight, head, rest, ..Link::default() },
                Link { tail, ..Link::default() },
            ]);
        }
        self.chains.iter_mut().for_each(|chain| chain.refresh(1, chain.links.len() - 2));
    }

    fn close_window(&mut self, mut place: usize) {
        for Chain { links, .. } in &mut self.chains {
            let last = links.len() - 1;
            for link in &links[1..last] {
                self.heads[self.shop.routes.job_of(link.operation as usize)] = link.end;
                (self.encoding.order[place], place) = (link.operation, place + 1);
            }
            (links[0].end, links[1].tail, links[1].entered) =
                (links[last - 1].end, links[last].tail, 0.0);
            links.truncate(2);
        }
    }

    /// Returns the rise of the total, if the move is made.
    #[inline]
    fn try_move(&mut self, random: &mut Random) -> Option<f64> {
        let operation = self.window[random.below(self.window.len())];
        let (bits, choices) = (random.bits() as usize, &self.encoding.choices);
        let allowed = self.total * self.thresholds[bits % THRESHOLDS];
        let (here, all) = (
            choices[operation as usize] as usize,
            self.shop.routes.alternatives(operation as usize),
        );
        let there = all[random.below(all.len())].machine as usize;
        let links = &self.chains[here].links;
        let from = 1 + links[1..].iter().position(|link| link.operation == operation)?;
        let (kind, reach) = (bits >> 8 & 7, 1 + (bits >> 12 | 1 << 8).trailing_zeros() as usize);
        if here == there {
            let to = if bits >> 11 & 1 == 0 {
                (from + reach).min(links.len() - 2)
            } else {
                from.saturating_sub(reach).max(1)
            };
            return (to != from).then(|| self.chains[here].reorder(from, to, kind < 2, allowed))?;
        }
        let mut to = self.chains[there].beside(&self.chains[here], from, random);
        let last = self.chains[there].links.len() - 1;
        if kind % 2 == 1 && reach > 1 {
            to = if bits >> 11 & 1 == 0 {
                (to + reach - 1).min(last)
            } else {
                to.saturating_sub(reach - 1).max(1)
            };
        }
        let met = (to < last).then(|| self.chains[there].links[to].operation);
        let (going, coming) =
            (self.weight(operation, there), met.map_or(0.0, |it| self.weight(it, here)));
        let [one, other] = self.chains.get_disjoint_mut([here, there]).ok()?;
        let (pair, choices) = (Pair { one, from, other, to, allowed }, &mut self.encoding.choices);
        if kind < tune(46, 2.0) as usize && !self.stages.is_empty() {
            let rise = pair.cross()?;
            for (machine, first) in [(here, from), (there, to)] {
                let links = &self.chains[machine].links;
                links[first..links.len() - 1]
                    .iter()
                    .for_each(|it| choices[it.operation as usize] = machine as u32);
            }
            return Some(rise);
        }
        let partner = met.filter(|_| coming > 0.0 && kind < tune(47, 6.0) as usize);
        let rise =
            if partner.is_some() { pair.swap(going, coming)? } else { pair.relocate(going)? };
        choices[operation as usize] = there as u32;
        partner.inspect(|&it| choices[it as usize] = here as u32);
        Some(rise)
    }
}
