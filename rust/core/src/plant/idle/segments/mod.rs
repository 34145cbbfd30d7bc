//! Annealing for earliness and tardiness on single and parallel machines of any size.
//!
//! It works on a short segment of one or two machines at a time. All jobs before and after it are
//! summed up as two curves of cost over time, so a move is timed optimally without them.

mod cost;

use std::ops::Range;

use cost::{Curve, Rates};

use super::Idle;
use crate::model::{Criterion, Encoding, Goal, Time};
use crate::operators::Random;
use crate::plant::{Layout, Plant};
use crate::search::{Context, Shop};
use crate::shops::job::improve::tune;

/// So many jobs on either side of a segment can give way to it.
const HORIZON: usize = 600;
/// With this many moves for each job a cycle starts at full heat, and it gets at most the next.
const ENOUGH_MOVES: f64 = 1e4;
const CYCLE_MOVES: f64 = 3e4;
const MOVE_WORK: f64 = 300.0;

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

/// Some jobs in a row on one machine, and their surroundings.
#[derive(Default)]
struct Segment {
    machine: usize,
    places: Range<usize>,
    jobs: Vec<u32>,
    /// The jobs before and after it.
    previous: Option<usize>,
    next: Option<usize>,
    /// The curve up to each of its jobs and its end, and the reversed one of all after it.
    before: Vec<Curve>,
    after: Curve,
    cost: f64,
    edited: Vec<u32>,
    trial: Curve,
}

struct Annealing<'a> {
    plant: &'a Plant,
    rates: Vec<Rates>,
    setup_rate: f64,
    lines: Vec<Vec<u32>>,
    /// By job: its end in some good timing.
    ends: Vec<Time>,
    length: f64,
}

pub(super) async fn anneal(idle: &Idle, mut context: Context) {
    let (plant, level) = (idle.plant.as_ref(), context.goal().levels()[0].clone());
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
    let (lines, ends) = (vec![Vec::new(); plant.machines()], vec![0; count]);
    let mut run = Annealing {
        plant,
        rates: rates.collect(),
        setup_rate: rate(Criterion::TotalSetupTime),
        lines,
        ends,
        length,
    };
    let slope = run.rates.iter().map(|it| 0.5 * (it.early + it.late) + it.always).sum::<f64>()
        / count as f64;
    let mut segments = [Segment::default(), Segment::default()];
    loop {
        let moves = context.work_left() / MOVE_WORK / count as f64;
        let fraction = if moves > 2.0 * CYCLE_MOVES { CYCLE_MOVES / moves } else { 1.0 };
        let hottest = tune(52, 1.0) * slope * length * (moves / ENOUGH_MOVES).sqrt().min(1.0);
        let (phase, mut unoffered) = (context.phase(fraction), 0);
        run.lines.iter_mut().for_each(Vec::clear);
        for operation in idle.decode(&context.best().encoding).into_iter().skip(plant.kept.len()) {
            run.lines[operation.machine].push(operation.job as u32);
            run.ends[operation.job] = operation.end;
        }
        while context.progress(phase) < 1.0 {
            let temperature = hottest * tune(53, 0.02).powf(context.progress(phase));
            let (active, mut work) = run.choose(&mut segments, &mut context.random);
            let size: usize = segments[..active].iter().map(|it| it.jobs.len()).sum();
            for _ in 0..(tune(54, 12.0) as usize * size).min(600) {
                work += run.try_move(&mut segments[..active], temperature, &mut context.random);
            }
            segments[..active].iter().for_each(|segment| run.put_back(segment));
            unoffered += work;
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

impl Annealing<'_> {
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

    #[inline]
    fn append(&self, curve: &mut Curve, machine: usize, previous: Option<usize>, job: usize) {
        let (setup, length) =
            (self.plant.setups.before(machine, previous, job), self.plant.processing[job][machine]);
        let Rates { due, early, late, always } = self.rates[job];
        curve.extend(setup + length, self.plant.heads[job] + length);
        curve.least += self.setup_rate * setup as f64;
        curve.charge(due, early, late);
        curve.rise_from(0, always);
    }

    /// Opens one or two segments at about the same time. Returns how many, and the work.
    fn choose(&self, segments: &mut [Segment; 2], random: &mut Random) -> (usize, u64) {
        let (first, second) = random.pair(self.lines.len());
        let size = (tune(55, 10.0) * (tune(56, 3.0) * random.unit().powi(2)).exp2()) as usize;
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

    fn open(&self, segment: &mut Segment, machine: usize, places: Range<usize>) -> u64 {
        let (plant, line) = (self.plant, &self.lines[machine]);
        let job_at = |place: usize| line.get(place).map(|&job| job as usize);
        let before = |place: usize| {
            job_at(place.wrapping_sub(1))
                .or(plant.floor.stations[machine].last_job.map(|it| it as usize))
        };
        let start_of = |job: usize| self.ends[job] - plant.processing[job][machine];
        let (first, end) =
            (places.start.saturating_sub(HORIZON), line.len().min(places.end + HORIZON));
        let reach = (tune(57, 4.0) * self.length) as Time;
        segment.before.resize(segment.before.len().max(1), Curve::default());
        let (head, tail) = (&mut segment.before[0], &mut segment.after);
        head.reset(
            job_at(first.wrapping_sub(1)).map_or(plant.floor.free[machine], |job| self.ends[job]),
        );
        (first..places.start)
            .for_each(|place| self.append(head, machine, before(place), line[place] as usize));
        // Reversed, a job's start is its end, and its release no limit: the present times keep that.
        tail.reset(-job_at(end).map_or(2 * plant.horizon, start_of));
        for job in (places.end..end).rev().map(|place| (line[place] as usize, job_at(place + 1))) {
            let (job, next) = job;
            let (Rates { due, early, late, always }, length) =
                (self.rates[job], plant.processing[job][machine]);
            tail.extend(
                next.map_or(0, |next| plant.setups.between(machine, job, next)) + length,
                Time::MIN,
            );
            tail.charge(length - due, late, early);
            tail.charge(-plant.heads[job], always, 0.0);
            tail.charge(-plant.heads[job], 0.0, 1e3 * (early + late + always));
        }
        (segment.machine, segment.previous, segment.next) =
            (machine, before(places.start), job_at(places.end));
        segment.jobs.clear();
        segment.jobs.extend_from_slice(&line[places.clone()]);
        segment.places = places;
        // The curves are cut down to the times around those of the best timing.
        self.refresh(segment, 0);
        let times = self.best_times(segment);
        segment.before[0].narrow(times[0], reach);
        if let Some(next) = segment.next {
            let gap = plant.setups.before(
                machine,
                segment.jobs.last().map(|&job| job as usize).or(segment.previous),
                next,
            );
            segment
                .after
                .narrow(segment.after.best_time().min(-times[times.len() - 1] - gap), reach);
        }
        segment.before[0].least = 0.0;
        segment.after.least = 0.0;
        self.refresh(segment, 0);
        30 * (end - first) as u64
    }

    /// The ends of the job before the segment, and of its own jobs.
    fn best_times(&self, segment: &Segment) -> Vec<Time> {
        let (plant, count) = (self.plant, segment.jobs.len());
        let mut last = segment.before[count].clone();
        let gap = self.gap(segment, &segment.jobs);
        last.meet(gap, &segment.after);
        let mut times = vec![last.best_time().min(-segment.after.wall - gap); count + 1];
        for at in (0..count).rev() {
            let (job, previous) =
                (segment.jobs[at] as usize, at.checked_sub(1).map(|at| segment.jobs[at] as usize));
            let busy = plant.setups.before(segment.machine, previous.or(segment.previous), job)
                + plant.processing[job][segment.machine];
            times[at] = segment.before[at].best_time().min(times[at + 1] - busy);
        }
        times
    }

    /// The setup between the last of `jobs` and what follows the segment.
    #[inline]
    fn gap(&self, segment: &Segment, jobs: &[u32]) -> Time {
        let last = jobs.last().map(|&job| job as usize).or(segment.previous);
        segment.next.map_or(0, |next| self.plant.setups.before(segment.machine, last, next))
    }

    /// Works out the segment's curves from place `from` on, and its cost.
    fn refresh(&self, segment: &mut Segment, from: usize) {
        segment.before.resize(segment.before.len().max(segment.jobs.len() + 1), Curve::default());
        for at in from..segment.jobs.len() {
            let (known, new) = segment.before.split_at_mut(at + 1);
            let previous =
                at.checked_sub(1).map(|at| segment.jobs[at] as usize).or(segment.previous);
            new[0].copy_from(&known[at]);
            self.append(&mut new[0], segment.machine, previous, segment.jobs[at] as usize);
        }
        segment.edited.clone_from(&segment.jobs);
        segment.cost = self.cost(segment, segment.jobs.len(), f64::INFINITY);
    }

    /// The cost of the edited jobs, which differ from place `from` on; infinite once above `limit`.
    #[inline]
    fn cost(&self, segment: &mut Segment, from: usize, limit: f64) -> f64 {
        let gap = self.gap(segment, &segment.edited);
        let Segment { trial, edited, .. } = segment;
        trial.copy_from(&segment.before[from]);
        let mut previous = from.checked_sub(1).map(|at| edited[at] as usize).or(segment.previous);
        for job in edited[from..].iter().map(|&job| job as usize) {
            self.append(trial, segment.machine, previous.replace(job), job);
            if trial.least > limit {
                return f64::INFINITY;
            }
        }
        trial.meet(gap, &segment.after) + self.setup_rate * gap as f64
    }

    fn put_back(&mut self, segment: &Segment) {
        let times = self.best_times(segment);
        segment.jobs.iter().zip(&times[1..]).for_each(|(&job, &end)| self.ends[job as usize] = end);
        let line = &mut self.lines[segment.machine];
        line.splice(segment.places.clone(), segment.jobs.iter().copied());
        // The jobs on either side give way, so that the times stay feasible.
        let (plant, machine, first) = (self.plant, segment.machine, segment.places.start);
        let busy = |at: usize| {
            let (previous, job) = (line[at - 1] as usize, line[at] as usize);
            plant.setups.between(machine, previous, job) + plant.processing[job][machine]
        };
        for at in (first + segment.jobs.len()).max(1)
            ..line.len().min(first + segment.jobs.len() + HORIZON + 1)
        {
            self.ends[line[at] as usize] =
                self.ends[line[at] as usize].max(self.ends[line[at - 1] as usize] + busy(at));
        }
        for at in (first.saturating_sub(HORIZON).max(1)..line.len().min(first + 1)).rev() {
            self.ends[line[at - 1] as usize] =
                self.ends[line[at - 1] as usize].min(self.ends[line[at] as usize] - busy(at));
        }
    }

    /// A job, a few jobs, or some of a run of one family.
    fn stretch(&self, jobs: &[u32], place: usize, random: &mut Random) -> Range<usize> {
        let family = |job: &u32| self.plant.family[*job as usize];
        let is_kin = |job: &&u32| family(job) == family(&jobs[place]);
        match random.below(if self.plant.setups.is_zero() { 7 } else { 14 }) {
            0..6 => place..place + 1,
            6 | 7 => place..jobs.len().min(place + 2 + random.below(2)),
            kind => {
                let (back, on) = (
                    jobs[..place].iter().rev().take_while(is_kin).count(),
                    jobs[place..].iter().take_while(is_kin).count(),
                );
                place - if kind == 8 { 0 } else { back }..place + if kind == 9 { 1 } else { on }
            }
        }
    }

    /// Lets two stretches, of which the second may be empty, trade places. Returns the work.
    #[inline]
    fn try_move(&self, segments: &mut [Segment], temperature: f64, random: &mut Random) -> u64 {
        let (source, target) = (random.below(segments.len()), random.below(segments.len()));
        let (from, to) = (&segments[source].jobs, &segments[target].jobs);
        if from.is_empty() {
            return 20;
        }
        let taken = self.stretch(from, random.below(from.len()), random);
        let distance = (to.len().max(2) as f64).powf(random.unit()) as usize;
        let near = match (source == target, random.chance(0.5)) {
            (true, true) => taken.end + distance - 1,
            (true, false) => taken.start.wrapping_sub(distance),
            (false, is_later) => {
                let beside = taken.start * to.len() / from.len();
                if is_later {
                    (beside + distance - 1).min(to.len())
                } else {
                    (beside + 1).saturating_sub(distance).min(to.len())
                }
            }
        };
        if near > to.len() - usize::from(source == target) {
            return 30;
        }
        let given = match (near < to.len()).then(|| self.stretch(to, near, random)) {
            Some(other) if random.chance(0.4) => other,
            Some(other) if source == target && near >= taken.end => other.end..other.end,
            Some(other) => other.start..other.start,
            None => near..near,
        };
        let allowed = -temperature * f64::from((1.0 - random.unit() as f32).max(1e-7).ln());
        let work = 60
            + 14 * (from.len() - taken.start + to.len() - given.start) as u64
                / (1 + u64::from(source == target));
        if let Ok([one, other]) = segments.get_disjoint_mut([source, target]) {
            self.try_exchange([one, other], [taken, given], allowed);
        } else {
            self.try_reorder(&mut segments[source], [taken, given], allowed);
        }
        work
    }

    #[inline]
    fn try_reorder(&self, segment: &mut Segment, mut parts: [Range<usize>; 2], allowed: f64) {
        parts.sort_unstable_by_key(|part| (part.start, part.end));
        let ([early, late], Segment { jobs, edited, .. }) = (parts, &mut *segment);
        if early.end > late.start {
            return;
        }
        edited.clear();
        for piece in [
            0..early.start,
            late.clone(),
            early.end..late.start,
            early.clone(),
            late.end..jobs.len(),
        ] {
            edited.extend_from_slice(&jobs[piece]);
        }
        let limit = segment.cost + allowed;
        if self.cost(segment, early.start, limit) <= limit {
            std::mem::swap(&mut segment.jobs, &mut segment.edited);
            self.refresh(segment, early.start);
        }
    }

    #[inline]
    fn try_exchange(
        &self,
        [one, other]: [&mut Segment; 2],
        [taken, given]: [Range<usize>; 2],
        allowed: f64,
    ) {
        let fit = |jobs: &[u32], machine: usize| {
            jobs.iter().all(|&job| self.plant.fits[job as usize][machine])
        };
        if !fit(&one.jobs[taken.clone()], other.machine)
            || !fit(&other.jobs[given.clone()], one.machine)
        {
            return;
        }
        let edit = |segment: &mut Segment, part: &Range<usize>, comes: &[u32]| {
            segment.edited.clear();
            for piece in [&segment.jobs[..part.start], comes, &segment.jobs[part.end..]] {
                segment.edited.extend_from_slice(piece);
            }
        };
        edit(one, &taken, &other.jobs[given.clone()]);
        edit(other, &given, &one.jobs[taken.clone()]);
        let mut limit = one.cost + other.cost + allowed;
        limit -= self.cost(one, taken.start, limit);
        if self.cost(other, given.start, limit) <= limit {
            for (segment, from) in [(one, taken.start), (other, given.start)] {
                std::mem::swap(&mut segment.jobs, &mut segment.edited);
                self.refresh(segment, from);
            }
        }
    }
}
