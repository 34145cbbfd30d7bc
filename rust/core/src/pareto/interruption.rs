//! Stops a long computation from outside, by unwinding, so that no function needs a way to fail.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

const TIME_BETWEEN_ASKING: Duration = Duration::from_millis(50);
const CHECKPOINTS_BETWEEN_CLOCK_READS: u32 = 32;

#[derive(Clone, Copy)]
struct Watch {
    should_stop: fn() -> bool,
    next_asking: Instant,
}

struct Stopped;

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
    static CHECKPOINTS: Cell<u32> = const { Cell::new(0) };
}

/// Runs `work`, unless `should_stop` says so first.
///
/// It is asked on this thread about every 50 ms, wherever this module's functions can take more
/// than O(n log² n). Stopping unwinds `work` as a panic would, but prints nothing.
pub fn interruptible<R>(should_stop: fn() -> bool, work: impl FnOnce() -> R) -> Option<R> {
    let next_asking = Instant::now() + TIME_BETWEEN_ASKING;
    let outer = WATCH.replace(Some(Watch { should_stop, next_asking }));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    WATCH.set(outer);
    match outcome {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Stopped>() => None,
        Err(cause) => resume_unwind(cause),
    }
}

#[inline]
pub(super) fn checkpoint() {
    let passed = CHECKPOINTS.replace(CHECKPOINTS.get().wrapping_add(1));
    if passed.is_multiple_of(CHECKPOINTS_BETWEEN_CLOCK_READS)
        && let Some(watch) = WATCH.get().filter(|watch| Instant::now() >= watch.next_asking)
    {
        if (watch.should_stop)() {
            resume_unwind(Box::new(Stopped));
        }
        WATCH.set(Some(Watch { next_asking: Instant::now() + TIME_BETWEEN_ASKING, ..watch }));
    }
}
