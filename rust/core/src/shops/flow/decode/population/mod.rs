//! Evaluates eight or sixteen orders at once, one in each vector lane.
//!
//! All that a job needs after a given predecessor lies in one row of a table. Each step loads a
//! row for each lane, transposes them, and runs the plain recurrence on the columns.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernel;
mod rows;
mod unbuffered;
mod vector;

pub(crate) use rows::Rows;

use crate::model::Criterion;
use crate::search::evaluation::one_by_one;
use crate::shops::flow::FlowShop;

impl FlowShop {
    pub(crate) fn evaluate_orders(&self, orders: &[u32], criteria: &[Criterion], out: &mut [i64]) {
        // A single order is not worth building the table for.
        let rows = (out.len() > criteria.len()).then(|| self.rows.get_or_init(|| Rows::new(self)));
        match rows {
            Some(Some(rows)) => kernel::evaluate(rows, orders, criteria, out),
            _ => one_by_one(self, orders, None, criteria, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::{Jobs, Matrix};
    use crate::operators::Random;
    use crate::shops::flow::tests::BUFFERS;
    use crate::testing;

    #[test]
    fn every_layout_and_vector_type_matches_the_plain_decoder() {
        let mut layouts = BTreeSet::new();
        for seed in 0..900 {
            let mut random = Random::new(seed, 0);
            let (count, machines) = (1 + random.below(20), 1 + random.below(22));
            let scale = [1, 1, 5460, 5461, 5462, 4_000_000, 1 << 32][random.below(7)];
            let small = testing::jobs(&mut random, count);
            let scaled =
                |times: &[i64], by: i64| times.iter().map(|time| time * by).collect::<Vec<_>>();
            let weight = scaled(
                small.weight(),
                if scale < 1 << 32 { [1, 3_000_000][random.below(2)] } else { 1 },
            );
            let jobs =
                Jobs::new(scaled(small.release(), scale), Some(scaled(small.due(), scale)), weight)
                    .unwrap();
            let processing =
                Matrix::from_fn(count, machines, |_, _| scale * testing::time(&mut random, 12));
            let setups = testing::setups(&mut random, count, machines);
            let shop = FlowShop::new(jobs, processing, setups, random.chance(0.5)).unwrap();
            let shop = shop.with_buffers(BUFFERS[seed as usize % 3]);
            let orders: Vec<u32> =
                (0..1 + random.below(20)).flat_map(|_| random.permutation(count)).collect();
            let mut criteria = Criterion::TIMED;
            random.shuffle(&mut criteria);
            let criteria = &criteria[..1 + random.below(7)];
            let mut expected = vec![0; orders.len() / count * criteria.len()];
            let mut found = expected.clone();
            one_by_one(&shop, &orders, None, criteria, &mut expected);
            shop.evaluate_orders(&orders, criteria, &mut found);
            assert_eq!(found, expected, "seed {seed}");
            if let Some(rows) = Rows::new(&shop) {
                for evaluate in [
                    kernel::evaluate_with::<vector::Portable<8>, 8>,
                    kernel::evaluate_with::<vector::Portable<16>, 16>,
                    kernel::evaluate_narrow,
                ] {
                    found.fill(0);
                    evaluate(&rows, &orders, criteria, &mut found);
                    assert_eq!(found, expected, "seed {seed}");
                }
                layouts.insert(rows.layout as usize);
            }
        }
        assert_eq!(layouts.len(), 4);
    }
}
