//! Which workers search a plant.

use std::sync::Arc;

use super::improve::{GapFilling, Guide, Routing, Sequences, anneal, lines};
use super::{Layout, Plant, construct, exact};
use crate::search::{Context, Shop, Team};
use crate::shops::job::JobShop;

/// A job shop of this many operations would get all its time for dispatching, as moves gain little.
const SWEPT_OPERATIONS: f64 = 20_000.0;

pub(super) fn recruit(plant: &Arc<Plant>, team: &mut Team) {
    let is_path =
        plant.job_shop.as_ref().is_some_and(|it| it.path_criterion(team.goal()).is_some());
    if is_path && plant.is_plain_job_shop && team.goal().levels().len() == 1 {
        Arc::clone(&plant.plain).search(team);
    } else {
        for lane in 0..team.lanes() {
            let own = Arc::clone(plant);
            match plant.job_shop.clone() {
                Some(shop) => {
                    team.add(lane, 1.0, move |context| improve_routes(own, shop, context))
                }
                None => team.add(lane, 1.0, move |context| improve(own, lane, context)),
            }
        }
    }
    add_exact_search(plant, team);
}

pub(super) fn add_exact_search(plant: &Arc<Plant>, team: &mut Team) {
    if let Some(share) = exact::share(plant) {
        let plant = Arc::clone(plant);
        team.add(team.lanes() - 1, share, |context| exact::prove(plant, None, context));
    }
}

/// The tuned search guides a job shop only where it has the goal's first criterion.
async fn improve_routes(plant: Arc<Plant>, shop: Arc<JobShop>, mut context: Context) {
    let is_path = shop.path_criterion(context.goal()).is_some();
    let fraction = (plant.items() as f64 / SWEPT_OPERATIONS).clamp(0.03, 0.9);
    construct::sweep_steps(
        &plant,
        &shop,
        if is_path { 0.3 * fraction } else { fraction },
        &mut context,
    )
    .await;
    if let Some(mut guide) = Guide::new(&plant, &context).filter(|_| is_path) {
        guide.search(&mut context, 0.1).await;
        if guide.obeys_the_rules(&context) {
            guide.search(&mut context, 0.5).await;
        }
    }
    anneal(&plant, Routing::new(&plant), None, false, context).await;
}

/// Where the lines do not suit, even lanes anneal the steered search's schedule. Odd ones do only
/// at sizes where that is most likely to win, and otherwise take the best so far.
async fn improve(plant: Arc<Plant>, lane: usize, mut context: Context) {
    construct::sweep(&plant, &mut context).await;
    let (mut start, mut is_polish) = (None, false);
    if let Some(mut guide) = Guide::new(&plant, &context) {
        guide.search(&mut context, 0.05).await;
        while guide.obeys_the_rules(&context) {
            guide.search(&mut context, 0.9).await;
        }
        guide.meet_limits(&mut context, 0.3).await;
        is_polish = lines::suits(&plant, &context);
        if is_polish {
            lines::anneal(&plant, guide.schedule(), 0.8, &mut context).await;
        } else {
            let rounds: &[f64] = match (lane % 2, plant.items()) {
                (0, ..2000) => &[0.1, 0.3],
                (0, _) => &[0.25],
                (_, 100..1000) => &[0.07, 0.08, 0.1, 0.25],
                _ => &[],
            };
            for &fraction in rounds {
                guide.steer(&mut context, fraction).await;
            }
            start = (!rounds.is_empty()).then(|| guide.schedule().clone());
        }
    }
    if plant.layout == Layout::Open {
        anneal(&plant, GapFilling::new(&plant), start, is_polish, context).await;
    } else {
        anneal(&plant, Sequences::new(&plant), start, is_polish, context).await;
    }
}
