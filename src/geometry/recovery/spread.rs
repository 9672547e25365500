//! Where points lie and how far they spread.

use nalgebra::{Matrix3, Point3, UnitQuaternion, Vector3};

use crate::geometry::rank::quantile_or_zero;

/// Principal components, thinnest first.
pub struct Spread {
    pub centre: Point3<f64>,
    pub axes: UnitQuaternion<f64>,
    pub deviations: Vector3<f64>,
}

impl Spread {
    pub fn of(points: &[Point3<f64>]) -> Self {
        let count = points.len().max(1) as f64;
        let centre = Point3::from(points.iter().map(|point| point.coords).sum::<Vector3<f64>>() / count);
        let scatter: Matrix3<f64> = points.iter().map(|point| (point - centre) * (point - centre).transpose()).sum();
        let eigen = (scatter / count).symmetric_eigen();
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let [x, y, _] = order.map(|index| eigen.eigenvectors.column(index).into_owned());
        let deviations = order.map(|index| eigen.eigenvalues[index].max(0.0).sqrt()).into();
        Self { centre, axes: UnitQuaternion::from_basis_unchecked(&[x, y, x.cross(&y)]), deviations }
    }

    /// Without the few points that lie farthest along the thinnest axis, which would hide that the rest are flat.
    pub fn trimmed(points: &[Point3<f64>]) -> Self {
        (0..3).fold(Self::of(points), |spread, _| {
            let height = |point: &Point3<f64>| (point - spread.centre).dot(&(spread.axes * Vector3::x())).abs();
            let limit = quantile_or_zero(points.iter().map(height), 0.97);
            Self::of(&points.iter().copied().filter(|point| height(point) <= limit).collect::<Vec<_>>())
        })
    }
}
