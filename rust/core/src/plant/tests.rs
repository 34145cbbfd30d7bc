//! The searches against the plain decoder, and bounds and proofs against all encodings. The Python
//! tests hold the decoder itself against a brute force of their own.

use std::sync::Arc;

use super::improve::{GapFilling, Guide, Moves, Routing, Score, Sequences};
use super::{Fate, Kept, Layout, Plant, Rules, Workshop, team};
use crate::model::{Buffers, Calendar, Criterion, Cycle, Encoding, Goal, Precedence, Setups, Time};
use crate::operators::Random;
use crate::search::{Search, Shop, exhaustive};
use crate::testing::{self, assert_sound, time};

pub(super) fn random_workshop(random: &mut Random, kind: u64, count: usize) -> Workshop {
    let machines = if kind == 0 { 1 } else { 2 + usize::from(kind == 1 && random.chance(0.3)) };
    let layout = match kind {
        0 => Layout::Single,
        1 => Layout::Parallel { cranes: random.chance(0.6).then(|| 1 + random.below(2)) },
        2 => Layout::Flow { anticipatory: random.chance(0.5) },
        3 => Layout::Open,
        5 => Layout::Job {
            routes: testing::routes(random, count, 2, machines),
            cranes: random.chance(0.3).then_some(1),
            anticipatory: random.chance(0.5),
        },
        _ => Layout::Batch {
            size: (0..count).map(|_| time(random, 5)).collect(),
            capacity: vec![5, 8],
        },
    };
    let family: Vec<u32> = (0..count).map(|_| random.below(2) as u32).collect();
    let tables =
        [2, 1].map(|columns| random.chance(0.7).then(|| testing::times(random, 2, columns, 8)));
    let [changeover, initial] = if layout == Layout::Open { [None, None] } else { tables };
    let chooses = matches!(layout, Layout::Parallel { .. } | Layout::Batch { .. });
    Workshop {
        jobs: testing::jobs(random, count),
        processing: testing::times(random, count, machines, 12),
        eligible: testing::eligible(random, count, machines).filter(|_| chooses),
        setups: Setups::new(count, Some(family.clone()), changeover, initial).unwrap(),
        family: Some(family),
        layout,
    }
}

fn random_rules(random: &mut Random, workshop: &Workshop) -> Rules {
    let (count, machines) = (workshop.jobs.count(), workshop.processing.columns());
    let mut rules = Rules::default();
    if random.chance(0.6) {
        let cycle = random.chance(0.3).then_some(Cycle { from: 10, period: 50 });
        let is_shared = random.chance(0.5);
        for machine in 0..machines {
            let begins: Vec<Time> = (0..3).map(|_| time(random, 35)).collect();
            let breaks = begins.into_iter().map(|begin| begin..begin + time(random, 9)).collect();
            let own = Calendar::new(breaks, random.chance(0.5), cycle).unwrap();
            rules.calendars.push(if is_shared && machine > 0 {
                rules.calendars[0].clone()
            } else {
                own
            });
        }
    }
    let order = random.permutation(count);
    for _ in 0..random.below(count) {
        let (one, other) = random.pair(count);
        let [before, after] = [one.min(other), one.max(other)].map(|at| order[at] as usize);
        rules.precedences.push(Precedence { before, after, lag: time(random, 4) });
    }
    if random.chance(0.5) {
        rules.latest_end =
            (0..count).map(|_| random.chance(0.4).then(|| 15 + time(random, 60))).collect();
    }
    if random.chance(0.3) {
        rules.has_due = (0..count).map(|_| random.chance(0.7)).collect();
    }
    if matches!(workshop.layout, Layout::Parallel { .. }) && random.chance(0.7) {
        rules.copies = vec![1, 1 + random.below(2)];
    }
    if random.chance(0.3) {
        rules.earliness_weight = (0..count).map(|_| time(random, 4)).collect();
    }
    if matches!(workshop.layout, Layout::Flow { .. }) {
        let may_pause = rules.calendars.iter().any(Calendar::is_pausable);
        rules.buffers = [Buffers::Unlimited, Buffers::Blocking, Buffers::NoWait]
            [random.below(3 - usize::from(may_pause))];
    }
    rules
}

/// A third of the plants are under way.
pub(super) fn random_plant(seed: u64, count: usize, allow_idle: bool) -> (Arc<Plant>, Random) {
    let mut random = Random::new(seed, 0);
    let count = if matches!(seed % 6, 3 | 5) { count * 3 / 4 } else { count };
    let workshop = random_workshop(&mut random, seed % 6, count);
    let rules = Rules { allow_idle, ..random_rules(&mut random, &workshop) };
    let mut plant = Plant::new(workshop.clone(), rules.clone()).unwrap();
    let planned = plant.solution(plant.random_encoding(&mut random));
    if (seed / 6).is_multiple_of(3) && planned.values[Criterion::Overrun] < super::TOOL_CONFLICT {
        let (mut operations, now) = (plant.decode(&planned.encoding), time(&mut random, 25));
        operations.retain(|operation| operation.begin() < now);
        plant = Plant::replanned(workshop, rules, Kept { operations: operations.clone(), now })
            .unwrap();
        assert!(plant.fates().iter().all(|fate| *fate == Fate::Stays), "seed {seed}");
        for operation in plant.decode(&plant.random_encoding(&mut random)) {
            let is_kept = operations.iter().any(|kept| {
                (kept.job, kept.machine, kept.begin(), kept.end)
                    == (operation.job, operation.machine, operation.begin(), operation.end)
            });
            assert_eq!(is_kept, operation.begin() < now, "seed {seed}");
        }
    }
    (Arc::new(plant), random)
}

pub(super) fn goals(plant: &Arc<Plant>, random: &mut Random) -> Vec<Goal> {
    let with_setups = Goal::lex(&[Criterion::TotalSetupTime, Criterion::Makespan]).unwrap();
    let all = testing::goals(random).into_iter().chain([with_setups]);
    all.map(|goal| goal.among(plant.criteria()).unwrap()).collect()
}

#[test]
fn bounds_and_proofs_hold_against_all_encodings() {
    let (mut searches, mut proofs) = (0, 0);
    for seed in 0..400 {
        let (plant, mut random) = random_plant(seed, 4, false);
        let mut all = exhaustive::all_values(plant.as_ref());
        let least = all.iter().map(|values| values[Criterion::Overrun]).min().unwrap();
        all.retain(|values| values[Criterion::Overrun] == least);
        for goal in goals(&plant, &mut random) {
            let own = Arc::clone(&plant);
            let search = assert_sound(plant.clone(), &goal, &all, 40, |team| {
                if seed / 6 % 4 == 0 {
                    own.search(team)
                } else {
                    team::add_exact_search(&own, team)
                }
            });
            searches += 1;
            proofs += u32::from(search.is_optimal());
        }
    }
    assert!(proofs > searches * 8 / 10, "{proofs} proofs in {searches} searches");
}

fn assert_moves_match(
    plant: &Plant,
    goal: &Goal,
    mut moves: impl Moves,
    random: &mut Random,
) -> u32 {
    let first = plant.solution(plant.random_encoding(random));
    let score = Score::new(plant, goal, 0, &first.values);
    let (mut current, mut stored) =
        (moves.load(&first.encoding, &score, false), Encoding::default());
    let mut taken = 0;
    for _ in 0..150 {
        moves.store(&mut stored);
        plant.validate(&stored).unwrap();
        assert_eq!(current.values, plant.values_of(&stored));
        let allowed = [0.0, f64::INFINITY][random.below(2)];
        if let Some(tally) = moves.propose(&score, allowed, random, &mut 0) {
            moves.accept(&score, &mut 0);
            (current, taken) = (tally, taken + 1);
        }
    }
    taken
}

#[test]
fn moves_are_timed_as_the_decoder_times_them() {
    let mut taken = 0;
    for seed in 0..300 {
        let (plant, mut random) = random_plant(seed, 12, false);
        let goal = goals(&plant, &mut random).swap_remove(seed as usize % 7);
        taken += if plant.layout == Layout::Open {
            assert_moves_match(&plant, &goal, GapFilling::new(&plant), &mut random)
        } else if plant.job_shop.is_some() {
            assert_moves_match(&plant, &goal, Routing::new(&plant), &mut random)
        } else {
            assert_moves_match(&plant, &goal, Sequences::new(&plant), &mut random)
        };
    }
    assert!(taken > 5000, "only {taken} moves were taken");
}

#[test]
fn the_guide_meets_latest_ends_that_the_first_schedule_misses() {
    let (mut missed, mut left) = (0, 0);
    for seed in 0..20 {
        let random = &mut Random::new(seed, 0);
        let workshop = random_workshop(random, 3, 10);
        let calendars = (0..2)
            .map(|at| Calendar::new(vec![9..12, 30 + 9 * at..35 + 9 * at], false, None).unwrap())
            .collect();
        let mut rules = Rules { calendars, ..Rules::default() };
        let free = Plant::new(workshop.clone(), rules.clone()).unwrap();
        rules.latest_end = vec![None; 10];
        for operation in free.decode(&free.fill_gaps_by_job(&random.permutation(10))) {
            let latest = &mut rules.latest_end[operation.job];
            *latest = (*latest).max(Some(operation.end));
        }
        let plant = Arc::new(Plant::new(workshop, rules).unwrap());
        let (own, goal) = (Arc::clone(&plant), Goal::of(Criterion::TotalFlowTime));
        let goal = goal.among(plant.criteria()).unwrap();
        missed += u32::from(plant.first_schedule(&goal).values[Criterion::Overrun] > 0);
        let mut search = Search::with_workers(plant, goal, testing::settings(40), |team| {
            team.add(0, 1.0, |mut context| async move {
                Guide::new(&own, &context).unwrap().meet_limits(&mut context, 1.0).await;
            });
        })
        .unwrap();
        search.run().unwrap();
        left += u32::from(search.incumbent().best().values[Criterion::Overrun] > 0);
    }
    assert!(missed >= 10 && 3 * left <= missed, "{missed} missed at first, and {left} at last");
}

#[test]
fn without_rules_it_decodes_as_the_plain_shop_does() {
    for seed in 0..200 {
        let random = &mut Random::new(seed, 0);
        let mut workshop = random_workshop(random, seed % 6, 9);
        if seed % 6 == 4 {
            (workshop.family, workshop.setups) = (None, Setups::none(9));
        }
        let plant = Plant::new(workshop, Rules::default()).unwrap();
        let mut encoding = plant.random_encoding(random);
        let [mut ours, mut theirs] = [plant.decode(&encoding), plant.plain.decode(&encoding)];
        for operation in ours.iter_mut().chain(&mut theirs).filter(|it| it.setup.is_empty()) {
            operation.setup = 0..0;
        }
        assert_eq!(ours, theirs, "seed {seed}");
        encoding.order.truncate(if seed % 6 == 3 { 18 } else { 6 });
        let [ours, theirs] = [plant.values_of(&encoding), plant.plain.solution(encoding).values];
        assert!(Criterion::TIMED.iter().all(|&it| ours[it] == theirs[it]), "seed {seed}");
    }
}
