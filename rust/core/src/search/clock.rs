//! Limits, and how far a search has come through them.

use std::time::{Duration, Instant};

/// The work that each lane does in one iteration. A unit of work is roughly a nanosecond.
pub const ROUND_WORK: u64 = 250_000;
/// A search without limits plans for this much work, and then for as much as it has done.
const OPEN_ENDED_WORK: f64 = 1e9;

/// When a search is to end. It plans its cooling and its phases by these.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub time: Option<Duration>,
    /// With this limit, the same seed and threads give the same result.
    pub iterations: Option<u64>,
}

/// A search's place on its own time axis, in units of work.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Clock {
    pub now: f64,
    pub end: f64,
}

impl Clock {
    pub fn read(limits: &Limits, started: Instant, rounds: u64, counted_work: f64) -> Self {
        let elapsed = started.elapsed().as_nanos() as f64;
        let allowed = limits.time.map(|time| time.as_nanos() as f64);
        match (limits.iterations, allowed) {
            (Some(iterations), _) => {
                let end = iterations as f64 * ROUND_WORK as f64;
                // A time limit that is far off must not disturb a repeatable run.
                let by_time = allowed.map_or(0.0, |allowed| 2.0 * elapsed / allowed - 1.0);
                Self { now: (rounds as f64 * ROUND_WORK as f64).max(by_time * end), end }
            }
            (None, Some(end)) => Self { now: elapsed, end },
            (None, None) => {
                Self { now: counted_work, end: (2.0 * counted_work).max(OPEN_ENDED_WORK) }
            }
        }
    }

    pub fn left(&self) -> f64 {
        (self.end - self.now).max(1.0)
    }
}

/// A stretch of the search's budget; see [`super::Context::phase`].
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    pub(super) start: f64,
    pub(super) length: f64,
}
