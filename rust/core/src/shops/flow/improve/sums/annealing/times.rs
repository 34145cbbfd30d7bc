//! The shop's times, by job, in the narrowest type that holds every schedule.

use std::ops::{Add, BitAnd, Not, Sub};
use std::sync::{Arc, OnceLock};

use crate::model::{Buffers, Matrix, Time};
use crate::shops::flow::FlowShop;

/// Setup tables with more entries than this are not scanned for their longest time.
const SCANNED_SETUPS: usize = 1 << 20;

/// A time in one vector lane.
pub(crate) trait Tick:
    Copy + Ord + Default + Send + Sync + 'static + Into<Time> + TickOps<Self>
{
    fn narrow(time: Time) -> Self;

    /// The distance from `base`, which keeps its precision where both are huge.
    fn since(self, base: Self) -> f32;

    /// All bits set, or none.
    #[inline(always)]
    fn mask(is_set: bool) -> Self {
        if is_set { !Self::default() } else { Self::default() }
    }
}

pub(crate) trait TickOps<T>:
    Add<Output = T> + Sub<Output = T> + BitAnd<Output = T> + Not<Output = T> + Sized
{
}

macro_rules! tick {
    ($narrow:ty, $signed:ty) => {
        impl TickOps<$narrow> for $narrow {}

        impl Tick for $narrow {
            #[inline(always)]
            fn narrow(time: Time) -> Self {
                time as Self
            }

            #[inline(always)]
            fn since(self, base: Self) -> f32 {
                (<$signed>::from(self) - <$signed>::from(base)) as f32
            }
        }
    };
}
tick!(u16, i32);
tick!(i32, i32);
tick!(i64, i64);

/// No operation of any order ends later, and there are no more jobs than this.
pub(crate) fn largest_tick(shop: &FlowShop) -> Time {
    let (count, machines) = (shop.jobs.count(), shop.processing.columns());
    let (setups, families) = (&shop.setups, shop.setups.families());
    if !shop.has_buffers() || families * families * machines > SCANNED_SETUPS {
        return shop.horizon().max(count as Time);
    }
    let mut setup = 0;
    for machine in 0..machines {
        setup = (0..count).map(|job| setups.first(machine, job)).fold(setup, Time::max);
        for previous in 0..families {
            let row = (0..families).map(|next| setups.between_families(machine, previous, next));
            setup = row.fold(setup, Time::max);
        }
    }
    // Each step of a critical path enters a new job or a new machine.
    let longest = |times: &mut dyn Iterator<Item = &Time>| {
        i128::from(times.copied().max().unwrap_or(0)) + i128::from(setup)
    };
    let path = longest(&mut shop.jobs.release().iter())
        + (0..count).map(|job| longest(&mut shop.processing[job].iter())).sum::<i128>()
        + (0..machines).map(|at| longest(&mut shop.processing.column(at))).sum::<i128>();
    (path.min(shop.horizon().into()) as Time).max(count as Time)
}

#[inline(always)]
fn add<T: Tick>(sums: &mut [T], left: &[T], right: &[T]) {
    let (left, right) = (&left[..sums.len()], &right[..sums.len()]);
    for at in 0..sums.len() {
        sums[at] = left[at] + right[at];
    }
}

/// One job's stay on each machine, where `end = max(machine free + lead, arrival) + time`.
pub(crate) struct Stay<T> {
    pub lead: Vec<T>,
    pub time: Vec<T>,
}

impl<T: Tick> Stay<T> {
    pub fn new(machines: usize) -> Self {
        Self { lead: vec![T::default(); machines], time: vec![T::default(); machines] }
    }
}

pub(crate) struct Times<T> {
    pub shop: Arc<FlowShop>,
    /// Whether any lead can be above 0.
    pub has_leads: bool,
    processing: Matrix<T>,
    /// `[previous][next][machine]` by family. Rows are built on first use, so that no one step
    /// is long.
    changeovers: Vec<OnceLock<Matrix<T>>>,
}

impl<T: Tick> Times<T> {
    pub fn new(shop: &Arc<FlowShop>) -> Self {
        let (count, machines) = (shop.jobs.count(), shop.processing.columns());
        Self {
            shop: Arc::clone(shop),
            has_leads: shop.anticipatory && !shop.setups.is_zero(),
            processing: Matrix::from_fn(count, machines, |job, machine| {
                T::narrow(shop.processing[job][machine])
            }),
            changeovers: (0..shop.setups.families()).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Whether `job`, given its time from [`Times::stay`], enters a machine only as early as its
    /// exit needs.
    #[inline(always)]
    pub fn is_rigid(&self, job: usize, machine: usize, time: T) -> bool {
        self.shop.buffers == Buffers::NoWait && time == self.processing[job][machine]
    }

    /// Fills `after` with when the machines are free once `job` has passed, and returns its end.
    #[inline(always)]
    pub fn pass(
        &self,
        job: usize,
        (leads, times): (&[T], &[T]),
        before: &[T],
        after: &mut [T],
    ) -> T {
        let mut end = T::narrow(self.shop.jobs.release()[job]);
        for (((next, &free), &lead), &time) in after.iter_mut().zip(before).zip(leads).zip(times) {
            end = end.max(free + lead) + time;
            *next = end;
        }
        if !self.shop.has_buffers() {
            let mut own_end = end;
            for machine in (1..times.len()).rev() {
                let is_rigid = self.is_rigid(job, machine, times[machine]);
                let entry = if is_rigid { after[machine] } else { own_end } - times[machine];
                own_end = std::mem::replace(&mut after[machine - 1], entry);
            }
        }
        end
    }

    /// The leads and times of `job` after `previous`.
    #[inline(always)]
    pub fn stay<'a>(
        &'a self,
        previous: Option<u32>,
        job: usize,
        buffer: &'a mut Stay<T>,
    ) -> (&'a [T], &'a [T]) {
        let (setups, processing) = (&self.shop.setups, &self.processing[job]);
        if setups.is_zero() {
            return (&buffer.lead, processing);
        }
        let row = if self.has_leads { &mut buffer.lead } else { &mut buffer.time };
        match previous.map(|previous| previous as usize) {
            None => self.first_setups(job, row),
            Some(previous) if setups.is_shared() => {
                row.fill(T::narrow(setups.between(0, previous, job)));
            }
            Some(previous) => {
                let from = setups.family()[previous] as usize;
                let table = self.changeovers[from].get_or_init(|| self.changeovers_from(from));
                let changeover = &table[setups.family()[job] as usize];
                if self.has_leads {
                    return (changeover, processing);
                }
                add(&mut buffer.time, changeover, processing);
                return (&buffer.lead, &buffer.time);
            }
        }
        if self.has_leads {
            return (&buffer.lead, processing);
        }
        buffer.time.iter_mut().zip(processing).for_each(|(sum, &time)| *sum = *sum + time);
        (&buffer.lead, &buffer.time)
    }

    #[cold]
    fn first_setups(&self, job: usize, row: &mut [T]) {
        for (machine, setup) in row.iter_mut().enumerate() {
            *setup = T::narrow(self.shop.setups.first(machine, job));
        }
    }

    fn changeovers_from(&self, previous: usize) -> Matrix<T> {
        let setups = &self.shop.setups;
        Matrix::from_fn(setups.families(), self.processing.columns(), |next, machine| {
            T::narrow(setups.between_families(machine, previous, next))
        })
    }
}
