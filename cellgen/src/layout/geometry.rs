//! Lengths and rectangles.

use serde::{Deserialize, Deserializer, de};

/// A coordinate, in quarters of a nanometre.
pub(super) type Coord = i32;

/// Coordinates in a nanometre.
pub(super) const PER_NM: Coord = 4;

/// The longest length a rule may give, so that no sum or product of coordinates overflows.
const LONGEST_NM: f64 = 100_000.0;

/// Reads nanometres. Half nanometres are the finest step, so half of any length is still a whole coordinate.
fn coordinate<E: de::Error>(nm: f64) -> Result<Coord, E> {
    if nm.abs() <= LONGEST_NM && (nm * 2.0).fract() == 0.0 {
        Ok((nm * f64::from(PER_NM)) as Coord)
    } else {
        Err(E::custom(format!("{nm} is not a multiple of 0.5 nm within ±{LONGEST_NM} nm")))
    }
}

/// A length that cannot be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Length(pub Coord);

impl<'de> Deserialize<'de> for Length {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match f64::deserialize(deserializer)? {
            nm if nm < 0.0 => Err(de::Error::custom(format!("the length {nm} is negative"))),
            nm => coordinate(nm).map(Self),
        }
    }
}

/// A distance from the cell's origin, which may be negative.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Position(pub Coord);

impl<'de> Deserialize<'de> for Position {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        coordinate(f64::deserialize(deserializer)?).map(Self)
    }
}

/// A coordinate in nanometres.
pub(super) fn nm(coordinate: Coord) -> f64 {
    f64::from(coordinate) / f64::from(PER_NM)
}

/// An axis-parallel rectangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(super) struct Rect {
    pub x0: Coord,
    pub y0: Coord,
    pub x1: Coord,
    pub y1: Coord,
}

impl Rect {
    /// The rectangle with two opposite corners, in any order.
    pub fn new(xa: Coord, ya: Coord, xb: Coord, yb: Coord) -> Self {
        Self { x0: xa.min(xb), y0: ya.min(yb), x1: xa.max(xb), y1: ya.max(yb) }
    }

    pub fn around(x: Coord, y: Coord, width: Coord, height: Coord) -> Self {
        Self::new(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
    }

    pub fn grown(self, by: Coord) -> Self {
        Self { x0: self.x0 - by, y0: self.y0 - by, x1: self.x1 + by, y1: self.y1 + by }
    }

    /// The least rectangle that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.x0.min(other.x0), self.y0.min(other.y0), self.x1.max(other.x1), self.y1.max(other.y1))
    }

    pub fn centre(self) -> (Coord, Coord) {
        (self.x0.midpoint(self.x1), self.y0.midpoint(self.y1))
    }

    pub fn transposed(self) -> Self {
        Self { x0: self.y0, y0: self.x0, x1: self.y1, y1: self.x1 }
    }

    /// The clear distance along x and along y, negative where the projections overlap.
    pub fn gaps(self, other: Self) -> (Coord, Coord) {
        ((self.x0 - other.x1).max(other.x0 - self.x1), (self.y0 - other.y1).max(other.y0 - self.y1))
    }

    pub fn touches(self, other: Self) -> bool {
        let (dx, dy) = self.gaps(other);
        dx <= 0 && dy <= 0
    }

    /// Whether the straight-line distance is under `limit`.
    pub fn nearer_than(self, other: Self, limit: Coord) -> bool {
        let (dx, dy) = self.gaps(other);
        let square = |gap: Coord| i64::from(gap.max(0)).pow(2);
        square(dx) + square(dy) < square(limit)
    }

    pub fn contains(self, other: Self) -> bool {
        self.hull(other) == self
    }
}

/// Whether `rects` leave nothing of `rect` bare.
pub(super) fn is_covered(rect: Rect, rects: &[Rect]) -> bool {
    let overlaps = |other: &Rect| matches!(rect.gaps(*other), (..0, ..0));
    let Some(at) = rects.iter().position(overlaps) else { return false };
    let over = rects[at];
    let (x0, x1) = (over.x0.max(rect.x0), over.x1.min(rect.x1));
    let left = [
        Rect { x1: x0, ..rect },
        Rect { x0: x1, ..rect },
        Rect { x0, x1, y1: over.y0, ..rect },
        Rect { x0, x1, y0: over.y1, ..rect },
    ];
    left.into_iter()
        .filter(|part| part.x0 < part.x1 && part.y0 < part.y1)
        .all(|part| is_covered(part, &rects[at + 1..]))
}

/// Covers the same area with fewer rectangles, by joining those whose union is a rectangle.
pub(super) fn coalesce(rects: impl IntoIterator<Item = Rect>) -> Vec<Rect> {
    let joins = |a: Rect, b: Rect| {
        let in_line = (a.x0, a.x1) == (b.x0, b.x1) || (a.y0, a.y1) == (b.y0, b.y1);
        (in_line && a.touches(b)) || a.contains(b) || b.contains(a)
    };
    let mut kept: Vec<Rect> = Vec::new();
    for mut rect in rects {
        while let Some(index) = kept.iter().position(|&other| joins(rect, other)) {
            rect = rect.hull(kept.swap_remove(index));
        }
        kept.push(rect);
    }
    kept.sort_unstable();
    kept
}
