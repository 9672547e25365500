//! The network's weights by maximum likelihood: Bernoulli for the chance, Gaussian for the bias, and gamma for the
//! variances. The descent is that of Kingma and Ba, "Adam: A Method for Stochastic Optimization".

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::model::{Outputs, ResponseModel};
use super::network::{self, Activations, OUTPUTS, WEIGHTS};
use super::trials::Trial;

const EPOCHS: usize = 80;
const BATCH: usize = 128;
/// At the start. It falls to nothing by the end.
const LEARNING_RATE: f64 = 0.01;
/// A squared error counts as at most this many variances. The few corners that are further off are outliers to any
/// filter.
const MOST_SQUARES: f64 = 16.0;

/// The derivative of a trial's negative log-likelihood by each output.
fn slopes(trial: &Trial, outputs: &Outputs) -> [f64; OUTPUTS] {
    let (found, variances, most) = (trial.mean_insets().count() as f64, outputs.variances(), MOST_SQUARES.sqrt());
    let mut slopes = [0.0; OUTPUTS];
    slopes[Outputs::CHANCE] = 3.0 * outputs.chance() - found;
    if let Some(inset) = trial.mean_insets().next() {
        slopes[Outputs::BIAS] = ((outputs.bias() - inset) / outputs.bias_unit()).clamp(-most, most);
    }
    let squares = trial.variances(outputs.bias()).into_iter().flat_map(|parts| [0, 1].map(|part| Some(parts?[part])));
    for ((slope, square), variance) in
        slopes[Outputs::VARIANCES..].iter_mut().zip(squares).zip(variances.as_flattened())
    {
        *slope = square.map_or(0.0, |square| (1.0 - (square / variance).min(MOST_SQUARES)) / 2.0);
    }
    slopes
}

pub fn fit(trials: &[Trial]) -> ResponseModel {
    let mut trials: Vec<_> =
        trials.iter().filter_map(|trial| Some((network::inputs(&trial.appearance)?, trial))).collect();
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let mut weights: Vec<f64> = (0..WEIGHTS).map(|_| random.random_range(-0.3..0.3)).collect();
    let (mut moments, mut step, steps) = (vec![[0.0; 2]; WEIGHTS], 0, EPOCHS * trials.len().div_ceil(BATCH));
    for _ in 0..EPOCHS {
        trials.shuffle(random);
        for batch in trials.chunks(BATCH) {
            let mut gradient = [0.0; WEIGHTS];
            for (inputs, trial) in batch {
                let activations = Activations::new(&weights, *inputs);
                activations.add_gradient(&weights, &slopes(trial, &Outputs(activations.outputs)), &mut gradient);
            }
            step += 1;
            let rate = LEARNING_RATE * (1.0 - f64::from(step) / steps as f64) * (1.0 - 0.999_f64.powi(step)).sqrt()
                / (1.0 - 0.9_f64.powi(step));
            for ((weight, [mean, square]), slope) in weights.iter_mut().zip(&mut moments).zip(gradient) {
                (*mean, *square) = (0.9 * *mean + 0.1 * slope, 0.999 * *square + 0.001 * slope * slope);
                *weight -= rate * *mean / (f64::sqrt(*square) + 1e-8);
            }
        }
    }
    ResponseModel { weights: weights.iter().map(|weight| (weight * 1e4).round() / 1e4).collect() }
}
