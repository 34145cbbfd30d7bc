//! A dense table stored by rows.

use std::ops::Index;

use super::{Error, Time, require};

/// A dense table; `matrix[row]` is a slice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix<T> {
    columns: usize,
    cells: Vec<T>,
}

impl<T> Matrix<T> {
    /// Takes the cells row after row.
    pub fn new(columns: usize, cells: Vec<T>) -> Result<Self, Error> {
        require!(
            columns > 0 && cells.len().is_multiple_of(columns),
            "a table of {} cells cannot have {columns} columns",
            cells.len()
        );
        Ok(Self { columns, cells })
    }

    /// Fills each cell with `cell(row, column)`. Panics if there are no columns.
    pub fn from_fn(rows: usize, columns: usize, mut cell: impl FnMut(usize, usize) -> T) -> Self {
        assert!(columns > 0, "a table needs a column");
        let mut cells = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            cells.extend((0..columns).map(|column| cell(row, column)));
        }
        Self { columns, cells }
    }

    pub fn rows(&self) -> usize {
        self.cells.len() / self.columns
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All cells, row after row.
    pub fn cells(&self) -> &[T] {
        &self.cells
    }

    pub fn into_cells(self) -> Vec<T> {
        self.cells
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &T> {
        self.cells.iter().skip(column).step_by(self.columns)
    }
}

impl Matrix<Time> {
    /// The sum of all cells, which cannot overflow.
    pub(crate) fn total(&self) -> i128 {
        self.cells.iter().map(|&cell| i128::from(cell)).sum()
    }

    /// The sum of each row's largest cell.
    pub(crate) fn total_of_row_maxima(&self) -> i128 {
        let longest = |row: &[Time]| row.iter().copied().max().map_or(0, i128::from);
        self.cells.chunks(self.columns).map(longest).sum()
    }
}

impl Matrix<bool> {
    /// The given eligibility table, checked against `processing`, or one that allows everything.
    pub(crate) fn eligibility(
        given: Option<Self>,
        processing: &Matrix<Time>,
    ) -> Result<Self, Error> {
        let shape = (processing.rows(), processing.columns());
        let table = given.unwrap_or_else(|| Self::from_fn(shape.0, shape.1, |_, _| true));
        let found = (table.rows(), table.columns());
        require!(found == shape, "eligible: the shape is {found:?}, but processing has {shape:?}");
        Ok(table)
    }

    pub(crate) fn require_a_machine_for_each_job(&self) -> Result<(), Error> {
        for job in 0..self.rows() {
            require!(self[job].contains(&true), "eligible[{job}]: the job fits no machine");
        }
        Ok(())
    }
}

impl<T> Index<usize> for Matrix<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.cells[row * self.columns..][..self.columns]
    }
}
