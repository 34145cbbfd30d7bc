//! Simulated annealing over batches of neighbours: each step takes one of them by the heat-bath
//! rule.

pub(super) mod lanes;
pub(super) mod moves;
mod recurrence;
pub(super) mod sequence;
mod tails;
pub(super) mod times;

use std::sync::Arc;

use super::tally::{Slopes, Tally, Weights};
use crate::model::{Criterion, Encoding, Goal, Level, Solution, Values};
use crate::operators::Random;
use crate::search::{Context, Shop};
use crate::shops::flow::FlowShop;
use moves::{Exchange, LANES};
use sequence::{Neighbours, Tables};

/// Neighbours that rise by more temperatures than this are not worth a random number.
const HOPELESS: f32 = 10.0;
/// The share by which the temperature falls after an uphill step, once it has settled.
const LEAST_FEEDBACK: f32 = 0.01;
/// On longer orders than this, moves are played only so many places (and one for each machine)
/// past their end, and they stay close.
pub(crate) const LONG_ORDER: usize = 400;
const LOOKAHEAD: usize = 96;
const LONG_REACH: usize = 48;
/// What it is worth, in tardy jobs, if every job gains a mean operation's time of slack.
const SLACK_REWARD: f32 = 0.15;
/// The share of its weight that a barely tardy job is let off, and over how many mean operations
/// that fades.
const REBATE: (f32, f32) = (0.6, 3.0);
/// What a tick near the maximum tardiness costs beside it, and within how many mean operations.
const EXCESS: (f32, f32) = (0.3, 2.0);
/// A run of one family moves as a whole up to this length.
const LONGEST_RUN: usize = 24;

/// What a run lowers, and the more important sums that it must not raise.
#[derive(Clone, Debug, Default)]
pub(crate) struct Aim {
    pub weights: Weights,
    pub guards: Vec<Weights>,
}

impl Aim {
    pub fn of_level(goal: &Goal, level: usize) -> Self {
        let weights = |level: &Level| {
            let mut weights = Weights::default();
            level.terms().iter().for_each(|&(of, by)| weights[of as usize] = by as f32);
            weights
        };
        let levels = goal.levels();
        Self {
            weights: weights(&levels[level]),
            guards: levels[..level].iter().map(weights).collect(),
        }
    }

    /// The member of the front that suits the aim best, or else the best schedule.
    pub fn best<'a>(&self, context: &'a Context) -> &'a Arc<Solution> {
        let members = context.front().iter().map(|member| (self.cost(&member.1.values), member.1));
        members.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(context.best(), |best| best.1)
    }

    pub fn cost(&self, values: &Values) -> f64 {
        self.weights.iter().zip(values.0).map(|(&by, value)| f64::from(by) * value as f64).sum()
    }
}

/// What one step did.
pub(crate) struct Step {
    pub work: u64,
    /// The values of the new order, where it changed and they are known.
    pub values: Option<Values>,
}

pub(crate) struct Annealer {
    pub tally: Tally,
    sequence: Box<dyn Neighbours>,
    batch: [Exchange; LANES],
    /// The move that the last step chose. It waits, so that the batch's other moves still apply.
    chosen: usize,
    place: usize,
    reach: usize,
    aim: Aim,
    temperature: f32,
    feedback: f32,
    /// The worth of one tick of slack, in tardy jobs.
    slack_reward: f32,
    /// Of an operation.
    mean_time: f32,
    shop: Arc<FlowShop>,
}

impl Annealer {
    pub fn new(tables: &Tables, goal: &Goal) -> Self {
        let shop = &tables.shop;
        let count = shop.jobs.count();
        let (lookahead, reach) = if count > LONG_ORDER {
            (LOOKAHEAD + shop.machines(), LONG_REACH)
        } else {
            (count, count)
        };
        let slack = goal.uses(Criterion::TardyJobs).then_some(Criterion::TotalEarliness);
        let machine_load = shop.processing.total() as f32 / shop.machines() as f32;
        Self {
            tally: Tally::new(goal.criteria().chain(slack)),
            sequence: tables.neighbours(lookahead),
            batch: Default::default(),
            chosen: 0,
            place: 0,
            reach,
            aim: Aim::default(),
            temperature: 0.0,
            feedback: 0.0,
            slack_reward: SLACK_REWARD / machine_load.max(1.0),
            mean_time: (machine_load / count as f32).max(0.1),
            shop: Arc::clone(shop),
        }
    }

    /// The heat to start from, given the work at hand. A long order takes long to recover.
    pub fn hottest(shop: &FlowShop, budget: f64) -> f32 {
        let (count, machines) = (shop.jobs.count() as f64, shop.machines() as f64);
        let passes = budget / (count * 100.0 * (45.0 + machines));
        (0.02 * passes / count).clamp((5e-4 * passes).min(0.05), 0.3) as f32
    }

    /// The heat once a share `progress` of a run is over.
    pub fn cooled(hottest: f32, progress: f64) -> f32 {
        hottest * (1.0 - progress as f32).max(0.0).powf(1.5)
    }

    /// Starts a cold run from `order`.
    pub fn start(&mut self, order: &[u32], aim: &Aim) {
        self.sequence.load(order);
        (self.chosen, self.place, self.temperature, self.feedback) = (0, 0, 0.0, 0.5);
        self.aim.clone_from(aim);
        // Counts of jobs are mostly level, so slack for the punctual ones gives them a slope.
        self.aim.weights[Criterion::TotalEarliness as usize] -=
            self.slack_reward * aim.weights[Criterion::TardyJobs as usize];
        let rebate = REBATE.0 * aim.weights[Criterion::TardyJobs as usize];
        self.tally.slopes = Slopes {
            threshold: f32::INFINITY,
            excess: EXCESS.0 * aim.weights[Criterion::MaxTardiness as usize],
            rebate,
            fading: rebate / (REBATE.1 * self.mean_time),
        };
    }

    /// Writes out the current order.
    pub fn store(&self, encoding: &mut Encoding) {
        self.store_neighbour(self.chosen, encoding);
    }

    /// Writes out a neighbour from the last step's batch.
    pub fn store_neighbour(&self, lane: usize, encoding: &mut Encoding) {
        self.sequence.order().clone_into(&mut encoding.order);
        self.batch[lane].apply(&mut encoding.order);
    }

    /// Goes to a random place of the order.
    pub fn jump(&mut self, random: &mut Random) {
        self.place = random.below(self.sequence.order().len());
    }

    /// Fills the tally with moves of the next job, without taking any. Returns the work.
    pub fn look(&mut self, random: &mut Random) -> u64 {
        let count = self.sequence.order().len();
        let (setups, ahead) = (&self.shop.setups, &self.sequence.order()[self.place..]);
        let family = |job: &u32| setups.family()[*job as usize];
        let longest = if setups.families() > 1 { LONGEST_RUN } else { 1 };
        let run = ahead.iter().take(longest).take_while(|job| family(job) == family(&ahead[0]));
        moves::draw(
            &mut self.batch,
            self.place..self.place + run.count(),
            count,
            self.reach,
            random,
        );
        self.place = (self.place + 1) % count;
        self.sequence.estimate(&self.batch, &mut self.tally)
    }

    /// Takes a step, and steers the temperature so that a share `heat` of steps go uphill.
    pub fn step(&mut self, heat: f32, random: &mut Random) -> Step {
        if self.chosen > 0 {
            self.sequence.apply(self.batch[std::mem::take(&mut self.chosen)]);
        }
        let settled = (self.place == 0).then(|| self.sequence.settle());
        if let Some(values) = settled {
            let near = values[Criterion::MaxTardiness] as f32 - EXCESS.1 * self.mean_time;
            self.tally.slopes.threshold = near.clamp(0.0, self.tally.slopes.threshold);
        }
        let work = self.look(random);
        if settled.is_some() && !self.tally.is_whole {
            // Staying put keeps the one exact reading of this pass true.
            return Step { work, values: settled };
        }
        self.choose(heat, random);
        let values = match self.chosen {
            0 => settled,
            lane => self.tally.is_whole.then(|| self.tally.values(lane)),
        };
        Step { work, values }
    }

    fn choose(&mut self, heat: f32, random: &mut Random) {
        let mut rises = self.tally.guided_rises(&self.aim.weights);
        for guard in self.aim.guards.iter().rev() {
            for (rise, more_important) in rises.iter_mut().zip(self.tally.rises(guard)) {
                if more_important != 0.0 {
                    *rise = f32::INFINITY.copysign(more_important);
                }
            }
        }
        let least = rises.iter().fold(0.0, |least, &rise| if rise < least { rise } else { least });
        let limit = least + HOPELESS * self.temperature;
        let (mut total, mut gentlest) = (0.0, f32::INFINITY);
        for (lane, &rise) in rises.iter().enumerate() {
            if rise <= limit {
                let odds =
                    if rise > least { ((least - rise) / self.temperature).exp() } else { 1.0 };
                total += odds;
                if random.unit() as f32 * total <= odds {
                    self.chosen = lane;
                }
            } else if rise > 0.0 && rise < gentlest {
                gentlest = rise;
            }
        }
        if rises[self.chosen] > 0.0 {
            self.temperature /= 1.0 + self.feedback;
            self.feedback = (self.feedback / (1.0 + self.feedback / 2.0)).max(LEAST_FEEDBACK);
        } else if gentlest.is_finite() {
            let coldest = if self.temperature == 0.0 { gentlest / HOPELESS } else { 0.0 };
            self.temperature = coldest + self.temperature * (1.0 + self.feedback * heat);
        }
    }
}
