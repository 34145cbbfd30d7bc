//! On a rigid no-wait line, the least time between the ends of two neighbours is theirs alone.

use crate::model::{Matrix, Setups, Time};
use crate::search::{Context, Shop};
use crate::shops::flow::FlowShop;
use crate::shops::flow::bounds::mean_machine::mean;

pub(super) struct Delays<'a> {
    shop: &'a FlowShop,
    /// The time from each job's start on each machine to its end, and a 0.
    rests: Matrix<Time>,
}

impl<'a> Delays<'a> {
    pub fn new(shop: &'a FlowShop) -> Self {
        let mut rest = 0;
        let rests = Matrix::from_fn(shop.jobs.count(), shop.machines() + 1, |job, machine| {
            rest = match machine {
                0 => shop.job_length(job),
                _ => rest - shop.processing[job][machine - 1],
            };
            rest
        });
        Self { shop, rests }
    }

    /// The work of one delay.
    pub fn work(&self) -> u64 {
        let by_machine = if self.shop.setups.is_shared() { 1 } else { 3 };
        (6 + by_machine * self.shop.machines()) as u64
    }

    /// The part of a delay before `job` that is not idle time, but for a term of the job before.
    pub fn mean_rest(&self, job: usize) -> Time {
        mean(&self.rests[job][..self.shop.machines()])
    }

    /// The least time from the end of `previous` to that of `job`, or when `job` ends as the first.
    #[inline]
    pub fn after(&self, previous: Option<usize>, job: usize) -> Time {
        let (setups, own) = (&self.shop.setups, &self.rests[job]);
        let Some(previous) = previous else {
            let ends = (0..self.shop.machines()).map(|at| setups.first(at, job) + own[at]);
            return ends.fold(self.shop.jobs.release()[job] + own[0], Time::max);
        };
        let gaps = own.iter().zip(&self.rests[previous][1..]).map(|(own, theirs)| own - theirs);
        if setups.is_shared() {
            return gaps.fold(0, Time::max) + setups.between(0, previous, job);
        }
        gaps.enumerate().map(|(at, gap)| gap + setups.between(at, previous, job)).fold(0, Time::max)
    }

    /// The delays after each job of `lasts` to each of `firsts`. The end of the order, which is
    /// `None` there, follows at once.
    pub async fn table(
        &self,
        lasts: &[Option<usize>],
        firsts: &[Option<usize>],
        context: &mut Context,
    ) -> Vec<Vec<Time>> {
        let mut table = Vec::with_capacity(lasts.len());
        for &last in lasts {
            let delay = |first: &Option<usize>| first.map_or(0, |job| self.after(last, job));
            table.push(firsts.iter().map(delay).collect());
            context.spend(firsts.len() as u64 * self.work()).await;
        }
        table
    }

    /// The times and setups of one machine on which the jobs end as far apart.
    pub async fn split(&self, context: &mut Context) -> (Vec<Time>, Setups) {
        let count = self.shop.jobs.count();
        let jobs: Vec<_> = (0..count).map(Some).collect();
        let table = self.table(&jobs, &jobs, context).await;
        let mut times: Vec<Time> = self.rests.column(0).copied().collect();
        for row in &table {
            times.iter_mut().zip(row).for_each(|(time, &delay)| *time = delay.min(*time));
            context.spend(count as u64).await;
        }
        let mut cells = Vec::with_capacity(count * count);
        for row in table {
            cells.extend(row.iter().zip(&times).map(|(delay, time)| delay - time));
            context.spend(4 * count as u64).await;
        }
        let initial = Matrix::from_fn(count, 1, |job, _| self.after(None, job) - times[job]);
        let setups = Matrix::new(count, cells)
            .and_then(|table| Setups::new(count, None, Some(table), Some(initial)));
        (times, setups.expect("the table is square and not negative"))
    }
}
