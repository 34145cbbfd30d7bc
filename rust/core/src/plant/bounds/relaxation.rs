//! The shop without its rules, on a clock that stops while all machines have a break.
//!
//! Every schedule of the plant is one of this shop, with no regular criterion higher. So the tuned
//! searches bound the plant, and their schedules are a start. Their proofs are only bounds.

use std::sync::Arc;

use crate::model::{Calendar, Criterion, Encoding, Goal, Jobs, Level, Time, Values};
use crate::plant::{Plant, Workshop};
use crate::search::Shop;

pub(in crate::plant) struct Relaxation {
    pub shop: Arc<dyn Shop>,
    /// What `shop` is built from.
    pub workshop: Workshop,
    pub clock: Calendar,
    /// A date that no left-shifted schedule of `shop` reaches.
    pub never: Time,
    /// The flow time that jobs have gathered before their releases in `shop`.
    pub waiting: i64,
    /// No schedule misses its latest ends by less.
    least_overrun: Time,
}

impl Relaxation {
    /// `None` if its numbers would be too large.
    pub fn of(plant: &Plant, workshop: Workshop) -> Option<Self> {
        let (clock, count) = (Calendar::common(&plant.calendars), plant.jobs.count());
        let now = plant.floor.free.iter().copied().min().unwrap_or(0);
        let mut release = plant.jobs.release().to_vec();
        let mut has_begun = vec![false; count];
        for operation in &plant.kept {
            let first = if has_begun[operation.job] { release[operation.job] } else { Time::MAX };
            release[operation.job] = first.min(operation.begin());
            has_begun[operation.job] = true;
        }
        let mut waiting = 0;
        for (job, terms) in plant.terms.iter().enumerate() {
            if !has_begun[job] && plant.floor.steps_left[job] > 0 {
                release[job] = plant.heads[job].max(now);
            }
            release[job] = release[job].max(terms.release);
            waiting += terms.weight * (release[job] - terms.release);
            release[job] = clock.worked(release[job]);
        }
        let never = Time::try_from(workshop.longest_work().ok()?.0).ok()? + release.iter().max()?;
        let with_dates = |dates: Option<Vec<Time>>| {
            let on_clock =
                |date: Time| if date == plant.horizon { never } else { clock.worked(date) };
            let dates = dates.map(|dates| dates.into_iter().map(on_clock).collect());
            let jobs = Jobs::new(release.clone(), dates, plant.jobs.weight().to_vec()).ok()?;
            Some(Workshop { jobs, ..workshop.clone() })
        };
        let mut least_overrun = 0;
        if plant.has_latest_ends() {
            let latest_ends = plant.terms.iter().map(|terms| terms.latest_end).collect();
            let shop = with_dates(Some(latest_ends))?.into_shop_with(plant.buffers).ok()?;
            least_overrun =
                shop.bounds(&Goal::of(Criterion::MaxTardiness))[Criterion::MaxTardiness];
        }
        let due = || plant.terms.iter().map(|terms| terms.late_after).collect();
        let workshop = with_dates(plant.jobs.has_due_dates().then(due))?;
        let shop = workshop.clone().into_shop_with(plant.buffers).ok()?;
        Some(Self { shop, workshop, clock, never, waiting, least_overrun })
    }

    pub fn quick_bounds(&self, goal: &Goal) -> Values {
        let mut bounds = self.in_the_plant(&self.shop.bounds(&without_setup_time(goal)));
        bounds[Criterion::Overrun] = self.least_overrun;
        bounds
    }

    pub fn first_schedule(&self, goal: &Goal) -> Encoding {
        self.shop.start(&without_setup_time(goal)).encoding
    }

    /// What bounds on this shop's criteria say of the plant's.
    pub fn in_the_plant(&self, bounds: &Values) -> Values {
        let mut bounds = super::without_earliness(*bounds);
        bounds[Criterion::Makespan] = self.clock.moment(bounds[Criterion::Makespan]);
        bounds[Criterion::TotalFlowTime] += self.waiting;
        bounds
    }

    /// What a bound on one of this shop's regular levels says of the plant's.
    pub fn level_in_the_plant(&self, level: &Level, bound: i128) -> i128 {
        match level.terms() {
            &[(Criterion::Makespan, by)] => {
                i128::from(by) * i128::from(self.clock.moment((bound / i128::from(by)) as Time))
            }
            _ => bound + level.value(&self.in_the_plant(&Values::default())),
        }
    }
}

/// The tuned searches don't count setup time; the makespan leads them the same way.
pub(in crate::plant) fn without_setup_time(goal: &Goal) -> Goal {
    let timed = |level: &Level| {
        let mut coefficients = Values::default();
        let terms = level.terms().iter().filter(|term| Criterion::TIMED.contains(&term.0));
        terms.for_each(|&(criterion, by)| coefficients[criterion] = by);
        Level::weighted(coefficients).unwrap_or(Level::of(Criterion::Makespan))
    };
    Goal::ranked(goal.levels().iter().map(timed).collect()).expect("a goal has a level")
}
