//! One job's way through the machines, in each lane of a batch.

// Iterator adaptors would keep the lanes out of registers.
#![allow(clippy::needless_range_loop)]

use super::lanes::Vector;
use super::moves::LANES;
use super::times::Tick;

/// The recurrence, for the lanes in `mask`. Leads and times go by machine and lane.
#[inline(always)]
pub(super) fn advance<T: Tick>(
    free: &mut [Vector<T>],
    mask: &[T; LANES],
    release: impl Fn(usize) -> T,
    lead: impl Fn(usize, usize) -> T,
    time: impl Fn(usize, usize) -> T,
) {
    let (mut kept, mut end) = ([T::default(); LANES], [T::default(); LANES]);
    for lane in 0..LANES {
        (kept[lane], end[lane]) = (mask[lane], release(lane) & mask[lane]);
    }
    for machine in 0..free.len() {
        let (mut leads, mut times) = ([T::default(); LANES], [T::default(); LANES]);
        for lane in 0..LANES {
            (leads[lane], times[lane]) = (lead(machine, lane), time(machine, lane));
        }
        for lane in 0..LANES {
            let ready = free[machine].0[lane] + (leads[lane] & kept[lane]);
            end[lane] = end[lane].max(ready) + (times[lane] & kept[lane]);
            free[machine].0[lane] = end[lane];
        }
    }
}

/// Likewise where a machine is free only once its job has entered the next.
#[inline(always)]
pub(super) fn advance_blocking<T: Tick>(
    free: &mut [Vector<T>],
    mask: &[T; LANES],
    release: impl Fn(usize) -> T,
    lead: impl Fn(usize, usize) -> T,
    time: impl Fn(usize, usize) -> T,
) {
    let (kept, mut end) = (*mask, [T::default(); LANES]);
    for lane in 0..LANES {
        end[lane] = release(lane) & kept[lane];
    }
    for machine in 0..free.len() {
        let (mut entry, mut behind) = (free[machine].0, free[machine.saturating_sub(1)].0);
        for lane in 0..LANES {
            entry[lane] = end[lane].max(entry[lane] + (lead(machine, lane) & kept[lane]));
            end[lane] = entry[lane] + (time(machine, lane) & kept[lane]);
            behind[lane] = behind[lane].max(entry[lane] & kept[lane]);
        }
        free[machine.saturating_sub(1)].0 = behind;
    }
    free[free.len() - 1].0 = end;
}

/// Lets the jobs that were just appended enter later, where they may not wait.
#[inline(always)]
pub(super) fn close_up<T: Tick>(
    free: &mut [Vector<T>],
    mask: &[T; LANES],
    time: impl Fn(usize, usize) -> T,
    rigid: impl Fn(usize, usize) -> T,
) {
    let (kept, mut exit) = (*mask, free[free.len() - 1].0);
    for machine in (1..free.len()).rev() {
        let behind = free[machine - 1].0;
        for lane in 0..LANES {
            let moves = kept[lane] & rigid(machine, lane);
            exit[lane] = behind[lane].max((exit[lane] - (time(machine, lane) & moves)) & moves);
        }
        free[machine - 1].0 = exit;
    }
}
