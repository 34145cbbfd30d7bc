//! What the annealing minimises: one level, penalties for what ranks above it, and a guide that
//! gives its plateaus a slope.

use crate::model::{Criterion, Goal, Level, Time, Values};
use crate::plant::Plant;
use crate::search::{Context, Shop};

/// Under a maximum, what each job's excess over a target just below the best counts.
const EXCESS_RATE: f64 = 0.2;
/// At first a job that misses a limit costs at most this many times one that is merely delayed.
/// The logarithm of that grows through a cycle by the next.
const FIRST_PRICE: f64 = 2.0;
const PRICE_GROWTH: f64 = 7.0;
const HARD_PRICE: f64 = 1e7;

/// What some jobs are worth together.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::plant) struct Tally {
    pub values: Values,
    pub guide: f64,
}

impl Tally {
    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self { values: self.values.join(other.values), guide: self.guide + other.guide }
    }
}

/// A weighted sum of criteria.
struct Rates(Vec<(Criterion, f64)>);

impl Rates {
    fn of(level: &Level) -> Self {
        Self(level.terms().iter().map(|&(criterion, by)| (criterion, by as f64)).collect())
    }

    #[inline]
    fn total(&self, values: &Values) -> f64 {
        self.sum(|criterion| values[criterion] as f64)
    }

    #[inline]
    fn sum(&self, value: impl Fn(Criterion) -> f64) -> f64 {
        self.0.iter().map(|&(criterion, rate)| rate * value(criterion)).sum()
    }
}

/// A sum that should not exceed `limit`.
struct Penalty {
    rates: Rates,
    limit: f64,
    price: f64,
    /// The excess of one job that is one mean length too late.
    unit: f64,
}

/// The prices of a guide, in the units of the level. A level with plateaus sets some of them.
#[derive(Default)]
struct Guide {
    /// For the machine time that a job takes.
    busy: f64,
    /// For the time by which a job's end, or its lateness, exceeds `target`.
    excess: f64,
    target: Time,
    counts_lateness: bool,
    /// For the machine time that a punctual job takes beyond the mean.
    punctual: f64,
}

pub(in crate::plant) struct Score {
    rates: Rates,
    /// The rates of flow time, tardiness and earliness.
    slopes: [f64; 3],
    penalties: Vec<Penalty>,
    is_hard: bool,
    guide: Guide,
    /// `None` where it only reduces the overrun.
    level: Option<usize>,
    /// The mean time of a job on a machine, and its mean weight.
    length: f64,
    weight: f64,
    /// Roughly what it costs to delay one job by a mean length.
    unit: f64,
}

impl Score {
    pub fn of_overrun(plant: &Plant) -> Self {
        let score = Self::new(plant, &Goal::of(Criterion::Overrun), 0, &Values::default());
        let guide = Guide { busy: 0.05, ..Guide::default() };
        Self { level: None, penalties: Vec::new(), guide, ..score }
    }

    /// The earlier levels should stay as they are in `best`.
    pub fn new(plant: &Plant, goal: &Goal, at: usize, best: &Values) -> Self {
        let level = &goal.levels()[at];
        let length = (plant.mean_length() / plant.steps_in_a_row()).max(1.0);
        let weights = plant.terms.iter().map(|terms| terms.weight as f64);
        let weight = (weights.sum::<f64>() / plant.terms.len() as f64).max(1.0);
        let (rates, mut guide) = (Rates::of(level), Guide::default());
        let (rate, side_by_side) =
            (rates.0[0].1, if plant.choices() == 0 { 1.0 } else { plant.machines() as f64 });
        match level.single() {
            Some(Criterion::Makespan) => {
                (guide.busy, guide.excess) = (rate / side_by_side, EXCESS_RATE * rate);
            }
            Some(Criterion::MaxTardiness) => {
                (guide.excess, guide.counts_lateness) = (EXCESS_RATE * rate, true)
            }
            Some(Criterion::TardyJobs) => guide.punctual = 0.5 * rate * weight / length,
            _ => {}
        }
        let sums = [Criterion::TotalFlowTime, Criterion::TotalTardiness, Criterion::TotalEarliness];
        let slopes = sums.map(|wanted| rates.sum(|criterion| f64::from(criterion == wanted)));
        let (penalties, is_hard, level, unit) = (Vec::new(), false, Some(at), 0.0);
        let mut score =
            Self { rates, slopes, penalties, is_hard, guide, level, length, weight, unit };
        score.unit = score.rates.sum(|criterion| score.scale(criterion));
        let overrun = Level::of(Criterion::Overrun);
        for earlier in [&overrun].into_iter().chain(&goal.levels()[..at]) {
            let rates = Rates::of(earlier);
            let limit = if *earlier == overrun { 0.0 } else { rates.total(best) };
            let unit = rates.sum(|criterion| score.scale(criterion));
            score.penalties.push(Penalty { rates, limit, price: 4.0 * score.unit / unit, unit });
        }
        score.aim_at(best);
        score
    }

    /// Roughly what one job adds to a criterion when it is a mean length later.
    fn scale(&self, criterion: Criterion) -> f64 {
        match criterion {
            Criterion::TardyJobs => self.weight,
            Criterion::TotalFlowTime | Criterion::TotalTardiness | Criterion::TotalEarliness => {
                self.weight * self.length
            }
            _ => self.length,
        }
    }

    pub fn is_makespan(&self) -> bool {
        self.guide.excess > 0.0 && !self.guide.counts_lateness
    }

    /// Roughly what it costs to delay one job by one tick.
    #[inline]
    pub fn tick(&self) -> f64 {
        self.unit / self.length
    }

    /// The temperature at which a schedule melts. A move shifts many jobs, and sums feel them all.
    pub fn melting_point(&self) -> f64 {
        let share = |criterion: Criterion| match criterion {
            Criterion::TotalFlowTime | Criterion::TotalTardiness | Criterion::TotalEarliness => 2.0,
            Criterion::TardyJobs => 0.35,
            _ => 0.3,
        };
        self.rates.sum(|criterion| share(criterion) * self.scale(criterion))
    }

    /// Sets the guide's target below `best`; returns whether that changes any tally.
    pub fn aim_at(&mut self, best: &Values) -> bool {
        let (guide, below) = (&mut self.guide, self.length as Time);
        let aim = match guide.counts_lateness {
            true => best[Criterion::MaxTardiness] - 2 * below,
            false => best[Criterion::Makespan] - below,
        };
        guide.excess > 0.0 && std::mem::replace(&mut guide.target, aim) != aim
    }

    /// Whether a proof, or a schedule without a miss, has made this score needless.
    pub fn is_done(&self, context: &Context) -> bool {
        match self.level {
            Some(level) => context.open_level().is_none_or(|open| open > level),
            None => context.bounds().has_least_overrun(context.goal(), &context.best().values),
        }
    }

    #[inline]
    fn excess(&self, end: Time, due: Time) -> Time {
        end - self.guide.target - if self.guide.counts_lateness { due } else { 0 }
    }

    /// The tally of a job that ends at `end`, after keeping its machine `busy` for so long.
    #[inline]
    pub fn of_job(&self, plant: &Plant, job: usize, end: Time, busy: Time) -> Tally {
        let (terms, prices) = (&plant.terms[job], &self.guide);
        let mut guide = 0.0;
        if prices.punctual > 0.0 && end <= terms.late_after {
            // Being late must never be the cheaper way.
            let most = 0.9 * self.rates.0[0].1 * terms.weight as f64;
            guide = (prices.punctual * (busy as f64 - self.length)).min(most);
        } else if prices.busy + prices.excess > 0.0 {
            let excess = self.excess(end, terms.late_after).max(0);
            guide = prices.busy * busy as f64 + prices.excess * excess as f64;
        }
        Tally { values: plant.cost(job, end), guide }
    }

    /// The tally of a job shop's job, whose machine time goes by [`Score::of_busy_time`]. Many moves
    /// lie between late and on time, so a tardy job counts for more the later it is.
    #[inline]
    pub fn of_route(&self, plant: &Plant, job: usize, end: Time) -> Tally {
        if self.guide.punctual == 0.0 {
            return self.of_job(plant, job, end, 0);
        }
        let terms = &plant.terms[job];
        let lateness = (end - terms.late_after) as f64 / (2.0 * self.length);
        let saturated = lateness / (1.0 + lateness.abs());
        let part = if lateness > 0.0 { 0.8 * saturated - 0.5 } else { 0.1 * saturated };
        Tally {
            values: plant.cost(job, end),
            guide: part * self.rates.0[0].1 * terms.weight as f64,
        }
    }

    pub fn counts_busy_time(&self) -> bool {
        self.guide.busy > 0.0
    }

    pub fn of_busy_time(&self, time: Time) -> f64 {
        self.guide.busy * time as f64
    }

    /// Whether a job that ends at `end`, in a schedule with these values, had better end sooner.
    #[inline]
    pub fn minds_delay(&self, plant: &Plant, job: usize, end: Time, values: &Values) -> bool {
        let own = plant.cost(job, end);
        let counts = |&(criterion, _): &(Criterion, f64)| {
            criterion.is_regular()
                && own[criterion] > 0
                && (criterion.is_sum() || own[criterion] == values[criterion])
        };
        own[Criterion::Overrun] > 0 || self.rates.0.iter().any(counts)
    }

    /// What one tick of delay adds for a job that ends at `end`, maxima and penalties aside.
    #[inline]
    pub fn slope(&self, plant: &Plant, job: usize, end: Time) -> f64 {
        let (terms, [flow, late, early]) = (&plant.terms[job], self.slopes);
        terms.weight as f64 * (flow + late * f64::from(end >= terms.late_after))
            - terms.earliness_weight as f64 * early * f64::from(end < terms.early_before)
            + self.guide.excess * f64::from(self.excess(end, terms.late_after) >= 0)
    }

    #[inline]
    pub fn of(&self, tally: &Tally) -> f64 {
        let penalty = |it: &Penalty| it.price * (it.rates.total(&tally.values) - it.limit).max(0.0);
        self.rates.total(&tally.values)
            + tally.guide
            + self.penalties.iter().map(penalty).sum::<f64>()
    }

    /// Makes every limit dearer than anything that a move can gain, for good.
    pub fn harden(&mut self) {
        self.is_hard = true;
        self.penalties.iter_mut().for_each(|it| it.price = HARD_PRICE * self.unit / it.unit);
    }

    /// Raises the price of each limit that `current` exceeds, and lowers the others'. Prices
    /// start low, or jobs would freeze wherever they first meet their limits.
    pub fn adapt_penalties(&mut self, current: &Values, temperature: f64, progress: f64) {
        let ceiling = self.unit * FIRST_PRICE * (PRICE_GROWTH * progress * progress).exp();
        for penalty in self.penalties.iter_mut().filter(|_| !self.is_hard) {
            let factor = if penalty.rates.total(current) > penalty.limit { 1.03 } else { 0.98 };
            let price = (penalty.price * penalty.unit * factor).min(ceiling).max(0.3 * temperature);
            penalty.price = price / penalty.unit;
        }
    }
}
