//! Starting points for the fit, which has many local optima.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use nalgebra::{Point3, UnitQuaternion, Vector3};

use super::model::Model;
use super::spread::Spread;
use crate::geometry::rank::quantile_or_zero;
use crate::geometry::{Pose, Superquadric, so3};

const NEIGHBOURS: usize = 8;

/// The points that have close neighbours, as scattered outliers do not, and the surface's normal at each.
pub struct Surface {
    pub points: Vec<Point3<f64>>,
    normals: Vec<Vector3<f64>>,
}

impl Surface {
    /// It needs more than [`NEIGHBOURS`] points, and its time is quadratic in their number.
    pub fn among(points: &[Point3<f64>]) -> Self {
        let patch = |point: &Point3<f64>| {
            let mut others: Vec<_> = points.iter().map(|other| ((other - point).norm_squared(), *other)).collect();
            let (nearest, (gap, _), _) = others.select_nth_unstable_by(NEIGHBOURS, |a, b| a.0.total_cmp(&b.0));
            let nearest: Vec<_> = nearest.iter().map(|(_, other)| *other).collect();
            (*gap, *point, Spread::of(&nearest).axes * Vector3::x())
        };
        let patches: Vec<_> = points.iter().map(patch).collect();
        let widest = quantile_or_zero(patches.iter().map(|patch| patch.0), 0.75);
        // The cloud is centred and of unit radius, so what is this far out is another object.
        let kept = patches.into_iter().filter(|(gap, point, _)| *gap <= widest && point.coords.norm() < 4.0);
        let (points, normals) = kept.map(|(_, point, normal)| (point, normal)).unzip();
        Self { points, normals }
    }

    /// Shapes around the points, along their principal axes and along their faces, with each choice of z.
    pub fn guesses(&self) -> Vec<Model> {
        let principal = Spread::of(&self.points).axes;
        let frames = [(principal, 1.0), (principal * eighth_turn(), 0.5), (self.faces().unwrap_or(principal), 0.3)];
        let boxes = frames.map(|(axes, exponent)| enclosing(&self.points, axes, [exponent; 2]));
        boxes.iter().flat_map(relabelled).collect()
    }

    /// Shapes that look like `model` but that small steps cannot reach from it.
    pub fn alternatives(&self, model: &Model) -> Vec<Model> {
        let [along, around] = model.shape.exponents;
        let mut alternatives = Vec::new();
        for (index, mut other) in relabelled(model).into_iter().enumerate() {
            if index > 0 {
                other.shape.exponents = [around, along].map(|exponent| exponent.max(0.2));
                alternatives.push(other);
                let can_and_spindle = [[0.5, 1.0], [1.5, 0.7]];
                alternatives
                    .extend(can_and_spindle.map(|it| enclosing(&self.points, other.cloud_from_shape.rotation, it)));
            }
            // A square is a diamond turned by 45 degrees.
            let exponent = if index == 0 { around } else { along };
            let radius = other.shape.semi_axes.xy().mean() * SQRT_2.powf(1.0 - exponent);
            other.shape.semi_axes = Vector3::new(radius, radius, other.shape.semi_axes.z);
            other.shape.exponents[1] = (2.0 - exponent).clamp(0.2, 1.8);
            other.cloud_from_shape.rotation *= eighth_turn();
            alternatives.push(other);
        }
        // Fresh bounds regain a part that was dropped as outliers, and lose one that holds no points.
        let exponents = model.shape.exponents.map(|exponent| exponent.clamp(0.2, 1.0));
        alternatives.push(enclosing(&self.points, model.cloud_from_shape.rotation, exponents));
        alternatives
    }

    /// The commonest normal, and the commonest at right angles to it. One view of a box has skew principal axes.
    fn faces(&self) -> Option<UnitQuaternion<f64>> {
        let x = commonest(&self.normals)?;
        let sides: Vec<_> = self.normals.iter().copied().filter(|normal| normal.dot(&x).abs() < 0.4).collect();
        let z = x.cross(&commonest(&sides)?).try_normalize(1e-6)?;
        Some(UnitQuaternion::from_basis_unchecked(&[x, z.cross(&x), z]))
    }
}

/// The mean of the largest bundle of directions within 18 degrees of one of them, whatever their signs.
fn commonest(directions: &[Vector3<f64>]) -> Option<Vector3<f64>> {
    let bundle = |axis: &Vector3<f64>| -> Vector3<f64> {
        let near = directions.iter().filter(|other| other.dot(axis).abs() > 0.95);
        near.map(|other| other * other.dot(axis).signum()).sum()
    };
    directions.iter().map(bundle).max_by(|a, b| a.norm().total_cmp(&b.norm()))?.try_normalize(1e-6)
}

fn eighth_turn() -> UnitQuaternion<f64> {
    so3::exp(&(Vector3::z() * FRAC_PI_4))
}

/// The shape along `axes` whose bounds hold nearly all of the points.
pub fn enclosing(points: &[Point3<f64>], axes: UnitQuaternion<f64>, exponents: [f64; 2]) -> Model {
    let local: Vec<_> = points.iter().map(|point| axes.inverse_transform_point(point)).collect();
    let [low, high] = [0.01, 0.99]
        .map(|share| Vector3::from_fn(|axis, _| quantile_or_zero(local.iter().map(|point| point[axis]), share)));
    Model {
        shape: Superquadric { semi_axes: ((high - low) / 2.0).map(|half| half.max(0.01)), exponents },
        cloud_from_shape: Pose::from_parts((axes * (low + high) / 2.0).into(), axes),
    }
}

/// The same bounds with z, x and then y as the z axis.
fn relabelled(model: &Model) -> [Model; 3] {
    let cycle = UnitQuaternion::from_basis_unchecked(&[Vector3::y(), Vector3::z(), Vector3::x()]);
    // Each is made from `model`: rustc 1.95 miscompiles `[next(x), next(next(x))]` for a closure that changes its copy.
    let Model { shape, cloud_from_shape } = model;
    [0, 1, 2].map(|turns| {
        let semi_axes = Vector3::from_fn(|axis, _| shape.semi_axes[(axis + turns) % 3]);
        Model {
            shape: Superquadric { semi_axes, ..*shape },
            cloud_from_shape: cloud_from_shape * cycle.powf(turns as f64),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_axis_takes_its_turn_as_z() {
        let shape = Superquadric { semi_axes: Vector3::new(1.0, 2.0, 3.0), exponents: [1.0; 2] };
        let models = relabelled(&Model { shape, cloud_from_shape: Pose::identity() });
        for (model, tip) in models.iter().zip([[0.0, 0.0, 3.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0]]) {
            let found = model.cloud_from_shape * Point3::new(0.0, 0.0, model.shape.semi_axes.z);
            assert!((found - Point3::from(tip)).norm() < 1e-12, "{model:?}");
        }
    }
}
