//! The four Kalman formulations of section 3.2.4, with the time step as the unit of time.

use nalgebra::{Matrix6, SMatrix, SVector};

use super::fusion::Information;
use super::image::Joints;
use super::settings::Settings;
use super::weighting::Prediction;
use crate::geometry::covariance::symmetric;

type Covariance = SMatrix<f64, 12, 12>;

/// The state is the joint error and its rate. With order 0 the rate has no variance, and so stays zero.
#[derive(Clone)]
pub struct Kalman {
    state: SVector<f64, 12>,
    covariance: Covariance,
    last_move: Joints,
}

fn process_noise(settings: &Settings) -> SVector<f64, 12> {
    SVector::from_fn(|row, _| if row < 6 || settings.order == 1 { settings.q } else { 0.0 })
}

impl Kalman {
    /// Section 3.2.8: it starts from the Gauss-Newton estimate, with P = Q.
    pub fn new(error: Joints, settings: &Settings) -> Self {
        let covariance = Covariance::from_diagonal(&process_noise(settings));
        Self { state: nalgebra::stack![error; Joints::zeros()], covariance, last_move: Joints::zeros() }
    }

    pub fn error(&self) -> Joints {
        self.state.fixed_rows::<6>(0).into()
    }

    /// `x <- F x + u` and `P <- F P F' + Q` with `F = [I I; 0 I]`, after the robot has moved by `h` (eqs. 24, 27, 31
    /// and 39). With `input`, `u` adds `h` to the error in order 0, and the change of `h` to the rate in order 1.
    pub fn predict(&mut self, h: &Joints, settings: &Settings) -> Prediction {
        let (mut error, mut rate) = (self.error(), self.state.fixed_rows::<6>(6).into_owned());
        error += rate;
        match (settings.input, settings.order) {
            (false, _) => {}
            (true, 0) => error += h,
            (true, _) => rate += h - self.last_move,
        }
        (self.state, self.last_move) = (nalgebra::stack![error; rate], *h);

        let block = |row, column| self.covariance.fixed_view::<6, 6>(row, column).into_owned();
        let (p1, p2, p3, p4) = (block(0, 0), block(0, 6), block(6, 0), block(6, 6));
        self.covariance = nalgebra::stack![p1 + p2 + p3 + p4, p2 + p4; p3 + p4, p4];
        self.covariance += Covariance::from_diagonal(&process_noise(settings));
        Prediction { error, covariance: self.covariance.fixed_view::<6, 6>(0, 0).into() }
    }

    /// `P^-1 <- P^-1 + E` and `P^-1 x <- P^-1 x + e` (eqs. 86 and 87). By Woodbury's identity `P` is never inverted:
    /// `K = P (I + E P)^-1`, `x <- x + K (e - E x)` and `P <- P - K E P`.
    pub fn correct(&mut self, information: &Information) -> Option<Joints> {
        let Information { matrix, vector } = information;
        let cross = self.covariance.fixed_columns::<6>(0).into_owned();
        let gain = cross * (Matrix6::identity() + matrix * cross.fixed_rows::<6>(0)).try_inverse()?;
        self.state += gain * (vector - matrix * self.error());
        self.covariance = symmetric(&(self.covariance - gain * matrix * cross.transpose()));
        Some(self.error())
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::geometry::checks::assert_stays_positive;
    use crate::servoing::uncalibrated::fusion::tests::{fused, rows, stacked};
    use crate::sim::Noise;

    #[test]
    fn the_decentralised_filter_equals_the_central_one_in_all_four_formulations() {
        for (order, input) in [(0, false), (0, true), (1, false), (1, true)] {
            let (settings, size) = (Settings { order, input, q: 0.3, ..Settings::default() }, 6 * (order + 1));
            let mut filter = Kalman::new(Joints::zeros(), &settings);

            // Eqs. 17 to 21, with the matrices of section 3.2.4.5.
            let identity = DMatrix::<f64>::identity(size, size);
            let f = DMatrix::from_fn(size, size, |row, column| f64::from(column == row || column == row + 6));
            let (mut x, mut p, mut last) = (DVector::zeros(size), &identity * 0.3, Joints::zeros());
            for step in 0..20 {
                let (rows, moved) = (rows(step), Noise::new(step, 99).normals::<6>());
                let (jacobian, z, r) = stacked(&rows);
                let h =
                    DMatrix::from_fn(24, size, |row, column| if column < 6 { jacobian[(row, column)] } else { 0.0 });
                let u = (moved - last * order as f64) * f64::from(input);
                x = &f * x + DVector::from_fn(size, |row, _| row.checked_sub(size - 6).map_or(0.0, |joint| u[joint]));
                p = &f * p * f.transpose() + &identity * 0.3;
                let k = &p * h.transpose() * (&h * &p * h.transpose() + r).try_inverse().unwrap();
                x += &k * (z - &h * &x);
                (p, last) = ((&identity - k * h) * p, moved);

                filter.predict(&moved, &settings);
                filter.correct(&fused(&rows)).unwrap();
                assert!((filter.state.rows(0, size) - &x).amax() < 1e-9, "order {order}, input {input}");
                assert!((filter.covariance.view((0, 0), (size, size)) - &p).amax() < 1e-9);
            }
        }
    }

    #[test]
    fn the_steady_model_example_weighs_three_measurements_one_two_and_five() {
        // Section 3.2.6.1.
        let (settings, z) = (Settings { q: 1.0, ..Settings::default() }, [3.0, -7.0, 11.0]);
        let mut filter = Kalman::new(Joints::repeat(z[0]), &settings);
        for z in &z[1..] {
            filter.predict(&Joints::zeros(), &settings);
            filter.correct(&Information { matrix: Matrix6::identity(), vector: Joints::repeat(*z) });
        }
        assert!((filter.error().x - (z[0] + 2.0 * z[1] + 5.0 * z[2]) / 8.0).abs() < 1e-12);
    }

    #[test]
    fn the_covariance_stays_positive_for_a_million_steps() {
        let settings = Settings { order: 1, input: true, ..Settings::default() };
        let messages: Vec<_> = (0..101).map(|step| fused(&rows(step)[..1 + step as usize % 12])).collect();
        let step = |filter: &mut Kalman, count: u64, noise: Noise| {
            filter.predict(&noise.normals(), &settings);
            filter.correct(&messages[count as usize % messages.len()]).unwrap();
        };
        assert_stays_positive(&mut Kalman::new(Joints::zeros(), &settings), step, |filter| filter.covariance);
    }
}
