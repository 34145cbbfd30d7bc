//! The beam search's vector kernel: all ways to append one job to a partial order.

// Iterator adaptors would keep the lanes out of registers.
#![allow(clippy::needless_range_loop)]

use multiversion::multiversion;
use multiversion::target::target_cfg_f;

use super::candidates::{Candidates, Parent};
use crate::model::Buffers;
use crate::shops::flow::improve::sums::annealing::moves::LANES;
use crate::shops::flow::improve::sums::tally::{Row, larger};

/// A partial order with one more job.
#[derive(Clone, Copy)]
pub(crate) struct Child {
    pub score: f32,
    pub parent: u32,
    pub slot: u32,
}

/// Adds the children of `parent` that score below `limit`, and returns the work.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn expand(
    candidates: &Candidates,
    parent: &Parent,
    limit: f32,
    children: &mut Vec<Child>,
) -> usize {
    // Without the instruction, a fused operation is a slow library call.
    let is_fused = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let Candidates { machines, chunks, elapsed, curve, .. } = candidates;
    let live = candidates.live.iter().copied().filter(|&at| parent.open[at] != 0);
    let mut drifts = [0.0; LANES];
    for at in live.clone() {
        for lane in 0..LANES {
            let is_open = parent.open[at] & (1 << lane) != 0;
            drifts[lane] += if is_open { chunks[at].drift[lane] } else { 0.0 };
        }
    }
    for half in [16, 8, 4, 2, 1] {
        for lane in 0..half {
            drifts[lane] += drifts[lane + half];
        }
    }
    let (score, mut work) = (parent.score + drifts[0], 50);
    for at in live {
        let (chunk, cells) = (&chunks[at], at * machines..(at + 1) * machines);
        let (mut ends, mut scores) = (chunk.release, [score; LANES]);
        let rows = candidates.processing[cells.clone()].iter().zip(parent.free);
        let rows = rows.zip(&candidates.machine_marginals);
        let add = |sum: f32, marginal: f32, end: f32| {
            if is_fused { marginal.mul_add(end, sum) } else { marginal * end + sum }
        };
        match candidates.setups.get(parent.setup_row) {
            _ if candidates.buffers != Buffers::Unlimited => {
                pass_unbuffered(candidates, parent, at, &mut ends, &mut scores, add);
                work += 5 * machines;
            }
            None => {
                for ((times, &free), &marginal) in rows {
                    for lane in 0..LANES {
                        ends[lane] = larger(ends[lane], free) + times.0[lane];
                        scores[lane] = add(scores[lane], marginal, ends[lane]);
                    }
                }
            }
            Some(setups) if candidates.anticipatory => {
                for (((times, &free), &marginal), setups) in rows.zip(&setups[cells]) {
                    for lane in 0..LANES {
                        ends[lane] = larger(ends[lane], free + setups.0[lane]) + times.0[lane];
                        scores[lane] = add(scores[lane], marginal, ends[lane]);
                    }
                }
            }
            Some(setups) if setups.len() == chunks.len() => {
                let setups = setups[at].0;
                for ((times, &free), &marginal) in rows {
                    for lane in 0..LANES {
                        ends[lane] = larger(ends[lane], free) + (setups[lane] + times.0[lane]);
                        scores[lane] = add(scores[lane], marginal, ends[lane]);
                    }
                }
            }
            Some(setups) => {
                for (((times, &free), &marginal), setups) in rows.zip(&setups[cells]) {
                    for lane in 0..LANES {
                        ends[lane] = larger(ends[lane], free) + (setups.0[lane] + times.0[lane]);
                        scores[lane] = add(scores[lane], marginal, ends[lane]);
                    }
                }
            }
        }
        let mut good = 0_u32;
        for lane in 0..LANES {
            let lateness = ends[lane] - chunk.due[lane];
            let late = chunk.tardy[lane] + (chunk.late[lane] + curve * lateness) * lateness;
            let early = chunk.early[lane];
            let own = if lateness > 0.0 { late } else { -early * lateness };
            scores[lane] += own + chunk.flow[lane] * (ends[lane] + elapsed) - chunk.waiting[lane];
            good |= u32::from(scores[lane] < limit) << lane;
        }
        good &= parent.open[at];
        while good != 0 {
            let lane = good.trailing_zeros() as usize;
            let slot = (at * LANES + lane) as u32;
            children.push(Child { score: scores[lane], parent: parent.index, slot });
            (good, work) = (good & (good - 1), work + 15);
        }
        work += 50 + 5 * machines;
    }
    work
}

/// Takes a chunk's jobs through a line without buffers, and adds what the machines' time costs.
#[inline(always)]
fn pass_unbuffered(
    candidates: &Candidates,
    parent: &Parent,
    chunk: usize,
    ends: &mut Row,
    scores: &mut Row,
    add: impl Fn(f32, f32, f32) -> f32,
) {
    let (setups, marginals) = (candidates.setups_of(parent, chunk), &candidates.machine_marginals);
    let rows = || candidates.processing[chunk * candidates.machines..].iter().zip(parent.free);
    let (leading, lagging) = if candidates.anticipatory { (1.0, 0.0) } else { (0.0, 1.0) };
    // Up to this lag, a job enters a machine only as early as its exit needs.
    let rigid_lag = if candidates.buffers == Buffers::NoWait { 0.0 } else { -1.0 };
    // The marginal cost of the machines that are freed by entering the next one.
    let mut held = [0.0; LANES];
    for (machine, (times, &free)) in rows().enumerate() {
        let (setups, marginal) = (setups(machine), marginals[machine]);
        for lane in 0..LANES {
            let (time, lag) = (times.0[lane], lagging * setups[lane]);
            let entry = larger(ends[lane], add(free, leading, setups[lane]));
            let is_rigid = lag <= rigid_lag;
            scores[lane] = add(scores[lane], held[lane], if is_rigid { -time } else { entry });
            held[lane] = marginal + if is_rigid { held[lane] } else { 0.0 };
            ends[lane] = entry + (lag + time);
        }
    }
    for lane in 0..LANES {
        scores[lane] = add(scores[lane], held[lane], ends[lane]);
    }
}
