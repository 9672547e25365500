//! What a controller tells the bodies to do.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use servolab::front;
use servolab::scenario::Kind;
use servolab::sim::{self, BodyId};

use crate::arrays::{Given, read, read_vector};
use crate::errors::{no_robot, raise};
use crate::world::Model;

/// A controller's orders in one step. Each holds until it is replaced, and one with a NaN in it stops the body.
///
/// `robot` is by default the one that the controller drives.
#[pyclass(module = "servolab")]
pub struct Commands {
    /// Taken back when the step ends.
    orders: Option<sim::Commands>,
    driven: Option<BodyId>,
    model: Model,
}

impl Commands {
    /// Hands a copy of `commands` to `call`, and keeps its orders unless it fails.
    pub fn lend<'py>(
        py: Python<'py>,
        commands: &mut sim::Commands,
        driven: Option<BodyId>,
        model: Model,
        call: impl FnOnce(&Bound<'py, Self>) -> PyResult<()>,
    ) -> PyResult<()> {
        let lent = Bound::new(py, Self { orders: Some(commands.clone()), driven, model })?;
        call(&lent)?;
        if let Some(orders) = lent.borrow_mut().orders.take() {
            *commands = orders;
        }
        Ok(())
    }

    fn open(&mut self, name: Option<&str>) -> PyResult<(&mut sim::Commands, BodyId)> {
        let driven = || self.driven.ok_or_else(no_robot);
        let body =
            name.map_or_else(driven, |name| self.model.body(&[Kind::Robot, Kind::Object, Kind::Camera], name))?;
        let spent =
            || PyRuntimeError::new_err("these are the commands of an earlier step; use those that `control` is handed");
        Ok((self.orders.as_mut().ok_or_else(spent)?, body))
    }

    fn order_joints(
        &mut self,
        values: Given,
        robot: Option<&str>,
        what: &str,
        order: fn(&mut sim::Commands, BodyId, &[f64]),
    ) -> PyResult<()> {
        let model = self.model.clone();
        let (orders, body) = self.open(robot)?;
        order(
            orders,
            body,
            &read(values, &[model.0.joints(body).len()], &format!("the {what} of `{}`", model.0.name(body)))?,
        );
        Ok(())
    }
}

#[pymethods]
impl Commands {
    /// Moves the joints at these speeds, as far as their limits allow.
    #[pyo3(signature = (speeds, robot=None))]
    fn joint_speeds(&mut self, speeds: Given, robot: Option<&str>) -> PyResult<()> {
        self.order_joints(speeds, robot, "speeds", sim::Commands::joint_speeds)
    }

    /// Moves the joints to these positions, as fast as their limits allow.
    #[pyo3(signature = (positions, robot=None))]
    fn joint_positions(&mut self, positions: Given, robot: Option<&str>) -> PyResult<()> {
        self.order_joints(positions, robot, "positions", sim::Commands::joint_positions)
    }

    /// Applies these torques or forces, on top of any gravity compensation. A robot without dynamics stops instead.
    #[pyo3(signature = (efforts, robot=None))]
    fn joint_efforts(&mut self, efforts: Given, robot: Option<&str>) -> PyResult<()> {
        self.order_joints(efforts, robot, "efforts", sim::Commands::joint_efforts)
    }

    /// Moves a body's root, in its own axes. A rover takes only the forward speed and the yaw rate.
    #[pyo3(signature = (twist, robot=None))]
    fn twist(&mut self, twist: Given, robot: Option<&str>) -> PyResult<()> {
        let twist = read_vector(twist, "the twist")?;
        self.open(robot).map(|(orders, body)| orders.twist(body, twist))
    }

    /// Sends one joint, by its name, to a position with at most this effort, as a gripper's finger goes. From then on
    /// it takes no other kind of order, so that it holds on while its arm moves or stops.
    #[pyo3(signature = (joint, position, max_effort=None, robot=None))]
    fn grip(&mut self, joint: &str, position: f64, max_effort: Option<f64>, robot: Option<&str>) -> PyResult<()> {
        let model = self.model.clone();
        let (orders, body) = self.open(robot)?;
        let names = || model.0.robot(body).joints().iter().map(|joint| joint.name.as_str());
        let index =
            names().position(|name| name == joint).ok_or_else(|| raise(front::unknown("joint", joint, names())))?;
        orders.grip(body, index, position, max_effort.unwrap_or(f64::INFINITY));
        Ok(())
    }

    /// Brings the body to rest.
    #[pyo3(signature = (robot=None))]
    fn stop(&mut self, robot: Option<&str>) -> PyResult<()> {
        self.open(robot).map(|(orders, body)| orders.stop(body))
    }
}
