//! Superellipsoids: one family that runs from ellipsoids through cylinders to boxes.
//!
//! Barr, "Superquadrics and Angle-Preserving Transformations".

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Point3, Vector3};

use super::Mesh;

/// A superellipsoid centred on the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Superquadric {
    pub semi_axes: Vector3<f64>,
    /// The squareness along z, then around z: near 0 is square, 1 is round and 2 is pointed.
    pub exponents: [f64; 2],
}

impl Superquadric {
    /// The inside-outside function: 1 on the surface, less inside and more outside.
    ///
    /// `F = (|x / a|^(2 / e2) + |y / b|^(2 / e2))^(e2 / e1) + |z / c|^(2 / e1)`.
    ///
    /// That is eq. 1 of Kumar, Campolo and Banavar, "Haptic-based Complementary Filter for Rigid Body Rotations", with
    /// the absolute values that it omits.
    pub fn inside_outside(&self, point: &Point3<f64>) -> f64 {
        let (scaled, [e1, e2]) = (point.coords.abs().component_div(&self.semi_axes), self.exponents);
        (scaled.x.powf(2.0 / e2) + scaled.y.powf(2.0 / e2)).powf(e2 / e1) + scaled.z.powf(2.0 / e1)
    }

    /// The distance from the surface along the ray from the centre, negative inside: `|p| (1 - F^(-e1 / 2))` (eq. 2).
    pub fn radial_distance(&self, point: &Point3<f64>) -> f64 {
        // The function is homogeneous, and is taken near the surface, where its powers cannot overflow.
        let scale = point.coords.component_div(&self.semi_axes).amax();
        if scale == 0.0 {
            return -self.semi_axes.min();
        }
        point.coords.norm() * (1.0 - self.inside_outside(&(point / scale)).powf(-self.exponents[0] / 2.0) / scale)
    }

    /// The surface, within 0.15 % of its size when round.
    pub fn mesh(&self) -> Mesh {
        const AROUND: u32 = 64;
        const RINGS: u32 = 31;
        // A superellipse by direction, which spreads points evenly however square it is.
        let outline = |angle: f64, exponent: f64| {
            let (sin, cos) = angle.sin_cos();
            let radius = (cos.abs().powf(2.0 / exponent) + sin.abs().powf(2.0 / exponent)).powf(-exponent / 2.0);
            (radius * cos, radius * sin)
        };
        let mut mesh = Mesh::default();
        for (ring, step) in (0..RINGS).flat_map(|ring| (0..AROUND).map(move |step| (ring, step))) {
            let (across, z) = outline(PI * f64::from(ring + 1) / f64::from(RINGS + 1) - FRAC_PI_2, self.exponents[0]);
            let (x, y) = outline(TAU * f64::from(step) / f64::from(AROUND), self.exponents[1]);
            mesh.vertices.push(Vector3::new(across * x, across * y, z).component_mul(&self.semi_axes).into());
            let (here, next) = (ring * AROUND + step, ring * AROUND + (step + 1) % AROUND);
            if ring == 0 {
                mesh.triangles.push([RINGS * AROUND, next, here]);
            }
            if ring + 1 < RINGS {
                mesh.triangles.extend([[here, next, next + AROUND], [here, next + AROUND, here + AROUND]]);
            } else {
                mesh.triangles.push([here, next, RINGS * AROUND + 1]);
            }
        }
        mesh.vertices.extend([-1.0, 1.0].map(|side| Point3::new(0.0, 0.0, side * self.semi_axes.z)));
        mesh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_radial_distance_is_a_spheres_and_a_boxs_own() {
        let sphere = Superquadric { semi_axes: Vector3::repeat(2.0), exponents: [1.0, 1.0] };
        assert!((sphere.radial_distance(&Point3::new(-3.0, 0.0, 4.0)) - 3.0).abs() < 1e-12);
        let brick = Superquadric { semi_axes: Vector3::new(1.0, 2.0, 3.0), exponents: [0.05, 0.05] };
        for (x, expected) in [(-0.25, -0.75), (0.0, -1.0), (1e12, 1e12 - 1.0)] {
            assert!((brick.radial_distance(&Point3::new(x, 0.0, 0.0)) - expected).abs() < 1e-3);
        }
        assert!(brick.mesh().vertices.iter().all(|vertex| (brick.inside_outside(vertex) - 1.0).abs() < 1e-9));
    }

    #[test]
    fn the_mesh_encloses_the_volume_of_an_ellipsoid_a_cylinder_and_a_box() {
        for (exponents, share) in [([1.0, 1.0], PI / 6.0), ([0.05, 1.0], PI / 4.0), ([0.05, 0.05], 1.0)] {
            let volume = Superquadric { semi_axes: Vector3::new(1.0, 2.0, 3.0), exponents }.mesh().volume();
            assert!((volume / (48.0 * share) - 1.0).abs() < 0.02, "{exponents:?}: {volume}");
        }
    }
}
