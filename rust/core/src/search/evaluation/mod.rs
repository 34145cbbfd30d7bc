//! Evaluation of whole populations that come from outside and must be checked.

mod permutations;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use permutations::narrow_permutations;

use super::{Scratch, Shop, pool};
use crate::model::{Criterion, Encoding, Error, Goal, Solution, require};

/// About the entries that a thread takes at a time, so that they stay in its nearest cache.
const CHUNK_ENTRIES: usize = 2048;
/// Chunks hold a multiple of this many rows, which fills the vector lanes.
const CHUNK_STEP: usize = 16;
/// Less work than this, in nanoseconds, is done before a second thread would wake.
const SERIAL_WORK: u64 = 80_000;

/// Orders that lie end to end, not yet checked.
#[derive(Clone, Copy, Debug)]
pub struct Orders<'a> {
    pub cells: &'a [i64],
    /// The length of one order: the shop's items or, for [`Shop::dispatch`], its jobs.
    pub width: usize,
    /// Laid out like `cells`. Absent choices are made greedily.
    pub choices: Option<&'a [i64]>,
}

impl Orders<'_> {
    fn rows(&self, shop: &dyn Shop) -> Result<usize, Error> {
        let (width, items) = (self.width, shop.items());
        require!(
            width == items || width == shop.jobs().count(),
            "orders: a row has {width} entries, where {items} are needed"
        );
        require!(self.cells.len().is_multiple_of(width), "orders: the last row is short");
        require!(
            self.choices.is_none() || shop.choices() > 0,
            "choices: this kind of shop has none to make"
        );
        require!(
            self.choices.is_none_or(|all| all.len() == self.cells.len()),
            "choices: the shape differs from the orders'"
        );
        require!(
            self.choices.is_none() || width == items,
            "choices: they go with orders of all {items} operations, and not with job orders"
        );
        Ok(self.cells.len() / width)
    }

    /// The given rows as checked orders of the shop's items, and their choices.
    fn checked(
        &self,
        shop: &dyn Shop,
        rows: Range<usize>,
    ) -> Result<(Vec<u32>, Option<Vec<u32>>), Error> {
        let cells = rows.start * self.width..rows.end * self.width;
        let orders = narrow_orders(&self.cells[cells.clone()], self.width, rows.start)?;
        if self.width != shop.items() {
            let all = orders.chunks(self.width).map(|jobs| shop.dispatch(jobs.to_vec()));
            let (orders, choices): (Vec<_>, Vec<_>) = all.map(|it| (it.order, it.choices)).unzip();
            return Ok((orders.concat(), (shop.choices() > 0).then(|| choices.concat())));
        }
        let choices = self.choices.map(|all| narrow_choices(shop, &all[cells], rows.start));
        Ok((orders, choices.transpose()?))
    }

    /// Each row as a whole encoding.
    pub fn encodings(&self, shop: &dyn Shop) -> Result<Vec<Encoding>, Error> {
        let encoding = |row: usize| {
            Ok(match self.checked(shop, row..row + 1)? {
                (order, Some(choices)) => Encoding { order, choices },
                (order, None) => shop.complete(order),
            })
        };
        (0..self.rows(shop)?).map(encoding).collect()
    }

    /// Each row as a whole encoding with its values.
    pub fn solutions(&self, shop: &dyn Shop) -> Result<Vec<Solution>, Error> {
        Ok(self.encodings(shop)?.into_iter().map(|encoding| shop.solution(encoding)).collect())
    }

    /// Writes `criteria` of each order into a row of `out`. Without `threads`, all available
    /// cores may be used.
    pub fn evaluate(
        &self,
        shop: &dyn Shop,
        criteria: &[Criterion],
        threads: Option<usize>,
        out: &mut [i64],
    ) -> Result<(), Error> {
        shop.adopt(Goal::lex(criteria)?)?;
        let rows = self.rows(shop)?;
        require!(out.len() == rows * criteria.len(), "out: the size doesn't match the orders");
        let is_small = rows as u64 * shop.row_work() < SERIAL_WORK;
        let threads = if is_small { 1 } else { threads.unwrap_or_else(pool::default_threads) };
        let chunk_rows = (CHUNK_ENTRIES / self.width).max(1).next_multiple_of(CHUNK_STEP);
        let failures = Mutex::new(Vec::new());
        pool::for_each(
            threads,
            out.chunks_mut(chunk_rows * criteria.len()).enumerate(),
            |(chunk, out)| match self
                .checked(shop, chunk * chunk_rows..rows.min((chunk + 1) * chunk_rows))
            {
                Ok((orders, choices)) => {
                    shop.evaluate_many(&orders, choices.as_deref(), criteria, out)
                }
                Err(error) => {
                    failures.lock().unwrap_or_else(PoisonError::into_inner).push((chunk, error))
                }
            },
        );
        let failures = failures.into_inner().unwrap_or_else(PoisonError::into_inner);
        failures
            .into_iter()
            .min_by_key(|failure| failure.0)
            .map_or(Ok(()), |failure| Err(failure.1))
    }
}

/// Checks that each row is a permutation.
fn narrow_orders(orders: &[i64], items: usize, first_row: usize) -> Result<Vec<u32>, Error> {
    let mut narrow = vec![0; orders.len()];
    if narrow_permutations(orders, items, &mut narrow) {
        return Ok(narrow);
    }
    let mut rows_seen = vec![0; items];
    for (index, order) in orders.chunks(items).enumerate() {
        let row = first_row + index;
        for (place, &item) in order.iter().enumerate() {
            require!(
                (item as u64) < items as u64,
                "orders[{row}][{place}]: {item} is outside 0..{}",
                items - 1
            );
            require!(
                rows_seen[item as usize] == index,
                "orders[{row}][{place}]: {item} is repeated"
            );
            rows_seen[item as usize] += 1;
        }
    }
    Err(Error::Fault("the quick and the plain check of orders disagree".into()))
}

fn narrow_choices(shop: &dyn Shop, choices: &[i64], first_row: usize) -> Result<Vec<u32>, Error> {
    for (index, row) in choices.chunks(shop.items()).enumerate() {
        for (item, &choice) in row.iter().enumerate() {
            require!(
                (choice as u64) < shop.choices() as u64 && shop.allows(item, choice as u32),
                "choices[{}][{item}]: the job cannot take choice {choice}",
                first_row + index
            );
        }
    }
    Ok(choices.iter().map(|&choice| choice as u32).collect())
}

/// [`Shop::evaluate_many`] through the plain decoder.
pub fn one_by_one<S: Shop + ?Sized>(
    shop: &S,
    orders: &[u32],
    choices: Option<&[u32]>,
    criteria: &[Criterion],
    out: &mut [i64],
) {
    let items = shop.items();
    let (mut encoding, mut scratch) = (Encoding::default(), Scratch::default());
    for (row, (order, out)) in orders.chunks(items).zip(out.chunks_mut(criteria.len())).enumerate()
    {
        order.clone_into(&mut encoding.order);
        match choices {
            Some(all) => all[row * items..][..items].clone_into(&mut encoding.choices),
            None => encoding = shop.complete(encoding.order),
        }
        let values = shop.evaluate(&encoding, &mut scratch);
        out.iter_mut().zip(criteria).for_each(|(cell, &criterion)| *cell = values[criterion]);
    }
}
