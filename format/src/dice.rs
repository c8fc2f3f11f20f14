//! Random numbers for the audio thread, without a dependency.

use glam::Vec3;

/// Steele, Lea and Flood's SplitMix64.
#[expect(clippy::exhaustive_structs, reason = "the state is the seed")]
pub struct Dice(pub u64);

impl Dice {
    #[inline]
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// At least 0, and below 1.
    #[inline]
    pub fn share(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32
    }

    /// A whole number below `count`.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// 1 or −1.
    #[inline]
    pub fn sign(&mut self) -> f32 {
        if self.bits() & 1 == 0 { 1.0 } else { -1.0 }
    }

    /// The wait for the next event of a Poisson process of one event a unit.
    #[inline]
    pub fn wait(&mut self) -> f32 {
        -libm::logf(1.0 - self.share())
    }

    /// A point of the cube from −1 to 1.
    #[inline]
    pub fn in_cube(&mut self) -> Vec3 {
        2.0 * Vec3::new(self.share(), self.share(), self.share()) - 1.0
    }
}
