//! A worker's view of the search.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::Instant;

use super::clock::Clock;
use super::{Bounds, Incumbent, Phase, ROUND_WORK, Scratch, Search, Shop};
use crate::model::{Criterion, Encoding, Error, Goal, Solution, Values};
use crate::operators::Random;
use crate::pareto::Archive;

/// The work between two looks at the wall clock.
const WORK_BETWEEN_CLOCK_READS: u64 = 20_000;

/// What the search and one worker pass to each other between turns.
pub(super) struct Mailbox {
    pub clock: Clock,
    /// Without it, a turn ends after [`ROUND_WORK`].
    pub turn_ends: Option<Instant>,
    /// The worker's part of its lane.
    pub share: f64,
    pub incoming: Vec<Arc<Solution>>,
    pub outgoing: Vec<Arc<Solution>>,
    pub bounds: Bounds,
}

#[derive(Clone)]
pub(super) struct Link(pub Arc<Mutex<Mailbox>>);

impl Link {
    pub fn open(&self) -> MutexGuard<'_, Mailbox> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Gives a worker its budget and the best schedules so far, and takes its finds and proofs.
///
/// A worker must not read the wall clock itself, or runs would not repeat.
pub struct Context {
    pub random: Random,
    shop: Arc<dyn Shop>,
    link: Link,
    incumbent: Incumbent,
    bounds: Bounds,
    scratch: Scratch,
    clock: Clock,
    turn_ends: Option<Instant>,
    share: f64,
    fuel: u64,
}

impl Context {
    pub(super) fn new(
        shop: Arc<dyn Shop>,
        incumbent: Incumbent,
        link: Link,
        random: Random,
    ) -> Self {
        let bounds = link.open().bounds.clone();
        let (scratch, clock) = (Scratch::default(), Clock::default());
        Self {
            random,
            shop,
            link,
            incumbent,
            bounds,
            scratch,
            clock,
            turn_ends: None,
            share: 1.0,
            fuel: 0,
        }
    }

    pub(super) fn begin_turn(&mut self) {
        let mut mailbox = self.link.open();
        for solution in mailbox.incoming.drain(..) {
            self.incumbent.offer(&solution);
        }
        self.bounds.absorb(&mailbox.bounds);
        (self.clock, self.turn_ends, self.share) =
            (mailbox.clock, mailbox.turn_ends, mailbox.share);
        self.fuel = if self.turn_ends.is_some() { WORK_BETWEEN_CLOCK_READS } else { ROUND_WORK };
    }

    pub fn shop(&self) -> &Arc<dyn Shop> {
        &self.shop
    }

    pub fn goal(&self) -> &Goal {
        self.incumbent.goal()
    }

    /// Accounts for `work` (roughly nanoseconds), and pauses if the turn is over.
    ///
    /// Limits and Ctrl-C take effect only here, so call it at least every millisecond or so, on
    /// the largest instance too. A search that has ended simply never resumes the worker.
    #[inline]
    pub async fn spend(&mut self, work: u64) {
        if self.charge(work) {
            self.pause().await;
        }
    }

    /// [`Context::spend`] for a loop that is not `async`: true means that it is time to pause.
    #[inline]
    pub fn charge(&mut self, work: u64) -> bool {
        self.fuel = self.fuel.saturating_sub(work.max(1));
        if self.fuel == 0 && self.turn_ends.is_some_and(|end| Instant::now() < end) {
            self.fuel = WORK_BETWEEN_CLOCK_READS;
        }
        self.fuel == 0
    }

    /// Ends the turn.
    pub async fn pause(&mut self) {
        let mut resumed = false;
        let once = |_: &mut std::task::Context<'_>| {
            if std::mem::replace(&mut resumed, true) { Poll::Ready(()) } else { Poll::Pending }
        };
        std::future::poll_fn(once).await;
        self.begin_turn();
    }

    /// Gives the rest of this turn to a search of its own, which plans to end with `phase`. The
    /// worker should pause next.
    pub fn lend_turn(&mut self, search: &mut Search, phase: Phase) -> Result<(), Error> {
        let clock = Clock { now: self.clock.now - phase.start, end: phase.length };
        let left = |end: Instant| end.saturating_duration_since(Instant::now()).as_nanos() as f64;
        search.round_at(clock, self.turn_ends, self.turn_ends.map_or(ROUND_WORK as f64, left))
    }

    /// The work that this worker can still expect to be given.
    pub fn work_left(&self) -> f64 {
        self.clock.left() * self.share
    }

    /// Starts a phase that lasts for `fraction` of the remaining budget.
    ///
    /// A search without limits goes on past any phase, so workers loop over their phases.
    pub fn phase(&self, fraction: f64) -> Phase {
        Phase { start: self.clock.now, length: (self.clock.left() * fraction).max(1.0) }
    }

    /// Runs from 0 to 1 through the phase, and on; it changes only when the worker pauses.
    #[inline]
    pub fn progress(&self, phase: Phase) -> f64 {
        (self.clock.now - phase.start) / phase.length
    }

    /// The best solution of this worker so far, or of any other up to the last pause.
    pub fn best(&self) -> &Arc<Solution> {
        self.incumbent.best()
    }

    /// Likewise the front, where the goal is one.
    pub fn front(&self) -> &Archive<Arc<Solution>> {
        self.incumbent.front()
    }

    /// Whether a solution with these values would be kept; only the goal's criteria are read.
    #[inline]
    pub fn wants(&mut self, values: &Values) -> bool {
        self.incumbent.wants(values)
    }

    /// Submits a schedule, and returns whether it was wanted. It is then kept, unless it loses
    /// its lead on earliness by [`Shop::left_shift`].
    ///
    /// The plain decoder scores it again, so a fault in a fast path cannot reach a result. That
    /// costs a whole evaluation: on large instances, offer once a turn and not once a move.
    pub fn offer(&mut self, encoding: &Encoding) -> bool {
        debug_assert_eq!(self.shop.validate(encoding), Ok(()));
        self.fuel = self.fuel.saturating_sub(self.shop.evaluation_work());
        let values = self.shop.evaluate(encoding, &mut self.scratch);
        if !self.incumbent.wants(&values) {
            return false;
        }
        let solution = Arc::new(Solution { encoding: encoding.clone(), values });
        let Some(solution) = self.incumbent.keep(&solution) else { return true };
        let mut mailbox = self.link.open();
        if !self.goal().is_front() {
            mailbox.outgoing.clear();
        }
        mailbox.outgoing.push(solution);
        true
    }

    /// What has been proved up to the last pause, and by this worker since.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The first level on which [`Context::best`] may not be optimal.
    pub fn open_level(&self) -> Option<usize> {
        self.bounds.open_level(self.goal(), &self.best().values)
    }

    /// Records that no schedule at all has `criterion` below `bound`.
    pub fn raise_bound(&mut self, criterion: Criterion, bound: i64) {
        self.bounds.criteria[criterion] = bound.max(self.bounds.criteria[criterion]);
        self.publish_bounds();
    }

    /// Records that no schedule that is optimal on the earlier levels has `level` below `bound`.
    pub fn raise_level_bound(&mut self, level: usize, bound: i128) {
        assert!(!self.goal().is_front(), "a front's criteria are not ranked");
        self.bounds.levels[level] = bound.max(self.bounds.levels[level]);
        self.publish_bounds();
    }

    /// Records that nothing beats [`Context::best`], or that [`Context::front`] is complete.
    pub fn prove_optimal(&mut self) {
        let goal = self.incumbent.goal();
        self.bounds.criteria[Criterion::Overrun] = goal.overrun(&self.incumbent.best().values);
        if goal.is_front() {
            self.bounds.front_is_complete = true;
            for (axis, criterion) in goal.criteria().enumerate() {
                let least = self.incumbent.front().iter().map(|member| member.0[axis]).min();
                self.bounds.criteria[criterion] = least.expect("a front is never empty");
            }
        } else {
            let best = &self.incumbent.best().values;
            self.bounds.levels = goal.levels().iter().map(|level| level.value(best)).collect();
        }
        self.publish_bounds();
    }

    fn publish_bounds(&self) {
        self.link.open().bounds.absorb(&self.bounds);
    }
}
