//! Which workers search a plant whose jobs may wait.
//!
//! The left-shifted searches come first, on jobs that are held back until shortly before their due
//! dates. Their orders are then improved under the real timing.

use std::sync::Arc;

use super::moves::{Held, Retimed};
use super::{Idle, segments};
use crate::model::{Encoding, Goal, Jobs, Solution, Time};

use crate::plant::bounds::without_setup_time;
use crate::plant::improve::{Routing, anneal};
use crate::plant::{Layout, Plant, Rules, Workshop, exact};
use crate::search::{Context, Search, Settings, Shop, Team, sorted_jobs};

pub(super) fn first_schedule(idle: &Idle, goal: &Goal) -> Solution {
    let plant = &idle.plant;
    let by_due_date = sorted_jobs(plant.jobs.count(), |job| {
        plant.deadlines[job].min(plant.terms[job].late_after)
    });
    let all = [plant.start(goal).encoding, plant.dispatch(by_due_date)];
    let timed = all.map(|encoding| idle.solution(idle.join(encoding, 0)));
    timed.into_iter().min_by(|a, b| goal.compare(&a.values, &b.values)).expect("there are two")
}

pub(super) fn recruit(idle: &Arc<Idle>, team: &mut Team) {
    for lane in 0..team.lanes() {
        let idle = Arc::clone(idle);
        team.add(lane, 1.0, move |context| improve(idle, lane, context));
    }
    if let Some(share) = exact::share(&idle.plant).filter(|_| idle.markers() == 0) {
        let (plant, idle) = (Arc::clone(&idle.plant), Arc::clone(idle));
        team.add(team.lanes() - 1, share, |context| exact::prove(plant, Some(idle), context));
    }
}

async fn improve(idle: Arc<Idle>, lane: usize, mut context: Context) {
    let plant = &idle.plant;
    // Under a front, the searches for its weighted sums each take the timing that suits them best.
    let mut bare = Encoding::default();
    idle.split(&context.best().encoding, &mut bare);
    let mut aim = (0, context.best().values);
    for other in 1..idle.aims.len() {
        let (values, _, work) = idle.time(&idle.join(bare.clone(), other));
        if context.goal().is_better(&values, &aim.1) {
            aim = (other, values);
        }
        context.spend(work).await;
    }
    let has_segments = idle.markers() == 0 && segments::suits(plant, context.goal());
    // The more jobs, the less the slow moves under the real timing can do.
    let may_hold = plant.job_shop.is_some() && !plant.has_pauses();
    let many = if has_segments {
        20_000.0
    } else if may_hold {
        3000.0
    } else {
        400.0
    };
    let size = (plant.items() as f64 / many).clamp(0.05, 0.8);
    for (round, lead) in [[0.0, 4.0], [1.5, f64::INFINITY]][lane % 2].into_iter().enumerate() {
        let fraction = size / (2.0 - round as f64 * size);
        search_held_back(&idle, (lead, aim.0), fraction, &mut context).await;
    }
    if has_segments {
        return segments::anneal(&idle, lane, context).await;
    }
    if may_hold {
        let held = Held { routing: Routing::new(plant), idle: Arc::clone(&idle), aim: aim.0 };
        return anneal(plant, held, None, false, context).await;
    }
    anneal(plant, Retimed::new(&idle, aim.0), None, false, context).await;
}

/// Searches the left-shifted shop in which no job starts more than `lead` mean lengths too early.
async fn search_held_back(
    idle: &Idle,
    (lead, aim): (f64, usize),
    fraction: f64,
    context: &mut Context,
) {
    let plant = idle.plant.as_ref();
    let Some(shop) = held_back(plant, lead) else { return };
    let (mut bare, phase) = (Encoding::default(), context.phase(fraction));
    idle.split(&context.best().encoding, &mut bare);
    let settings = Settings {
        threads: Some(1),
        seed: context.random.bits(),
        initial: vec![bare],
        ..Settings::default()
    };
    let goal = without_setup_time(context.goal());
    let mut search = Search::new(shop, goal, settings).expect("the plant has accepted the goal");
    let (mut offered, mut waited) = (None, 0);
    loop {
        let (best, is_over) =
            (search.incumbent().best(), search.is_finished() || context.progress(phase) >= 1.0);
        waited += crate::search::ROUND_WORK;
        if (is_over || waited > 4 * idle.evaluation_work())
            && offered.replace(best.values) != Some(best.values)
        {
            context.offer(&idle.join(best.encoding.clone(), aim));
            waited = 0;
        }
        context.pause().await;
        if is_over {
            return;
        }
        context.lend_turn(&mut search, phase).expect("the left-shifted search is sound");
    }
}

fn held_back(plant: &Plant, lead: f64) -> Option<Arc<dyn Shop>> {
    let relaxation = plant.relaxation.as_ref()?;
    let (jobs, lead) = (&relaxation.workshop.jobs, (lead * plant.mean_length()) as Time);
    let release = |job: usize| {
        let due = if plant.terms[job].early_before > 0 { jobs.due()[job] } else { 0 };
        jobs.release()[job].max((due - plant.job_length(job)).saturating_sub(lead))
    };
    let jobs = Jobs::new(
        (0..jobs.count()).map(release).collect(),
        Some(jobs.due().to_vec()),
        jobs.weight().to_vec(),
    );
    let workshop = Workshop { jobs: jobs.ok()?, ..relaxation.workshop.clone() };
    match plant.layout {
        Layout::Job { .. } => Some(Arc::new(Plant::new(workshop, Rules::default()).ok()?)),
        _ => workshop.into_shop_with(plant.buffers).ok(),
    }
}
