//! The number types that points may have.

/// A number that can be compared exactly through a 64-bit key. NaN is not allowed.
pub trait Coordinate: Copy {
    /// An integer that orders as the number does; equal numbers have equal keys.
    fn key(self) -> i64;

    /// `self - lower`, where `lower <= self`. Integers are subtracted first and rounded after.
    fn above(self, lower: Self) -> f64;

    /// Where the number lies between the finite `low` (0) and `high` (1), with `low < high`.
    #[inline]
    fn fraction(self, low: Self, high: Self) -> f64 {
        self.above(low) / high.above(low)
    }

    /// False for the two infinities.
    #[inline]
    fn is_finite(self) -> bool {
        true
    }
}

impl Coordinate for i64 {
    #[inline]
    fn key(self) -> i64 {
        self
    }

    #[inline]
    fn above(self, lower: Self) -> f64 {
        self.abs_diff(lower) as f64
    }
}

impl Coordinate for u64 {
    #[inline]
    fn key(self) -> i64 {
        self.cast_signed() ^ i64::MIN
    }

    #[inline]
    fn above(self, lower: Self) -> f64 {
        self.abs_diff(lower) as f64
    }
}

impl Coordinate for f64 {
    #[inline]
    fn key(self) -> i64 {
        // Sign and magnitude to two's complement, which also merges the two zeros.
        let bits = self.to_bits().cast_signed();
        if bits < 0 { -(bits & i64::MAX) } else { bits }
    }

    #[inline]
    fn above(self, lower: Self) -> f64 {
        if self == lower { 0.0 } else { self - lower }
    }

    #[inline]
    fn fraction(self, low: Self, high: Self) -> f64 {
        let scale = if (high - low).is_finite() { 1.0 } else { 0.5 };
        (self * scale - low * scale) / (high * scale - low * scale)
    }

    #[inline]
    fn is_finite(self) -> bool {
        f64::is_finite(self)
    }
}

/// The number of points in a row-major slice.
pub(super) fn count<C>(points: &[C], objectives: usize) -> usize {
    assert!(
        objectives > 0 && points.len().is_multiple_of(objectives),
        "points must be whole rows of at least one objective"
    );
    points.len() / objectives
}

/// Places `value` in [0, 1] by the least and greatest finite value of its objective, if any.
#[inline]
pub(super) fn position<C: Coordinate>(value: C, range: Option<(C, C)>) -> f64 {
    match range {
        _ if !value.is_finite() => f64::from(value.key() > 0),
        Some((low, high)) if low.key() < high.key() => value.fraction(low, high),
        _ => 0.0,
    }
}

/// The points with each objective's finite range mapped onto [0, 1].
///
/// Infinities go to the ends of that range, and a constant objective to 0.
pub fn normalised<C: Coordinate>(points: &[C], objectives: usize) -> Vec<f64> {
    let size = count(points, objectives);
    let mut unit = vec![0.0; points.len()];
    for axis in 0..objectives {
        let places = (0..size).map(|row| row * objectives + axis);
        let finite = places.clone().map(|place| points[place]).filter(|value| value.is_finite());
        let low = finite.clone().min_by_key(|value| value.key());
        let range = low.zip(finite.max_by_key(|value| value.key()));
        places.for_each(|place| unit[place] = position(points[place], range));
    }
    unit
}
