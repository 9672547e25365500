//! Which of a frame's features are outliers.
//!
//! Being far from the prediction is not enough: the target may have turned, or the camera's calibration or clock may be
//! off, and then all of a frame's features are far. An outlier also disagrees with the rest of its frame.

use nalgebra::Matrix6;

use super::features::Evidence;

/// Fewer features than this fit any pose, so they cannot speak for one another.
const ENOUGH: usize = 4;

/// Removes the outliers, and returns how many features were beyond the gate of the prediction.
///
/// `is_biased` keeps features that are too few to check, for a camera that has long had none within the gate.
pub fn screen(features: &mut Vec<Evidence>, prior: &Matrix6<f64>, gate: f64, is_biased: bool) -> usize {
    // The innovation's own size bounds its NIS, so most features need no more than that.
    let is_beyond = |feature: &Evidence| gate > 0.0 && feature.squares > gate && feature.nis(prior) > gate;
    let (offered, beyond) = (features.len(), features.iter().filter(|feature| is_beyond(feature)).count());
    if beyond == 0 || (is_biased && beyond == offered && offered < ENOUGH) {
        return beyond;
    }
    // A prior of a metre and a radian says nothing, and keeps the sums invertible.
    let misfit = |evidence: &Evidence| evidence.nis(&Matrix6::identity());
    while features.len() >= ENOUGH {
        let all: Evidence = features.iter().sum();
        let (whole, suspects) = (misfit(&all), features.iter().enumerate().filter(|(_, feature)| is_beyond(feature)));
        let blames = suspects.map(|(index, feature)| (index, whole - misfit(&all.without(feature))));
        match blames.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, blame)) if blame > gate => _ = features.remove(index),
            _ => return beyond,
        }
    }
    features.retain(|feature| !is_beyond(feature));
    beyond
}
