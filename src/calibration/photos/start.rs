//! Where the fit starts: each photo's own pose, and the closed form from those.

use super::turns;
use super::views::{View, Views};
use crate::calibration::excitation;
use crate::calibration::fit::Fit;
use crate::formats::poses::Track;
use crate::geometry::Pose;
use crate::geometry::rank::median;
use crate::vision::detect::Target;
use crate::vision::{Lens, PoseFit, search_poses};

/// Rotations that differ by more than this share of the motion are not the same.
const NO_FIT: f64 = 0.25;
/// Beyond this factor, it is the unit that is wrong.
const WRONG_UNIT: f64 = 3.0;
/// The target's scatter, as a share of its distance from the camera.
const BAD_FIT: f64 = 0.02;

/// Each view's own pose. A board's corners are numbered from the same end in all.
pub fn own_poses(views: &mut Views, lens: &Lens, target: &Target) -> Vec<PoseFit> {
    let (points, symmetries) = (target.points(), target.symmetries());
    let renumbered = |view: &View, turn: usize| {
        Vec::from_iter(view.points.iter().map(|(id, at)| (points[symmetries[turn][*id]], *at)))
    };
    let all = |view: &View| {
        (0..symmetries.len()).map(|turn| search_poses(lens, &renumbered(view, turn)).into_iter().next()).collect()
    };
    let fits: Vec<Option<Vec<PoseFit>>> = views.usable.iter().map(all).collect();
    views
        .drop_with(fits.iter().map(|fits| fits.is_none().then(|| "no pose of the target explains its corners".into())));
    let fits: Vec<_> = fits.into_iter().flatten().collect();
    let cameras = |fits: &[PoseFit]| fits.iter().map(|fit| fit.camera_from_object.inverse()).collect();
    let turns =
        turns::settle(&Vec::from_iter(views.usable.iter().zip(&fits).map(|(view, fits)| (view.hand, cameras(fits)))));
    views.usable.iter_mut().zip(&turns).for_each(|(view, turn)| view.seen = renumbered(view, *turn));
    fits.into_iter().zip(turns).map(|(mut fits, turn)| fits.swap_remove(turn)).collect()
}

/// The transforms from each view's own pose, unless these poses and photos do not belong together.
pub fn closed_form(hands: &[Pose], own: &[PoseFit], target: &Target, eye_to_hand: bool) -> Result<Fit, String> {
    let times = || (0..hands.len()).map(|view| view as f64);
    let cameras: Vec<_> = times().zip(own.iter().map(|fit| fit.camera_from_object.inverse())).collect();
    let find = |hands: Vec<Pose>| Fit::find(&Track::new(times().collect(), hands), &cameras, 0.0, false);
    excitation::check(hands.iter(), 0.0)?;
    let fit = find(hands.into())
        .ok_or("the motion does not determine the answer; rotate the hand about two different axes")?;
    let other = find(hands.iter().map(Pose::inverse).collect());
    // With `w` at the wrong end of each quaternion, the rotations fit the other convention too.
    if other.is_some_and(|other| other.misfit() < 0.5 * fit.misfit() && other.unexplained().0 < NO_FIT) {
        let (change, because) =
            if eye_to_hand { ("drop", "the hand carries the camera") } else { ("add", "the camera is fixed") };
        return Err(format!(
            "another convention fits far better: {change} --eye-to-hand if {because}, or change --invert-hand if the \
             poses are the other way round, or check the quaternion order (--columns)"
        ));
    }
    if fit.unexplained().0 > NO_FIT {
        let advice =
            "check that they are in the same order, the quaternion order (--columns), and that nothing came loose";
        return Err(format!("the photos and the poses do not show the same rotations; {advice}"));
    }
    // A camera that circles one point at one distance fits any scale, so a scale counts only where the stated one fits
    // badly.
    let fits_badly =
        fit.position.median > BAD_FIT * median(cameras.iter().map(|(_, pose)| pose.translation.vector.norm()));
    match fit.camera_scale().filter(|scale| fits_badly && !(1.0 / WRONG_UNIT..WRONG_UNIT).contains(&scale.abs())) {
        Some(scale) => Err(format!(
            "the poses' lengths are {:.3} times the photos'; check their unit (--length-unit) and quaternion order \
             (--columns), and that the {} is {} m",
            scale.recip(),
            target.length().0,
            target.length().1
        )),
        None => Ok(fit),
    }
}
