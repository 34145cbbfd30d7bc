//! Sixteen 16-bit times side by side, one for each job of a block.
//!
//! These are plain loops, which become single instructions once inlined into a vector kernel.

pub(crate) const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(32))]
pub(crate) struct Lanes(pub [u16; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0; LANES]);
    pub const MAX: Self = Self([u16::MAX; LANES]);

    #[inline(always)]
    pub fn splat(value: u16) -> Self {
        Self([value; LANES])
    }

    /// Ones in the lanes whose bits are set, zeros in the others.
    #[inline(always)]
    pub fn mask(bits: u16) -> Self {
        let places = Self(
            const {
                let (mut places, mut lane) = ([0; LANES], 0);
                while lane < LANES {
                    places[lane] = 1 << lane;
                    lane += 1;
                }
                places
            },
        );
        Self::splat(bits).zip(places, |bits, place| if bits & place == 0 { 0 } else { u16::MAX })
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, join: impl Fn(u16, u16) -> u16) -> Self {
        for lane in 0..LANES {
            self.0[lane] = join(self.0[lane], other.0[lane]);
        }
        self
    }

    /// The sum, or the largest value if that overflows.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        self.zip(other, u16::saturating_add)
    }

    /// The difference, or 0 if that is negative.
    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        self.zip(other, u16::saturating_sub)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, u16::max)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, u16::min)
    }

    /// Takes `other` in the lanes of `mask`.
    #[inline(always)]
    pub fn replace(self, mask: Self, other: Self) -> Self {
        let kept = self.zip(mask, |value, mask| value & !mask);
        kept.zip(other.zip(mask, |value, mask| value & mask), |kept, new| kept | new)
    }

    /// `self * share / 2^16`.
    #[inline(always)]
    pub fn part(self, share: Self) -> Self {
        self.zip(share, |value, share| ((u32::from(value) * u32::from(share)) >> 16) as u16)
    }

    /// Adds `value * weight / 2^16`, reading all three as signed numbers.
    #[inline(always)]
    pub fn plus_weighted(self, value: Self, weight: Self) -> Self {
        let product = |a: u16, b: u16| ((i32::from(a as i16) * i32::from(b as i16)) >> 16) as u16;
        self.zip(value.zip(weight, product), |a, b| (a as i16).saturating_add(b as i16) as u16)
    }
}

/// The lanes whose bits are set, from the lowest.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Lays `cell(item, column)` out as `[block][column]`, with one item in each lane.
pub(crate) fn interleave(
    items: usize,
    columns: usize,
    table: &mut Vec<Lanes>,
    mut cell: impl FnMut(usize, usize) -> u16,
) {
    let start = table.len();
    table.resize(start + items.div_ceil(LANES) * columns, Lanes::ZERO);
    for (block, cells) in table[start..].chunks_mut(columns).enumerate() {
        for (column, lanes) in cells.iter_mut().enumerate() {
            for (item, lane) in (block * LANES..items).zip(&mut lanes.0) {
                *lane = cell(item, column);
            }
        }
    }
}
