//! A camera's true noise, learnt from the part of its corners' residuals that no pose can explain.

use super::imm::Outcome;

/// The degrees of freedom that the estimate remembers, for which it is good to about 4 %.
const MEMORY: f64 = 400.0;
/// One frame can claim at most this many times the present variance.
const MOST_GROWTH: f64 = 9.0;
/// A camera is not believed to be better than this share of its stated deviation.
const LEAST: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct NoiseScale {
    /// In units of the stated variance.
    squares: f64,
    degrees: f64,
}

impl Default for NoiseScale {
    /// It starts cautious, because what a filter has learnt from too much trust cannot be taken back.
    fn default() -> Self {
        Self { squares: 2.0 * MOST_GROWTH, degrees: 2.0 }
    }
}

impl NoiseScale {
    /// The true deviation over the stated one.
    pub fn value(&self) -> f64 {
        (self.squares / self.degrees).sqrt().max(LEAST)
    }

    /// `outcome` is of a frame that was judged with the present [value](Self::value).
    pub fn learn(&mut self, outcome: &Outcome) {
        // Outliers are few. If most corners seem to be, it is the noise that is wrong.
        let are_few = 2 * outcome.accepted.count >= outcome.offered.count;
        let (squares, degrees) = if are_few { outcome.accepted } else { outcome.offered }.misfit();
        let (squares, kept) = (squares.min(MOST_GROWTH * degrees), (MEMORY / (self.degrees + degrees)).min(1.0));
        self.squares = (self.squares + squares * self.value().powi(2)) * kept;
        self.degrees = (self.degrees + degrees) * kept;
    }
}
