//! Steps a tree of joints that touches nothing, by the scheme that rapier has for it, so that either can carry on from
//! the other.
//!
//! The speeds take a step of semi-implicit Euler. Then passes of projected Gauss-Seidel add the impulses of the motors,
//! the limits, dry friction and mimic joints, before the positions move and again after.

use nalgebra::Vector3;
use rapier3d_f64::dynamics::SpringCoefficients;

use super::dof::Dof;
use crate::kinematics::{Articulation, JointKind};

/// An impulse that brings one joint's speed, less a multiple of its leader's, to a target.
#[derive(Clone, Copy, Default)]
struct Row {
    joint: usize,
    leader: Option<(usize, f64)>,
    target: f64,
    /// What is added to the target until the positions have moved, to remove an overlap or a drift.
    correction: f64,
    /// The speed by which it gives way to a unit impulse.
    softness: f64,
    bounds: [f64; 2],
    /// The impulse for a unit error in speed.
    gain: f64,
    impulse: f64,
}

#[derive(Clone)]
pub struct JointSpace {
    pub articulation: Articulation,
    pub positions: Vec<f64>,
    pub speeds: Vec<f64>,
    /// The inverse of the mass matrix, with the armature and the damping in it.
    mobility: Vec<f64>,
    rows: Vec<Row>,
    work: [Vec<f64>; 4],
}

/// Inverts a positive definite matrix by Gauss-Jordan elimination, which needs no pivoting for one.
fn invert(matrix: &mut [f64], pivots: &mut [f64]) {
    let size = pivots.len();
    for k in 0..size {
        let scale = std::mem::replace(&mut matrix[k * size + k], 1.0).recip();
        pivots.iter_mut().zip(&matrix[k * size..]).for_each(|(pivot, entry)| *pivot = entry * scale);
        for (j, column) in matrix.chunks_exact_mut(size).enumerate() {
            if j == k {
                column.copy_from_slice(pivots);
            } else {
                let factor = column[k];
                add_scaled(column, pivots, -factor);
                column[k] = -factor * scale;
            }
        }
    }
}

#[inline(always)]
fn add_scaled(sum: &mut [f64], column: &[f64], factor: f64) {
    sum.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor);
}

/// `product <- scale * matrix * vector`.
fn multiply(product: &mut [f64], matrix: &[f64], vector: &[f64], scale: f64) {
    for (entry, row) in product.iter_mut().zip(matrix.chunks_exact(vector.len())) {
        *entry = scale * dot(row, vector);
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl JointSpace {
    pub fn new(articulation: Articulation, size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            articulation,
            positions: zeros(),
            speeds: zeros(),
            mobility: vec![0.0; size * size],
            rows: Vec::with_capacity(3 * size),
            work: std::array::from_fn(|_| zeros()),
        }
    }

    /// `gravity` is in the root's axes. The articulation is placed before and after.
    pub fn step(&mut self, dofs: &[Dof], gravity: &Vector3<f64>, dt: f64, passes: usize) {
        self.articulation.mass_matrix(&mut self.mobility);
        for (index, dof) in dofs.iter().enumerate() {
            self.mobility[index * dofs.len() + index] += dof.armature + dt * dof.damping;
        }
        invert(&mut self.mobility, &mut self.work[0]);
        self.accelerate(dofs, gravity, dt);
        self.list_rows(dofs, dt);
        self.gauss_seidel(passes);
        add_scaled(&mut self.positions, &self.speeds, dt);
        self.rows.iter_mut().for_each(|row| row.correction = 0.0);
        self.gauss_seidel(passes);
        self.articulation.place(&self.positions);
    }

    /// Adds the change `u` in `(M + dt db/dv) u = dt (efforts - b)`. The Coriolis term is small, so it is taken once
    /// from the `u` without it, and left out where it is not small.
    fn accelerate(&mut self, dofs: &[Dof], gravity: &Vector3<f64>, dt: f64) {
        /// The bias is quadratic in the speeds, so a difference over this share of a change is as good as its
        /// derivative.
        const NUDGE: f64 = 1e-6;
        let [bias, efforts, change, other] = &mut self.work;
        self.articulation.bias(&self.speeds, gravity, bias);
        for (index, dof) in dofs.iter().enumerate() {
            efforts[index] = dof.motor.effort - dof.damping * self.speeds[index] - bias[index];
        }
        multiply(change, &self.mobility, efforts, dt);
        let size = dot(change, efforts);

        other.copy_from_slice(&self.speeds);
        add_scaled(other, change, NUDGE);
        add_scaled(&mut self.speeds, change, 1.0);
        self.articulation.bias(other, gravity, efforts);
        add_scaled(efforts, bias, -1.0);
        multiply(change, &self.mobility, efforts, dt / NUDGE);
        if dot(change, efforts) / NUDGE < size / 4.0 {
            add_scaled(&mut self.speeds, change, -1.0);
        }
    }

    /// In rapier's order, since a few passes do not quite converge.
    fn list_rows(&mut self, dofs: &[Dof], dt: f64) {
        const ANY: f64 = f64::INFINITY;
        let (size, rate) = (dofs.len(), SpringCoefficients::<f64>::joint_defaults().erp_inv_dt(dt));
        self.rows.clear();
        let mut add = |row: Option<Row>| {
            let Some(row) = row else { return };
            let at = |a: usize, b: usize| self.mobility[a * size + b];
            let coupled =
                |(leader, ratio): (_, f64)| ratio * (ratio * at(leader, leader) - 2.0 * at(leader, row.joint));
            let give = at(row.joint, row.joint) + row.leader.map_or(0.0, coupled) + row.softness;
            self.rows.push(Row { gain: give.recip(), ..row });
        };
        for (joint, (dof, position)) in dofs.iter().zip(&self.positions).enumerate().filter(|(_, (dof, _))| dof.leads())
        {
            let (row, motor) = (Row { joint, ..Row::default() }, &dof.motor);
            let [below, above] = dof.limits.map(|limit| limit - position);
            let stop = (below > 0.0 || above < 0.0).then(|| {
                let (overlap, bounds) = if below > 0.0 { (below, [0.0, ANY]) } else { (above, [-ANY, 0.0]) };
                Row { correction: overlap * rate, bounds, ..row }
            });
            let drive = (motor.max_effort > 0.0).then(|| {
                let give = (dt * motor.stiffness + motor.damping).recip();
                let target = dof.motor_speed(*position, dt) + (motor.position - position) * motor.stiffness * give;
                Row { target, softness: give / dt, bounds: [-dt, dt].map(|dt| dt * motor.max_effort), ..row }
            });
            if dof.axis.kind == JointKind::Revolute { [stop, drive] } else { [drive, stop] }
                .into_iter()
                .for_each(&mut add);
            add((dof.friction > 0.0).then(|| Row { bounds: [-dt, dt].map(|dt| dt * dof.friction), ..row }));
            for (mimic, Dof { axis, .. }) in dofs.iter().enumerate().filter(|(_, other)| other.leader == Some(joint)) {
                let drift = self.positions[mimic] - axis.multiplier * position - axis.offset;
                let leader = Some((joint, axis.multiplier));
                add(Some(Row { joint: mimic, leader, correction: -drift * rate, bounds: [-ANY, ANY], ..row }));
            }
        }
    }

    fn gauss_seidel(&mut self, passes: usize) {
        let (speeds, size) = (&mut self.speeds[..], self.positions.len());
        let column = |joint: usize| &self.mobility[joint * size..][..size];
        for _ in 0..passes {
            for row in &mut self.rows {
                // Each row waits for the speed that the one before has left, so as little as possible comes after it.
                let at_rest = row.gain * (row.target + row.correction - row.softness * row.impulse);
                let [least, most] = row.bounds.map(|bound| bound - row.impulse);
                let wanted = match row.leader {
                    None => at_rest - row.gain * speeds[row.joint],
                    Some((leader, ratio)) => at_rest - row.gain * (speeds[row.joint] - ratio * speeds[leader]),
                };
                let change = if wanted < least {
                    least
                } else if wanted > most {
                    most
                } else {
                    wanted
                };
                row.impulse += change;
                // Most friction slides, and so stays at its bound.
                if change != 0.0 {
                    add_scaled(speeds, column(row.joint), change);
                    row.leader
                        .into_iter()
                        .for_each(|(leader, ratio)| add_scaled(speeds, column(leader), -ratio * change));
                }
            }
        }
    }
}
