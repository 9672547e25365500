//! A posed superquadric as eleven unknowns, and the distance from a point to it.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, SVector, Vector3, Vector5};

use crate::geometry::{Pose, Superquadric, se3};

/// A twist, then the logarithms of the semi-axes and of the exponents.
pub type Step = SVector<f64, 11>;

/// The distance has no derivative at 0 or at 2.
pub const EXPONENT_LIMITS: [f64; 2] = [0.02, 1.95];

#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub shape: Superquadric,
    pub cloud_from_shape: Pose,
}

impl Model {
    pub fn plus(&self, step: &Step) -> Self {
        let [least, most] = EXPONENT_LIMITS;
        let shape = Superquadric {
            semi_axes: self.shape.semi_axes.component_mul(&step.fixed_rows::<3>(6).map(f64::exp)),
            exponents: from_fn(|index| (self.shape.exponents[index] * step[9 + index].exp()).clamp(least, most)),
        };
        Self { shape, cloud_from_shape: se3::plus(&self.cloud_from_shape, &step.fixed_rows::<6>(0).into()) }
    }

    /// The signed distance to the tangent plane where the ray from the centre to `point` meets the surface, and its
    /// gradient. Unlike the distance along that ray, it does not exaggerate noise near the ends of a long shape.
    ///
    /// With the gauge G, which is 1 on the surface and grows linearly along rays, it is (1 - 1/G) / |∇ ln G|.
    pub fn distance(&self, point: &Point3<f64>) -> (f64, Step) {
        let local = self.cloud_from_shape.inverse_transform_point(point).coords;
        let local = local.map(|x| x.abs().max(1e-12).copysign(x));
        let logs = local.abs().component_div(&self.shape.semi_axes).map(f64::ln);
        let [along, around] = self.shape.exponents;

        // Each `d_` is a gradient by the three `logs` and the logarithms of the two exponents.
        let (p, q) = (2.0 / around, 2.0 / along);
        let (ring, [x_share, y_share]) = log_norm(logs.x, logs.y, p);
        let (gauge, [ring_share, z_share]) = log_norm(ring, logs.z, q);
        let d_ring = Vector5::new(x_share, y_share, 0.0, 0.0, ring - x_share * logs.x - y_share * logs.y);
        let d_gauge =
            d_ring * ring_share + Vector5::new(0.0, 0.0, z_share, gauge - ring_share * ring - z_share * logs.z, 0.0);

        let normal = d_gauge.xyz().component_div(&local);
        let slope = normal.norm();
        let n = (normal / slope).map(|part| part * part);
        let across = n.x + n.y;
        let d_in_ring = Vector5::new(n.x, n.y, 0.0, 0.0, across * ring - n.x * logs.x - n.y * logs.y) - d_ring * across;
        let d_in_gauge =
            Vector5::new(0.0, 0.0, n.z, gauge - across * ring - n.z * logs.z, 0.0) + d_ring * across - d_gauge;

        let reach = (-gauge).exp();
        let distance = (1.0 - reach) / slope;
        let d_distance = d_gauge * (reach / slope) - (d_in_ring * p + d_in_gauge * q) * distance;
        let by_point = (d_distance.xyz() + n * distance).component_div(&local);
        let (turn, shift, size) = (by_point.cross(&local), -by_point, -d_distance.xyz());
        let gradient =
            [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, size.x, size.y, size.z, d_distance[3], d_distance[4]];
        (distance, gradient.into())
    }

    /// The surface area, from a coarse mesh of one octant: it has no closed form. Noise blurs a small shape into a
    /// larger one; without that, a shape shrunk to a point would be the likeliest of all.
    pub fn area(&self, noise: f64) -> f64 {
        const CORNERS: usize = 7;
        let [profile, ring] = self.shape.exponents.map(|exponent| {
            from_fn::<_, CORNERS, _>(|index| {
                // Sines alone, because the cosine of a right angle rounds to a number whose small powers are large.
                let power = |index: usize| (FRAC_PI_2 * index as f64 / (CORNERS - 1) as f64).sin().powf(exponent);
                (power(CORNERS - 1 - index), power(index))
            })
        });
        let semi_axes = self.shape.semi_axes.map(|half| half.hypot(2.0 * noise));
        let grid = profile.map(|(r, z)| ring.map(|(x, y)| Vector3::new(r * x, r * y, z).component_mul(&semi_axes)));
        let cells = grid.windows(2).flat_map(|rows| rows[0].windows(2).zip(rows[1].windows(2)));
        4.0 * cells.map(|(low, high)| (high[1] - low[0]).cross(&(high[0] - low[1])).norm()).sum::<f64>()
    }

    /// The gradient of the area's logarithm, by differences.
    pub fn area_gradient(&self, noise: f64) -> Step {
        const STEP: f64 = 1e-5;
        let log_area = |index: usize, step: f64| {
            let mut changed = *self;
            let Superquadric { semi_axes, exponents } = &mut changed.shape;
            *(if index < 3 { &mut semi_axes[index] } else { &mut exponents[index - 3] }) *= step.exp();
            changed.area(noise).ln()
        };
        let slope = |index| (log_area(index, STEP) - log_area(index, -STEP)) / (2.0 * STEP);
        Step::from_fn(|row, _| row.checked_sub(6).map_or(0.0, slope))
    }
}

/// The logarithm of the `power`-norm of two numbers given as logarithms, and the share of each in the sum of powers.
fn log_norm(a: f64, b: f64, power: f64) -> (f64, [f64; 2]) {
    let gap = power * (a - b).abs();
    // Beyond this the smaller term is lost in rounding.
    let ratio = if gap < 40.0 { (-gap).exp() } else { 0.0 };
    let (large, small) = (1.0 / (1.0 + ratio), ratio / (1.0 + ratio));
    (a.max(b) - large.ln() / power, if a > b { [large, small] } else { [small, large] })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use nalgebra::Vector1;

    use super::*;
    use crate::geometry::checks::{assert_jacobian, probe_twists};

    fn model(semi_axes: [f64; 3], exponents: [f64; 2], cloud_from_shape: Pose) -> Model {
        Model { shape: Superquadric { semi_axes: semi_axes.into(), exponents }, cloud_from_shape }
    }

    #[test]
    fn the_gradients_match_finite_differences() {
        for (twist, exponents) in probe_twists().zip([[1.0, 1.0], [0.1, 0.7], [1.6, 0.3]].into_iter().cycle()) {
            let model = model([0.5, 0.8, 1.3], exponents, se3::exp(&twist));
            for point in [Point3::new(0.3, -0.6, 0.9), Point3::new(-1.1, 0.2, -0.4)] {
                let gradient = model.distance(&point).1.transpose();
                assert_jacobian(&gradient, |step| Vector1::new(model.plus(step).distance(&point).0));
            }
            assert_jacobian(&model.area_gradient(0.1).transpose(), |step| {
                Vector1::new(model.plus(step).area(0.1).ln())
            });
        }
    }

    #[test]
    fn distance_and_area_are_those_of_a_sphere_and_a_box() {
        let sphere = model([2.0; 3], [1.0; 2], Pose::identity());
        let brick = model([1.0, 2.0, 9.0], [0.02; 2], Pose::identity());
        assert!((sphere.distance(&Point3::new(0.0, 3.0, 4.0)).0 - 3.0).abs() < 1e-9);
        assert!((brick.distance(&Point3::new(0.9, 0.0, 6.0)).0 + 0.1).abs() < 1e-9);
        assert!((sphere.area(0.0) / (16.0 * PI) - 1.0).abs() < 0.02);
        assert!((brick.area(0.0) / 232.0 - 1.0).abs() < 0.03);
    }
}
