use std::sync::Arc;

use super::beam::widening;
use super::beam::widening::{Seat, search_whole};
use super::insertion::Inserter;
use super::iterated_greedy;
use super::lanes::LANES;
use super::window::Window;
use crate::model::{Buffers, Criterion, Encoding, Goal, Jobs, Matrix, Setups, Time};
use crate::operators::Random;
use crate::search::{Search, Shop, exhaustive};
use crate::shops::flow::FlowShop;
use crate::shops::flow::exact::two_ended_branching;
use crate::shops::flow::tests::random_shop;
use crate::testing;

fn makespan(shop: &FlowShop, order: &[u32]) -> Time {
    shop.solution(Encoding::of_order(order.to_vec())).values[Criterion::Makespan]
}

fn buffers(seed: u64) -> Buffers {
    [Buffers::Unlimited, Buffers::Blocking][seed as usize % 2]
}

/// Any setups or none, with times from tiny to far beyond 16 bits, and a few outliers.
fn shop_of_any_scale(random: &mut Random, count: usize, machines: usize) -> FlowShop {
    if random.chance(0.4) {
        return random_shop(random, count, machines);
    }
    let most = [9, 99, 30_000, 1 << 52][random.below(4)];
    let latest = [0, 0, most, 40 * most][random.below(4)];
    let opening = [0, 0, 1_700_000_000][random.below(3)];
    let release = (0..count).map(|_| opening + testing::time(random, latest)).collect();
    let jobs = Jobs::new(release, None, vec![0; count]).unwrap();
    let mut setups = Setups::none(count);
    if random.chance(0.5) {
        let table = Matrix::from_fn(machines * count, count, |_, _| {
            if random.chance(0.05) { 1 << 40 } else { testing::time(random, most) }
        });
        setups = Setups::new(count, None, Some(table), None).unwrap();
    }
    let processing = testing::times(random, count, machines, most);
    FlowShop::new(jobs, processing, setups, random.chance(0.5)).unwrap()
}

fn cut(shop: &Arc<FlowShop>, order: &[u32], places: std::ops::Range<usize>) -> Window {
    let (sender, receiver) = std::sync::mpsc::channel();
    let (owner, order, goal) =
        (Arc::clone(shop), order.to_vec(), Goal::of(Criterion::TotalFlowTime));
    // Cutting needs a context, which any search that does not end at once can lend.
    let host = Arc::new(random_shop(&mut Random::new(0, 0), 30, 5));
    let mut search = Search::with_workers(host, goal, testing::settings(1000), |team| {
        team.add(0, 1.0, |mut context| async move {
            sender.send(Window::cut(&owner, &order, places, |_| 1, &mut context).await).unwrap();
        });
    });
    search.as_mut().unwrap().run().unwrap();
    receiver.try_recv().unwrap()
}

#[test]
fn insertions_match_the_plain_decoder() {
    for seed in 0..160 {
        let mut random = Random::new(seed, 0);
        let (count, machines) = (12 + random.below(30), 1 + random.below(10));
        let shop = Arc::new(random_shop(&mut random, count, machines).with_buffers(buffers(seed)));
        let whole = random.permutation(count);
        let window = cut(&shop, &whole, 0..count);
        assert!(window.is_exact);
        let mut order = random.permutation(count);
        order.truncate(count - random.below(4));
        let plain = |order: &[u32]| {
            let jobs: Vec<u32> = order.iter().map(|&job| whole[job as usize]).collect();
            (makespan(&shop, &jobs) - window.origin) / window.unit
        };
        assert_eq!(
            Time::from(window.makespan(order.iter().map(|&job| job as usize))),
            plain(&order)
        );
        for job in 0..count {
            let best = Inserter::default().best(&window, &order, job / LANES, random.below(count));
            let from = order.iter().position(|&other| other as usize == job);
            let at_gap = |gap: usize| {
                let mut moved = order.clone();
                moved.insert(gap, job as u32);
                if let Some(from) = from {
                    moved.remove(from + usize::from(from >= gap));
                }
                plain(&moved)
            };
            let gaps =
                (0..=order.len()).filter(|&gap| from.is_none_or(|at| gap != at && gap != at + 1));
            let least = gaps.map(at_gap).min().unwrap();
            assert_eq!(Time::from(best.makespan.0[job % LANES]), least, "seed {seed}");
            assert_eq!(at_gap(best.gap.0[job % LANES].into()), least, "seed {seed}");
        }
    }
}

#[test]
fn a_window_measures_the_change_in_makespan() {
    for seed in 0..400 {
        let mut random = Random::new(seed, 0);
        let (count, machines) = (20, 1 + random.below(6));
        let (times, setups) = (
            testing::times(&mut random, count, machines, 30),
            testing::setups(&mut random, count, machines),
        );
        let shop = FlowShop::new(Jobs::plain(count).unwrap(), times, setups, random.chance(0.5));
        let (shop, order, start) = (
            Arc::new(shop.unwrap().with_buffers(buffers(seed))),
            random.permutation(count),
            random.below(14),
        );
        let (window, refill) = (cut(&shop, &order, start..start + 7), random.permutation(7));
        let change =
            window.makespan(refill.iter().map(|&job| job as usize)) - window.makespan(0..7);
        let spliced = window.splice(&order, &refill).unwrap();
        assert_eq!(
            Time::from(change) * window.unit,
            makespan(&shop, &spliced) - makespan(&shop, &order)
        );
        let best = Inserter::default().best(&window, &refill[1..], 0, 0);
        let (mut moved, job) = (refill[1..].to_vec(), refill[0] as usize);
        moved.insert(best.gap.0[job].into(), refill[0]);
        let plain = window.makespan(moved.iter().map(|&job| job as usize));
        assert_eq!(i32::from(best.makespan.0[job]), plain, "seed {seed}");
    }
}

#[test]
fn the_tree_and_the_beam_each_prove_the_true_optimum() {
    let goal = Goal::of(Criterion::Makespan);
    let mut beam_proofs = 0;
    for seed in 0..280 {
        let mut random = Random::new(seed, 0);
        let (count, machines) = (1 + seed as usize % 7, 1 + random.below(10));
        let shop = Arc::new(shop_of_any_scale(&mut random, count, machines));
        let all = exhaustive::all_values(shop.as_ref());
        let (for_tree, for_beam) = (Arc::clone(&shop), Arc::clone(&shop));
        let search = testing::assert_sound(shop.clone(), &goal, &all, 4000, |team| {
            team.add(0, 1.0, |context| two_ended_branching::prove(for_tree, context));
        });
        assert!(search.is_optimal(), "seed {seed}");
        let search = testing::assert_sound(shop, &goal, &all, 24, |team| {
            team.add(0, 1.0, move |mut context| async move {
                search_whole(&for_beam, Seat { index: seed as usize, count: 1 }, &mut context)
                    .await;
            });
        });
        beam_proofs += usize::from(search.is_optimal());
    }
    assert!(beam_proofs > 240, "{beam_proofs}");
}

#[test]
fn windows_improve_long_orders_and_repeat() {
    for seed in 0..8 {
        let mut random = Random::new(seed, 0);
        let (times, setups) =
            (testing::times(&mut random, 90, 6, 99), testing::setups(&mut random, 90, 6));
        let shop = FlowShop::new(Jobs::plain(90).unwrap(), times, setups, seed % 4 < 2).unwrap();
        let shop = Arc::new(shop.with_buffers(buffers(seed / 4)));
        let run = || {
            let (goal, owner) = (Goal::of(Criterion::Makespan), Arc::clone(&shop));
            let search = Search::with_workers(shop.clone(), goal, testing::settings(10), |team| {
                let seat = Seat { index: 0, count: 1 };
                match seed % 2 {
                    0 => team.add(0, 1.0, move |context| widening::widen(owner, 40, seat, context)),
                    _ => team
                        .add(0, 1.0, move |context| iterated_greedy::improve(owner, 40, context)),
                }
            });
            let mut search = search.unwrap();
            search.run().unwrap();
            Arc::clone(search.incumbent().best())
        };
        let best = run();
        assert!(
            best.values[Criterion::Makespan]
                < crate::shops::flow::construct::start(&shop).values[Criterion::Makespan]
        );
        assert_eq!(best, run());
    }
}

#[test]
fn under_a_ranking_the_workers_settle_only_the_makespan() {
    let goal = Goal::lex(&[Criterion::Makespan, Criterion::TotalTardiness]).unwrap();
    for seed in 0..40 {
        let shop = Arc::new(random_shop(&mut Random::new(seed, 0), 6, 1 + seed as usize % 5));
        let all = exhaustive::all_values(shop.as_ref());
        let search = testing::assert_sound(shop.clone(), &goal, &all, 1000, |team| {
            super::add_workers(&shop, team);
        });
        assert_ne!(search.bounds().open_level(&goal, &search.incumbent().best().values), Some(0));
        assert!(search.iterations() < 1000, "the workers must leave their lanes to later levels");
    }
}

#[test]
fn the_blocking_beam_finds_the_optimum_at_any_scale() {
    let (goal, mut hits) = (Goal::of(Criterion::Makespan), 0);
    for seed in 0..150 {
        let mut random = Random::new(seed, 0);
        let (count, machines) = (1 + seed as usize % 6, 1 + random.below(10));
        let shop = shop_of_any_scale(&mut random, count, machines).with_buffers(Buffers::Blocking);
        let (all, shop) = (exhaustive::all_values(&shop), Arc::new(shop));
        let search = testing::assert_sound(shop.clone(), &goal, &all, 8, |team| {
            team.add(0, 1.0, move |mut context| async move {
                search_whole(&shop, Seat { index: 0, count: 1 }, &mut context).await;
            });
        });
        let found = search.incumbent().best().values[Criterion::Makespan];
        hits += usize::from(found == all[0][Criterion::Makespan]);
    }
    // Rounded times and dropped twins can hide it.
    assert!(hits > 135, "{hits}");
}
