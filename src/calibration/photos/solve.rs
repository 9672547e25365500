//! The calibration from end to end, and the reasons to doubt it.

use nalgebra::DMatrix;

use super::bundle::{self, Bundle, LENS_SIZE, rms};
use super::chain::{Also, Chain, TRANSFORMS};
use super::intrinsics::{self, LensCovariance, LensFit};
use super::turns;
use super::views::{Station, View, Views, most_error};
use crate::calibration::fit::{Fit, Pair};
use crate::calibration::hand_eye::{FEW_POSES, NO_FIT, uncertainty};
use crate::calibration::{Calibration, FEWEST_POSES, excitation};
use crate::formats::poses::Track;
use crate::geometry::{Pose, Twist};
use crate::vision::detect::Target;
use crate::vision::{Lens, PoseFit, search_poses};

/// A size or a focal length gets a warning if it is clearly off, and by more than this share.
const NOTABLE: f64 = 0.015;
/// Beyond this factor, it is the unit that is wrong.
const WRONG_UNIT: f64 = 3.0;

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

/// Refuses too few photos, and says what became of the rest.
fn check_count(stations: &[Station], views: &Views) -> Result<(), String> {
    const MOST_NAMED: usize = 8;
    if views.usable.len() >= FEWEST_POSES {
        return Ok(());
    }
    let named =
        views.left_out.iter().take(MOST_NAMED).map(|(index, cause)| format!("\n  {}: {cause}", stations[*index].name));
    let more = if views.left_out.len() > MOST_NAMED { "\n  and others" } else { "" };
    Err(format!(
        "too few photos: {} of the {} can be used, and at least {FEWEST_POSES} are needed; take {FEW_POSES} or more, \
         rotating the hand about at least two different axes{}{more}",
        views.usable.len(),
        stations.len(),
        named.collect::<String>()
    ))
}

impl Views {
    /// Leaves out each view for which there is a cause.
    fn drop_with(&mut self, causes: impl IntoIterator<Item = Option<String>>) {
        let causes = self.usable.iter().zip(causes).filter_map(|(view, cause)| Some((view.station, cause?)));
        self.left_out.extend(causes);
        self.usable.retain(|view| !self.left_out.contains_key(&view.station));
    }

    /// Each view's own pose. A board's corners are numbered from the same end in all.
    fn pose(&mut self, lens: &Lens, target: &Target) -> Vec<PoseFit> {
        let (points, symmetries) = (target.points(), target.symmetries());
        let renumbered = |view: &View, turn: usize| {
            Vec::from_iter(view.points.iter().map(|(id, at)| (points[symmetries[turn][*id]], *at)))
        };
        let all = |view: &View| {
            (0..symmetries.len()).map(|turn| search_poses(lens, &renumbered(view, turn)).into_iter().next()).collect()
        };
        let fits: Vec<Option<Vec<PoseFit>>> = self.usable.iter().map(all).collect();
        self.drop_with(
            fits.iter().map(|fits| fits.is_none().then(|| "no pose of the target explains its corners".into())),
        );
        let fits: Vec<_> = fits.into_iter().flatten().collect();
        let cameras = |fits: &[PoseFit]| fits.iter().map(|fit| fit.camera_from_object.inverse()).collect();
        let turns = turns::settle(&Vec::from_iter(
            self.usable.iter().zip(&fits).map(|(view, fits)| (view.hand, cameras(fits))),
        ));
        self.usable.iter_mut().zip(&turns).for_each(|(view, turn)| view.seen = renumbered(view, *turn));
        fits.into_iter().zip(turns).map(|(mut fits, turn)| fits.swap_remove(turn)).collect()
    }
}

/// The transforms from each view's own pose, unless these poses and photos do not belong together.
fn closed_form(hands: &[Pose], own: &[PoseFit], target: &Target, eye_to_hand: bool) -> Result<Fit, String> {
    let times = || (0..hands.len()).map(|view| view as f64);
    let cameras: Vec<_> = times().zip(own.iter().map(|fit| fit.camera_from_object.inverse())).collect();
    let find = |hands: Vec<Pose>| Fit::find(&Track::new(times().collect(), hands), &cameras, 0.0, false);
    excitation::check(hands.iter(), 0.0)?;
    let fit = find(hands.into())
        .ok_or("the motion does not determine the answer; rotate the hand about two different axes")?;
    let other = find(hands.iter().map(Pose::inverse).collect());
    if other.is_some_and(|other| other.misfit() < 0.5 * fit.misfit() && other.unexplained().0 < NO_FIT) {
        let (change, because) =
            if eye_to_hand { ("drop", "the hand carries the camera") } else { ("add", "the camera is fixed") };
        return Err(format!(
            "another convention fits far better: {change} --eye-to-hand if {because}, or change --invert-hand if the \
             poses are the other way round"
        ));
    }
    if fit.unexplained().0 > NO_FIT {
        return Err(
            "the photos and the poses do not show the same rotations; check that they are in the same order, the \
                    quaternion order (--columns), and that nothing came loose"
                .into(),
        );
    }
    match fit.camera_scale().filter(|scale| !(1.0 / WRONG_UNIT..WRONG_UNIT).contains(&scale.abs())) {
        Some(scale) => Err(format!(
            "the poses' lengths are {:.3} times the photos'; check their unit (--length-unit), and that the {} is {} m",
            scale.recip(),
            target.length().0,
            target.length().1
        )),
        None => Ok(fit),
    }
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

/// Fits the views that agree, and has each view's error.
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

/// The standard deviations of both transforms, and the lens's covariance if the chain has fitted it.
/// `lens` is that of one which was fitted before, and whose error the transforms have taken up.
fn deviations(
    bundle: &Bundle,
    chain: &Chain,
    lens: Option<&LensCovariance>,
) -> Option<([Twist; 2], Option<LensCovariance>)> {
    let both = bundle.covariances(chain)?;
    let mut from_lens = DMatrix::zeros(TRANSFORMS, TRANSFORMS);
    if let Some(lens) = lens {
        let normal =
            bundle.equations(&Chain { also: Also::Lens, ..chain.clone() }).map(|own| own.0).reduce(|a, b| a + b)?;
        let own = normal.view((0, 0), (TRANSFORMS, TRANSFORMS)).into_owned().cholesky()?;
        let by_lens = own.solve(&normal.fixed_view::<TRANSFORMS, LENS_SIZE>(0, TRANSFORMS));
        from_lens.copy_from(&(by_lens * lens * by_lens.transpose()));
    }
    let [textbook, jackknife] = both.each_ref().map(|all| {
        let transforms = all.view((0, 0), (TRANSFORMS, TRANSFORMS)) + &from_lens;
        chain.solution.variances(&transforms.fixed_resize(0.0))
    });
    let std = textbook.sup(&jackknife).map(f64::sqrt);
    let lens = (chain.also == Also::Lens).then(|| intrinsics::larger(both, TRANSFORMS));
    Some(([0, 6].map(|first| std.fixed_rows::<6>(first).into()), lens))
}

/// A warning if the target seems to be of another size.
fn scale_warning(bundle: &Bundle, chain: &Chain, target: &Target) -> Option<String> {
    let scaled = bundle.fit(Chain { also: Also::Scale, ..chain.clone() });
    let ((name, stated), before, after) = (target.length(), rms(bundle.errors(chain)), rms(bundle.errors(&scaled)));
    ((scaled.scale - 1.0).abs() > NOTABLE && after.powi(2) < 0.7 * before.powi(2)).then(|| {
        format!(
            "the {name} fits better as {:.1} mm than as the stated {:.1} mm, with an error of {after:.2} px against {before:.2}, so do \
             not rely on the positions; measure the printed target's size",
            stated * scaled.scale * 1e3,
            stated * 1e3
        )
    })
}

/// How far `lens` may be off, by its distance from the fitted one and that one's own uncertainty; and a warning.
fn judge_lens(lens: &Lens, fitted: &LensFit) -> Option<([f64; 2], Option<String>)> {
    let (variances, focal) = (fitted.covariance?.diagonal(), fitted.lens.focal.mean());
    let (doubt, off) = (variances.xy().mean().sqrt() / focal, lens.focal.mean() / focal - 1.0);
    let centre = (variances.fixed_rows::<2>(2).sum() + (lens.centre - fitted.lens.centre).norm_squared()) / 2.0;
    let warning = if off.abs() > NOTABLE.max(3.0 * doubt) {
        Some(format!(
            "the photos show a focal length of {focal:.1} px, and the model has {:.1}; is it this camera's?",
            lens.focal.mean()
        ))
    } else {
        (off == 0.0 && doubt > NOTABLE).then(|| {
            format!(
                "the focal length is uncertain by {:.1} %; tilt the target further and let it fill more of the picture, or give --model",
                100.0 * doubt
            )
        })
    };
    Some(([doubt.hypot(off), centre.sqrt()], warning))
}

/// Solves for both transforms, and for the lens if there is no `model`; or says why these photos cannot.
pub fn calibrate(
    stations: &[Station],
    target: &Target,
    model: Option<&Lens>,
    eye_to_hand: bool,
) -> Result<PhotoCalibration, String> {
    let mut views = Views::of(stations, target, model, eye_to_hand)?;
    check_count(stations, &views)?;
    let seen: Vec<_> = views.usable.iter().map(|view| &view.seen[..]).collect();
    // One tag's four corners say next to nothing of a lens, so then it is left to the chain.
    let guess = || intrinsics::guess(views.size, &seen);
    let mut fitted = matches!(target, Target::Board(_)).then(|| intrinsics::fit(guess(), &seen));
    let lens = model.or(fitted.as_ref().map(|fit| &fit.lens)).cloned().unwrap_or_else(guess);
    let also = if model.is_none() && fitted.is_none() { Also::Lens } else { Also::Nothing };

    let own = views.pose(&lens, target);
    check_count(stations, &views)?;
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
    let (bundle, usual) = (bundle(&usable, &used), crate::calibration::median(errors.iter().copied()));
    views.drop_with(errors.iter().zip(&used).map(|(error, is_used)| {
        let cause = || format!("its corners are {error:.1} px from where its pose puts them, and the others' {usual:.1} px; did the robot move?");
        (!is_used).then(cause)
    }));
    check_count(stations, &views)?;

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
        let fit = PoseFit::best_of(&chain.lens, seen, [bundle::Unknowns::camera_from_target(&chain, view)])?
            .refined(&chain.lens, seen);
        Some((Pair { time: 0.0, hand: hands[view], camera: fit.camera_from_object.inverse() }, fit.cost))
    };
    let (pairs, costs): (Vec<_>, Vec<_>) = bundle.0.iter().filter_map(alone).unzip();
    let spare = bundle.0.iter().map(|(_, seen)| 2 * seen.len() - 6).sum::<usize>();
    let fit = Fit::judge(pairs, chain.solution, false).ok_or(undetermined)?;

    let left_out = views.left_out.iter().map(|(index, cause)| format!("left out {}: {cause}", stations[*index].name));
    let mut warnings: Vec<_> = left_out.chain(views.warnings).collect();
    warnings.extend(scale_warning(&bundle, &chain, target).into_iter().chain(lens_warning.flatten()));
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
        reprojection_rms: rms(bundle.errors(&chain)),
        closed_form_rms: rms(bundle.errors(&start)),
        corner_noise: (costs.iter().sum::<f64>() / spare as f64).sqrt(),
        photos: stations.iter().enumerate().map(|(index, station)| (station.name.clone(), outcome(index))).collect(),
        hands: views.usable.iter().map(|view| if eye_to_hand { view.hand.inverse() } else { view.hand }).collect(),
        lens: chain.lens.clone(),
    })
}
