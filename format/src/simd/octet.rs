//! Eight numbers side by side: the bands of one sound, or one number of each of eight ways.
//!
//! Code that is generic over an [`Octet`] gives the same bits with each. It must be
//! `#[inline(always)]` and keep octets out of closures, or it is compiled without the instructions
//! of the wider ones.

use crate::quick::Float;
use glam::Vec3;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

/// Eight floats. A comparison gives a mask, with every bit of a lane set where it holds.
pub trait Octet:
    Float + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    /// The octet of eight values.
    fn load(values: &[f32; 8]) -> Self;
    /// Its eight values.
    fn array(self) -> [f32; 8];
    /// Each lane's square root.
    fn sqrt(self) -> Self;
    /// The mask of the lanes that are less than `other`'s. It is clear for NaN.
    fn below(self, other: Self) -> Self;
    /// The mask of the lanes that are not greater than `other`'s. It is clear for NaN.
    fn up_to(self, other: Self) -> Self;
    /// `set` where this mask is set, and `clear` elsewhere.
    fn pick(self, set: Self, clear: Self) -> Self;
    /// A bit for each lane in which this mask is set.
    fn bits(self) -> u32;

    /// Each lane without its sign.
    #[inline(always)]
    fn abs(self) -> Self {
        self & Self::splat(f32::from_bits(!0 >> 1))
    }

    /// The sum of the lanes.
    #[inline(always)]
    fn sum(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.array();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// The lanes whose bits are set, in rising order.
#[inline(always)]
pub fn each_lane(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % 8);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The octet that runs on every processor.
#[derive(Debug, Clone, Copy)]
#[repr(align(16))]
pub struct Plain([f32; 8]);

impl Plain {
    #[inline(always)]
    fn with(mut self, other: Self, each: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..8 {
            self.0[lane] = each(self.0[lane], other.0[lane]);
        }
        self
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*; $($logical:ident $on_bits:ident),*) => {
        $(impl $operator for Plain {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, f32::$method)
            }
        }

        impl $operator<f32> for Plain {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(Self::splat(other))
            }
        })*

        $(impl $logical for Plain {
            type Output = Self;
            #[inline(always)]
            fn $on_bits(self, other: Self) -> Self {
                self.with(other, |a, b| f32::from_bits(a.to_bits().$on_bits(b.to_bits())))
            }
        })*
    };
}
operators!(Add add, Sub sub, Mul mul, Div div; BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Float for Plain {
    const IS_BULKY: bool = true;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    fn most(self, floor: Self) -> Self {
        self.with(floor, f32::most)
    }

    #[inline(always)]
    fn least(self, ceiling: Self) -> Self {
        self.with(ceiling, f32::least)
    }

    #[inline(always)]
    fn doubled(self, rounded: Self) -> Self {
        self.with(rounded, f32::doubled)
    }

    #[inline(always)]
    fn halved(self) -> (Self, Self) {
        (self.with(self, |x, _| x.halved().0), self.with(self, |x, _| x.halved().1))
    }
}

impl Octet for Plain {
    #[inline(always)]
    fn load(values: &[f32; 8]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn array(self) -> [f32; 8] {
        self.0
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.with(self, |x, _| x.sqrt())
    }

    #[inline(always)]
    fn below(self, other: Self) -> Self {
        self.with(other, |a, b| f32::from_bits(if a < b { !0 } else { 0 }))
    }

    #[inline(always)]
    fn up_to(self, other: Self) -> Self {
        self.with(other, |a, b| f32::from_bits(if a <= b { !0 } else { 0 }))
    }

    #[inline(always)]
    fn pick(self, set: Self, clear: Self) -> Self {
        clear ^ (self & (set ^ clear))
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        let signs = |half| glam::Vec4::from_array(half).is_negative_bitmask();
        signs([a, b, c, d]) | signs([e, f, g, h]) << 4
    }
}

/// Eight points or directions: their x, y and z.
#[derive(Clone, Copy)]
#[expect(clippy::exhaustive_structs, reason = "space has three axes")]
pub struct Points<V>(pub V, pub V, pub V);

impl<V: Octet> Points<V> {
    /// The same point throughout.
    #[inline(always)]
    pub fn splat(point: Vec3) -> Self {
        Self(V::splat(point.x), V::splat(point.y), V::splat(point.z))
    }

    /// The points of three rows.
    #[inline(always)]
    pub fn load([x, y, z]: &[[f32; 8]; 3]) -> Self {
        Self(V::load(x), V::load(y), V::load(z))
    }

    /// The point in a lane.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0.array()[lane], self.1.array()[lane], self.2.array()[lane])
    }

    /// Each lane's dot product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        self.0 * other.0 + self.1 * other.1 + self.2 * other.2
    }

    /// These where `mask` is set, and `other` elsewhere.
    #[inline(always)]
    pub fn or_else(self, mask: V, other: Self) -> Self {
        Self(mask.pick(self.0, other.0), mask.pick(self.1, other.1), mask.pick(self.2, other.2))
    }
}

impl<V: Octet> Add for Points<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1, self.2 + other.2)
    }
}

impl<V: Octet> Sub for Points<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1, self.2 - other.2)
    }
}

impl<V: Octet> Mul<V> for Points<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, scale: V) -> Self {
        Self(self.0 * scale, self.1 * scale, self.2 * scale)
    }
}
