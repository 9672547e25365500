//! The calibration from end to end.

use super::bundle::{self, Bundle, Unknowns};
use super::chain::{Also, Chain};
use super::doubts::{deviations, judge_lens, looseness, scale_warning};
use super::intrinsics::{self, LensFit};
use super::start::{closed_form, own_poses};
use super::views::{Station, View, Views, most_error};
use crate::calibration::fit::{Fit, Pair};
use crate::calibration::hand_eye::uncertainty;
use crate::calibration::{Calibration, excitation, rms};
use crate::geometry::Pose;
use crate::geometry::rank::median;
use crate::vision::detect::Target;
use crate::vision::{Distortion, Lens, PoseFit};

/// What the photos and the poses tell.
pub struct PhotoCalibration {
    /// The transforms, with the photos that were used as its pairs. Its warnings name those that were not.
    pub calibration: Calibration,
    /// What the photos show.
    pub target: Target,
    /// Whether the camera is fixed.
    pub eye_to_hand: bool,
    /// The model that was given, or else the fitted one.
    pub lens: Lens,
    /// Whether no model was given.
    pub is_lens_fitted: bool,
    /// How far the lens may be off, if the photos tell: its focal length as a share, and its principal point in pixels.
    pub lens_tolerance: Option<[f64; 2]>,
    /// The RMS distance of the corners from where the robot's chain puts them, in pixels.
    pub reprojection_rms: f64,
    /// The same from the closed form alone.
    pub closed_form_rms: f64,
    /// The standard deviation of a corner's coordinates, from what no pose of a photo explains.
    pub corner_noise: f64,
    /// For each photo: its own RMS distance, or why it was left out.
    pub photos: Vec<(String, Result<f64, String>)>,
    /// The `base_from_hand` of those that were used.
    pub hands: Vec<Pose>,
}

fn bundle<'a>(views: &'a [View], used: &[bool]) -> Bundle<'a> {
    Bundle(
        views
            .iter()
            .enumerate()
            .filter(|(index, _)| used[*index])
            .map(|(index, view)| (index, &view.seen[..]))
            .collect(),
    )
}

/// Fits the chain to the views that agree, and returns it with every view's RMS error.
fn fit_chain<'a>(mut chain: Chain<'a>, views: &[View]) -> (Chain<'a>, Vec<f64>) {
    let errors = |chain: &Chain| {
        Vec::from_iter(views.iter().enumerate().map(|(index, view)| rms(bundle::errors(chain, index, &view.seen))))
    };
    for _ in 0..3 {
        let used = agreeing(&errors(&chain));
        chain = bundle(views, &used).fit(chain);
    }
    let errors = errors(&chain);
    (chain, errors)
}

fn agreeing(errors: &[f64]) -> Vec<bool> {
    let most = most_error(errors);
    errors.iter().map(|error| *error <= most).collect()
}

/// Solves for both transforms, and for the lens if there is no `model`; or says why these photos cannot.
pub fn calibrate(
    stations: &[Station],
    target: &Target,
    model: Option<&Lens>,
    eye_to_hand: bool,
) -> Result<PhotoCalibration, String> {
    let mut views = Views::of(stations, target, model, eye_to_hand)?;
    views.check_count(stations)?;
    let seen: Vec<_> = views.usable.iter().map(|view| &view.seen[..]).collect();
    let guess = || intrinsics::guess(views.size, &seen);
    // A given model is fitted too, to see how good it is, unless it is a fisheye's.
    let is_fisheye = model.is_some_and(|lens| matches!(lens.distortion(), Distortion::Equidistant(_)));
    let fit_lens = || intrinsics::fit(model.cloned().unwrap_or_else(guess), &seen);
    // One tag's four corners say next to nothing of a lens, so then it is left to the chain.
    let mut fitted = (matches!(target, Target::Board(_)) && !is_fisheye).then(fit_lens);
    let lens = model.or(fitted.as_ref().map(|fit| &fit.lens)).cloned().unwrap_or_else(guess);
    let also = if model.is_none() && fitted.is_none() { Also::Lens } else { Also::Nothing };

    let own = own_poses(&mut views, &lens, target);
    views.check_count(stations)?;
    let hands: Vec<_> = views.usable.iter().map(|view| view.hand).collect();
    let start = Chain {
        hands: &hands,
        solution: closed_form(&hands, &own, target, eye_to_hand)?.solution,
        lens,
        scale: 1.0,
        also,
    };
    let (chain, errors) = fit_chain(start.clone(), &views.usable);
    let (used, usable) = (agreeing(&errors), views.usable.clone());
    let (bundle, usual) = (bundle(&usable, &used), median(errors.iter().copied()));
    views.drop_with(errors.iter().zip(&used).map(|(error, is_used)| {
        (!is_used).then(|| {
            format!(
                "its corners are {error:.1} px from where its pose puts them, and the others' {usual:.1} px; \
                 did the robot move?"
            )
        })
    }));
    views.check_count(stations)?;

    let undetermined =
        "the photos do not determine the answer; add rotations about two different axes, or give --model";
    let taken_up = fitted
        .as_ref()
        .filter(|_| model.is_none())
        .map(|fit| fit.covariance.as_ref().ok_or(undetermined))
        .transpose()?;
    let (std, lens_covariance) = deviations(&bundle, &chain, taken_up).ok_or(undetermined)?;
    fitted =
        fitted.or(lens_covariance.map(|covariance| LensFit { lens: chain.lens.clone(), covariance: Some(covariance) }));
    let (lens_tolerance, lens_warning) = fitted.and_then(|fitted| judge_lens(&chain.lens, &fitted)).unzip();
    // Each view's own pose again, now that the lens is known and the chain says which way it is tilted.
    let alone = |&(view, seen): &(usize, &[_])| {
        let fit = PoseFit::best_of(&chain.lens, seen, [chain.camera_from_target(view)])?.refined(&chain.lens, seen);
        Some((Pair { time: 0.0, hand: hands[view], camera: fit.camera_from_object.inverse() }, fit.cost))
    };
    let (pairs, costs): (Vec<_>, Vec<_>) = bundle.0.iter().filter_map(alone).unzip();
    let spare = bundle.0.iter().map(|(_, seen)| 2 * seen.len() - 6).sum::<usize>();
    let fit = Fit::judge(pairs, chain.solution, false).ok_or(undetermined)?;

    let left_out = views.left_out.iter().map(|(index, cause)| format!("left out {}: {cause}", stations[*index].name));
    let mut warnings: Vec<_> = left_out.chain(views.warnings).collect();
    warnings.extend(scale_warning(&bundle, &chain, target).into_iter().chain(lens_warning.flatten()));
    let (reprojection_rms, corner_noise) =
        (rms(bundle.errors(&chain)), (costs.iter().sum::<f64>() / spare as f64).sqrt());
    warnings.extend(looseness(reprojection_rms, corner_noise));
    warnings.extend(excitation::check(fit.pairs.iter().map(|pair| &pair.hand), fit.rotation.median)?);
    warnings.extend(uncertainty(bundle.0.len(), &std[0]));
    let outcome = |index: usize| match views.left_out.get(&index) {
        Some(cause) => Err(cause.clone()),
        None => {
            Ok(usable.iter().zip(&errors).find(|(view, _)| view.station == index).map_or(f64::NAN, |(_, error)| *error))
        }
    };
    Ok(PhotoCalibration {
        calibration: Calibration::of_stations(&fit, std, usable.len(), warnings),
        target: *target,
        eye_to_hand,
        is_lens_fitted: model.is_none(),
        lens_tolerance,
        reprojection_rms,
        closed_form_rms: rms(bundle.errors(&start)),
        corner_noise,
        photos: stations.iter().enumerate().map(|(index, station)| (station.name.clone(), outcome(index))).collect(),
        hands: views.usable.iter().map(|view| if eye_to_hand { view.hand.inverse() } else { view.hand }).collect(),
        lens: chain.lens.clone(),
    })
}
