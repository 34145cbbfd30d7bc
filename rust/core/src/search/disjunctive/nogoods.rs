//! Nogood recording: sets of arcs that are known not to hold together, each watched at two of its
//! arcs.

use super::propagation::{Arc, Conflict, MOST_RIVALS, Network};

/// Past this many stored arcs, new nogoods are dropped, which only costs repeated search.
const MOST_ARCS: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Nogoods {
    /// Each nogood is its length and then its arcs, the watched ones first.
    cells: Vec<u16>,
    watchers: Vec<Vec<u32>>,
}

impl Nogoods {
    pub fn clear(&mut self) {
        if !self.cells.is_empty() {
            self.cells.clear();
            self.watchers.iter_mut().for_each(Vec::clear);
        }
    }

    /// Takes two or more arcs, none of which is decided now.
    pub fn add(&mut self, arcs: &[Arc], network: &Network) {
        if self.cells.len() < MOST_ARCS {
            self.watchers.resize(network.tasks() * MOST_RIVALS, Vec::new());
            for &watched in arcs.iter().rev().take(2) {
                self.watchers[watched].push(self.cells.len() as u32);
            }
            self.cells.push(arcs.len() as u16);
            self.cells.extend(arcs.iter().rev().map(|&arc| arc as u16));
        }
    }

    /// Now that `arc` holds, refutes the last arc of each nogood whose others all hold.
    #[inline]
    pub fn react(&mut self, arc: Arc, network: &mut Network) -> Result<(), Conflict> {
        let mut place = 0;
        while let Some(&first) = self.watchers.get(arc).and_then(|list| list.get(place)) {
            let length = self.cells[first as usize] as usize;
            let arcs = &mut self.cells[first as usize + 1..][..length];
            if arcs[0] as usize == arc {
                arcs.swap(0, 1);
            }
            network.work += 12;
            if network.is_refuted(arcs[0] as usize) {
                place += 1;
            } else if let Some(free) = (2..length).find(|&at| !network.holds(arcs[at] as usize)) {
                arcs.swap(1, free);
                self.watchers[arc].swap_remove(place);
                self.watchers[arcs[1] as usize].push(first);
            } else {
                network.impose(network.opposite(arcs[0] as usize))?;
                place += 1;
            }
        }
        Ok(())
    }
}
