//! The recurrence of a line without buffers, on one order in each lane.

use super::rows::{HEADER_WORDS, Layout, Rows};
use super::vector::Vector;
use crate::model::Buffers;

pub(super) struct Line<V, const LANES: usize> {
    /// The row of each lane's next job.
    blocks: Vec<[V; 4]>,
    /// When each machine is free, after a spare entry that the first machine writes to.
    free: Vec<V>,
    times: Vec<V>,
}

impl<V: Vector<LANES>, const LANES: usize> Line<V, LANES> {
    #[inline(always)]
    pub fn new(rows: &Rows) -> Self {
        if rows.buffers == Buffers::Unlimited {
            return Self { blocks: Vec::new(), free: Vec::new(), times: Vec::new() };
        }
        Self {
            blocks: vec![[V::zero(); 4]; (HEADER_WORDS + rows.time_words).div_ceil(4)],
            free: vec![V::zero(); rows.machines + 1],
            times: vec![V::zero(); rows.machines],
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.free.fill(V::zero());
    }

    /// Where the next row belongs; it has no more blocks than a row of the table.
    #[inline(always)]
    pub fn blocks(&mut self) -> &mut [[V; 4]] {
        &mut self.blocks
    }

    /// Takes the job of that row through all machines, and returns its end.
    #[inline(always)]
    pub fn pass(&mut self, rows: &Rows) -> V {
        let (header, words) = self.blocks.as_flattened().split_at(HEADER_WORDS);
        let (mut end, free) = (header[0], &mut self.free[..=self.times.len()]);
        for (machine, kept) in self.times.iter_mut().enumerate() {
            let [lead, time] = match rows.layout {
                Layout::TwoTotals if machine % 2 == 0 => {
                    [V::zero(), words[machine / 2].halves()[0]]
                }
                Layout::TwoTotals => [V::zero(), words[machine / 2].halves()[1]],
                Layout::OneTotal => [V::zero(), words[machine]],
                Layout::SetupAndTime => words[machine].halves(),
                Layout::SetupThenTime => [words[1 + 2 * machine], words[2 + 2 * machine]],
            };
            free[machine] = end.max(free[machine + 1].add(lead));
            (end, *kept) = (free[machine].add(time), time);
        }
        free[self.times.len()] = end;
        if rows.buffers == Buffers::NoWait {
            let mut entry = end;
            for (free, &time) in free.iter_mut().zip(&self.times).rev() {
                entry = entry.sub(time);
                *free = entry;
            }
        }
        end
    }
}
