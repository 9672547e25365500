//! How far a calibration from photos can be trusted.

use nalgebra::DMatrix;

use super::bundle::{Bundle, LENS_SIZE};
use super::chain::{Also, Chain, TRANSFORMS};
use super::intrinsics::{self, LensCovariance, LensFit};
use crate::calibration::rms;
use crate::geometry::Twist;
use crate::vision::Lens;
use crate::vision::detect::Target;

/// A size or a focal length gets a warning if it is clearly off, and by more than this share.
const NOTABLE: f64 = 0.015;
/// An error of more than this many times the corners' own noise, and of more than a pixel, is the robot's or the rig's.
const LOOSE: f64 = 10.0;

/// The standard deviations of both transforms, and the lens's covariance if the chain has fitted it.
/// `lens` is the covariance of a lens that was fitted beforehand, whose error the transforms have taken up.
pub fn deviations(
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
pub fn scale_warning(bundle: &Bundle, chain: &Chain, target: &Target) -> Option<String> {
    let scaled = bundle.fit(Chain { also: Also::Scale, ..chain.clone() });
    let ((name, stated), before, after) = (target.length(), rms(bundle.errors(chain)), rms(bundle.errors(&scaled)));
    ((scaled.scale - 1.0).abs() > NOTABLE && after.powi(2) < 0.7 * before.powi(2)).then(|| {
        format!(
            "the {name} fits better as {:.1} mm than as the stated {:.1} mm, with an error of {after:.2} px \
             against {before:.2}, so do not rely on the positions; measure the printed target's size",
            stated * scaled.scale * 1e3,
            stated * 1e3
        )
    })
}

/// How far `lens` may be off, by its distance from the fitted one and that one's own uncertainty; and a warning.
pub fn judge_lens(lens: &Lens, fitted: &LensFit) -> Option<([f64; 2], Option<String>)> {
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
                "the focal length is uncertain by {:.1} %; tilt the target further and let it fill more of the \
                 picture, or give --model",
                100.0 * doubt
            )
        })
    };
    Some(([doubt.hypot(off), centre.sqrt()], warning))
}

/// A warning if the chain explains the corners far worse than their sharpness allows.
pub fn looseness(reprojection_rms: f64, corner_noise: f64) -> Option<String> {
    (reprojection_rms > (LOOSE * corner_noise).max(1.0)).then(|| {
        format!(
            "the corners are {reprojection_rms:.1} px from where the poses put them, but sharp to \
             {corner_noise:.2} px; check the poses' conventions, the robot's accuracy, that it stood still, and that \
             the target and the camera are rigid"
        )
    })
}
