//! Annealing on a hybrid line's job order, decoded forwards or backwards (Pan and others, 2014).

mod kernel;
mod line;

use kernel::{Kernel, LANES, MOST_JOBS};
pub(in crate::shops::job) use line::Line;

use crate::model::{Encoding, Time};
use crate::operators::{Random, move_item};
use crate::search::Context;
use crate::shops::job::JobShop;

/// The first temperature, in mean operation times, and the last one relative to it.
const HEAT: f64 = 0.05;
const COOLING: f64 = 0.2;
/// The part of the time in which each direction shows what it can do.
const TRIAL: f64 = 0.1;

/// Swaps two places of the order, or moves the job at the first to the second.
#[derive(Clone, Copy)]
struct Change {
    from: usize,
    to: usize,
    is_swap: bool,
}

impl Change {
    fn random(count: usize, random: &mut Random) -> Self {
        let (mut from, mut to) = random.pair(count);
        if random.chance(0.3) {
            // The jobs at either end decide how long the bottleneck waits.
            let depth = random.below(count.min(12));
            from = if random.chance(0.5) { depth } else { count - 1 - depth };
        }
        if random.chance(0.3) {
            to = (from + random.below(13)).saturating_sub(6).min(count - 1);
        }
        let (from, to) = if random.chance(0.5) { (from, to) } else { (to, from) };
        Self { from, to, is_swap: random.chance(0.5) }
    }

    fn apply(self, order: &mut [u32]) {
        if self.is_swap {
            order.swap(self.from, self.to)
        } else {
            move_item(order, self.from, self.to)
        }
    }
}

/// One direction of the line, and the best order that has been found for it.
struct Direction {
    line: Line,
    kernel: Kernel,
    best: Vec<u32>,
    length: Time,
}

impl Direction {
    fn new(shop: &JobShop, line: Line, start: &Encoding) -> Self {
        Self {
            best: line.order_in(shop, start),
            kernel: Kernel::new(&line),
            length: Time::MAX,
            line,
        }
    }

    /// Gives each of the kernel's lanes `order` with one of the changes.
    fn write_orders(&mut self, order: &[u32], changes: &[Change; LANES]) {
        let Kernel { keys, release, .. } = &mut self.kernel;
        keys.iter_mut().zip(order).for_each(|(row, &job)| *row = [release[job as usize]; LANES]);
        for (lane, change) in changes.iter().enumerate() {
            let (low, high) = (change.from.min(change.to), change.from.max(change.to));
            let mut put = |place: usize, job: u32| keys[place][lane] = release[job as usize];
            match (change.is_swap, change.from < change.to) {
                (true, _) => put(change.from, order[change.to]),
                (false, true) => (low..high).for_each(|place| put(place, order[place + 1])),
                (false, false) => (low..high).for_each(|place| put(place + 1, order[place])),
            }
            put(change.to, order[change.from]);
        }
    }

    /// Each step puts the best of sixteen changes up for acceptance.
    async fn anneal(&mut self, shop: &JobShop, fraction: f64, context: &mut Context) {
        let (phase, mut order) = (context.phase(fraction), self.best.clone());
        let hottest = HEAT * shop.mean_time() / self.kernel.unit as f64;
        let (mut current, mut record, mut is_new) = (f32::INFINITY, f32::INFINITY, false);
        let (mut changed, work) = (order.clone(), 3 * self.kernel.work() / 2);

        while context.progress(phase) < 1.0 {
            let temperature = hottest * COOLING.powf(context.progress(phase));
            while !context.charge(work) {
                let changes =
                    [(); LANES].map(|()| Change::random(order.len(), &mut context.random));
                self.write_orders(&order, &changes);
                let (longest, mean) = self.kernel.run();
                let score = |lane: usize| 0.5 * (longest[lane] as f32 + mean[lane]);
                let least = |key: &dyn Fn(usize) -> f32| {
                    (0..LANES).min_by(|&a, &b| key(a).total_cmp(&key(b))).unwrap_or(0)
                };
                let rank = |lane: usize| longest[lane] as f32 + 1e-3 * mean[lane];
                let shortest = least(&rank);
                if rank(shortest) < record {
                    changed.copy_from_slice(&order);
                    changes[shortest].apply(&mut changed);
                    (record, is_new) = (rank(shortest), true);
                }
                // Changes without effect would otherwise crowd all others out.
                let handicap = |lane: usize| {
                    if score(lane) == current { 2.0 * temperature as f32 } else { 0.0 }
                };
                let lane = least(&|lane| score(lane) + handicap(lane));
                if context.random.accepts(f64::from(score(lane) - current), temperature) {
                    changes[lane].apply(&mut order);
                    current = score(lane);
                }
            }
            if std::mem::take(&mut is_new) {
                let (encoding, length) = self.line.first_come(shop, &changed);
                if length <= self.length {
                    (self.best, self.length) = (changed.clone(), length);
                    context.offer(&encoding);
                }
            }
            context.pause().await;
        }
    }
}

/// Tries both directions, and gives the better one the rest of `fraction` of the time that is left.
/// Returns their schedules, the better one last.
pub(super) async fn anneal(
    shop: &JobShop,
    line: Line,
    fraction: f64,
    context: &mut Context,
) -> Vec<Encoding> {
    if shop.jobs.count() > MOST_JOBS {
        return Vec::new();
    }
    let start = context.best().encoding.clone();
    let mut both = [line.mirrored(), line].map(|line| Direction::new(shop, line, &start));
    let trial = TRIAL * fraction;
    for direction in &mut both {
        direction.anneal(shop, trial, context).await;
    }
    both.sort_by_key(|direction| std::cmp::Reverse(direction.length));
    both[1].anneal(shop, (fraction - 2.0 * trial) / (1.0 - 2.0 * trial), context).await;
    both.iter().map(|direction| direction.line.first_come(shop, &direction.best).0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::Shop;
    use crate::shops::job::tests::random_line;

    #[test]
    fn the_kernel_times_orders_as_the_decoder_does() {
        for seed in 0..60 {
            let random = &mut Random::new(seed, 0);
            let shop = random_line(random, false);
            let deliveries: Vec<Time> =
                (0..shop.jobs.count()).map(|job| (seed % 2 * job as u64) as Time).collect();
            let line = Line::of(&shop, &deliveries).unwrap();
            let line = if seed % 3 == 0 { line.mirrored() } else { line };
            let mut direction = Direction::new(&shop, line, &shop.random_encoding(random));
            let order = direction.best.clone();
            let changes = [(); LANES].map(|()| Change::random(order.len(), random));
            direction.write_orders(&order, &changes);
            for (change, length) in changes.into_iter().zip(direction.kernel.run().0) {
                let mut changed = order.clone();
                change.apply(&mut changed);
                assert_eq!(
                    direction.line.first_come(&shop, &changed).1,
                    Time::from(length),
                    "seed {seed}"
                );
            }
        }
    }

    #[test]
    fn either_direction_gives_a_schedule_of_its_length() {
        for seed in 0..60 {
            let random = &mut Random::new(seed, 0);
            let shop = random_line(random, true);
            let Some(line) = Line::of(&shop, &vec![0; shop.jobs.count()]) else { continue };
            for line in [line.mirrored(), line] {
                let (encoding, length) =
                    line.first_come(&shop, &random.permutation(shop.jobs.count()));
                assert_eq!(
                    shop.solution(encoding).values[crate::model::Criterion::Makespan],
                    length
                );
            }
        }
    }
}
