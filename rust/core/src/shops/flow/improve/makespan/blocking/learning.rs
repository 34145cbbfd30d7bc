//! Runs ever wider beams on a blocking line, and learns from each which jobs are awkward.

use super::beam::{Beam, Guide, node_work};
use crate::operators::Random;
use crate::search::Context;
use crate::shops::flow::improve::makespan::beam::Effort;
use crate::shops::flow::improve::makespan::beam::guide::setup_potentials;
use crate::shops::flow::improve::makespan::window::Window;
use crate::shops::flow::improve::makespan::{is_settled, offer};

const GROWTH: f64 = 1.25;
/// A run that would take this part of the remaining budget is the last wide one, and takes this.
const LAST_RUN: (f64, f64) = (0.45, 0.9);
/// The mean times that the last job of the first run gains in credit, and how fast that fades from
/// run to run.
const STEP: (f32, f32) = (0.12, 0.3);
/// Earlier jobs gain less, by this power of their place.
const FOCUS: i32 = 10;
/// What a job loses for the variance of its times over the mean time.
const UNEVENNESS: f32 = 0.45;
/// How steeply a machine's weight rises with its load, and falls towards the ends of the line.
const BY_LOAD: f64 = 6.0;
const BY_PLACE: f64 = 0.3;

/// Searches a window of all jobs until the makespan is proved.
pub(crate) async fn search_whole(window: &Window, widest: usize, context: &mut Context) {
    let mut losses = usual_losses(window, context).await;
    let (count, mut width, mut runs) = (window.edge(), 1.0, 0.0);
    while !is_settled(context) {
        let affordable = context.work_left() / (count * node_work(window)) as f64;
        let size = if width > LAST_RUN.0 * affordable { affordable } else { width };
        let guide = guide(window, &losses, &mut context.random);
        let effort = Effort { width: (size as usize).clamp(1, widest), fraction: LAST_RUN.1 };
        context.spend((2 * count * window.machines) as u64).await;
        let order = Beam::run(window, &guide, effort, context).await;
        offer(window, &order, context);
        // The jobs that were left to the last deserve more credit.
        let step = STEP.0 * window.mean_time / (1.0 + STEP.1 * runs);
        for (place, &job) in order.iter().enumerate() {
            losses[job as usize] += step * ((place as f32 + 0.5) / count as f32).powi(FOCUS);
        }
        (width, runs) = ((width * GROWTH).min(widest as f64), runs + 1.0);
    }
}

/// One beam through a window that is only part of the order.
pub(crate) async fn search_part(window: &Window, effort: Effort, context: &mut Context) {
    let losses = usual_losses(window, context).await;
    let guide = guide(window, &losses, &mut context.random);
    let order = Beam::run(window, &guide, effort, context).await;
    offer(window, &order, context);
}

/// A first guess at the time that each job loses wherever it stands: more if its times are uneven,
/// or its setups long.
async fn usual_losses(window: &Window, context: &mut Context) -> Vec<f32> {
    let (potentials, mean) = (setup_potentials(window, context).await, window.mean_time);
    let loss = |job: usize| {
        let squares = window.times(job).iter().map(|&time| (f32::from(time) - mean).powi(2));
        let unevenness = squares.sum::<f32>() / window.machines as f32;
        UNEVENNESS * (unevenness / mean).min(mean) + potentials[job][0] + potentials[job][1]
    };
    (0..window.edge()).map(loss).collect()
}

/// Loaded machines weigh more, and so do those in the middle. Chance varies by how much.
fn guide(window: &Window, losses: &[f32], random: &mut Random) -> Guide {
    let (count, machines) = (window.edge(), window.machines);
    let mut loads = vec![0.0; machines];
    for job in 0..count {
        loads.iter_mut().zip(window.times(job)).for_each(|(load, &time)| *load += f32::from(time));
    }
    let heaviest = loads.iter().copied().fold(1.0, f32::max);
    let mut near = |value: f64| (value * (0.6 + 0.8 * random.unit())) as f32;
    let (by_load, by_place) = (near(BY_LOAD), near(BY_PLACE));
    let weight = |machine: usize| {
        let place = (2 * machine + 1) as f32 / machines as f32 - 1.0;
        (by_load * loads[machine] / heaviest - by_place * place * place).exp()
    };
    let total: f32 = (0..machines).map(weight).sum();
    let weights: Vec<f32> = (0..machines).map(|machine| weight(machine) / total).collect();
    let credit = |(job, loss): (usize, &f32)| {
        let times = window.times(job).iter().zip(&weights);
        loss + times.map(|(&time, weight)| weight * f32::from(time)).sum::<f32>()
    };
    Guide { credits: losses.iter().enumerate().map(credit).collect(), weights }
}
