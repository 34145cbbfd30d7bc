//! The jobs that may extend a partial order, laid out in vector lanes.
#![allow(clippy::needless_range_loop)]

use super::guide::MarginalCosts;
use super::guide::reference::Reference;
use crate::model::Buffers;
use crate::search::Shop;
use crate::shops::flow::FlowShop;
use crate::shops::flow::improve::sums::annealing::lanes::Vector;
use crate::shops::flow::improve::sums::annealing::moves::LANES;
use crate::shops::flow::improve::sums::tally::{Row, larger};

/// The jobs that may come next are those in the chunks around the current place: this many, of
/// which some lie behind it.
pub(crate) const NEAR_CHUNKS: usize = 16;
const CHUNKS_BEHIND: usize = 4;
/// On longer orders the other chunks take turns, this many at a time.
pub(crate) const FAR_CHUNKS: usize = 14;

/// [`LANES`] jobs in adjacent slots, as they stand at the current depth.
#[derive(Clone, Default)]
#[repr(align(64))]
pub(crate) struct Chunk {
    pub release: Row,
    pub due: Row,
    pub flow: Row,
    pub late: Row,
    pub early: Row,
    pub tardy: Row,
    /// What the job adds to the score while it waits.
    pub waiting: Row,
    /// How that has changed since the chunk was last valued.
    pub drift: Row,
    /// Whether this run has valued the chunk yet, and whether all its jobs are placed.
    is_valued: bool,
    is_spent: bool,
}

/// The jobs of a reference, laid out for the kernel.
pub(crate) struct Candidates {
    pub machines: usize,
    pub chunks: Vec<Chunk>,
    /// By chunk and machine.
    pub processing: Vec<Vector<f32>>,
    /// Likewise, after each family and last after no job at all; built on first use. Changeovers
    /// that are the same on all machines, and wait for their job, are listed once for each chunk.
    pub setups: Vec<Vec<Vector<f32>>>,
    pub anticipatory: bool,
    pub buffers: Buffers,
    /// The chunks whose jobs may come next, and the far chunk whose turn it is.
    pub live: Vec<usize>,
    turn: usize,
    /// The time that the partial orders count from, since the reference's start.
    pub elapsed: f32,
    /// What the square of a lateness costs.
    pub curve: f32,
    pub machine_marginals: Vec<f32>,
}

/// A partial order, as the kernel needs it.
pub(crate) struct Parent<'a> {
    pub index: u32,
    pub score: f32,
    pub free: &'a [f32],
    /// A bit for each job that waits.
    pub open: &'a [u32],
    pub setup_row: usize,
}

impl Candidates {
    pub fn new(shop: &FlowShop, reference: &Reference) -> Self {
        let rows = if shop.setups.is_zero() { 0 } else { shop.setups.families() + 1 };
        Self {
            machines: shop.machines(),
            chunks: vec![Chunk::default(); reference.jobs.len().div_ceil(LANES)],
            processing: table(reference, shop.machines(), |slot, machine| {
                reference.processing[machine][slot]
            }),
            setups: vec![Vec::new(); rows],
            anticipatory: shop.anticipatory,
            buffers: shop.buffers,
            live: Vec::new(),
            turn: 0,
            elapsed: 0.0,
            curve: 0.0,
            machine_marginals: vec![0.0; shop.machines()],
        }
    }

    /// The row of setups after the job in `slot`, and the work of building it.
    #[inline]
    pub fn setup_row(
        &mut self,
        shop: &FlowShop,
        reference: &Reference,
        slot: Option<u32>,
    ) -> (usize, usize) {
        let Some(first_row) = self.setups.len().checked_sub(1) else {
            return (0, 0);
        };
        let previous = slot.map(|slot| reference.jobs[slot as usize] as usize);
        let row = previous.map_or(first_row, |job| shop.setups.family()[job] as usize);
        if !self.setups[row].is_empty() {
            return (row, 0);
        }
        let is_uniform = previous.is_some() && shop.setups.is_shared() && !shop.anticipatory;
        let machines = if is_uniform { 1 } else { self.machines };
        self.setups[row] = table(reference, machines, |slot, machine| {
            shop.setups.before(machine, previous, reference.jobs[slot] as usize) as f32
        });
        (row, 4 * machines * reference.jobs.len())
    }

    /// Forgets the last run.
    pub fn reset(&mut self) {
        self.chunks.iter_mut().for_each(|chunk| (chunk.is_valued, chunk.is_spent) = (false, false));
    }

    /// Picks the chunks whose jobs may follow orders of `depth` jobs. If a job waits in any chunk,
    /// one waits in these.
    pub fn pick(&mut self, depth: usize, has_waiting_job: impl Fn(usize) -> bool) {
        let count = self.chunks.len();
        let first = (depth / LANES).saturating_sub(CHUNKS_BEHIND);
        let first = first.min(count.saturating_sub(NEAR_CHUNKS));
        let near = first..count.min(first + NEAR_CHUNKS);
        let mut is_open = |at: &usize| {
            let chunk = &mut self.chunks[*at];
            chunk.is_spent = chunk.is_spent || !has_waiting_job(*at);
            !chunk.is_spent
        };
        self.live.clear();
        self.live.extend(near.clone().filter(&mut is_open));
        let far = (self.turn..count).chain(0..self.turn).filter(|at| !near.contains(at));
        for at in far.filter(is_open).take(FAR_CHUNKS) {
            self.live.push(at);
            self.turn = at + 1;
        }
    }

    /// Prepares to append to orders of `depth` jobs, whose times count from `base`. The machines
    /// are typically `free` at these times. Returns the work.
    pub fn prepare(
        &mut self,
        (shop, reference, marginals): (&FlowShop, &Reference, &MarginalCosts),
        depth: usize,
        base: f64,
        free: &[f32],
    ) -> usize {
        let count = reference.jobs.len();
        self.elapsed = (base - reference.start()) as f32;
        self.curve = marginals.curve;
        let idle_share = marginals.machines(depth + 1, free, &mut self.machine_marginals);
        for &at in &self.live {
            let mut busy = [0.0; LANES];
            for (times, marginal) in
                self.processing[at * self.machines..].iter().zip(&self.machine_marginals)
            {
                for lane in 0..LANES {
                    busy[lane] += marginal * times.0[lane];
                }
            }
            let (chunk, slots) = (&mut self.chunks[at], at * LANES..count.min((at + 1) * LANES));
            let jobs = reference.jobs[slots.clone()].iter().map(|&job| job as usize);
            for (lane, (job, waiting)) in
                jobs.zip(marginals.waiting(reference, depth + 1, slots)).enumerate()
            {
                let waiting = waiting + idle_share * busy[lane];
                chunk.drift[lane] =
                    if chunk.is_valued { waiting - chunk.waiting[lane] } else { 0.0 };
                chunk.waiting[lane] = waiting;
                chunk.release[lane] = (shop.jobs.release()[job] as f64 - base) as f32;
                let rates = marginals.rates[at * LANES + lane];
                chunk.due[lane] = (rates.due + marginals.grace - base) as f32;
                (chunk.flow[lane], chunk.late[lane]) = (rates.flow, rates.late);
                (chunk.early[lane], chunk.tardy[lane]) = (rates.early, rates.tardy);
            }
            chunk.is_valued = true;
        }
        self.live.len() * (450 + 6 * self.machines) + 25 * self.machines
    }

    /// The setups of a chunk's jobs after `parent`, by machine.
    #[inline(always)]
    pub fn setups_of<'a>(&'a self, parent: &Parent, chunk: usize) -> impl Fn(usize) -> &'a Row {
        let (cells, step) = match self.setups.get(parent.setup_row) {
            None => (&[Vector([0.0; LANES])][..], 0),
            Some(row) if row.len() == self.chunks.len() => (&row[chunk..], 0),
            Some(row) => (&row[chunk * self.machines..], 1),
        };
        move |machine| &cells[step * machine].0
    }

    /// Writes into `after` when the machines are free once the job in `slot` follows `parent`.
    #[inline]
    pub fn append(&self, parent: &Parent, slot: usize, after: &mut [f32]) {
        let (times, lane) = (&self.processing[slot / LANES * self.machines..], slot % LANES);
        let setups = self.setups_of(parent, slot / LANES);
        let mut end = self.chunks[slot / LANES].release[lane];
        for (machine, times) in times[..self.machines].iter().enumerate() {
            let setup = setups(machine)[lane];
            let (lead, lag) = if self.anticipatory { (setup, 0.0) } else { (0.0, setup) };
            let entry = larger(end, parent.free[machine] + lead);
            if self.buffers != Buffers::Unlimited && machine > 0 {
                after[machine - 1] = entry;
            }
            end = entry + (lag + times.0[lane]);
            after[machine] = end;
        }
        if self.buffers == Buffers::NoWait {
            for machine in (1..self.machines).rev() {
                if self.anticipatory || setups(machine)[lane] == 0.0 {
                    after[machine - 1] = after[machine] - times[machine].0[lane];
                }
            }
        }
    }
}

fn table(
    reference: &Reference,
    machines: usize,
    time: impl Fn(usize, usize) -> f32,
) -> Vec<Vector<f32>> {
    let count = reference.jobs.len();
    let mut table = vec![Vector([0.0; LANES]); count.div_ceil(LANES) * machines];
    for machine in 0..machines {
        for slot in 0..count {
            table[slot / LANES * machines + machine].0[slot % LANES] = time(slot, machine);
        }
    }
    table
}
