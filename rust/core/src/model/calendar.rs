//! When a machine works.

use std::ops::{Range, RangeInclusive};

use super::{Error, Time, require};

/// A repeating calendar lists this many periods, so that work which begins in the first ends
/// within the list.
const LISTED_PERIODS: Time = 3;
const TIME_LIMIT: Time = 1 << 60;

/// From `from` on, the breaks of one `period` repeat for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cycle {
    pub from: Time,
    pub period: Time,
}

/// A machine's breaks. It answers when work of some length can begin, and when it then ends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    /// In order; no two touch.
    breaks: Vec<Range<Time>>,
    /// The open time before each break.
    worked_before: Vec<Time>,
    /// For each stretch of `2^grain` ticks, the first break that ends after the stretch begins.
    index: Vec<u32>,
    grain: u32,
    pausable: bool,
    cycle: Option<Cycle>,
}

impl Calendar {
    /// `breaks` may be unsorted, touch or overlap. If `pausable`, work stops for a break and goes
    /// on after it. With a `cycle`, they end with its first period.
    pub fn new(
        mut breaks: Vec<Range<Time>>,
        pausable: bool,
        cycle: Option<Cycle>,
    ) -> Result<Self, Error> {
        for Range { start, end } in &breaks {
            require!(
                0 <= *start && start <= end && *end < TIME_LIMIT,
                "breaks: [{start}, {end}] is not a stretch of time within 0..2^60"
            );
        }
        breaks.retain(|closed| !closed.is_empty());
        let cycle = cycle.filter(|cycle| breaks.iter().any(|closed| closed.end > cycle.from));
        if let Some(Cycle { from, period }) = cycle {
            require!(
                (0..TIME_LIMIT).contains(&from)
                    && (1..TIME_LIMIT / 4).contains(&period)
                    && breaks.iter().all(|closed| closed.end <= from + period),
                "breaks: they must end with the first period of their cycle"
            );
            let pattern = breaks.iter().filter(|closed| closed.end > from);
            let pattern: Vec<_> = pattern.map(|it| it.start.max(from)..it.end).collect();
            for shift in (1..LISTED_PERIODS).map(|count| count * period) {
                breaks.extend(pattern.iter().map(|it| it.start + shift..it.end + shift));
            }
        }
        let calendar = Self::indexed(breaks, pausable, cycle);
        require!(calendar.longest_work() > 0, "breaks: a machine never works again");
        Ok(calendar)
    }

    fn indexed(mut breaks: Vec<Range<Time>>, pausable: bool, cycle: Option<Cycle>) -> Self {
        breaks.sort_unstable_by_key(|closed| closed.start);
        breaks.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
        let mut closed_time = 0;
        let worked = |closed: &Range<Time>| {
            closed_time += closed.end - closed.start;
            closed.end - closed_time
        };
        let worked_before = breaks.iter().map(worked).collect();
        let last = breaks.last().map_or(0, |closed| closed.end);
        let grain = (last / (4 * breaks.len() as Time + 1) + 1).ilog2();
        let first_after = |stretch: Time| breaks.partition_point(|it| it.end <= stretch << grain);
        let index = (0..(last >> grain) + 2).map(|stretch| first_after(stretch) as u32).collect();
        Self { breaks, worked_before, index, grain, pausable, cycle }
    }

    /// The times at which all of `calendars` are closed, or some of them. Work pauses for those.
    pub fn common(calendars: &[Self]) -> Self {
        let Some((first, others)) = calendars.split_first() else {
            return Self::default();
        };
        let mut breaks = first.breaks.clone();
        for other in others {
            let overlaps = breaks.iter().flat_map(|mine| {
                let theirs = other.breaks[other.next_break(mine.start)..].iter();
                let theirs = theirs.take_while(|theirs| theirs.start < mine.end);
                theirs.map(|theirs| mine.start.max(theirs.start)..mine.end.min(theirs.end))
            });
            breaks = overlaps.collect();
        }
        let repeats = |cycle: &Cycle| {
            others.iter().all(|other| other.cycle == first.cycle)
                && breaks.last().is_some_and(|closed| closed.end > cycle.from)
        };
        let cycle = first.cycle.filter(repeats);
        Self::indexed(breaks, true, cycle)
    }

    pub fn is_always_open(&self) -> bool {
        self.breaks.is_empty()
    }

    /// In order, with only the first few periods of a cycle.
    pub(crate) fn listed_breaks(&self) -> &[Range<Time>] {
        &self.breaks
    }

    pub fn is_pausable(&self) -> bool {
        self.pausable
    }

    /// The earliest span from `earliest` on in which work of `length` gets done. The length is at
    /// most [`Calendar::longest_work`].
    #[inline]
    pub fn fit(&self, earliest: Time, length: Time) -> Range<Time> {
        if self.breaks.is_empty() || length == 0 {
            return earliest..earliest + length;
        }
        let shift = self.cycle.map_or(0, |cycle| cycle.periods_before(earliest) * cycle.period);
        let mut begin = earliest - shift;
        for closed in &self.breaks[self.next_break(begin)..] {
            if begin + length <= closed.start {
                break;
            }
            if self.pausable && begin < closed.start {
                return shift + begin..shift + self.paused_end(begin, length);
            }
            begin = closed.end;
        }
        shift + begin..shift + begin + length
    }

    /// The latest start from which work of `length` is done by `end`. It may be negative.
    pub(crate) fn latest_start(&self, end: Time, length: Time) -> Time {
        if self.breaks.is_empty() || length == 0 {
            return end - length;
        }
        let mut end = end;
        loop {
            // The open tick from which `length` are left.
            let start = self.moment(self.worked(end) - length + 1) - 1;
            if start < 0 || self.pausable || self.paused_end(start, length) == start + length {
                return start;
            }
            end = self.open_around(start).end;
        }
    }

    /// The starts around `start`, which is a valid one, from which work of `length` takes the same
    /// time; and that time.
    pub(crate) fn stretch(&self, start: Time, length: Time) -> (RangeInclusive<Time>, Time) {
        if self.breaks.is_empty() || length == 0 {
            return (0..=Time::MAX, length);
        }
        let span = self.paused_end(start, length) - start;
        let [first, last] = [start, start + span - 1].map(|tick| self.open_around(tick));
        let high = if last.end == Time::MAX { Time::MAX } else { last.end - span };
        (
            first.start.max(last.start + 1 - span)
                ..=high.min(first.end.saturating_sub(i64::from(first.end < Time::MAX))),
            span,
        )
    }

    /// The working hours without a break in which the open `tick` lies, or some of them.
    fn open_around(&self, tick: Time) -> Range<Time> {
        let shift = self.cycle.map_or(0, |cycle| cycle.periods_before(tick) * cycle.period);
        let next = self.next_break(tick - shift);
        let start = next.checked_sub(1).map_or(0, |last| self.breaks[last].end);
        let start = self.cycle.filter(|_| shift > 0).map_or(start, |cycle| start.max(cycle.from));
        shift + start..self.breaks.get(next).map_or(Time::MAX, |closed| shift + closed.start)
    }

    /// The length of its cycle, if it has one.
    pub(crate) fn period(&self) -> Option<Time> {
        self.cycle.map(|cycle| cycle.period)
    }

    /// When work of a positive `length` ends if it stops for every break from `begin` on.
    pub fn paused_end(&self, begin: Time, length: Time) -> Time {
        self.moment(self.worked(begin) + length)
    }

    /// The open time before `time`; a negative time stays as it is.
    pub fn worked(&self, time: Time) -> Time {
        let periods = self.cycle.map_or(0, |cycle| cycle.periods_before(time));
        if let Some(cycle) = self.cycle.filter(|_| periods > 0) {
            return self.worked(time - periods * cycle.period) + periods * self.open_in(cycle);
        }
        self.listed_worked(time)
    }

    /// The earliest time before which `worked` ticks are open.
    pub fn moment(&self, worked: Time) -> Time {
        let (mut worked, mut shift) = (worked, 0);
        if let Some(cycle) = self.cycle {
            let open = self.open_in(cycle);
            let periods = (worked - self.listed_worked(cycle.from) - 1).max(0) / open;
            (worked, shift) = (worked - periods * open, periods * cycle.period);
        }
        let passed = self.worked_before.partition_point(|&before| before < worked);
        shift + worked + self.closed_up_to(passed)
    }

    /// No longer work can be done at any time in the far future.
    pub fn longest_work(&self) -> Time {
        match self.cycle {
            Some(cycle) if self.open_in(cycle) == 0 => 0,
            Some(cycle) if !self.pausable => {
                let repeating = &self.breaks[self.next_break(cycle.from)..];
                repeating.windows(2).map(|pair| pair[1].start - pair[0].end).max().unwrap_or(0)
            }
            _ => Time::MAX,
        }
    }

    /// From this time on, only the cycle's breaks are left.
    pub(crate) fn settles(&self) -> Time {
        self.cycle.map_or(self.breaks.last().map_or(0, |closed| closed.end), |cycle| cycle.from)
    }

    /// The longest that `pieces` of work with a total `length` take in a row, once it has settled.
    pub(crate) fn longest_span(&self, length: i128, pieces: i128) -> i128 {
        let Some(cycle) = self.cycle else {
            return length;
        };
        let periods = if self.pausable { length / i128::from(self.open_in(cycle)) } else { 0 };
        (periods + pieces).saturating_mul(i128::from(cycle.period)).saturating_add(length)
    }

    /// The first listed break that ends after `time`.
    #[inline]
    fn next_break(&self, time: Time) -> usize {
        let stretch = (time.max(0) >> self.grain) as usize;
        let Some(&[low, high]) = self.index.get(stretch..stretch + 2) else {
            return self.breaks.len();
        };
        let near = &self.breaks[low as usize..high as usize];
        low as usize + near.partition_point(|closed| closed.end <= time)
    }

    /// The length of the first `count` breaks.
    fn closed_up_to(&self, count: usize) -> Time {
        count.checked_sub(1).map_or(0, |at| self.breaks[at].end - self.worked_before[at])
    }

    fn listed_worked(&self, time: Time) -> Time {
        let next = self.next_break(time);
        let open_until = self.breaks.get(next).map_or(time, |closed| closed.start.min(time));
        open_until - self.closed_up_to(next)
    }

    fn open_in(&self, cycle: Cycle) -> Time {
        self.listed_worked(cycle.from + cycle.period) - self.listed_worked(cycle.from)
    }
}

impl Cycle {
    #[inline]
    fn periods_before(self, time: Time) -> Time {
        if time < self.from + self.period { 0 } else { (time - self.from) / self.period }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operators::Random;

    #[test]
    fn latest_starts_and_stretches_agree_with_fitting() {
        for seed in 0..200 {
            let random = &mut Random::new(seed, 0);
            let begins: Vec<Time> = (0..3).map(|_| random.below(16) as Time).collect();
            let breaks =
                begins.iter().map(|&begin| begin..begin + random.below(5) as Time).collect();
            let cycle = random.chance(0.5).then_some(Cycle { from: 4, period: 24 });
            let calendar = Calendar::new(breaks, random.chance(0.5), cycle).unwrap();
            let length = 1 + random.below(7) as Time;
            let is_valid = |&start: &Time| calendar.fit(start, length).start == start;
            for time in 0..120 {
                let latest = (0..time)
                    .rev()
                    .filter(is_valid)
                    .find(|&it| calendar.fit(it, length).end <= time);
                assert_eq!(Some(calendar.latest_start(time, length)).filter(|&it| it >= 0), latest);
                if is_valid(&time) {
                    let (starts, span) = calendar.stretch(time, length);
                    assert!(starts.contains(&time), "seed {seed}");
                    assert!(starts.take(30).all(|it| calendar.fit(it, length) == (it..it + span)));
                }
            }
        }
    }

    /// A calendar, and whether each of its first ticks is open.
    fn random_calendar(random: &mut Random, cycle: Option<Cycle>) -> (Calendar, Vec<bool>) {
        let end = cycle.map_or(30, |cycle| cycle.from + cycle.period);
        let breaks: Vec<_> = (0..random.below(5))
            .map(|_| (random.below(end as usize) as Time, random.below(4) as Time))
            .map(|(start, length)| start..end.min(start + length))
            .collect();
        let is_open = |time: Time| {
            let time = time - cycle.map_or(0, |it| it.periods_before(time) * it.period);
            !breaks.iter().any(|closed| closed.contains(&time))
        };
        let open = (0..600).map(is_open).collect();
        (Calendar::new(breaks, random.chance(0.5), cycle).unwrap(), open)
    }

    #[test]
    fn answers_as_a_walk_through_the_ticks_does() {
        for seed in 0..300 {
            let random = &mut Random::new(seed, 0);
            let cycle = Cycle { from: random.below(12) as Time, period: 13 };
            let cycle = (seed % 2 == 0).then_some(cycle);
            let (calendar, open) = random_calendar(random, cycle);
            let (other, other_open) = random_calendar(random, cycle);
            let common = Calendar::common(&[calendar.clone(), other]);
            for time in 0..100 {
                let worked = open[..time].iter().filter(|open| **open).count() as Time;
                assert_eq!(calendar.worked(time as Time), worked);
                let either = (0..time).filter(|&tick| open[tick] || other_open[tick]).count();
                assert_eq!(common.worked(time as Time), either as Time);
                let length = 1 + random.below(calendar.longest_work().min(20) as usize);
                let needed = if calendar.pausable { 1 } else { length };
                let begin = (time..).find(|&at| !open[at..at + needed].contains(&false)).unwrap();
                let end = (begin..).filter(|&at| open[at]).nth(length - 1).unwrap() + 1;
                assert_eq!(calendar.fit(time as Time, length as Time), begin as Time..end as Time);
            }
        }
    }
}
