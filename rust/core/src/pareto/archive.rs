//! The distinct non-dominated points seen so far, each with a payload.

use super::box_tree::BoxTree;

/// The distinct non-dominated points among those inserted. Of equal points the first stays.
#[derive(Clone, Debug)]
pub struct Archive<T> {
    objectives: usize,
    points: Vec<i64>,
    payloads: Vec<T>,
    tree: BoxTree,
    /// The tree's label for each member, followed by the labels that are free for reuse.
    labels: Vec<usize>,
    index_of_label: Vec<usize>,
}

impl<T> Archive<T> {
    /// An empty archive of points with `objectives` (at least 1) coordinates.
    pub fn new(objectives: usize) -> Self {
        assert!(objectives > 0, "an archive needs at least one objective");
        Self {
            objectives,
            points: Vec::new(),
            payloads: Vec::new(),
            tree: BoxTree::new(objectives),
            labels: Vec::new(),
            index_of_label: Vec::new(),
        }
    }

    /// The number of coordinates of each point.
    pub fn objectives(&self) -> usize {
        self.objectives
    }

    /// Whether `insert` would keep `point`: no member equals or dominates it.
    pub fn accepts(&self, point: &[i64]) -> bool {
        assert_eq!(point.len(), self.objectives);
        !self.tree.covers(point)
    }

    /// Adds `point` if it is accepted, and drops the members that it dominates.
    pub fn insert(&mut self, point: &[i64], payload: T) -> bool {
        let is_accepted = self.accepts(point);
        if is_accepted {
            self.insert_accepted(point, payload);
        }
        is_accepted
    }

    pub(super) fn insert_accepted(&mut self, point: &[i64], payload: T) {
        self.tree.remove_covered(point, &mut |label| {
            let index = self.index_of_label[label];
            self.payloads.swap_remove(index);
            let last = self.payloads.len();
            self.points.copy_within(last * self.objectives.., index * self.objectives);
            self.points.truncate(last * self.objectives);
            self.labels.swap(index, last);
            self.index_of_label.swap(self.labels[index], label);
        });
        let index = self.len();
        if index == self.labels.len() {
            self.labels.push(index);
            self.index_of_label.push(index);
        }
        self.tree.add(point, self.labels[index]);
        self.points.extend_from_slice(point);
        self.payloads.push(payload);
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.payloads.len()
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> bool {
        self.payloads.is_empty()
    }

    /// All members' points, row-major, in the order of `get`.
    pub fn points(&self) -> &[i64] {
        &self.points
    }

    /// The member at `index`. An insertion may reorder the members; the newest is the last.
    pub fn get(&self, index: usize) -> (&[i64], &T) {
        let point = &self.points[index * self.objectives..][..self.objectives];
        (point, &self.payloads[index])
    }

    /// The members, in the order of `get`.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[i64], &T)> {
        self.points.chunks_exact(self.objectives).zip(&self.payloads)
    }

    /// The members, with their payloads open to change.
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = (&[i64], &mut T)> {
        self.points.chunks_exact(self.objectives).zip(&mut self.payloads)
    }
}
