//! A balanced tree of bounding boxes that answers dominance queries in any dimension.
//!
//! It prunes by each subtree's best and worst corner, as the ND-tree does (Jaszkiewicz and Lust,
//! 2018), and grows as an R-tree does (Guttman, 1984), so sorted input cannot unbalance it.
//!
//! Boxes hold rounded coordinates, of which twice as many fit in a vector. Rounding keeps order, so
//! it can only let too much through, and a match in a leaf is confirmed on the exact point.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use multiversion::multiversion;

/// Entries in a node. Each objective's values lie side by side, to be compared all at once.
const WIDTH: usize = 16;
type Lanes = [f32; WIDTH];

#[derive(Clone, Debug, Default)]
struct Node {
    len: usize,
    is_leaf: bool,
    /// Labels of points in a leaf, and child nodes elsewhere.
    entries: [usize; WIDTH],
}

/// The leaf that covered the last point. A search asks about near neighbours, so it often will
/// again. It only saves time, and is atomic so that queries can share the tree.
#[derive(Debug, Default)]
struct Hint(AtomicUsize);

impl Clone for Hint {
    fn clone(&self) -> Self {
        Self(self.0.load(Relaxed).into())
    }
}

/// Labelled points. One point covers another if it is no greater on any axis.
#[derive(Clone, Debug)]
pub(super) struct BoxTree {
    axes: usize,
    root: usize,
    nodes: Vec<Node>,
    /// The corners of each entry's box, at `[node * axes + axis][entry]`.
    low: Vec<Lanes>,
    high: Vec<Lanes>,
    free_nodes: Vec<usize>,
    /// The exact points, row-major by label.
    exact: Vec<i64>,
    /// The first point. It is subtracted before rounding, so that large values stay apart.
    origin: Vec<i64>,
    /// One over the extent of each axis, so that no objective's unit decides the tree's shape.
    scales: Vec<f32>,
    hint: Hint,
}

impl BoxTree {
    pub fn new(axes: usize) -> Self {
        let mut tree = Self {
            axes,
            root: 0,
            nodes: Vec::new(),
            low: Vec::new(),
            high: Vec::new(),
            free_nodes: Vec::new(),
            exact: Vec::new(),
            origin: vec![0; axes],
            scales: vec![1.0; axes],
            hint: Hint::default(),
        };
        tree.allocate(true);
        tree
    }

    /// Whether some member covers `point`.
    #[inline]
    pub fn covers(&self, point: &[i64]) -> bool {
        covers(self, point)
    }

    /// Removes the members that `point` covers, and reports their labels.
    pub fn remove_covered(&mut self, point: &[i64], removed: &mut impl FnMut(usize)) {
        self.remove_under(self.root, point, removed);
        while !self.nodes[self.root].is_leaf && self.nodes[self.root].len == 1 {
            self.free_nodes.push(self.root);
            self.root = self.nodes[self.root].entries[0];
        }
        self.nodes[self.root].is_leaf |= self.nodes[self.root].len == 0;
    }

    /// Adds a point under a label that is not in use. Labels index a table, so keep them small.
    pub fn add(&mut self, point: &[i64], label: usize) {
        if self.nodes[self.root].len == 0 {
            self.origin.copy_from_slice(point);
        }
        self.exact.resize(self.exact.len().max((label + 1) * self.axes), 0);
        self.exact[label * self.axes..][..self.axes].copy_from_slice(point);
        if let Some(sibling) = self.add_under(self.root, point, label) {
            let root = self.allocate(false);
            self.adopt(root, self.root);
            self.adopt(root, sibling);
            self.root = root;
        }
    }

    /// Returns whether anything was removed.
    fn remove_under(
        &mut self,
        node: usize,
        point: &[i64],
        removed: &mut impl FnMut(usize),
    ) -> bool {
        let mut changed = false;
        let mut reached = entries_reached(self, node, point);
        // From the last entry down, since a removal moves the last entry.
        while let Some(entry) = reached.checked_ilog2() {
            reached ^= 1 << entry;
            let entry = entry as usize;
            let child = self.nodes[node].entries[entry];
            if self.nodes[node].is_leaf {
                if !is_below(point, &self.exact[child * self.axes..]) {
                    continue;
                }
                removed(child);
                self.remove_entry(node, entry);
            } else if !self.remove_under(child, point, removed) {
                continue;
            } else if self.nodes[child].len == 0 {
                self.free_nodes.push(child);
                self.remove_entry(node, entry);
            } else {
                self.fit_box(node, entry);
            }
            changed = true;
        }
        changed
    }

    /// Returns the new sibling of `node`, if it filled up and was split.
    fn add_under(&mut self, node: usize, point: &[i64], label: usize) -> Option<usize> {
        let first = node * self.axes;
        if self.nodes[node].is_leaf {
            let entry = self.push_entry(node, label);
            for (row, value) in (first..).zip(rounded(point, &self.origin)) {
                self.low[row][entry] = value;
                self.high[row][entry] = value;
            }
        } else {
            let entry = nearest_entry(self, node, point);
            for (row, value) in (first..).zip(rounded(point, &self.origin)) {
                self.low[row][entry] = self.low[row][entry].min(value);
                self.high[row][entry] = self.high[row][entry].max(value);
            }
            let sibling = self.add_under(self.nodes[node].entries[entry], point, label)?;
            self.fit_box(node, entry);
            self.adopt(node, sibling);
        }
        (self.nodes[node].len == WIDTH).then(|| self.split(node))
    }

    /// Moves the upper half of a full node, along its widest axis, to a new node.
    fn split(&mut self, node: usize) -> usize {
        let mut widest = (0.0, 0);
        for axis in 0..self.axes {
            let (low, high) = self.extent(self.root, axis);
            self.scales[axis] = 1.0 / (high - low).max(1.0);
            let (low, high) = self.extent(node, axis);
            let width = (high - low) * self.scales[axis];
            if width > widest.0 {
                widest = (width, axis);
            }
        }
        let row = node * self.axes + widest.1;
        let mut order: [usize; WIDTH] = std::array::from_fn(|entry| entry);
        let centre = |entry: usize| self.low[row][entry] + self.high[row][entry];
        order.sort_by(|&a, &b| centre(a).total_cmp(&centre(b)));
        let upper = &mut order[WIDTH / 2..];
        upper.sort_unstable();
        let sibling = self.allocate(self.nodes[node].is_leaf);
        for &entry in upper.iter().rev() {
            let place = self.push_entry(sibling, self.nodes[node].entries[entry]);
            self.copy_box((node, entry), (sibling, place));
            self.remove_entry(node, entry);
        }
        sibling
    }

    fn allocate(&mut self, is_leaf: bool) -> usize {
        let node = self.free_nodes.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.low.resize(self.nodes.len() * self.axes, [0.0; WIDTH]);
            self.high.resize(self.low.len(), [0.0; WIDTH]);
            self.nodes.len() - 1
        });
        self.nodes[node] = Node { is_leaf, ..Node::default() };
        node
    }

    fn adopt(&mut self, node: usize, child: usize) {
        let entry = self.push_entry(node, child);
        self.fit_box(node, entry);
    }

    fn push_entry(&mut self, node: usize, content: usize) -> usize {
        let node = &mut self.nodes[node];
        node.entries[node.len] = content;
        node.len += 1;
        node.len - 1
    }

    fn remove_entry(&mut self, node: usize, entry: usize) {
        self.nodes[node].len -= 1;
        let last = self.nodes[node].len;
        self.nodes[node].entries.swap(entry, last);
        self.copy_box((node, last), (node, entry));
    }

    /// Both places are a node and one of its entries.
    fn copy_box(&mut self, from: (usize, usize), to: (usize, usize)) {
        for axis in 0..self.axes {
            let (source, target) = (from.0 * self.axes + axis, to.0 * self.axes + axis);
            self.low[target][to.1] = self.low[source][from.1];
            self.high[target][to.1] = self.high[source][from.1];
        }
    }

    fn fit_box(&mut self, node: usize, entry: usize) {
        for axis in 0..self.axes {
            let row = node * self.axes + axis;
            (self.low[row][entry], self.high[row][entry]) =
                self.extent(self.nodes[node].entries[entry], axis);
        }
    }

    fn extent(&self, node: usize, axis: usize) -> (f32, f32) {
        let (row, len) = (node * self.axes + axis, self.nodes[node].len);
        let low = self.low[row][..len].iter().fold(f32::MAX, |a, &b| a.min(b));
        let high = self.high[row][..len].iter().fold(f32::MIN, |a, &b| a.max(b));
        (low, high)
    }

    /// A bit for each entry of `node` whose corner passes `test` against `point` on every axis.
    #[inline(always)]
    fn select(
        &self,
        corners: &[Lanes],
        node: usize,
        point: &[i64],
        test: impl Fn(f32, f32) -> bool,
    ) -> u32 {
        let mut bits: [u32; WIDTH] = std::array::from_fn(|entry| 1 << entry);
        for (lanes, value) in corners[node * self.axes..].iter().zip(rounded(point, &self.origin)) {
            for entry in 0..WIDTH {
                bits[entry] &= if test(lanes[entry], value) { u32::MAX } else { 0 };
            }
        }
        bits.iter().fold(0, |all, bit| all | bit) & ((1 << self.nodes[node].len) - 1)
    }

    /// Whether `test` holds for what is in any entry of `node` whose box may cover `point`.
    #[inline(always)]
    fn any_below(&self, node: usize, point: &[i64], test: impl Fn(usize) -> bool) -> bool {
        let mut open = self.select(&self.low, node, point, |low, x| low <= x);
        while open != 0 {
            if test(self.nodes[node].entries[open.trailing_zeros() as usize]) {
                return true;
            }
            open &= open - 1;
        }
        false
    }

    #[inline(always)]
    fn leaf_covers(&self, leaf: usize, point: &[i64]) -> bool {
        self.any_below(leaf, point, |label| is_below(&self.exact[label * self.axes..], point))
    }
}

#[inline(always)]
fn rounded(point: &[i64], origin: &[i64]) -> impl Iterator<Item = f32> {
    point.iter().zip(origin).map(|(x, &origin)| x.saturating_sub(origin) as f32)
}

#[inline(always)]
fn is_below(a: &[i64], b: &[i64]) -> bool {
    a.iter().zip(b).all(|(x, y)| x <= y)
}

#[multiversion(targets("x86_64+avx2"))]
fn covers(tree: &BoxTree, point: &[i64]) -> bool {
    // A freed leaf is empty, so a stale hint does no harm.
    let hint = tree.hint.0.load(Relaxed);
    if tree.nodes[tree.root].is_leaf {
        return tree.leaf_covers(tree.root, point);
    }
    (tree.nodes[hint].is_leaf && tree.leaf_covers(hint, point))
        || covers_under(tree, tree.root, point)
}

#[multiversion(targets("x86_64+avx2"))]
fn covers_under(tree: &BoxTree, parent: usize, point: &[i64]) -> bool {
    tree.any_below(parent, point, |child| {
        if !tree.nodes[child].is_leaf {
            return covers_under(tree, child, point);
        }
        let found = tree.leaf_covers(child, point);
        if found {
            tree.hint.0.store(child, Relaxed);
        }
        found
    })
}

/// The entries that may hold a member covered by `point`.
#[multiversion(targets("x86_64+avx2"))]
fn entries_reached(tree: &BoxTree, node: usize, point: &[i64]) -> u32 {
    tree.select(&tree.high, node, point, |high, x| high >= x)
}

/// The entry whose box has the nearest centre.
#[multiversion(targets("x86_64+avx2"))]
fn nearest_entry(tree: &BoxTree, node: usize, point: &[i64]) -> usize {
    let mut costs = [0.0_f32; WIDTH];
    for (axis, (value, &scale)) in rounded(point, &tree.origin).zip(&tree.scales).enumerate() {
        let row = node * tree.axes + axis;
        for ((cost, &low), &high) in costs.iter_mut().zip(&tree.low[row]).zip(&tree.high[row]) {
            let offset = (low + high - 2.0 * value) * scale;
            *cost += offset * offset;
        }
    }
    (0..tree.nodes[node].len).min_by_key(|&entry| costs[entry].to_bits()).unwrap_or(0)
}
