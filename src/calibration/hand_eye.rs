//! Hand-eye calibration from end to end: the search for the clock offset, the fit, and the reasons to doubt it.

use super::clock::{self, Search};
use super::fit::{self, Fit};
use super::{FEWEST_POSES, Solution, Spread, excitation};
use crate::formats::poses::Track;
use crate::geometry::{Pose, Twist};

/// With fewer than this, the uncertainties are themselves uncertain.
pub(super) const FEW_POSES: usize = 15;
/// How many camera poses compare offsets and conventions, and how many the answer is fitted to.
const TRIAL_POSES: usize = 300;
const FITTED_POSES: usize = 5000;
/// Residuals as a share of the motion: under the first the fit is good, and beyond the last it explains nothing.
const GOOD_FIT: f64 = 0.1;
const POOR_FIT: f64 = 0.2;
const NO_FIT: f64 = 0.5;
/// The share by which the two logs' lengths may differ without remark.
const SCALE_TOLERANCE: f64 = 0.05;

/// Both transforms and the clock offset, with how far they can be trusted.
pub struct Calibration {
    /// The best fit.
    pub solution: Solution,
    /// Standard deviations of rotation and position, along the axes of each pose's parent frame.
    pub hand_from_camera_std: Twist,
    /// The same for the target.
    pub base_from_target_std: Twist,
    /// None if the offset was held.
    pub time_offset_std: Option<f64>,
    /// The camera poses that have a hand pose.
    pub pairs: usize,
    /// How many of them were rejected.
    pub outliers: usize,
    /// How far the target, as each remaining pair places it, is from `base_from_target`.
    pub position_residual: Spread,
    /// The same for its orientation.
    pub rotation_residual: Spread,
    /// The median position residual with one log's poses inverted, if that fits far better.
    pub inverted_residual: Option<f64>,
    /// The reasons to doubt it.
    pub warnings: Vec<String>,
    /// The residuals as a share of the motion.
    unexplained: f64,
}

/// The best fit at any of the offsets, and another offset that fits as well. Of equals, the first is taken.
fn best_fit(hand: &Track, camera: &[(f64, Pose)], offsets: &[f64], search: Search) -> Option<(Fit, Option<f64>)> {
    let fits: Vec<_> =
        offsets.iter().filter_map(|offset| Fit::find(hand, camera, *offset, search.reach > 0.0)).collect();
    let least = fits.iter().map(Fit::misfit).fold(f64::INFINITY, f64::min);
    let mut equals = fits.into_iter().filter(|fit| fit.misfit() <= 1.2 * least + 1e-12);
    let best = equals.next()?;
    let rival =
        equals.map(|fit| fit.solution.time_offset).find(|other| (other - best.solution.time_offset).abs() > 0.2);
    Some((best, rival))
}

/// Solves for both fixed transforms and the clock offset, or says why these logs cannot and what to record instead.
pub fn hand_eye(hand: &Track, camera: &Track, search: Search) -> Result<Calibration, String> {
    let near = within(hand, camera, search);
    let is_good = |found: &Calibration| found.unexplained < GOOD_FIT;
    let is_settled = near.as_ref().is_ok_and(|found| is_good(found) || found.inverted_residual.is_some());
    if is_settled || search.reach != Search::default().reach || clock::check_overlap(hand, camera, search).is_err() {
        return near;
    }
    // The clocks may be further apart than usual, so every offset at which the logs overlap is tried.
    let (earliest, latest) = (hand.start() - camera.end(), hand.end() - camera.start());
    let wide = within(hand, camera, Search { centre: (earliest + latest) / 2.0, reach: (latest - earliest) / 2.0 });
    let to_beat = near.as_ref().map_or(f64::INFINITY, |found| found.unexplained / 2.0);
    wide.ok().filter(|found| is_good(found) && found.unexplained < to_beat).map_or(near, Ok)
}

fn within(hand: &Track, camera: &Track, mut search: Search) -> Result<Calibration, String> {
    let too_few = |count: usize, what: &str| {
        format!(
            "too few poses: {what} {count}, and at least {FEWEST_POSES} are needed; \
             record {FEW_POSES} or more, rotating the hand about at least two different axes"
        )
    };
    for (track, what) in [(hand, "the hand's log has"), (camera, "the camera's log has")] {
        if track.times.len() < FEWEST_POSES {
            return Err(too_few(track.times.len(), what));
        }
    }
    let mut warnings = Vec::new();
    clock::check_overlap(hand, camera, search)?;
    excitation::check(hand.spread(FITTED_POSES).map(|(_, pose)| pose), 0.0)?;
    if search.reach > 0.0 && search.centre == 0.0 && clock::are_stations(hand, camera) {
        search.reach = 0.0;
        warnings.push(
            "the poses are far apart and already paired by their stamps, so the clock offset is held at 0".into(),
        );
    }

    let sample = |most| camera.spread(most).map(|(time, pose)| (time, *pose)).collect::<Vec<_>>();
    let (offsets, trial) = (clock::candidates(hand, camera, search), sample(TRIAL_POSES));
    let flipped: Vec<_> = trial.iter().map(|(time, pose)| (*time, pose.inverse())).collect();
    let unpaired =
        || too_few(fit::pairs(hand, &sample(FITTED_POSES), search.centre).len(), "those that overlap in time are");
    let (first, rival) = best_fit(hand, &trial, &offsets, search).ok_or_else(unpaired)?;
    let other = best_fit(hand, &flipped, &offsets, search).map(|(fit, _)| fit);
    let other = other.filter(|other| other.misfit() < 0.5 * first.misfit() && other.unexplained().0 < NO_FIT);
    let fit = Fit::refine(hand, &sample(FITTED_POSES), first.solution, search.reach > 0.0).ok_or_else(unpaired)?;

    if other.is_none() {
        warnings.extend(misfits(&fit, search)?);
    }
    let noise = if other.is_none() { fit.rotation.median } else { 0.0 };
    warnings.extend(excitation::check(fit.inliers().map(|pair| &pair.hand), noise)?);
    if let Some(rival) = rival.filter(|_| other.is_none()) {
        warnings.push(format!(
            "a clock offset of {rival:.3} s fits as well, because the motion repeats; \
             add irregular motion, or narrow the search with --time-offset and --max-offset"
        ));
    }
    let undetermined = "the motion does not determine the answer; add irregular rotations about two different axes";
    let (hand_from_camera_std, base_from_target_std, time_offset_std) = fit.deviations(hand).ok_or(undetermined)?;

    let (rotation_share, position_share) = fit.unexplained();
    let all = fit::pairs(hand, &sample(usize::MAX), fit.solution.time_offset);
    let whole = Fit::judge(all, fit.solution, false).ok_or_else(unpaired)?;
    let mut calibration = Calibration {
        solution: fit.solution,
        hand_from_camera_std,
        base_from_target_std,
        time_offset_std,
        pairs: whole.pairs.len(),
        outliers: whole.pairs.len() - whole.inliers().count(),
        position_residual: whole.position,
        rotation_residual: whole.rotation,
        inverted_residual: other.map(|other| other.position.median),
        warnings,
        unexplained: rotation_share.max(position_share),
    };
    calibration.add_doubts(search);
    Ok(calibration)
}

/// Warnings about what the fit leaves unexplained, or a refusal if it explains nothing.
fn misfits(fit: &Fit, search: Search) -> Result<Vec<String>, String> {
    let (rotation_share, position_share) = fit.unexplained();
    let advice = "check the quaternion order (--columns), the units (--length-unit), that nothing came loose, and \
                  the clocks (--time-offset, --max-offset)";
    if rotation_share > NO_FIT {
        return Err(format!(
            "the two logs do not show the same rotations at any clock offset within {} s of {}; \
             rotate the hand further while both record, or {advice}",
            search.reach, search.centre
        ));
    }
    let mut warnings = Vec::new();
    if rotation_share.max(position_share) > POOR_FIT {
        let share = 100.0 * rotation_share.max(position_share);
        warnings.push(format!(
            "the fit is poor, with residuals {share:.0} % of the motion; do not rely on it, and {advice}"
        ));
    }
    let scale = fit.camera_scale().filter(|_| rotation_share < POOR_FIT);
    if let Some(scale) = scale.filter(|scale| *scale > 0.0 && (scale - 1.0).abs() > SCALE_TOLERANCE) {
        warnings.push(format!(
            "the camera's lengths are {scale:.3} times the hand's, so do not rely on the positions; \
             check the target's stated size, the lens's calibration and --length-unit"
        ));
    }
    Ok(warnings)
}

/// Warnings of few poses, and of a camera's pose with these standard deviations.
pub(super) fn uncertainty(used: usize, std: &Twist) -> impl Iterator<Item = String> + use<> {
    let few = (used < FEW_POSES)
        .then(|| format!("only {used} poses are used; record {FEW_POSES} or more, at different rotations"));
    let (degrees, millimetres) = (std.xyz().norm().to_degrees(), std.fixed_rows::<3>(3).norm() * 1e3);
    few.into_iter().chain((degrees > 1.0 || millimetres > 15.0).then(|| {
        format!(
            "the answer is uncertain by {millimetres:.0} mm and {degrees:.1} degrees; \
             add larger rotations about different axes, nearer the target"
        )
    }))
}

impl Calibration {
    /// From poses that have no clock. `fit` has those of the `pairs` that were used.
    pub(super) fn of_stations(fit: &Fit, [camera, target]: [Twist; 2], pairs: usize, warnings: Vec<String>) -> Self {
        let (rotation_share, position_share) = fit.unexplained();
        Self {
            solution: fit.solution,
            hand_from_camera_std: camera,
            base_from_target_std: target,
            time_offset_std: None,
            pairs,
            outliers: pairs - fit.pairs.len(),
            position_residual: fit.position,
            rotation_residual: fit.rotation,
            inverted_residual: None,
            warnings,
            unexplained: rotation_share.max(position_share),
        }
    }

    fn add_doubts(&mut self, search: Search) {
        let Self { pairs, outliers, .. } = *self;
        self.warnings.extend(uncertainty(pairs - outliers, &self.hand_from_camera_std));
        if outliers * 5 > pairs {
            self.warnings.push(format!(
                "{outliers} of {pairs} poses are outliers; --online shows whether the camera or the target was moved"
            ));
        }
        if let Some(std) = self.time_offset_std {
            if std > 0.02 {
                self.warnings
                    .push(format!("the clock offset is uncertain by {std:.3} s; add quicker changes of direction"));
            }
            if (self.solution.time_offset - search.centre).abs() > search.reach {
                self.warnings.push("the clock offset is beyond the range searched; widen it with --max-offset".into());
            }
        }
    }

    /// `hand_from_camera` as each camera pose alone gives it, with its stamp. Outliers are among them.
    pub fn registrations(&self, hand: &Track, camera: &Track) -> Vec<(f64, Pose)> {
        let Solution { base_from_target, time_offset, .. } = self.solution;
        let each =
            |(time, seen): (f64, &Pose)| Some((time, hand.at(time + time_offset)?.inv_mul(&(base_from_target * seen))));
        camera.spread(usize::MAX).filter_map(each).collect()
    }
}
