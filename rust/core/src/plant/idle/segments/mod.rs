//! Annealing for earliness and tardiness on single and parallel machines of any size.
//!
//! It works on a short segment of one or two machines at a time. All jobs before and after it are
//! summed up as two curves of cost over time, so a move is timed optimally without them.

mod cost;
mod grafting;
mod moves;
mod relocation;
mod segment;

use cost::Rates;
use relocation::Relocation;
use segment::Segment;

use super::Idle;
use crate::model::{Criterion, Encoding, Goal, Operation, Time};
use crate::operators::Random;
use crate::plant::{Layout, Plant};
use crate::search::{Context, Shop};

/// With this many moves for each job a cycle starts at full heat, and it gets at most the next.
const ENOUGH_MOVES: f64 = 1e4;
const CYCLE_MOVES: f64 = 3e4;
const MOVE_WORK: f64 = 300.0;
/// By this part of a cycle, the temperature has fallen to the next, in costs of a usual delay.
const SETTLING: f64 = 0.72;
const SETTLING_HEAT: f64 = 0.5;
/// It then falls in a straight line, to 0 at this part.
const QUENCH: f64 = 0.98;
/// From this part of a cycle on, and so often, one machine takes what is better in the best order.
const FIRST_GRAFT: f64 = 0.8;
const GRAFT_PERIOD: f64 = 0.01;
/// With fewer moves for each job, that would take too much of the time.
const GRAFTED_MOVES: f64 = 2e3;

/// Whether machines are all that jobs compete for, and the goal is one sum with slopes.
pub(super) fn suits(plant: &Plant, goal: &Goal) -> bool {
    use Criterion::{TotalEarliness, TotalFlowTime, TotalSetupTime, TotalTardiness};
    matches!(plant.layout, Layout::Single | Layout::Parallel { .. })
        && !(plant.shares_equipment()
            || plant.has_breaks()
            || plant.has_precedences()
            || plant.has_latest_ends())
        && goal.levels().len() == 1
        && goal.criteria().all(|it| {
            matches!(it, TotalEarliness | TotalFlowTime | TotalSetupTime | TotalTardiness)
        })
        && plant.is_settled.contains(&false)
}

struct Annealing<'a> {
    plant: &'a Plant,
    rates: Vec<Rates>,
    setup_rate: f64,
    lines: Vec<Vec<u32>>,
    /// By job: its end in some good timing.
    ends: Vec<Time>,
    length: f64,
    /// What it costs to move a usual job by the mean length.
    unit: f64,
}

pub(super) async fn anneal(idle: &Idle, lane: usize, mut context: Context) {
    let mut run = Annealing::new(&idle.plant, context.goal());
    let count = run.rates.len();
    let line_length = count as f64 / run.lines.len() as f64;

    let mut segments = [Segment::default(), Segment::default()];
    let mut relocation = Relocation::new(&mut context.random);
    // Far moves get this much work for each unit that segments get, until the order settles.
    let far_share = (line_length / 50.0).min(8.0);
    let mut far_credit = 0.0;
    loop {
        let moves = context.work_left() / MOVE_WORK / count as f64;
        let fraction = if moves > 2.0 * CYCLE_MOVES { CYCLE_MOVES / moves } else { 1.0 };
        // A far move shifts many jobs, so a long line melts only at more heat. Gaps soften that,
        // so the lanes differ. Setups harden it.
        let jobs_for_each = if idle.plant.setups.is_zero() { [50.0, 170.0] } else { [15.0, 50.0] };
        let heat = (line_length / jobs_for_each[lane % 2]).clamp(1.0, 100.0)
            * (moves / ENOUGH_MOVES).sqrt().min(1.0);
        let (phase, mut unoffered) = (context.phase(fraction), 0);
        run.load(&idle.decode(&context.best().encoding));
        let (grafts, mut next_graft) = (run.lines.len() == 1 && moves > GRAFTED_MOVES, FIRST_GRAFT);
        while context.progress(phase) < 1.0 {
            if grafts && context.progress(phase) > next_graft {
                next_graft += GRAFT_PERIOD;
                run.graft_best(idle, &mut segments[0], &mut context).await;
            }
            let progress = context.progress(phase);
            let temperature = run.unit * cooled(heat, progress);
            let far_share = if progress < SETTLING { far_share } else { far_share.min(1.0) };
            while far_credit > 0.0 {
                let work = relocation.sweep(&mut run, temperature, &mut context.random);
                (far_credit, unoffered) = (far_credit - work as f64, unoffered + work);
                context.spend(work).await;
            }
            let (active, mut work) = run.choose(&mut segments, &mut context.random);
            let size: usize = segments[..active].iter().map(|it| it.jobs.len()).sum();
            for _ in 0..(12 * size).min(600) {
                work += run.try_move(&mut segments[..active], temperature, &mut context.random);
            }
            segments[..active].iter().for_each(|segment| run.put_back(segment));
            (far_credit, unoffered) = (far_credit + far_share * work as f64, unoffered + work);
            if unoffered > 20 * idle.evaluation_work() {
                context.offer(&run.encoding());
                unoffered = 0;
            }
            context.spend(work).await;
        }
        context.offer(&run.encoding());
        context.pause().await;
    }
}

fn cooled(heat: f64, progress: f64) -> f64 {
    let settled = heat * (SETTLING_HEAT / heat).min(1.0).powf((progress / SETTLING).min(1.0));
    settled * ((QUENCH - progress) / (QUENCH - SETTLING)).clamp(0.0, 1.0)
}

impl<'a> Annealing<'a> {
    fn new(plant: &'a Plant, goal: &Goal) -> Self {
        let level = &goal.levels()[0];
        let rate =
            |wanted| level.terms().iter().find(|it| it.0 == wanted).map_or(0.0, |it| it.1 as f64);
        let rates = plant.terms.iter().map(|terms| Rates {
            due: terms.late_after,
            early: if terms.early_before == terms.late_after {
                rate(Criterion::TotalEarliness) * terms.earliness_weight as f64
            } else {
                0.0
            },
            late: rate(Criterion::TotalTardiness) * terms.weight as f64,
            always: rate(Criterion::TotalFlowTime) * terms.weight as f64,
        });
        let (count, length) = (plant.jobs.count(), plant.mean_length());
        let rates: Vec<Rates> = rates.collect();
        let slopes = rates.iter().map(|it| 0.5 * (it.early + it.late) + it.always);
        let unit = length * slopes.sum::<f64>() / count as f64;
        let (lines, ends) = (vec![Vec::new(); plant.machines()], vec![0; count]);
        Self {
            plant,
            rates,
            unit,
            setup_rate: rate(Criterion::TotalSetupTime),
            lines,
            ends,
            length,
        }
    }

    fn load(&mut self, schedule: &[Operation]) {
        self.lines.iter_mut().for_each(Vec::clear);
        for operation in &schedule[self.plant.kept.len()..] {
            self.lines[operation.machine].push(operation.job as u32);
            self.ends[operation.job] = operation.end;
        }
    }

    fn encoding(&self) -> Encoding {
        let mut encoding = self.plant.blank_encoding();
        for (machine, line) in self.lines.iter().enumerate() {
            encoding.order.extend(line);
            for &job in line.iter().filter(|_| self.plant.choices() > 0) {
                encoding.choices[job as usize] = machine as u32;
            }
        }
        self.plant.append_settled(&mut encoding.order);
        encoding
    }

    /// Opens one or two segments at about the same time. Returns how many, and the work.
    fn choose(&self, segments: &mut [Segment; 2], random: &mut Random) -> (usize, u64) {
        let (first, second) = random.pair(self.lines.len());
        let size = (8.0 * (3.0 * random.unit().powi(2)).exp2()) as usize;
        let moment = self.lines[first]
            .get(random.below(self.lines[first].len()))
            .map_or(0, |&job| self.ends[job as usize]);
        let (active, mut work) = (self.lines.len().min(2), 500);
        for (segment, machine) in segments.iter_mut().zip([first, second]).take(active) {
            let line = &self.lines[machine];
            let middle = line.partition_point(|&job| self.ends[job as usize] < moment);
            let start = middle.saturating_sub(size / 2).min(line.len().saturating_sub(size));
            work += self.open(segment, machine, start..line.len().min(start + size));
        }
        (active, work)
    }
}

/// What a single machine's `schedule` seems to cost more with `jobs` from place `first` on.
#[cfg(test)]
pub(super) fn rise_of(
    plant: &Plant,
    goal: &Goal,
    schedule: &[Operation],
    first: usize,
    jobs: &[u32],
) -> f64 {
    let (mut run, mut segment) = (Annealing::new(plant, goal), Segment::default());
    run.length *= 100.0;
    run.load(schedule);
    run.open(&mut segment, 0, first..first + jobs.len());
    segment.edited = jobs.to_vec();
    run.cost(&mut segment, 0, f64::INFINITY) - segment.cost
}
