//! Lens distortion, with OpenCV's models and order of coefficients.

use nalgebra::{Matrix2, Matrix2x3, Point3, Vector2};

/// From a direction in the optical frame to the distorted point on the plane at unit focal length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distortion {
    None,
    /// `k1 k2 p1 p2 k3 k4 k5 k6`: radial-tangential, or rational if any of the last three is not zero.
    Radial([f64; 8]),
    /// `k1 k2 k3 k4`, on the angle from the axis.
    Equidistant([f64; 4]),
}

/// The factor on the radius, and its derivative by the squared radius.
fn radial_factor([k1, k2, _, _, k3, k4, k5, k6]: [f64; 8], r2: f64) -> (f64, f64) {
    let (above, below) = (1.0 + r2 * (k1 + r2 * (k2 + r2 * k3)), 1.0 + r2 * (k4 + r2 * (k5 + r2 * k6)));
    let (d_above, d_below) = (k1 + r2 * (2.0 * k2 + 3.0 * r2 * k3), k4 + r2 * (2.0 * k5 + 3.0 * r2 * k6));
    (above / below, (d_above * below - above * d_below) / (below * below))
}

/// The distorted point of `(x / z, y / z)`, and its derivative.
fn radial(coefficients: [f64; 8], point: &Vector2<f64>) -> (Vector2<f64>, Matrix2<f64>) {
    let (r2, tangential) = (point.norm_squared(), Vector2::new(coefficients[3], coefficients[2]));
    let (factor, slope) = radial_factor(coefficients, r2);
    let scale = factor + 2.0 * tangential.dot(point);
    let derivative = Matrix2::identity() * scale
        + (point * (point * slope + tangential).transpose() + tangential * point.transpose()) * 2.0;
    (point * scale + tangential * r2, derivative)
}

/// `t (1 + k1 t^2 + k2 t^4 + k3 t^6 + k4 t^8)` for the angle `t` from the axis, and its derivative.
fn distorted_angle([k1, k2, k3, k4]: [f64; 4], angle: f64) -> (f64, f64) {
    let t2 = angle * angle;
    (
        angle * (1.0 + t2 * (k1 + t2 * (k2 + t2 * (k3 + t2 * k4)))),
        1.0 + t2 * (3.0 * k1 + t2 * (5.0 * k2 + t2 * (7.0 * k3 + t2 * 9.0 * k4))),
    )
}

impl Distortion {
    /// The model's name in ROS.
    pub fn name(&self) -> &'static str {
        match self {
            Self::None => "pinhole",
            Self::Radial(k) if k[5..] == [0.0; 3] => "plumb_bob",
            Self::Radial(_) => "rational_polynomial",
            Self::Equidistant(_) => "equidistant",
        }
    }

    pub fn coefficients(&self) -> &[f64] {
        match self {
            Self::None => &[],
            Self::Radial(k) if k[5..] == [0.0; 3] => &k[..5],
            Self::Radial(k) => k,
            Self::Equidistant(k) => k,
        }
    }

    /// The angle from the axis up to which the radius keeps growing in some direction. Beyond it the polynomial folds
    /// points back inwards.
    pub fn widest_angle(&self) -> f64 {
        const STEPS: u32 = 2000;
        let end = match self {
            Self::None => return std::f64::consts::FRAC_PI_2,
            Self::Radial(_) => std::f64::consts::FRAC_PI_2,
            Self::Equidistant(_) => std::f64::consts::PI,
        };
        let grows = |angle: f64| match *self {
            Self::Radial(k) => {
                let r2 = angle.tan().powi(2);
                let (factor, slope) = radial_factor(k, r2);
                factor > 0.0 && factor + 2.0 * r2 * slope + 6.0 * k[2].hypot(k[3]) * r2.sqrt() > 0.0
            }
            Self::Equidistant(k) => distorted_angle(k, angle).1 > 0.0,
            Self::None => true,
        };
        let step = end / f64::from(STEPS);
        let first_bad = (1..STEPS).map(|count| f64::from(count) * step).find(|angle| !grows(*angle)).unwrap_or(end);
        (1..30).fold(first_bad - step, |good, halvings| {
            Some(good + step / 2f64.powi(halvings)).filter(|a| grows(*a)).unwrap_or(good)
        })
    }

    /// `None` where tangential terms fold the image sooner than [`Distortion::widest_angle`].
    pub fn apply(&self, point: &Point3<f64>) -> Option<Vector2<f64>> {
        match *self {
            Self::None => Some(point.coords.xy() / point.z),
            Self::Radial(k) => {
                Some(radial(k, &(point.coords.xy() / point.z))).filter(|(_, d)| d.determinant() > 0.0).map(|(p, _)| p)
            }
            Self::Equidistant(k) => {
                let (outwards, radius) =
                    (point.coords.xy().try_normalize(0.0).unwrap_or_default(), point.coords.xy().norm());
                Some(outwards * distorted_angle(k, radius.atan2(point.z)).0)
            }
        }
    }

    /// The derivative of [`Distortion::apply`].
    pub fn jacobian(&self, point: &Point3<f64>) -> Matrix2x3<f64> {
        let flat = point.coords.xy() / point.z;
        let perspective = Matrix2x3::new(1.0, 0.0, -flat.x, 0.0, 1.0, -flat.y) / point.z;
        match *self {
            Self::Radial(k) => radial(k, &flat).1 * perspective,
            Self::Equidistant(k) if point.coords.xy().norm() > 1e-9 * point.z => {
                let (outwards, radius) = (point.coords.xy().normalize(), point.coords.xy().norm());
                let (angle, slope) = distorted_angle(k, radius.atan2(point.z));
                let around = Vector2::new(-outwards.y, outwards.x);
                let widening = (outwards * point.z).push(-radius) / point.coords.norm_squared();
                outwards * widening.transpose() * slope + around * around.push(0.0).transpose() * (angle / radius)
            }
            _ => perspective,
        }
    }

    /// The `(x / z, y / z)` that distorts to `seen`, by Newton's method from the centre outwards.
    pub fn undo(&self, seen: &Vector2<f64>) -> Vector2<f64> {
        match *self {
            Self::None => *seen,
            Self::Radial(k) => {
                let mut point = *seen;
                for _ in 0..20 {
                    let (distorted, derivative) = radial(k, &point);
                    let step = derivative.try_inverse().unwrap_or_default() * (seen - distorted);
                    point += step;
                    if step.norm() < 1e-12 {
                        break;
                    }
                }
                point
            }
            Self::Equidistant(k) => {
                let angle = (0..10).fold(seen.norm(), |angle, _| {
                    angle - (distorted_angle(k, angle).0 - seen.norm()) / distorted_angle(k, angle).1
                });
                seen.try_normalize(0.0).unwrap_or_default() * angle.min(std::f64::consts::FRAC_PI_2 - 1e-6).tan()
            }
        }
    }
}
