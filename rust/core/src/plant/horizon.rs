//! A time by which a plant has done all its work.

use super::{Kept, Rules, TOOL_CONFLICT, Workshop};
use crate::bounds::total;
use crate::model::{Buffers, Calendar, Error, Matrix, Time, require};

/// Checks that all work fits its calendar, and that no criterion can overflow.
pub(super) fn horizon(
    workshop: &Workshop,
    rules: &Rules,
    fits: &Matrix<bool>,
    kept: &Kept,
) -> Result<Time, Error> {
    let (jobs, count) = (&workshop.jobs, workshop.jobs.count());
    for (machine, calendar) in rules.calendars.iter().enumerate() {
        let limit = calendar.longest_work();
        require!(
            limit == Time::MAX || longest_piece(workshop, fits, machine) <= limit,
            "breaks[{machine}]: some work fits between no two of them"
        );
    }
    let (work, operations) = workshop.longest_work()?;
    // Without waiting between machines, a job may have to wait for a cycle in which all fits.
    let pieces = if rules.buffers == Buffers::NoWait { 3 } else { 2 } * operations as i128;
    // Each piece of work is on one machine, so the sum of the two worst cases covers any mix.
    let span = |pausable: bool| {
        let calendars = rules.calendars.iter().filter(|it| it.is_pausable() == pausable);
        calendars.map(|it| it.longest_span(work, pieces) - work).max().unwrap_or(0)
    };
    let settled = rules.calendars.iter().map(Calendar::settles);
    let kept_ends = kept.operations.iter().map(|operation| operation.end);
    let waited_for = jobs.due().iter().filter(|_| rules.allow_idle);
    let first = settled.chain(kept_ends).chain(jobs.release().iter().chain(waited_for).copied());
    let lags: i128 = rules.precedences.iter().map(|arc| i128::from(arc.lag)).sum();
    let parts = [span(true), span(false), work, lags, first.fold(kept.now, Time::max).into()];
    let horizon = parts.into_iter().fold(0, i128::saturating_add);
    let farthest_due = jobs.due().iter().map(|&due| i128::from(due).abs()).max().unwrap_or(0);
    let total_weight = total(jobs.weight()).max(total(&rules.earliness_weight));
    require!(
        horizon.saturating_add(farthest_due).saturating_mul(total_weight.max(1)) < 1 << 62
            && horizon.saturating_mul(count as i128) < i128::from(TOOL_CONFLICT),
        "processing: with the breaks and lags, times are so large that totals could overflow"
    );
    Ok(horizon as Time)
}

/// The longest setup or processing that `machine` may have to do.
fn longest_piece(workshop: &Workshop, fits: &Matrix<bool>, machine: usize) -> Time {
    let Workshop { processing, setups, layout, .. } = workshop;
    let users = (0..fits.rows()).filter(|&job| fits[job][machine]);
    let mut visits: Vec<(usize, Time)> = match layout.routes() {
        Some(routes) => {
            let visit = |it| Some((routes.job_of(it), routes.time_on(it, machine)?));
            users.flat_map(|job| routes.steps(job)).filter_map(visit).collect()
        }
        None => users.map(|job| (job, processing[job][machine])).collect(),
    };
    visits.sort_by_key(|visit| setups.family()[visit.0]);
    let kinds = || visits.chunk_by(|a, b| setups.family()[a.0] == setups.family()[b.0]);
    let firsts: Vec<usize> = kinds().map(|kind| kind[0].0).collect();
    let changeovers = kinds().flat_map(|kind| {
        let sources = firsts.iter().filter(move |&&from| from != kind[0].0 || kind.len() > 1);
        sources.map(move |&from| setups.between(machine, from, kind[0].0))
    });
    let own = visits.iter().map(|&(job, time)| time.max(setups.first(machine, job)));
    own.chain(changeovers).max().unwrap_or(0)
}
