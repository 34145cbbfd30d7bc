//! Dispatching rules as a few numbers, and a hill climb over those.

use super::dispatching::{Dispatcher, Priorities, Shopfloor, TOLERANCE};
use crate::model::{Criterion, Goal, Time, Values};
use crate::operators::Random;
use crate::search::{Context, Phase, Scratch, Shop};
use crate::shops::job::JobShop;

/// No sweep is longer than this many passes.
const MOST_PASSES: usize = 400;

/// By job: the date by which it must end, if any.
type Limits<'a> = Option<&'a [Option<Time>]>;

/// The parts of an operation's priority. Times count in mean operation times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipe {
    /// The rates of the logarithms of its weight, its own time, and its job's time from there on.
    weight: f64,
    own_time: f64,
    remaining: f64,
    /// The rate of the time that its job still needs after it.
    tail: f64,
    /// The rate of its job's time in the second half of its route, less that in the first, which
    /// is Johnson's rule.
    slope: f64,
    slack: f64,
    setup: f64,
    /// Its slack ends this many times its job's remaining time before the due date.
    lead: f64,
    tolerance: f64,
    /// Likewise before a latest end, where it gains `pressure`.
    limit_lead: f64,
    pressure: f64,
}

impl Recipe {
    /// Most work remaining for a makespan, and apparent tardiness cost for sums.
    pub fn new(goal: &Goal) -> Self {
        let uses =
            |test: fn(Criterion) -> bool| goal.levels()[0].terms().iter().any(|it| test(it.0));
        let (is_sum, is_dated) =
            (f64::from(uses(Criterion::is_sum)), uses(Criterion::needs_due_dates));
        Self {
            weight: is_sum,
            own_time: 0.5 * is_sum,
            remaining: 0.5 * is_sum,
            tail: if is_dated { 0.0 } else { 0.2 * (1.0 - is_sum) },
            slope: 0.0,
            slack: 0.2,
            setup: 3.0,
            lead: 1.5,
            tolerance: TOLERANCE,
            limit_lead: 2.5,
            pressure: 6.0,
        }
    }

    fn vary(&mut self, spread: f64, random: &mut Random) {
        let Self { weight, own_time, remaining, tail, slope, slack, setup, lead, .. } = self;
        let mut step = || if random.chance(0.6) { (random.unit() - 0.5) * spread } else { 0.0 };
        for rate in [weight, own_time, remaining] {
            *rate += 0.3 * step();
        }
        for rate in [tail, slope] {
            *rate += (0.03 + 0.5 * rate.abs()) * step();
        }
        let limits = [&mut self.tolerance, &mut self.limit_lead, &mut self.pressure];
        for factor in [slack, setup, lead].into_iter().chain(limits) {
            *factor = (*factor * step().exp()).clamp(1e-4, 1e4);
        }
    }

    pub fn priorities(&self, shop: &JobShop, goal: &Goal, limits: Limits) -> Priorities {
        let (routes, unit, level) = (&shop.routes, shop.mean_time(), &goal.levels()[0]);
        let is_dated = level.terms().iter().any(|term| term.0.needs_due_dates());
        // Under a maximum, a late job grows ever more urgent.
        let is_lateness = level.single() == Some(Criterion::MaxTardiness);
        let (mut worth, mut date) = (Vec::new(), Vec::new());
        for job in 0..shop.jobs.count() {
            let (steps, total) = (routes.steps(job), shop.job_length(job));
            let first_half = shop.before[steps.start + steps.len() / 2];
            let common = self.weight * (shop.jobs.weight()[job] as f64).max(1e-9).ln()
                + self.slope * (total - 2 * first_half) as f64 / unit;
            let (due, limit) = (shop.jobs.due()[job] as f64, limits.and_then(|all| all[job]));
            for operation in steps {
                let (time, tail) =
                    (routes.least_time(operation) as f64, shop.after[operation] as f64);
                let mut own = common + self.tail * tail / unit;
                own -= f64::from(
                    self.own_time as f32 * (time as f32 + 0.5).ln()
                        + self.remaining as f32 * ((time + tail) as f32 + 0.5).ln(),
                );
                let mut slack_ends = if is_dated { due - time - self.lead * tail } else { 0.0 };
                if is_lateness {
                    own -= self.slack * std::mem::take(&mut slack_ends) / unit;
                }
                if let Some(limit) = limit {
                    // It comes first in time, and is as any other some way before that.
                    slack_ends = limit as f64 - time - self.limit_lead * tail;
                    own += self.pressure;
                }
                worth.push(own);
                date.push(slack_ends);
            }
        }
        let setup_rate = if shop.setups.is_zero() { 0.0 } else { self.setup / unit };
        Priorities {
            worth,
            date,
            slack_rate: self.slack / unit,
            setup_rate,
            tolerance: self.tolerance,
        }
    }
}

/// A hill climb through recipes.
pub(crate) struct Sweep<'a> {
    shop: &'a JobShop,
    limits: Limits<'a>,
    phase: Phase,
    passes: usize,
    recipe: Recipe,
    values: Option<Values>,
}

impl<'a> Sweep<'a> {
    /// It lasts for at most `fraction` of the time that is left.
    pub fn new(shop: &'a JobShop, limits: Limits<'a>, fraction: f64, context: &Context) -> Self {
        let (phase, recipe) = (context.phase(fraction), Recipe::new(context.goal()));
        Self { shop, limits, phase, passes: 0, recipe, values: None }
    }

    /// Tries one recipe on an empty `floor`, and returns whether another should follow.
    pub async fn pass(&mut self, floor: impl Shopfloor, context: &mut Context) -> bool {
        let (shop, mut recipe) = (self.shop, self.recipe);
        if self.passes > 0 {
            recipe.vary(if self.passes % 3 == 1 { 4.0 } else { 1.5 }, &mut context.random);
        }
        let priorities = recipe.priorities(shop, context.goal(), self.limits);
        context.spend(25 * shop.items() as u64).await;
        let mut dispatcher = Dispatcher::new(shop, &priorities, floor);
        while let Some(work) = dispatcher.advance() {
            context.spend(work).await;
        }
        let encoding = dispatcher.finish();
        let values = context.shop().evaluate(&encoding, &mut Scratch::default());
        if self.values.is_none_or(|known| !context.goal().is_better(&known, &values)) {
            (self.recipe, self.values) = (recipe, Some(values));
        }
        if context.wants(&values) {
            context.offer(&encoding);
        }
        context.spend(context.shop().evaluation_work()).await;
        self.passes += 1;
        self.passes < MOST_PASSES.min(shop.items()) && context.progress(self.phase) < 1.0
    }
}
