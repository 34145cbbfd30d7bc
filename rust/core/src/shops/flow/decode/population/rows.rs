//! The table of rows: `[previous family][job]`, each as 32-bit words.

use super::vector::Block;
use crate::model::{Buffers, Time};
use crate::search::Shop;
use crate::shops::flow::FlowShop;

/// Release, due date and weight come before the times.
pub(crate) const HEADER_WORDS: usize = 3;
/// Past this size, the cache misses leave little to gain over the plain decoder.
const MOST_BYTES: usize = 96 << 20;
const BLOCKS_PER_LINE: usize = 4;

/// How a row's words hold its times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Setup plus processing of two machines in 16 bits each.
    TwoTotals,
    /// Setup plus processing of one machine.
    OneTotal,
    /// One machine's anticipatory setup and its processing, in 16 bits each.
    SetupAndTime,
    /// An empty word, and then a word for each anticipatory setup and one for each processing time.
    SetupThenTime,
}

#[derive(Clone, Debug)]
pub(crate) struct Rows {
    pub(crate) layout: Layout,
    pub(crate) machines: usize,
    pub(crate) buffers: Buffers,
    pub(crate) time_words: usize,
    pub(crate) blocks_per_row: usize,
    pub(crate) blocks: Vec<Block>,
    /// Where the rows for a first job begin, at the start of a cache line.
    pub(crate) first_rows: u32,
    /// For each job, where the rows for its successors begin.
    pub(crate) rows_after: Vec<u32>,
    /// The distance between neighbours in `rows_after`, if it is even: then no look-up is needed.
    pub(crate) even_step: Option<u32>,
}

impl Rows {
    /// `None` where times could pass 31 bits or the table would be too large, and where jobs of a
    /// no-wait line can stand still, which the rows do not show.
    pub(crate) fn new(shop: &FlowShop) -> Option<Self> {
        if shop.buffers == Buffers::NoWait && !shop.is_rigid() {
            return None;
        }
        let (jobs, count, machines) = (&shop.jobs, shop.jobs.count(), shop.machines());
        let longest_setup = shop.setups.longest_into(count, machines).ok()?.into_iter().max()?;
        let longest = shop.processing.cells().iter().max()? + longest_setup;
        // A critical path passes through no more operations than this.
        let steps = if shop.has_buffers() { count + machines - 1 } else { count * machines };
        let path = longest.saturating_mul(steps as Time);
        let end = shop.horizon().min(path.saturating_add(*jobs.release().iter().max()?));
        i32::try_from(end + jobs.due().iter().map(|due| due.abs()).max()?).ok()?;
        i32::try_from(*jobs.weight().iter().max()?).ok()?;
        let (layout, time_words) = match (shop.anticipatory && longest_setup > 0, longest < 1 << 16)
        {
            (false, true) => (Layout::TwoTotals, machines.div_ceil(2)),
            (false, false) => (Layout::OneTotal, machines),
            (true, true) => (Layout::SetupAndTime, machines),
            (true, false) => (Layout::SetupThenTime, 1 + 2 * machines),
        };
        let needed = (HEADER_WORDS + time_words).div_ceil(4);
        // A row that almost fills its cache lines touches fewer of them once it fills them.
        let blocks_per_row = needed + usize::from(needed % BLOCKS_PER_LINE == 3);
        let (families, section) = (shop.setups.families(), count * blocks_per_row);
        let size = (families + 1)
            .checked_mul(section)
            .filter(|size| *size < MOST_BYTES / size_of::<Block>())?;
        let mut blocks = vec![Block::default(); size + BLOCKS_PER_LINE];
        let first_rows = blocks.as_ptr().addr().wrapping_neg() % 64 / size_of::<Block>();
        let sections = blocks[first_rows..][..size].chunks_mut(section);
        for (previous, rows) in [None].into_iter().chain((0..families).map(Some)).zip(sections) {
            for (job, row) in rows.chunks_mut(blocks_per_row).enumerate() {
                fill_row(shop, layout, previous, job, row.as_flattened_mut());
            }
        }
        let start_of = |&family: &u32| (first_rows + (1 + family as usize) * section) as u32;
        let rows_after: Vec<u32> = shop.setups.family().iter().map(start_of).collect();
        let is_even = |step: &u32| rows_after.windows(2).all(|pair| pair[1] == pair[0] + step);
        let even_step = [0, section as u32].into_iter().find(is_even);
        Some(Self {
            layout,
            machines,
            buffers: shop.buffers,
            time_words,
            blocks_per_row,
            blocks,
            first_rows: first_rows as u32,
            rows_after,
            even_step,
        })
    }
}

fn fill_row(
    shop: &FlowShop,
    layout: Layout,
    previous_family: Option<usize>,
    job: usize,
    row: &mut [i32],
) {
    let (header, words) = row.split_at_mut(HEADER_WORDS);
    header.copy_from_slice(
        &[shop.jobs.release(), shop.jobs.due(), shop.jobs.weight()].map(|all| all[job] as i32),
    );
    let family = shop.setups.family()[job] as usize;
    for (machine, &time) in shop.processing[job].iter().enumerate() {
        let setup = match previous_family {
            Some(previous) => shop.setups.between_families(machine, previous, family),
            None => shop.setups.first(machine, job),
        };
        match layout {
            Layout::TwoTotals => {
                words[machine / 2] |= ((setup + time) << (machine % 2 * 16)) as i32
            }
            Layout::OneTotal => words[machine] = (setup + time) as i32,
            Layout::SetupAndTime => words[machine] = (setup | time << 16) as i32,
            Layout::SetupThenTime => {
                words[1 + 2 * machine..][..2].copy_from_slice(&[setup as i32, time as i32])
            }
        }
    }
}
