//! Lends the tuned annealing of single and parallel machines to plants whose rules it knows.

use crate::model::{Criterion, Encoding, Jobs};
use crate::plant::{Layout, Plant};
use crate::search::lines::{self, Limits, Machines};
use crate::search::{Context, Shop};

/// Whether the rules are breaks, precedences and latest ends at most, and the goal has slopes.
pub(in crate::plant) fn suits(plant: &Plant, context: &Context) -> bool {
    let (floor, first) = (&plant.floor, &context.goal().levels()[0]);
    // Tardy jobs go to the very end, which a limit may forbid.
    let may_reject = first.single() != Some(Criterion::TardyJobs) || !has_limits(plant);
    matches!(plant.layout, Layout::Single | Layout::Parallel { .. })
        && plant.kept.is_empty()
        && floor.copies.is_empty()
        && floor.free.iter().all(|&free| free == 0)
        && first.terms().iter().all(|term| Criterion::TIMED.contains(&term.0))
        && may_reject
        && (first.terms().iter().all(|term| term.0 != Criterion::TotalEarliness)
            || plant.terms.iter().all(|terms| terms.earliness_weight == terms.weight))
        && lines::suits(context.goal(), &plant.jobs, plant.horizon)
}

fn has_limits(plant: &Plant) -> bool {
    plant.has_latest_ends() || plant.has_precedences()
}

/// Anneals from `start` for `fraction` of the time that is left.
pub(in crate::plant) async fn anneal(
    plant: &Plant,
    start: &Encoding,
    fraction: f64,
    context: &mut Context,
) {
    let due = plant.terms.iter().map(|terms| terms.late_after).collect();
    let jobs = Jobs::new(plant.heads.clone(), Some(due), plant.jobs.weight().to_vec())
        .expect("the plant's jobs are sound");
    let limits = Limits { latest_ends: &plant.deadlines, precedences: plant.precedences.all() };
    let machines = Machines {
        count: plant.machines(),
        jobs: &jobs,
        setups: &plant.setups,
        processing: plant.processing.cells(),
        eligible: (plant.choices() > 0).then(|| plant.fits.cells()),
        cranes: plant.floor.cranes.len(),
        calendars: &plant.calendars,
        limits: if has_limits(plant) { limits } else { Limits::default() },
    };
    lines::run_epoch(machines, start, fraction, context).await;
}
