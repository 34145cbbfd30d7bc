//! Closes in on the least makespan or maximum tardiness: branch and bound from above, and
//! destructive lower bounds from below.

use std::sync::Arc;

use super::{Disjunctions, Disjunctive, Outcome, Task, deadline_criterion};
use crate::model::{Criterion, Time};
use crate::search::Context;

/// The failures that a target gets in the first bisection.
const PROBE_FAILURES: u64 = 200;

/// The end of the gap at which a worker stays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    /// Asks for a schedule just better than the best, until there is none. It starts in the given
    /// part of the search tree.
    Upper { part: usize, parts: usize },
    /// Refutes ever higher targets.
    Lower,
}

/// Settles each leading level that amounts to deadlines.
pub(crate) async fn tighten(shop: Arc<dyn Disjunctions>, end: End, mut context: Context) {
    while let Some(level) = context.open_level()
        && let Some(criterion) = deadline_criterion(context.goal(), level)
    {
        let has_one_deadline = level == 0 && criterion == Criterion::Makespan;
        let tasks = shop.tasks();
        let mut search =
            Disjunctive::new(&tasks, shop.horizon(), has_one_deadline, &mut context.random);
        if let End::Upper { part, parts } = end {
            search.start_in_part(part, parts);
        }
        let mut gap = Gap { shop: shop.as_ref(), tasks, search, level, criterion };
        let mut failures = PROBE_FAILURES;
        while context.open_level() == Some(level) {
            if end == End::Lower || failures == PROBE_FAILURES {
                gap.bisect(&mut context, end, failures).await;
                failures = failures.saturating_mul(3);
            } else {
                let target = gap.upper(&context) - 1;
                gap.ask(&mut context, target, u64::MAX).await;
            }
        }
    }
}

struct Gap<'a> {
    shop: &'a dyn Disjunctions,
    tasks: Vec<Task>,
    search: Disjunctive,
    level: usize,
    criterion: Criterion,
}

impl Gap<'_> {
    fn upper(&self, context: &Context) -> Time {
        context.best().values[self.criterion]
    }

    fn coefficient(&self, context: &Context) -> i128 {
        i128::from(context.goal().levels()[self.level].terms()[0].1)
    }

    fn lower(&self, context: &Context) -> Time {
        (context.bounds().level(context.goal(), self.level) / self.coefficient(context)) as Time
    }

    /// Halves the gap; a target that stays undecided sends the bisection towards `end`.
    async fn bisect(&mut self, context: &mut Context, end: End, failures: u64) {
        let (mut low, mut high) = (0, Time::MAX);
        // Finer steps than this are not worth a failed probe each.
        let grain = (self.upper(context) - self.lower(context)) / 256;
        loop {
            (low, high) = (low.max(self.lower(context)), high.min(self.upper(context)));
            if high - low <= grain {
                return;
            }
            let target = low + (high - low - 1) / 2;
            if self.ask(context, target, failures).await == Outcome::Undecided {
                match end {
                    End::Upper { .. } => low = target + 1,
                    End::Lower => high = target,
                }
            }
        }
    }

    /// Looks for a schedule within `target`, and records a find or a refutation.
    async fn ask(&mut self, context: &mut Context, target: Time, failures: u64) -> Outcome {
        let Self { shop, level, criterion, .. } = *self;
        let best = Arc::clone(context.best());
        let earlier = context.goal().criteria().take(level).map(|kept| (kept, best.values[kept]));
        let limits: Vec<(Criterion, Time)> = earlier.chain([(criterion, target)]).collect();
        self.search.follow(shop.starts(&best.encoding).into_iter());
        self.search.aim(|task| {
            let job = self.tasks[task].job;
            let deadlines = limits.iter().map(|&(kept, limit)| shop.deadline(job, kept, limit));
            deadlines.fold(Time::MAX, Time::min)
        });
        let refutation = self.coefficient(context) * i128::from(target + 1);
        let is_moot = |context: &Context| {
            context.best().values[criterion] <= target
                || context.bounds().level(context.goal(), level) >= refutation
        };
        let outcome = self.search.decide(context, failures, is_moot).await;
        match outcome {
            Outcome::Found => drop(context.offer(&shop.encoding_at(&self.search.starts()))),
            Outcome::Refuted if level == 0 => context.raise_bound(criterion, target + 1),
            Outcome::Refuted => context.raise_level_bound(level, refutation),
            Outcome::Undecided => {}
        }
        outcome
    }
}
