//! A small neural network, from a tag's appearance to the detector's response.
//!
//! The detector falls back on rougher methods when a tag is small, blurred or dim, and how soon depends on all three
//! together. A polynomial smears those steps over the good tags, whose errors it then overstates threefold.

use crate::imaging::Appearance;

/// In pixels. No narrower tag is read, and a wider one than the second has the same errors as that.
pub const WIDTHS: [f64; 2] = [8.0, 140.0];
/// No tag is read beyond these: its smear as a share of its width, its blur, its noise and its aspect.
pub const MOST_SMEAR: f64 = 0.3;
pub const MOST_BLUR: f64 = 8.0;
pub const MOST_NOISE: f64 = 0.6;
pub const LEAST_ASPECT: f64 = 0.08;
/// In cells. A wider white margin makes no difference.
pub const MOST_MARGIN: f64 = 12.0;
/// The mean side in pixels from which the detector refines a tag's corners.
const REFINED_SIDE: f64 = 80.0 / 3.0;

pub const INPUTS: usize = 13;
const HIDDEN: usize = 32;
pub const OUTPUTS: usize = 8;
/// Where each layer's weights end. Each neuron has one for each input, and then its bias.
const ENDS: [usize; 2] = [(INPUTS + 1) * HIDDEN, (INPUTS + 1) * HIDDEN + (HIDDEN + 1) * HIDDEN];
pub const WEIGHTS: usize = ENDS[1] + (HIDDEN + 1) * OUTPUTS;

/// Each is of the order of 1. `None` for a tag that is never read.
pub fn inputs(tag: &Appearance) -> Option<[f64; INPUTS]> {
    let (width, smear) = (tag.width.min(WIDTHS[1]), tag.smear * tag.width);
    let side = (0..4).map(|at| (tag.corners[at] - tag.corners[(at + 1) % 4]).norm()).sum::<f64>() / 4.0;
    // From 1 for a side along the pixels' rows or columns, to -1 for a diagonal one.
    let upright = [0, 1].map(|side| 1.0 - 4.0 * tag.inwards[side].product().abs());
    let is_legible = smear <= MOST_SMEAR * width && tag.blur <= MOST_BLUR && tag.noise <= MOST_NOISE;
    (is_legible && width >= WIDTHS[0] && tag.aspect >= LEAST_ASPECT).then(|| {
        [
            1.5 * (width / 30.0).ln(),
            1.5 * (side * width / tag.width / 40.0).ln(),
            (side - REFINED_SIDE).clamp(-1.0, 1.0),
            -2.0 * tag.aspect.ln() - 1.0,
            2.0 * (tag.blur + 0.3).ln(),
            1.5 * (smear / 2.0).ln_1p() - 1.0,
            (tag.noise.max(0.002) / 0.02).ln(),
            2.0 * (tag.dark_noise / tag.noise).ln() + 1.5,
            tag.margin.min(MOST_MARGIN).ln() - 1.0,
            upright[0].max(upright[1]),
            upright[0].min(upright[1]),
            3.0 * tag.white.max(1.0).ln(),
            2.0 * (2.2 / tag.gamma - 1.0),
        ]
    })
}

fn layer<const IN: usize, const OUT: usize>(weights: &[f64], inputs: &[f64; IN]) -> [f64; OUT] {
    // The weights of one input lie together, so that all neurons are summed at once.
    let (rows, mut sums) = (weights.as_chunks::<OUT>().0, [0.0; OUT]);
    for (row, input) in rows.iter().zip(inputs.iter().chain([&1.0])) {
        sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight * input);
    }
    sums
}

/// Adds to the gradient by a layer's weights, and returns that by its inputs.
fn backpropagate<const IN: usize, const OUT: usize>(
    weights: &[f64],
    inputs: &[f64; IN],
    by_sums: &[f64; OUT],
    gradient: &mut [f64],
) -> [f64; IN] {
    for (row, input) in gradient.as_chunks_mut::<OUT>().0.iter_mut().zip(inputs.iter().chain([&1.0])) {
        row.iter_mut().zip(by_sums).for_each(|(sum, slope)| *sum += slope * input);
    }
    std::array::from_fn(|input| weights[input * OUT..].iter().zip(by_sums).map(|(weight, slope)| weight * slope).sum())
}

/// `y = x / sqrt(1 + x^2)`, whose slope is `(1 - y^2)^1.5`.
fn activation(mut sums: [f64; HIDDEN]) -> [f64; HIDDEN] {
    sums.iter_mut().for_each(|x| *x /= (1.0 + *x * *x).sqrt());
    sums
}

/// Each layer's values for one input.
pub struct Activations {
    inputs: [f64; INPUTS],
    hidden: [[f64; HIDDEN]; 2],
    pub outputs: [f64; OUTPUTS],
}

impl Activations {
    pub fn new(weights: &[f64], inputs: [f64; INPUTS]) -> Self {
        let first = activation(layer(weights, &inputs));
        let second = activation(layer(&weights[ENDS[0]..], &first));
        Self { inputs, hidden: [first, second], outputs: layer(&weights[ENDS[1]..], &second) }
    }

    /// Adds a loss's gradient by the weights, from that by the outputs.
    pub fn add_gradient(&self, weights: &[f64], by_outputs: &[f64; OUTPUTS], gradient: &mut [f64]) {
        let through = |by_values: [f64; HIDDEN], values: &[f64; HIDDEN]| -> [f64; HIDDEN] {
            std::array::from_fn(|at| by_values[at] * (1.0 - values[at].powi(2)).sqrt().powi(3))
        };
        let [first, second] = &self.hidden;
        let by_second =
            through(backpropagate(&weights[ENDS[1]..], second, by_outputs, &mut gradient[ENDS[1]..]), second);
        let by_first = through(backpropagate(&weights[ENDS[0]..], first, &by_second, &mut gradient[ENDS[0]..]), first);
        backpropagate(weights, &self.inputs, &by_first, gradient);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let wavy = |at: usize| (at as f64 * 12.9898).sin() * 0.4;
        let (weights, inputs, slopes) =
            (Vec::from_iter((0..WEIGHTS).map(wavy)), std::array::from_fn(wavy), std::array::from_fn(wavy));
        let loss = |weights: &[f64]| {
            Activations::new(weights, inputs).outputs.iter().zip(slopes).map(|(a, b)| a * b).sum::<f64>()
        };
        let mut gradient = vec![0.0; WEIGHTS];
        Activations::new(&weights, inputs).add_gradient(&weights, &slopes, &mut gradient);
        for (at, slope) in gradient.iter().enumerate() {
            let mut moved = weights.clone();
            moved[at] += 1e-7;
            assert!(((loss(&moved) - loss(&weights)) / 1e-7 - slope).abs() < 1e-6, "{at}");
        }
    }
}
