//! A Kalman filter on the posture that would put the object on its target, and on that posture's change in each step.

use nalgebra::{DMatrix, DVector, Matrix2xX};

use super::picture::GATE;
use crate::vision::Pixel;

/// The time in which the posture's change dies away, if nothing is seen.
const COASTING: f64 = 1.1;
/// The share of a long way to go by which each step may revise it, as the pictures improve.
const REVISION: f64 = 0.2;
/// An outlier is also this many times as surprising as the rows that fit well.
const STANDS_OUT: f64 = 5.0;
/// In degrees, how far off the posture may be at the start.
const INITIAL_DEVIATION: f64 = 10.0;

/// What one of the target's pixels says: `value = slope * state`, with this variance in each coordinate.
#[derive(Clone)]
pub struct Row {
    pub slope: Matrix2xX<f64>,
    pub value: Pixel,
    pub variance: f64,
    pub is_used: bool,
}

/// The state is the posture, its change, and for each camera the error that all points of its picture share.
#[derive(Clone)]
struct Belief {
    state: DVector<f64>,
    covariance: DMatrix<f64>,
}

#[derive(Clone)]
pub struct Aim {
    joints: usize,
    prior: Belief,
    belief: Belief,
    gain: DVector<f64>,
    surprises: Vec<(f64, usize)>,
}

impl Row {
    pub fn new(joints: usize, cameras: usize) -> Self {
        Self { slope: Matrix2xX::zeros(2 * (joints + cameras)), value: Pixel::zeros(), variance: 1.0, is_used: false }
    }
}

impl Aim {
    pub fn new(posture: &[f64], cameras: usize) -> Self {
        let (joints, size) = (posture.len(), 2 * (posture.len() + cameras));
        let variances = DVector::from_fn(size, |row, _| if row < joints { INITIAL_DEVIATION.powi(2) } else { 1.0 });
        let state = DVector::from_fn(size, |row, _| posture.get(row).copied().unwrap_or(0.0));
        let belief = Belief { state, covariance: DMatrix::from_diagonal(&variances) };
        Self { joints, prior: belief.clone(), belief, gain: variances, surprises: Vec::new() }
    }

    pub fn posture(&self) -> &[f64] {
        &self.belief.state.as_slice()[..self.joints]
    }

    pub fn change(&self) -> &[f64] {
        &self.belief.state.as_slice()[self.joints..2 * self.joints]
    }

    /// Moves the posture. The images will move it back, except along the ways that they do not show.
    pub fn push(&mut self, by: impl Iterator<Item = f64>) {
        self.belief.state.iter_mut().zip(by.take(self.joints)).for_each(|(joint, by)| *joint += by);
    }

    /// `agility` is how far the posture's speed wanders in a second, and `distance` how far the arm is from the
    /// posture.
    pub fn predict(&mut self, agility: f64, dt: f64, distance: f64) {
        let (momentum, agility) = ((-dt / COASTING).exp(), agility * dt.powf(1.5));
        let (n, Belief { state, covariance }) = (self.joints, &mut self.belief);
        for joint in 0..n {
            state[n + joint] *= momentum;
            state[joint] += state[n + joint];
        }
        state.rows_range_mut(2 * n..).fill(0.0);
        for _rows_then_columns in 0..2 {
            covariance.rows_range_mut(2 * n..).fill(0.0);
            let (mut posture, mut change) = covariance.rows_range_pair_mut(0..n, n..2 * n);
            change *= momentum;
            posture += change;
            covariance.transpose_mut();
        }
        for joint in 0..n {
            let both = [joint, n + joint];
            both.iter().for_each(|row| both.iter().for_each(|column| covariance[(*row, *column)] += agility.powi(2)));
            covariance[(joint, joint)] += (REVISION * distance).powi(2);
        }
        self.prior.state.copy_from(state);
        self.prior.covariance.copy_from(covariance);
    }

    /// Says how far off all points of a camera's picture may be together, and returns where that error is in the state.
    pub fn set_picture_variance(&mut self, camera: usize, variance: f64) -> usize {
        let first = 2 * (self.joints + camera);
        self.prior.covariance.fixed_view_mut::<2, 2>(first, first).fill_diagonal(variance);
        first
    }

    /// Corrects the prediction by the rows, afresh at each call. It leaves out the outliers, up to a third of the rows,
    /// and returns their number.
    pub fn correct(&mut self, rows: &mut [Row]) -> usize {
        let (most, mut outliers) = (rows.iter().filter(|row| row.is_used).count() / 3, 0);
        loop {
            self.take_in(rows);
            let Some(worst) = self.outlier(rows).filter(|_| outliers < most) else { return outliers };
            (rows[worst].is_used, outliers) = (false, outliers + 1);
        }
    }

    /// Keeps the posture within the joints' limits, so that the other joints make up for one that is at its stop.
    pub fn confine(&mut self, limits: &[[f64; 2]]) {
        for (joint, [lower, upper]) in limits.iter().enumerate() {
            let Belief { state, covariance } = &mut self.belief;
            let beyond = state[joint] - state[joint].max(*lower).min(*upper);
            if beyond != 0.0 {
                let total = covariance[(joint, joint)] * (1.0 + 1e-6);
                self.gain.copy_from(&covariance.column(joint));
                state.axpy(-beyond / total, &self.gain, 1.0);
                covariance.ger(-total.recip(), &self.gain, &self.gain, 1.0);
            }
        }
    }

    /// Fills `gain` with the covariance times one coordinate's slope. Returns its residual, and the state's part of its
    /// variance.
    fn project(&mut self, row: &Row, axis: usize) -> (f64, f64) {
        let slope = row.slope.row(axis);
        self.gain.fill(0.0);
        for (column, factor) in self.belief.covariance.column_iter().zip(slope).filter(|(_, factor)| **factor != 0.0) {
            self.gain.axpy(*factor, &column, 1.0);
        }
        (row.value[axis] - slope.tr_dot(&self.belief.state), slope.tr_dot(&self.gain))
    }

    fn take_in(&mut self, rows: &[Row]) {
        self.belief.state.copy_from(&self.prior.state);
        self.belief.covariance.copy_from(&self.prior.covariance);
        for (row, axis) in rows.iter().filter(|row| row.is_used).flat_map(|row| [(row, 0), (row, 1)]) {
            let (innovation, own) = self.project(row, axis);
            self.belief.state.axpy(innovation / (own + row.variance), &self.gain, 1.0);
            self.belief.covariance.ger(-(own + row.variance).recip(), &self.gain, &self.gain, 1.0);
        }
        self.belief.covariance.fill_upper_triangle_with_lower_triangle();
    }

    /// The row that is furthest from what the others say, if it is beyond the gate. When no posture fits most of the
    /// rows, as when the target is out of reach, the gate widens.
    fn outlier(&mut self, rows: &[Row]) -> Option<usize> {
        self.surprises.clear();
        for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.is_used) {
            let parts = [0, 1].map(|axis| self.project(row, axis));
            let surprise =
                parts.iter().map(|(residual, own)| residual.powi(2) / (row.variance - own).max(1e-6 * row.variance));
            self.surprises.push((surprise.sum(), index));
        }
        self.surprises.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let ((worst, index), usual) = (*self.surprises.last()?, self.surprises[self.surprises.len() / 3].0);
        (worst > GATE.max(STANDS_OUT * usual)).then_some(index)
    }
}
