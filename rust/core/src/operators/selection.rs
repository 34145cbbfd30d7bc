//! The choice of parents.

use super::Random;

/// How parents are drawn, with replacement, from members with a cost each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// The cheapest of this many random members.
    Tournament(usize),
    /// Chances in proportion to how far a cost lies below the highest; even, if all are equal.
    Roulette,
}

impl Selection {
    /// Draws `count` indices of `costs`, which must be finite and not empty.
    pub fn draw(self, costs: &[f64], count: usize, random: &mut Random) -> Vec<usize> {
        match self {
            Self::Tournament(size) => (0..count).map(|_| winner(costs, size, random)).collect(),
            Self::Roulette => spin(costs, count, random),
        }
    }
}

fn winner(costs: &[f64], size: usize, random: &mut Random) -> usize {
    (1..size).fold(random.below(costs.len()), |best, _| {
        let rival = random.below(costs.len());
        if costs[rival] < costs[best] { rival } else { best }
    })
}

fn spin(costs: &[f64], count: usize, random: &mut Random) -> Vec<usize> {
    let highest = costs.iter().copied().fold(f64::MIN, f64::max);
    // Scaled down so that the total cannot overflow.
    let scale = 0.25 / costs.len() as f64;
    let mut total = 0.0;
    let add = |cost: &f64| {
        total += highest * scale - cost * scale;
        total
    };
    let edges: Vec<f64> = costs.iter().map(add).collect();
    let one = |_| {
        if total == 0.0 {
            return random.below(costs.len());
        }
        let ball = random.unit() * total;
        edges.partition_point(|&edge| edge <= ball).min(costs.len() - 1)
    };
    (0..count).map(one).collect()
}
