//! The least cost of a sequence of jobs as a function of time, by the slope trick.

use crate::model::Time;

/// A job's cost is `early` for each tick before `due`, `late` for each after it, and `always` for each
/// since time 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rates {
    pub due: Time,
    pub early: f64,
    pub late: f64,
    pub always: f64,
}

/// What some jobs cost if they must be done by a time, which falls as that time rises. With time
/// reversed, it serves for the jobs that must not start before a time.
#[derive(Clone, Debug, Default)]
pub(super) struct Curve {
    /// The cost where the time is no limit.
    pub least: f64,
    /// They cannot be done sooner.
    pub wall: Time,
    /// Each tick before one of these times, less `offset`, costs its slope. They are in order.
    kinks: Vec<(Time, f64)>,
    offset: Time,
}

impl Curve {
    pub fn reset(&mut self, wall: Time) {
        self.kinks.clear();
        (self.least, self.wall, self.offset) = (0.0, wall, 0);
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.kinks.clone_from(&other.kinks);
        (self.least, self.wall, self.offset) = (other.least, other.wall, other.offset);
    }

    /// Adds work of `length` that ends at `earliest` or later.
    #[inline]
    pub fn extend(&mut self, length: Time, earliest: Time) {
        self.offset += length;
        self.wall = (self.wall + length).max(earliest);
    }

    /// The last work costs `before` for each tick that it ends before `due`, and `after` after it.
    #[inline]
    pub fn charge(&mut self, due: Time, before: f64, after: f64) {
        if due > self.wall {
            let at = self
                .kinks
                .iter()
                .rposition(|kink| kink.0 <= due - self.offset)
                .map_or(0, |at| at + 1);
            self.kinks.insert(at, (due - self.offset, before + after));
        }
        self.rise_from(due, after);
    }

    /// Takes `slope` off the latest kinks, and pays for where they lie beyond `time`.
    #[inline]
    pub fn rise_from(&mut self, time: Time, mut slope: f64) {
        while slope > 0.0 {
            let Some(kink) = self.kinks.last_mut().filter(|kink| kink.0 + self.offset > self.wall)
            else {
                return self.least += slope * (self.wall - time) as f64;
            };
            let part = slope.min(kink.1);
            self.least += part * (kink.0 + self.offset - time) as f64;
            (slope, kink.1) = (slope - part, kink.1 - part);
            if kink.1 <= 0.0 {
                self.kinks.pop();
            }
        }
    }

    /// The last work ends by `latest`.
    #[inline]
    pub fn cap(&mut self, latest: Time) {
        let (high, mut slope) = (latest - self.offset, 0.0);
        while let Some(kink) = self.kinks.pop_if(|kink| kink.0 > high) {
            self.least += kink.1 * (kink.0 - high) as f64;
            slope += kink.1;
        }
        if slope > 0.0 {
            self.kinks.push((high, slope));
        }
    }

    /// The earliest time at which the cost is least.
    pub fn best_time(&self) -> Time {
        self.kinks.last().map_or(self.wall, |kink| self.wall.max(kink.0 + self.offset))
    }

    /// Keeps the curve as it is within `reach` of `time`, and no lower elsewhere.
    pub fn narrow(&mut self, time: Time, reach: Time) {
        self.wall = self.wall.max(time - reach);
        self.cap(time + reach);
        self.kinks.retain(|kink| kink.0 + self.offset > self.wall);
    }

    /// The least cost together with the jobs of `later`, which is reversed and starts `gap` after the
    /// last work here. This curve is used up.
    #[inline]
    pub fn meet(&mut self, gap: Time, later: &Self) -> f64 {
        let latest = -later.wall - gap;
        if self.wall > latest {
            return f64::INFINITY;
        }
        self.cap(latest);
        for &(time, slope) in later.kinks.iter().rev() {
            let due = -(time + later.offset) - gap;
            if due >= self.best_time() {
                break;
            }
            self.charge(due, 0.0, slope);
        }
        later.least + self.least
    }
}
