//! Randomness as a function of (seed, trial, entity, purpose, sample index), so that nothing depends on order.

use bevy_ecs::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

/// A named source of random numbers. It holds no state: the same source always gives the same numbers.
///
/// Narrow it by purpose and by index until it stands for one draw: `noise.named("pixels").at(corner).normals::<2>()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias = "rng")]
pub struct Noise(u64);

/// The source that all others in a trial come from.
#[derive(Resource, Clone, Copy)]
pub(crate) struct TrialNoise(pub Noise);

impl Noise {
    /// The source of one trial.
    pub fn new(seed: u64, trial: u64) -> Self {
        Self(0).at(seed).at(trial)
    }

    /// An independent source for an entity or a purpose.
    #[inline]
    pub fn named(self, name: &str) -> Self {
        self.at(Self::hash(name))
    }

    /// An independent source for one sample.
    #[inline]
    pub fn at(self, index: u64) -> Self {
        /// The output function of SplitMix64 (Steele, Lea and Flood): each bit in changes half the bits out.
        fn mix(x: u64) -> u64 {
            let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
            let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            x ^ (x >> 31)
        }
        Self(mix(mix(self.0) ^ index))
    }

    /// FNV-1a, which unlike the standard library's hash is the same in every release.
    #[inline]
    pub(crate) fn hash(name: &str) -> u64 {
        name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }

    #[inline]
    pub(crate) fn generator(self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.0)
    }

    /// A seed of its own, for another study or another generator.
    pub(crate) fn bits(self) -> u64 {
        // A scenario file or JSON holds no more bits than these.
        self.0 >> 12
    }

    /// A number from 0 up to 1.
    pub fn uniform(self) -> f64 {
        self.generator().random()
    }

    /// A standard normal number.
    pub fn normal(self) -> f64 {
        self.generator().sample(StandardNormal)
    }

    /// As many independent standard normal numbers as are taken.
    pub fn normal_sequence(self) -> impl Iterator<Item = f64> {
        self.generator().sample_iter(StandardNormal)
    }

    /// Independent standard normal numbers.
    pub fn normals<const N: usize>(self) -> nalgebra::SVector<f64, N> {
        nalgebra::SVector::from_iterator(self.normal_sequence())
    }

    /// Standard normal numbers that change smoothly with `along`, and are new after one whole step of it.
    pub(crate) fn wandering<const N: usize>(self, along: f64) -> nalgebra::SVector<f64, N> {
        // Turning from one normal number to the next keeps the variance constant.
        let (knot, (sin, cos)) =
            (along.floor() as i64, (std::f64::consts::FRAC_PI_2 * (along - along.floor())).sin_cos());
        self.at(knot as u64).normals() * cos + self.at(knot.wrapping_add(1) as u64).normals() * sin
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_sources_are_standard_normal_and_uncorrelated() {
        const DRAWS: u64 = 40_000;
        let mut moments = nalgebra::Matrix6::zeros();
        for index in 0..DRAWS {
            let draw = |seed, trial, name, index| Noise::new(seed, trial).named(name).at(index).normal();
            let (base, swapped) = (draw(0, 1, "a", index), draw(1, 0, "a", index));
            let row = nalgebra::vector![
                1.0,
                base,
                swapped,
                draw(0, 2, "a", index),
                draw(0, 1, "b", index),
                draw(0, 1, "a", index + 1)
            ];
            moments += row * row.transpose() / DRAWS as f64;
        }
        // Four standard errors of a variance, 4 sqrt(2 / n).
        assert!((moments - nalgebra::Matrix6::identity()).amax() < 0.028, "{moments:.3}");
    }
}
