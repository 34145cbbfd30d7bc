//! The search for one best schedule: beam search builds it, and annealing improves it.

use std::sync::Arc;

use super::annealing::sequence::Tables;
use super::annealing::{Aim, Annealer, LONG_ORDER};
use super::beam::run_overhead;
use super::beam::style::Style;
use super::beam::widening::Builder;
use crate::model::{Criterion, Encoding, Goal, Values};
use crate::search::front::search_towards;
use crate::search::{Context, ROUND_WORK};
use crate::shops::flow::FlowShop;

/// Cycles start short, so that good schedules come early under any limit, and grow by a factor.
const FIRST_CYCLE: f64 = 1e7;
const GROWTH: f64 = 6.0;
/// The part of a cycle that a ranked level gets of what the earlier ones left.
const LEVEL_SHARE: f64 = 0.7;
const TURNS_BETWEEN_OFFERS: usize = 8;
/// How far the first style of each further lane strays.
const LANE_SPREAD: f32 = 0.3;

/// The part of the work that beams get at first. Annealing mixes a short order well. On a very
/// long one beams stay narrow, and leave much to polish.
pub(crate) fn beam_share(shop: &FlowShop) -> f64 {
    let count = shop.jobs.count();
    if count > 4 * LONG_ORDER { 0.8 } else { (count as f64 / 100.0).min(0.85) }
}

/// Searches for ever. Beams are at most `widest` wide.
pub(crate) async fn work(tables: Arc<Tables>, mut context: Context, widest: usize, lane: usize) {
    let (goal, shop) = (context.goal().clone(), tables.shop.as_ref());
    let aim = Aim::of_level(&goal, 0);
    let mut style = Style::usual(&aim.weights);
    if lane > 0 {
        // Lanes with one style would build the same orders.
        style = style.varied(LANE_SPREAD, &mut context.random);
    }
    let mut search = Scalar {
        shop,
        annealer: Annealer::new(&tables, &goal),
        context,
        builder: Builder::new(shop, widest),
        style: if shop.jobs.count() > LONG_ORDER {
            style.for_long_orders(&aim.weights)
        } else {
            style
        },
        beam_share: beam_share(shop),
    };
    if goal.levels().len() == 1 || goal.levels()[0].single() != Some(Criterion::Makespan) {
        search.builder.pilot(&mut search.context, &aim, search.style).await;
    }
    let mut cycle_work = FIRST_CYCLE.max(2.0 * run_overhead(shop));
    loop {
        let fraction = cycle_work / search.context.work_left();
        search.cycle(&goal, if fraction * GROWTH > 1.0 { 1.0 } else { fraction }).await;
        cycle_work *= GROWTH;
    }
}

struct Scalar<'a> {
    shop: &'a FlowShop,
    context: Context,
    annealer: Annealer,
    builder: Builder<'a>,
    style: Style,
    beam_share: f64,
}

impl Scalar<'_> {
    /// Spends `fraction` of what is left on the open levels, one after the other.
    async fn cycle(&mut self, goal: &Goal, fraction: f64) {
        let (levels, reserve) = (goal.levels().len(), self.context.work_left() * (1.0 - fraction));
        for level in self.context.open_level().unwrap_or(0)..levels {
            let share = if level + 1 == levels { 1.0 } else { LEVEL_SHARE };
            let budget = share * (self.context.work_left() - reserve);
            let aim = Aim::of_level(goal, level);
            if level > 0 {
                self.anneal(&aim, level, budget).await;
            } else if levels > 1 && goal.levels()[0].single() == Some(Criterion::Makespan) {
                let rounds = (budget as u64 / ROUND_WORK).max(4);
                search_towards(&mut self.context, Goal::of(Criterion::Makespan), rounds).await;
            } else {
                let end = self.context.work_left() - budget;
                self.build(&aim, budget * self.beam_share).await;
                self.anneal(&aim, level, self.context.work_left() - end).await;
            }
        }
    }

    /// Runs beams. They get less of the next cycle unless they find a better schedule.
    async fn build(&mut self, aim: &Aim, budget: f64) {
        let before = aim.cost(&self.context.best().values);
        let runs = (budget / self.builder.largest_budget()).ceil();
        // Without memory for any beam, the number of runs is not finite.
        for _ in 0..if runs.is_finite() { runs as usize } else { 0 } {
            self.builder.improve(&mut self.context, aim, &mut self.style, budget / runs).await;
        }
        if aim.cost(&self.context.best().values) >= before {
            self.beam_share = (self.beam_share * 0.7).max(0.05);
        }
    }

    fn is_open(&self, level: usize) -> bool {
        self.context.open_level().is_none_or(|open| open <= level)
    }

    /// Anneals from the best schedule, for one turn at least.
    async fn anneal(&mut self, aim: &Aim, level: usize, budget: f64) {
        let phase = self.context.phase(budget / self.context.work_left());
        self.annealer.start(&self.context.best().encoding.order, aim);
        let (hottest, mut buffer) = (Annealer::hottest(self.shop, budget), Encoding::default());
        let mut unchecked = 0;
        loop {
            let heat = Annealer::cooled(hottest, self.context.progress(phase));
            if self.take_turn(heat, &mut buffer) {
                self.context.offer(&buffer);
            }
            // The values of a long order are known only once in a pass, which may take long.
            unchecked += 1;
            if !self.annealer.tally.is_whole && unchecked >= TURNS_BETWEEN_OFFERS {
                self.annealer.store(&mut buffer);
                self.context.offer(&buffer);
                unchecked = 0;
            }
            self.context.pause().await;
            if self.context.progress(phase) >= 1.0 || !self.is_open(level) {
                self.annealer.store(&mut buffer);
                self.context.offer(&buffer);
                return;
            }
        }
    }

    /// Steps until the turn is over. Returns whether `record` holds a new best schedule.
    fn take_turn(&mut self, heat: f32, record: &mut Encoding) -> bool {
        let mut best: Option<Values> = None;
        loop {
            let step = self.annealer.step(heat, &mut self.context.random);
            if let Some(values) = step.values
                && self.context.wants(&values)
                && best.is_none_or(|best| self.context.goal().is_better(&values, &best))
            {
                best = Some(values);
                self.annealer.store(record);
            }
            if self.context.charge(step.work) {
                return best.is_some();
            }
        }
    }
}
