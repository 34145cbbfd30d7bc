//! Moves on an order.

/// Moves the item at place `from` so that it stands at place `to`.
#[inline]
pub fn move_item<T: Copy>(order: &mut [T], from: usize, to: usize) {
    let item = order[from];
    if from < to {
        order.copy_within(from + 1..=to, from);
    } else {
        order.copy_within(to..from, to + 1);
    }
    order[to] = item;
}

/// Moves the `length` items from place `from` on so that they start at place `to`.
#[inline]
pub fn move_block<T>(order: &mut [T], from: usize, length: usize, to: usize) {
    if from < to {
        order[from..to + length].rotate_left(length);
    } else {
        order[to..from + length].rotate_right(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_match_removal_and_insertion() {
        for length in 1..=3 {
            for (from, to) in (0..=6 - length).flat_map(|a| (0..=6 - length).map(move |b| (a, b))) {
                let mut moved: Vec<u32> = (0..6).collect();
                let mut expected = moved.clone();
                let block: Vec<u32> = expected.drain(from..from + length).collect();
                expected.splice(to..to, block);
                if length == 1 {
                    move_item(&mut moved, from, to);
                } else {
                    move_block(&mut moved, from, length, to);
                }
                assert_eq!(moved, expected);
            }
        }
    }
}
