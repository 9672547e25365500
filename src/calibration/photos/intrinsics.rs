//! The lens from views of a flat target, each with a pose of its own (Zhang, "A Flexible New Technique for Camera
//! Calibration"). It has two radial and two tangential coefficients.

use nalgebra::{DMatrix, DVector, SMatrix};

use super::bundle::{Bundle, LENS, LENS_SIZE, LOCAL, POSE, Unknowns, lens_plus};
use super::views::most_error;
use crate::calibration::rms;
use crate::geometry::{Pose, se3};
use crate::vision::{Correspondence, Lens, search_poses};

/// Each view adds six unknowns, and more of them than this tell little that is new.
const MOST_VIEWS: usize = 40;
/// The focal lengths to start from, as shares of the picture's longer side: from a fisheye to a telephoto lens.
const FOCALS: [f64; 6] = [0.35, 0.6, 1.0, 1.7, 3.0, 6.0];

pub type LensCovariance = SMatrix<f64, LENS_SIZE, LENS_SIZE>;

/// The lens, then each view's pose.
#[derive(Clone)]
struct FreeViews {
    lens: Lens,
    poses: Vec<Pose>,
}

impl Unknowns for FreeViews {
    fn count(&self) -> usize {
        LENS_SIZE + 6 * self.poses.len()
    }

    fn lens(&self) -> &Lens {
        &self.lens
    }

    fn camera_from_target(&self, view: usize) -> Pose {
        self.poses[view]
    }

    fn derivative(&self, view: usize) -> DMatrix<f64> {
        let mut derivative = DMatrix::zeros(LOCAL, self.count());
        derivative.fixed_view_mut::<LENS_SIZE, LENS_SIZE>(LENS, 0).fill_with_identity();
        derivative.fixed_view_mut::<6, 6>(POSE, LENS_SIZE + 6 * view).fill_with_identity();
        derivative
    }

    fn plus(&self, step: &DVector<f64>) -> Self {
        let moved = |(view, pose)| se3::plus(pose, &step.fixed_rows::<6>(LENS_SIZE + 6 * view).into());
        Self {
            lens: lens_plus(&self.lens, &step.fixed_rows::<LENS_SIZE>(0).into()),
            poses: self.poses.iter().enumerate().map(moved).collect(),
        }
    }
}

pub struct LensFit {
    pub lens: Lens,
    /// `None` if the views do not determine the lens.
    pub covariance: Option<LensCovariance>,
}

/// The lens's block, which starts at `first`, of whichever covariance gives `fx` the larger variance.
pub fn larger([a, b]: [DMatrix<f64>; 2], first: usize) -> LensCovariance {
    let [a, b]: [LensCovariance; 2] = [a, b].map(|all| all.fixed_view::<LENS_SIZE, LENS_SIZE>(first, first).into());
    if a[0] > b[0] { a } else { b }
}

/// The pinhole that explains the views best, of a few.
pub fn guess(size: [usize; 2], views: &[&[Correspondence]]) -> Lens {
    let lenses = FOCALS.map(|share| Lens::pinhole(size[0], size[1], share * size[0].max(size[1]) as f64));
    let cost = |lens: &Lens| {
        let some = views.iter().step_by(views.len().div_ceil(8).max(1));
        some.map(|seen| search_poses(lens, seen).first().map_or(f64::MAX, |fit| fit.cost.sqrt())).sum::<f64>()
    };
    let [first, ..] = lenses.clone();
    lenses.into_iter().map(|lens| (cost(&lens), lens)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(first, |best| best.1)
}

pub fn fit(start: Lens, views: &[&[Correspondence]]) -> LensFit {
    let (mut lens, mut covariance) = (start, None);
    let mut views: Vec<_> = views.iter().copied().step_by(views.len().div_ceil(MOST_VIEWS).max(1)).collect();
    // With a better lens, a view may turn out to be tilted the other way.
    for _ in 0..2 {
        let posed =
            views.iter().filter_map(|seen| Some((*seen, search_poses(&lens, seen).first()?.camera_from_object)));
        let (seen, poses): (Vec<_>, _) = posed.unzip();
        let bundle = Bundle(seen.into_iter().enumerate().collect());
        let found = bundle.fit(FreeViews { lens, poses });
        covariance = bundle.covariances(&found).map(|both| larger(both, 0));
        // A view whose corners are numbered wrongly fits no pose.
        let each: Vec<_> = bundle.0.iter().map(|view| rms(Bundle(vec![*view]).errors(&found))).collect();
        let most = most_error(&each);
        views = bundle.0.iter().zip(each).filter(|(_, error)| *error <= most).map(|(view, _)| view.1).collect();
        lens = found.lens;
    }
    LensFit { lens, covariance }
}
