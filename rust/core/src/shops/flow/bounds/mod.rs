//! Lower bounds on every criterion. No job ends sooner without buffers, so those on regular
//! criteria hold there too.

mod assignment_bound;
pub(super) mod due_order;
mod heads_tails;
mod machine_bounds;
pub(super) mod mean_machine;
mod position_bounds;

use std::sync::OnceLock;

pub(crate) use assignment_bound::add_worker;
pub(crate) use machine_bounds::johnson_key;
pub(crate) use position_bounds::{Prefix, RankBounds};

use super::FlowShop;
use crate::model::{Criterion, Goal, Matrix, Time, Values};
use crate::search::Shop;

/// Reading more changeovers than this would delay the first schedule.
const MOST_CHANGEOVERS: usize = 8_000_000;
/// So would tables of heads and tails for more operations than this.
const MOST_OPERATIONS: usize = 4_000_000;

/// What searches for many goals on one shop would otherwise work out again and again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cache {
    setups: OnceLock<SetupRange>,
    makespan: OnceLock<Time>,
    max_tardiness: OnceLock<Time>,
    flow_time: OnceLock<i64>,
    by_rank: OnceLock<Values>,
}

/// The least and the most that a changeover into each job takes, `[job][machine]`.
#[derive(Clone, Debug)]
struct SetupRange {
    least: Matrix<Time>,
    /// Unknown on the largest tables.
    most: Option<Matrix<Time>>,
}

impl FlowShop {
    pub(crate) fn lower_bounds(&self, goal: &Goal) -> Values {
        if self.processing.cells().len() > MOST_OPERATIONS {
            return self.load_bounds();
        }
        let mut bounds = Values::default();
        if goal.single() != Some(Criterion::Makespan) {
            bounds = *self.bound_cache.by_rank.get_or_init(|| {
                let free = vec![0; self.processing.columns()];
                let prefix = Prefix { free: &free, last: None };
                RankBounds::new(self, &Criterion::TIMED).of_rest(self, prefix, |_| true)
            });
        }
        if goal.uses(Criterion::TotalFlowTime) {
            let bound = *self.bound_cache.flow_time.get_or_init(|| self.busy_time_bound());
            bounds[Criterion::TotalFlowTime] = bounds[Criterion::TotalFlowTime].max(bound);
        }
        if goal.uses(Criterion::MaxTardiness) {
            let bound = *self
                .bound_cache
                .max_tardiness
                .get_or_init(|| machine_bounds::tardiness_bound(self));
            bounds[Criterion::MaxTardiness] = bounds[Criterion::MaxTardiness].max(bound);
        }
        if goal.uses(Criterion::Makespan) {
            let bound =
                *self.bound_cache.makespan.get_or_init(|| machine_bounds::makespan_bound(self));
            bounds[Criterion::Makespan] = bounds[Criterion::Makespan].max(bound);
        }
        bounds
    }

    /// The bounds from each job alone, and from the busiest machine's load.
    fn load_bounds(&self) -> Values {
        let (mut bounds, mut loads) = (self.bounds_from_job_lengths(), vec![0; self.machines()]);
        for times in self.processing.cells().chunks(loads.len()) {
            loads.iter_mut().zip(times).for_each(|(load, time)| *load += time);
        }
        bounds[Criterion::Makespan] =
            loads.into_iter().fold(bounds[Criterion::Makespan], Time::max);
        bounds
    }

    fn setup_range(&self) -> &SetupRange {
        self.bound_cache.setups.get_or_init(|| {
            let (count, machines) = (self.processing.rows(), self.processing.columns());
            let (setups, families) = (&self.setups, self.setups.families());
            let tables = if setups.is_shared() { 1 } else { machines };
            if tables * families * families > MOST_CHANGEOVERS {
                return SetupRange {
                    least: Matrix::from_fn(count, machines, |_, _| 0),
                    most: None,
                };
            }
            let mut members = vec![0; families];
            setups.family().iter().for_each(|&family| members[family as usize] += 1);
            let mut ranges = vec![(Time::MAX, 0); tables * families];
            for (table, ranges) in ranges.chunks_mut(families).enumerate() {
                for previous in (0..families).filter(|&family| members[family] > 0) {
                    for (next, range) in ranges.iter_mut().enumerate() {
                        if next != previous || members[next] > 1 {
                            let time = setups.between_families(table, previous, next);
                            *range = (range.0.min(time), range.1.max(time));
                        }
                    }
                }
            }
            let range = |job: usize, machine: usize| {
                let (least, most) =
                    ranges[machine.min(tables - 1) * families + setups.family()[job] as usize];
                (least.min(most), most)
            };
            SetupRange {
                least: Matrix::from_fn(count, machines, |job, machine| range(job, machine).0),
                most: Some(Matrix::from_fn(count, machines, |job, machine| range(job, machine).1)),
            }
        })
    }

    /// The least that a changeover into each job takes, `[job][machine]`.
    pub(crate) fn least_changeovers(&self) -> &Matrix<Time> {
        &self.setup_range().least
    }

    /// The least time from the end of each operation to the end of its job, `[job][machine]`.
    fn least_tails(&self) -> Matrix<Time> {
        let (machines, least) = (self.processing.columns(), &self.setup_range().least);
        let mut tails = vec![0; self.processing.cells().len()];
        for (job, tails) in tails.chunks_mut(machines).enumerate() {
            for machine in (1..machines).rev() {
                let setup = least[job][machine].min(self.setups.first(machine, job));
                let stay =
                    self.processing[job][machine] + if self.anticipatory { 0 } else { setup };
                tails[machine - 1] = tails[machine] + stay;
            }
        }
        Matrix::new(machines, tails).expect("the shape is that of the processing times")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Jobs, Setups};

    #[test]
    fn the_largest_shops_are_bounded_by_their_busiest_machine() {
        let count = MOST_OPERATIONS / 100 + 1;
        let times = Matrix::from_fn(count, 100, |_, machine| if machine == 7 { 3 } else { 1 });
        let shop = FlowShop::new(Jobs::plain(count).unwrap(), times, Setups::none(count), false);
        let bounds = shop.unwrap().bounds(&Goal::of(Criterion::Makespan));
        assert_eq!(bounds[Criterion::Makespan], 3 * count as Time);
        assert_eq!(bounds[Criterion::TotalFlowTime], 102 * count as Time);
    }
}
