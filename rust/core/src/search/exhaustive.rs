//! Enumeration of every encoding: a proof for any goal on a tiny instance of any shop.

use super::{Context, Scratch, Shop, Team};
use crate::model::{Encoding, Values};

/// Enumeration joins a search only if it needs less work than this.
const MOST_WORK: f64 = 6e8;

/// Steps through all orders, and for each through all allowed choices.
struct Enumeration {
    encoding: Encoding,
    allowed: Vec<Vec<u32>>,
    picked: Vec<usize>,
}

impl Enumeration {
    fn new(shop: &dyn Shop) -> Self {
        let choosers = if shop.choices() == 0 { 0 } else { shop.items() };
        let allowed_for =
            |item| (0..shop.choices() as u32).filter(|&choice| shop.allows(item, choice)).collect();
        let allowed: Vec<Vec<u32>> = (0..choosers).map(allowed_for).collect();
        let encoding = Encoding {
            order: (0..shop.items() as u32).collect(),
            choices: allowed.iter().map(|choices| choices[0]).collect(),
        };
        Self { encoding, allowed, picked: vec![0; choosers] }
    }

    fn size(&self) -> f64 {
        let orders: f64 = (1..=self.encoding.order.len()).map(|count| count as f64).product();
        orders * self.allowed.iter().map(|choices| choices.len() as f64).product::<f64>()
    }

    /// Returns false after the last encoding.
    fn advance(&mut self) -> bool {
        for (item, choices) in self.allowed.iter().enumerate() {
            self.picked[item] = (self.picked[item] + 1) % choices.len();
            self.encoding.choices[item] = choices[self.picked[item]];
            if self.picked[item] > 0 {
                return true;
            }
        }
        let order = &mut self.encoding.order;
        let Some(pivot) = order.windows(2).rposition(|pair| pair[0] < pair[1]) else {
            return false;
        };
        let larger = order
            .iter()
            .rposition(|&item| item > order[pivot])
            .expect("the pivot has a larger successor");
        order.swap(pivot, larger);
        order[pivot + 1..].reverse();
        true
    }
}

/// The distinct values of all left-shifted schedules: brute force, for testing bounds and proofs.
pub fn all_values(shop: &dyn Shop) -> Vec<Values> {
    let (mut all, mut scratch) = (Enumeration::new(shop), Scratch::default());
    let mut values = std::collections::BTreeSet::new();
    loop {
        if !shop.books_ahead() || shop.left_shift(&all.encoding).is_none() {
            values.insert(shop.evaluate(&all.encoding, &mut scratch));
        }
        if !all.advance() {
            return values.into_iter().collect();
        }
    }
}

pub(super) fn add_if_small(team: &mut Team) {
    let shop = team.shop().as_ref();
    if shop.items() <= 10 && shop.enumeration_proves() {
        let all = Enumeration::new(shop);
        if all.size() * shop.evaluation_work() as f64 <= MOST_WORK {
            team.add(0, 2.0, |context| enumerate(all, context));
        }
    }
}

async fn enumerate(mut all: Enumeration, mut context: Context) {
    let (shop, mut scratch) = (context.shop().clone(), Scratch::default());
    loop {
        if context.wants(&shop.evaluate(&all.encoding, &mut scratch)) {
            context.offer(&all.encoding);
        }
        if !all.advance() {
            return context.prove_optimal();
        }
        context.spend(shop.evaluation_work()).await;
    }
}
