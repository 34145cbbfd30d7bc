//! Annealing under plant rules. A missed latest end is a penalty whose price adapts, so the search
//! can cross schedules that miss one.

mod gap_filling;
mod guide;
pub(super) mod lines;
mod moves;
mod routing;
mod score;
mod sequences;
mod steering;
mod timetable;
mod timing;

pub(super) use gap_filling::GapFilling;
pub(super) use guide::Guide;
pub(super) use routing::Routing;
pub(super) use score::{Score, Tally};
pub(super) use sequences::Sequences;
pub(super) use timetable::{MOST_GAPS, Timetable};

use super::Plant;
use crate::model::{Criterion, Encoding, Values};
use crate::operators::Random;
use crate::search::{Context, Shop};

/// The last temperature of a cycle, relative to its first; and where the moves limit that.
const COOLING: f64 = 0.04;
const LEAST_COOLING: f64 = 0.15;
/// With this many moves for each item a cycle starts at full heat, and it gets at most the next.
const ENOUGH_MOVES: f64 = 1e4;
const CYCLE_MOVES: f64 = 2e4;
/// The parts of that heat for a cycle from the guide's schedule, and for the last one.
const GUIDED_HEAT: f64 = 0.4;
const LAST_HEAT: f64 = 0.2;
/// Every other cycle treats precedences as penalties for this part of its time.
const LENIENT_PART: f64 = 0.85;
/// With fewer moves for each item, a broken rule could not be mended in time.
const MENDING_MOVES: f64 = 300.0;
/// Penalties adapt after this many moves.
const PENALTY_PERIOD: u32 = 200;

/// A current schedule with random moves. It is told how bad a move may be, to give up early.
pub(super) trait Moves: Send {
    /// Roughly the nanoseconds that one move takes.
    fn work_per_move(&self) -> f64;

    /// The most moves that a cycle gets for each item.
    fn cycle_moves(&self) -> f64 {
        CYCLE_MOVES
    }

    /// The highest temperature worth starting at, from a schedule of this score.
    fn most_heat(&self, _score: f64) -> f64 {
        f64::INFINITY
    }

    /// Makes `encoding`, or a schedule much like it, the current one. If `is_lenient`, broken
    /// precedences may count as an overrun from now on, where that makes moves easier.
    fn load(&mut self, encoding: &Encoding, score: &Score, is_lenient: bool) -> Tally;

    /// Draws a move, and returns its tally unless its score rises by more than `allowed`.
    fn propose(
        &mut self,
        score: &Score,
        allowed: f64,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Tally>;

    /// Takes the move that was proposed last.
    fn accept(&mut self, score: &Score, work: &mut u64);

    fn store(&mut self, encoding: &mut Encoding);
}

/// Anneals for ever: first from `start`, and then from the best schedule. A polish skips the first,
/// hot cycle.
pub(super) async fn anneal(
    plant: &Plant,
    moves: impl Moves,
    mut start: Option<Encoding>,
    is_polish: bool,
    mut context: Context,
) {
    let cycle_work = (moves.cycle_moves() * plant.items() as f64 * moves.work_per_move()).max(1e6);
    let (current, encoding) = Default::default();
    let mut run = Annealing { plant, moves, is_lenient: false, current, record: None, encoding };
    for cycle in usize::from(is_polish).. {
        let wanted = cycle_work / context.work_left();
        let (fraction, heat) = match cycle {
            1.. if wanted > 0.5 => (1.0, LAST_HEAT),
            0 if start.is_some() => (wanted.min(0.75), GUIDED_HEAT),
            _ => (wanted.min(0.75), 1.0),
        };
        if context.best().values[Criterion::Overrun] > 0 && cycle > 0 {
            run.cycle(&mut context, Score::of_overrun(plant), None, (fraction / 2.0, 1.0)).await;
        }
        let levels = context.goal().levels().len();
        for level in context.open_level().unwrap_or(0)..levels {
            let score = Score::new(plant, context.goal(), level, &context.best().values);
            run.is_lenient = plant.has_precedences() && cycle % 2 == 0;
            run.cycle(
                &mut context,
                score,
                start.take(),
                (fraction / (levels - level) as f64, heat),
            )
            .await;
        }
    }
}

struct Annealing<'a, M> {
    plant: &'a Plant,
    moves: M,
    is_lenient: bool,
    current: Tally,
    /// The values of `encoding`, while it waits to be offered.
    record: Option<Values>,
    encoding: Encoding,
}

impl<M: Moves> Annealing<'_, M> {
    async fn cycle(
        &mut self,
        context: &mut Context,
        mut score: Score,
        mut start: Option<Encoding>,
        (fraction, heat): (f64, f64),
    ) {
        let (phase, budget) = (context.phase(fraction), context.work_left() * fraction);
        let moves_per_item = budget / self.moves.work_per_move() / self.plant.items() as f64;
        if moves_per_item < MENDING_MOVES {
            (start, self.is_lenient) = (None, false);
            score.harden();
        }
        self.encoding = start.unwrap_or_else(|| context.best().encoding.clone());
        self.load(context, &score).await;
        // With few moves for each item there is no time to recover from much heat.
        let melting =
            heat * score.melting_point() * (moves_per_item / ENOUGH_MOVES).sqrt().min(1.0);
        let hottest = self.moves.most_heat(score.of(&self.current)).max(0.1 * melting).min(melting);
        let cooling = (COOLING * melting / hottest).min(LEAST_COOLING);
        let (mut steps, mut aimed_at) = (0u32, 0.0);
        while context.progress(phase) < 1.0 && !score.is_done(context) {
            let progress = context.progress(phase);
            let temperature = hottest * cooling.powf(progress);
            let mut work = 0;
            while !context.charge(std::mem::take(&mut work)) {
                let random = &mut context.random;
                let allowed = random.allowed_rise(temperature);
                if let Some(tally) = self.moves.propose(&score, allowed, random, &mut work) {
                    self.moves.accept(&score, &mut work);
                    self.current = tally;
                    self.note_record(context);
                }
                steps = steps.wrapping_add(1);
                if steps.is_multiple_of(PENALTY_PERIOD) {
                    score.adapt_penalties(&self.current.values, temperature, progress);
                }
            }
            self.offer(context);
            context.pause().await;
            let turns_strict = self.is_lenient && progress > LENIENT_PART;
            if turns_strict || (progress > aimed_at + 0.02 && score.aim_at(&context.best().values))
            {
                (self.is_lenient, aimed_at) = (self.is_lenient && !turns_strict, progress);
                self.moves.store(&mut self.encoding);
                self.load(context, &score).await;
            }
        }
        self.is_lenient = false;
        self.offer(context);
    }

    async fn load(&mut self, context: &mut Context, score: &Score) {
        self.current = self.moves.load(&self.encoding, score, self.is_lenient);
        self.note_record(context);
        context.spend(4 * self.plant.evaluation_work()).await;
    }

    #[inline]
    fn note_record(&mut self, context: &mut Context) {
        let values = self.current.values;
        if self.record.is_none_or(|it| context.goal().is_better(&values, &it))
            && context.wants(&values)
        {
            self.moves.store(&mut self.encoding);
            self.record = Some(values);
        }
    }

    fn offer(&mut self, context: &mut Context) {
        if self.record.take().is_some() {
            context.offer(&self.encoding);
        }
    }
}
