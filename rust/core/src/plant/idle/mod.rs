//! A plant whose jobs may wait. An encoding gives the orders, and these are timed for a goal.
//!
//! A front needs several timings of the same orders. So its encodings have four more items, whose
//! order among themselves picks one of 24 weightings of the criteria.

mod aim;
mod convex;
mod moves;
mod network;
mod segments;
mod team;
#[cfg(test)]
mod tests;
mod timing;

use std::cell::RefCell;
use std::sync::Arc;

use aim::Aim;
use timing::Timing;

use super::decode::{Decoder, Floor};
use super::{Plant, TOOL_CONFLICT};
use crate::model::{
    Criterion, Encoding, Error, Goal, Jobs, Level, Operation, Schedule, Setups, Solution, Time,
    Values,
};
use crate::operators::Random;
use crate::search::{Scratch, Shop, SideBySide, Team};

const MARKERS: usize = 4;
const WEIGHTINGS: usize = 24;

/// A [`Plant`] with `allow_idle`, and the goal that decides where its jobs wait.
pub(super) struct Idle {
    plant: Arc<Plant>,
    aims: Vec<Aim>,
}

#[derive(Default)]
struct Buffers {
    decoder: Decoder,
    timing: Timing,
    schedule: Schedule,
    copies: Vec<Option<u32>>,
    bare: Encoding,
}

thread_local! {
    static BUFFERS: RefCell<Buffers> = RefCell::default();
}

impl Plant {
    /// The shop to search, evaluate and decode for `goal`. That is the plant itself, unless idle time
    /// is allowed and can lower the goal.
    pub fn for_goal(self: Arc<Self>, goal: &Goal) -> Result<Arc<dyn Shop>, Error> {
        if !self.allows_idle || goal.is_regular() {
            return Ok(self);
        }
        goal.validate(&self.jobs)?;
        let goals = if goal.is_front() { weightings(&self, goal) } else { vec![goal.clone()] };
        let aims = goals.into_iter().map(|goal| Aim::new(&self, goal)).collect();
        Ok(Arc::new(Idle { plant: self, aims }))
    }
}

/// Each criterion first, and then sums with weights from 1 to 16 times a criterion's usual scale.
fn weightings(plant: &Plant, front: &Goal) -> Vec<Goal> {
    let criteria: Vec<Criterion> = front.criteria().collect();
    let weight = plant.terms.iter().map(|it| it.weight as f64).sum::<f64>().max(1.0);
    let scale = |criterion: Criterion| match criterion {
        Criterion::TardyJobs => 2.0 * plant.mean_length(),
        _ if criterion.is_sum() => 1.0,
        _ => 0.3 * weight,
    };
    let mut random = Random::new(0, 0);
    let goal = |at: usize| {
        if let Some(first) = at.checked_sub(1).filter(|&first| first < criteria.len()) {
            return Goal::lex(&[&criteria[first..], &criteria[..first]].concat());
        }
        let mut coefficients = Values::default();
        for &criterion in &criteria {
            let spread = if at == 0 { 0.0 } else { 4.0 * random.unit() };
            coefficients[criterion] =
                (16.0 * scale(criterion) * spread.exp2()).clamp(1.0, 1e15) as i64;
        }
        Level::weighted(coefficients).map(Goal::from)
    };
    (0..WEIGHTINGS).map(goal).map(|goal| goal.expect("it has criteria")).collect()
}

impl Idle {
    fn markers(&self) -> usize {
        if self.aims.len() > 1 { MARKERS } else { 0 }
    }

    /// Writes the plant's own encoding into `bare`, and returns the number of the aim that the markers pick.
    fn split(&self, encoding: &Encoding, bare: &mut Encoding) -> usize {
        let items = self.plant.items() as u32;
        bare.copy_from(encoding);
        bare.choices.truncate(items as usize);
        let (mut aim, mut unseen) = (0, (1_u32 << self.markers()) - 1);
        for marker in encoding.order.iter().filter_map(|item| item.checked_sub(items)) {
            aim = aim * unseen.count_ones() + (unseen & ((1 << marker) - 1)).count_ones();
            unseen ^= 1 << marker;
        }
        bare.order.retain(|&item| item < items);
        aim as usize
    }

    /// The plant's encoding with the markers of aim number `aim`.
    fn join(&self, mut encoding: Encoding, mut aim: usize) -> Encoding {
        let items = self.plant.items();
        let mut left: Vec<u32> = (items..items + self.markers()).map(|item| item as u32).collect();
        while !left.is_empty() {
            let orders: usize = (1..left.len()).product();
            encoding.order.push(left.remove(aim / orders));
            aim %= orders;
        }
        encoding.choices.resize(if self.choices() == 0 { 0 } else { self.items() }, 0);
        encoding
    }

    /// Runs `finish` on the encoding's network, its aim and its left-shifted values. Jobs count if
    /// they are done on `floor`, which by default is the encoding's own.
    fn with_network<T>(
        &self,
        encoding: &Encoding,
        floor: Option<&Floor>,
        finish: impl FnOnce(&mut Buffers, &Aim, Values) -> T,
    ) -> T {
        BUFFERS.with_borrow_mut(|buffers| {
            let plant = self.plant.as_ref();
            let Buffers { decoder, timing, schedule, copies, bare } = buffers;
            let aim = &self.aims[self.split(encoding, bare)];
            decoder.floor.log.get_or_insert_default();
            let values = decoder.run(plant, bare);
            schedule.clone_from(&plant.kept);
            schedule.extend(decoder.floor.log.iter().flatten().cloned());
            copies.clear();
            copies.extend(plant.floor.held.iter().chain(&decoder.floor.held));
            timing.network.build(plant, schedule, copies);
            let has_ended = |job: usize| match floor {
                Some(floor) => floor.steps_left[job] == 0,
                None => {
                    timing.network.jobs[job][1] != network::NONE || plant.floor.steps_left[job] == 0
                }
            };
            let counts = (0..plant.jobs.count()).map(has_ended);
            timing.counts.clear();
            timing.counts.extend(counts);
            finish(buffers, aim, values)
        })
    }

    /// The values of the best timing that is found, whether none is better, and the work.
    pub(super) fn time(&self, encoding: &Encoding) -> (Values, bool, u64) {
        self.with_network(encoding, None, |Buffers { timing, .. }, aim, shifted| {
            if shifted[Criterion::Overrun] >= TOOL_CONFLICT {
                return (shifted, true, self.plant.evaluation_work());
            }
            (timing.best(&self.plant, aim, &shifted), timing.is_optimal, self.work_of(timing))
        })
    }

    /// What the jobs that are done on `floor` cost at least, in any schedule that starts as `encoding`.
    pub(super) fn bound_of_start(
        &self,
        encoding: &Encoding,
        floor: &Floor,
    ) -> (Option<Values>, u64) {
        self.with_network(encoding, Some(floor), |Buffers { timing, .. }, aim, _| {
            (timing.bound(&self.plant, aim, &floor.values), self.work_of(timing))
        })
    }

    fn work_of(&self, timing: &mut Timing) -> u64 {
        300 + 70 * timing.network.pieces.len() as u64 + 25 * timing.take_steps()
    }
}

impl Shop for Idle {
    fn jobs(&self) -> &Jobs {
        self.plant.jobs()
    }

    fn criteria(&self) -> &'static [Criterion] {
        &Criterion::ALL
    }

    fn machines(&self) -> usize {
        self.plant.machines()
    }

    fn items(&self) -> usize {
        self.plant.items() + self.markers()
    }

    fn choices(&self) -> usize {
        self.plant.choices()
    }

    fn allows(&self, item: usize, choice: u32) -> bool {
        if item < self.plant.items() { self.plant.allows(item, choice) } else { choice == 0 }
    }

    fn setups(&self) -> Option<&Setups> {
        self.plant.setups()
    }

    fn side_by_side(&self) -> Option<&dyn SideBySide> {
        self.plant.side_by_side().filter(|_| self.markers() == 0)
    }

    fn job_length(&self, job: usize) -> Time {
        self.plant.job_length(job)
    }

    fn evaluation_work(&self) -> u64 {
        let operations = self.plant.steps_in_a_row() * self.jobs().count() as f64;
        500 + (operations * if self.plant.has_breaks() { 600.0 } else { 160.0 }) as u64
    }

    fn evaluate(&self, encoding: &Encoding, _scratch: &mut Scratch) -> Values {
        self.time(encoding).0
    }

    fn decode(&self, encoding: &Encoding) -> Schedule {
        self.with_network(encoding, None, |Buffers { timing, schedule, .. }, aim, shifted| {
            if shifted[Criterion::Overrun] < TOOL_CONFLICT {
                timing.best(&self.plant, aim, &shifted);
                timing.write(&self.plant, schedule);
            }
            std::mem::take(schedule)
        })
    }

    fn encode(&self, schedule: &[Operation]) -> Encoding {
        self.join(self.plant.encode(schedule), 0)
    }

    fn complete(&self, order: Vec<u32>) -> Encoding {
        let items = self.plant.items() as u32;
        let mut choices =
            self.plant.complete(order.iter().copied().filter(|&it| it < items).collect()).choices;
        choices.resize(if self.choices() == 0 { 0 } else { self.items() }, 0);
        Encoding { order, choices }
    }

    fn dispatch(&self, jobs: Vec<u32>) -> Encoding {
        self.join(self.plant.dispatch(jobs), 0)
    }

    fn start(&self, goal: &Goal) -> Solution {
        team::first_schedule(self, goal)
    }

    /// Even a job that has begun may wait before its next step, so no earliness is certain.
    fn bounds(&self, goal: &Goal) -> Values {
        super::bounds::without_earliness(self.plant.bounds(goal))
    }

    fn enumeration_proves(&self) -> bool {
        false
    }

    fn search(self: Arc<Self>, team: &mut Team) {
        team::recruit(&self, team);
    }

    fn random_move(&self, encoding: &mut Encoding, random: &mut Random) {
        if self.markers() == 0 {
            return self.plant.random_move(encoding, random);
        }
        let mut bare = Encoding::default();
        let aim = self.split(encoding, &mut bare);
        let retimes = random.chance(0.2);
        if !retimes {
            self.plant.random_move(&mut bare, random);
        }
        *encoding = self.join(bare, if retimes { random.below(WEIGHTINGS) } else { aim });
    }

    fn random_choice(&self, item: usize, random: &mut Random) -> u32 {
        if item < self.plant.items() { self.plant.random_choice(item, random) } else { 0 }
    }
}
