//! Far moves within one machine. A job, or a run of a family, is priced at every place in reach, in
//! constant time for each, and one is drawn by its Boltzmann weight.
//!
//! The jobs in between shift and are priced exactly. A change in the total setup time is priced by
//! the pressure in its block, and the times are set right again every few moves.

use std::ops::Range;

use super::Annealing;
use super::cost::{Curve, Rates};
use crate::model::Time;
use crate::operators::Random;

/// Moves stay within a window of so many jobs.
const WINDOW: usize = 1500;
const NOISES: usize = 1 << 12;
/// A job looks no further once its move costs so many times what a usual delay does.
const HOPELESS: f64 = 80.0;

#[derive(Clone, Copy)]
struct Slot {
    job: u32,
    family: u32,
    end: Time,
    /// The setup before it, its own time, and its earliest end.
    setup: Time,
    length: Time,
    earliest: Time,
    rates: Rates,
    /// What one tick more of work before it costs, and what one less saves.
    pressure: [f64; 2],
}

impl Slot {
    #[inline]
    fn cost(&self, end: Time) -> f64 {
        let (Rates { due, early, late, always }, time) = (self.rates, end as f64);
        let lateness = time - due as f64;
        let (tardy, punctual) = (late * lateness, -early * lateness);
        always * time + if tardy > punctual { tardy } else { punctual }
    }

    #[inline]
    fn rise(&self, shift: Time) -> f64 {
        self.cost(self.end + shift) - self.cost(self.end)
    }
}

pub(super) struct Relocation {
    machine: usize,
    slots: Vec<Slot>,
    /// The job before the window and its end, and when the window must end.
    before: (Option<usize>, Time),
    limit: Time,
    curve: Curve,
    /// Draws from Gumbel's distribution. With these added, the cheapest place is a fair draw.
    noise: Box<[f64; NOISES]>,
}

impl Relocation {
    pub fn new(random: &mut Random) -> Self {
        let noise = Box::new([(); NOISES].map(|()| (-random.unit().max(1e-9).ln()).ln()));
        Self {
            machine: 0,
            slots: Vec::new(),
            before: (None, 0),
            limit: 0,
            curve: Curve::default(),
            noise,
        }
    }

    /// Tries some moves in a random window, and returns the work.
    pub fn sweep(&mut self, run: &mut Annealing, temperature: f64, random: &mut Random) -> u64 {
        let (plant, machine) = (run.plant, random.below(run.lines.len()));
        let line = &run.lines[machine];
        let first = random
            .below(line.len())
            .saturating_sub(WINDOW / 2)
            .min(line.len().saturating_sub(WINDOW));
        let places = first..line.len().min(first + WINDOW);
        let kept = plant.floor.stations[machine].last_job.map(|job| job as usize);
        let previous = line.get(first.wrapping_sub(1)).map(|&job| job as usize);
        let start_of =
            |&job: &u32| run.ends[job as usize] - plant.processing[job as usize][machine];
        self.machine = machine;
        self.before =
            (previous.or(kept), previous.map_or(plant.floor.free[machine], |job| run.ends[job]));
        self.limit = line.get(places.end).map_or(Time::MAX, start_of);
        self.slots.clear();
        self.slots.extend(line[places.clone()].iter().map(|&job| {
            let length = plant.processing[job as usize][machine];
            let (earliest, rates) = (plant.heads[job as usize] + length, run.rates[job as usize]);
            Slot {
                job,
                family: plant.family[job as usize],
                end: 0,
                setup: 0,
                length,
                earliest,
                rates,
                pressure: [0.0; 2],
            }
        }));
        self.retime(run);
        let mut work = 100 + 120 * self.slots.len() as u64;
        // Setups let the times drift, so there they are set right sooner.
        for _ in 0..self.slots.len().div_ceil(if plant.setups.is_zero() { 8 } else { 20 }) {
            work += match plant.setups.is_zero() {
                true => self.try_move::<false>(run, temperature, random),
                false => self.try_move::<true>(run, temperature, random),
            };
        }
        self.retime(run);
        for (slot, job) in self.slots.iter().zip(&mut run.lines[machine][places]) {
            (*job, run.ends[slot.job as usize]) = (slot.job, slot.end);
        }
        work
    }

    fn job_before(&self, place: usize) -> Option<usize> {
        self.slots.get(place.wrapping_sub(1)).map(|slot| slot.job as usize).or(self.before.0)
    }

    #[inline]
    fn setup(&self, run: &Annealing, previous: Option<usize>, place: usize) -> Time {
        let Some(slot) = self.slots.get(place) else { return 0 };
        run.plant.setups.before(self.machine, previous, slot.job as usize)
    }

    /// Gives the window its best times, and finds the pressures.
    fn retime(&mut self, run: &Annealing) {
        self.curve.reset(self.before.1);
        for place in 0..self.slots.len() {
            let previous = self.job_before(place);
            run.append(&mut self.curve, self.machine, previous, self.slots[place].job as usize);
            (self.slots[place].setup, self.slots[place].end) =
                (self.setup(run, previous, place), self.curve.best_time());
        }
        let (mut latest, mut pressure) = (self.limit, [0.0; 2]);
        for slot in self.slots.iter_mut().rev() {
            if slot.end < latest {
                pressure = [0.0; 2];
            }
            slot.end = slot.end.min(latest);
            let saving = if slot.end > slot.earliest { pressure[1] - slot.rise(-1) } else { 0.0 };
            pressure = [(pressure[0] + slot.rise(1)).max(0.0), saving.max(0.0)];
            (slot.pressure, latest) = (pressure, slot.end - slot.length - slot.setup);
        }
    }

    /// What it costs if the work before `place` takes `more` time.
    #[inline]
    fn squeeze(&self, run: &Annealing, place: usize, more: Time) -> f64 {
        let pressure =
            self.slots.get(place).map_or(0.0, |slot| slot.pressure[usize::from(more < 0)]);
        (pressure + run.setup_rate) * more as f64
    }

    fn try_move<const SETUPS: bool>(
        &mut self,
        run: &Annealing,
        temperature: f64,
        random: &mut Random,
    ) -> u64 {
        let count = self.slots.len();
        let taken = run.stretch(count, |place| self.slots[place].job, random.below(count), random);
        let reach = (8.0 * (count as f64 / 8.0).powf(random.unit())) as usize;
        let (moved, offset) = (&self.slots[taken.clone()], random.below(NOISES));
        let (first, last) = (&moved[0], &moved[moved.len() - 1]);
        // The time that the stretch takes from its first start, and that it frees where it is.
        let span = last.end - first.end + first.length;
        let closing = self.setup(run, self.job_before(taken.start), taken.end);
        let freed =
            first.setup + span + self.slots.get(taken.end).map_or(0, |slot| slot.setup) - closing;
        let least_shift = moved.iter().map(|slot| slot.earliest - slot.end).max().unwrap_or(0);
        let own = |shift: Time| moved.iter().map(|slot| slot.cost(slot.end + shift)).sum::<f64>();
        let (here, hopeless) =
            (own(0), 8.0 * temperature + HOPELESS * run.unit * moved.len() as f64);
        let (mut best, mut work) = ((temperature * self.noise[offset], taken.start, 0), 80);
        for (is_later, places, by) in
            [(true, count - taken.end, -freed), (false, taken.start, freed)]
        {
            let mut passed = -here;
            for step in 0..places.min(reach) {
                let place = if is_later { taken.end + step } else { taken.start - 1 - step };
                let (slot, gap) = (&self.slots[place], place + usize::from(is_later));
                if slot.end + by < slot.earliest {
                    break;
                }
                (passed, work) = (passed + slot.rise(by), work + 4);
                let free =
                    if is_later { slot.end + by } else { slot.end - slot.length - slot.setup };
                let (mut lead_in, mut squeeze) = (0, 0.0);
                if SETUPS {
                    let next_setup = self.slots.get(gap).map_or(Time::MAX, |slot| slot.setup);
                    // Splitting a run of another family seldom pays.
                    if next_setup == 0 && slot.family != first.family && step > 3 {
                        continue;
                    }
                    lead_in = self.setup(run, self.job_before(gap), taken.start);
                    let lead_out = self
                        .slots
                        .get(gap)
                        .map_or(0, |_| self.setup(run, Some(last.job as usize), gap) - next_setup);
                    (squeeze, work) =
                        (self.squeeze(run, gap, lead_in + span + lead_out - freed), work + 10);
                }
                let shift = free + lead_in + first.length - first.end;
                let rise = passed
                    + if moved.len() == 1 { first.cost(first.end + shift) } else { own(shift) };
                let drawn = rise + squeeze + temperature * self.noise[(offset + 1 + gap) % NOISES];
                work += 2 * moved.len();
                if rise > hopeless || (shift < least_shift && !is_later) {
                    break;
                } else if drawn < best.0 && shift >= least_shift {
                    best = (drawn, gap, shift);
                }
            }
        }
        let (_, gap, shift) = best;
        if gap != taken.start {
            work += 50 + 5 * gap.abs_diff(taken.start);
            self.relocate(run, taken, gap, (shift, freed));
        }
        work as u64
    }

    fn relocate(
        &mut self,
        run: &Annealing,
        taken: Range<usize>,
        gap: usize,
        (shift, freed): (Time, Time),
    ) {
        let (changed, passed, by) = match gap > taken.start {
            true => (taken.start..gap, taken.end..gap, -freed),
            false => (gap..taken.end, gap..taken.start, freed),
        };
        let pressure = self.slots.get(gap).map_or([0.0; 2], |slot| slot.pressure);
        self.slots[passed.clone()].iter_mut().for_each(|slot| slot.end += by);
        self.slots[taken.clone()]
            .iter_mut()
            .for_each(|slot| (slot.end, slot.pressure) = (slot.end + shift, pressure));
        let turn = if gap > taken.start { taken.len() } else { passed.len() };
        self.slots[changed.clone()].rotate_left(turn);
        for place in [changed.start, changed.end - turn, changed.end] {
            let setup = self.setup(run, self.job_before(place), place);
            self.slots.get_mut(place).into_iter().for_each(|slot| slot.setup = setup);
        }
    }
}
