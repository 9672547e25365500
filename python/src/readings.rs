//! One frame's measurements.

use std::sync::Arc;

use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use servolab::scenario::Kind;
use servolab::sim::{self, BodyId, EdgeDetection, PointDetection};
use servolab::vision::Picture;

use crate::arrays::{self, Array, Given};
use crate::errors::no_target;
use crate::world::Model;

/// What a sensor delivered for one frame. A lost frame is delivered empty.
///
/// `object` is by default the method's target, or outside a method the first object.
#[pyclass(frozen, module = "servolab")]
#[derive(Clone)]
pub struct Reading {
    reading: Arc<sim::Reading>,
    sensor: BodyId,
    target: Option<BodyId>,
    model: Model,
}

impl Reading {
    pub fn new(reading: &sim::Reading, sensor: BodyId, target: Option<BodyId>, model: &Model) -> Self {
        Self { reading: Arc::new(reading.clone()), sensor, target, model: model.clone() }
    }

    fn object(&self, name: Option<&str>) -> PyResult<BodyId> {
        let target = || self.target.ok_or_else(no_target);
        name.map_or_else(target, |name| self.model.body(&[Kind::Object], name))
    }
}

type Measured<'py> = Vec<(Array<'py>, Array<'py>)>;

#[pymethods]
impl Reading {
    /// The sensor's name.
    #[getter]
    fn sensor(&self) -> String {
        self.model.name(self.sensor)
    }

    /// The stamp: when it was captured, by the sensor's clock.
    #[getter]
    fn time(&self) -> f64 {
        self.reading.time
    }

    /// Whether nothing was measured.
    #[getter]
    fn is_empty(&self) -> bool {
        self.reading.is_empty()
    }

    /// The picture of a camera with `sensor = "image"`, as rows of grey levels; else None. Each call renders it.
    fn image<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyArray2<u8>>>> {
        let rows =
            |picture: Picture| PyArray1::from_slice(py, picture.pixels()).reshape([picture.height(), picture.width()]);
        py.detach(|| self.reading.picture()).map(rows).transpose()
    }

    /// Where the sensor was believed to be then, from its stated extrinsics and the encoders.
    #[getter]
    fn world_from_sensor<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::pose(py, &self.reading.world_from_sensor)
    }

    /// How fast it was believed to move then, in its own axes.
    #[getter]
    fn sensor_twist<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::list(py, self.reading.sensor_twist.as_slice())
    }

    /// The covariance of a perturbation on the right of `world_from_sensor`.
    #[getter]
    fn mount_covariance<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::matrix(py, &self.reading.mount_covariance)
    }

    /// A force sensor's force, in its own frame.
    #[getter]
    fn force<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        Some(arrays::list(py, self.reading.wrench?.force.as_slice()))
    }

    /// A force sensor's torque, about its origin.
    #[getter]
    fn torque<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        Some(arrays::list(py, self.reading.wrench?.torque.as_slice()))
    }

    /// Each measured `sensor_from_object`, with the covariance of a perturbation on its right.
    #[pyo3(signature = (object=None))]
    fn poses<'py>(&self, py: Python<'py>, object: Option<&str>) -> PyResult<Measured<'py>> {
        let object = self.object(object)?;
        let own = self.reading.poses.iter().filter(|seen| seen.object == object);
        Ok(own.map(|seen| (arrays::pose(py, &seen.sensor_from_object), arrays::matrix(py, &seen.covariance))).collect())
    }

    /// The same carried into the world: each `world_from_object`, with a covariance that has the mounting's in it too.
    #[pyo3(signature = (object=None))]
    fn world_poses<'py>(&self, py: Python<'py>, object: Option<&str>) -> PyResult<Measured<'py>> {
        let own = self.reading.world_poses(self.object(object)?);
        Ok(own.map(|seen| (arrays::pose(py, &seen.pose), arrays::matrix(py, &seen.covariance))).collect())
    }

    /// The object's image points.
    #[pyo3(signature = (object=None))]
    fn points(&self, object: Option<&str>) -> PyResult<Points> {
        let object = self.object(object)?;
        Ok(Points(self.reading.points.iter().filter(|seen| seen.object == object).copied().collect()))
    }

    /// The object's edges, from a camera with `edges`.
    #[pyo3(signature = (object=None))]
    fn edges(&self, object: Option<&str>) -> PyResult<Edges> {
        let object = self.object(object)?;
        Ok(Edges(self.reading.edges.iter().filter(|seen| seen.object == object).copied().collect()))
    }

    /// A depth camera's points on the object, n x 3, in the camera's frame.
    #[pyo3(signature = (object=None))]
    fn cloud<'py>(&self, py: Python<'py>, object: Option<&str>) -> PyResult<Array<'py>> {
        let object = self.object(object)?;
        Ok(arrays::rows(py, self.reading.cloud.iter().filter(|(on, _)| *on == object).map(|(_, point)| point.coords)))
    }

    fn __repr__(&self) -> String {
        let sim::Reading { time, poses, points, .. } = &*self.reading;
        format!("<Reading of {} at {time} s: {} poses, {} points>", self.sensor(), poses.len(), points.len())
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

/// The points of one object that one frame shows. `len` counts them.
#[pyclass(frozen, module = "servolab")]
pub struct Points(Vec<PointDetection>);

#[pymethods]
impl Points {
    /// Which they are: their rows in `Model.points`.
    #[getter]
    fn indices<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_iter(py, self.0.iter().map(|seen| seen.point as i64))
    }

    /// Where they were seen, n x 2.
    #[getter]
    fn pixels<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::rows(py, self.0.iter().map(|seen| seen.pixel))
    }

    /// The standard deviation of each one's coordinates, in pixels, as the detector states it.
    #[getter]
    fn deviations<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::array(py, &[self.0.len()], self.0.iter().map(|seen| seen.deviation))
    }

    /// Each one's distance along the optical axis; NaN from a sensor that gives none.
    #[getter]
    fn depths<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::array(py, &[self.0.len()], self.0.iter().map(|seen| seen.depth.unwrap_or(f64::NAN)))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

/// The edges of one object that one frame shows. `len` counts them.
#[pyclass(frozen, module = "servolab")]
pub struct Edges(Vec<EdgeDetection>);

#[pymethods]
impl Edges {
    /// Which they are: their rows in `Model.segments`.
    #[getter]
    fn indices<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_iter(py, self.0.iter().map(|seen| seen.segment as i64))
    }

    /// Two points on each, n x 2 x 2. They are not its ends: only where they are across it says anything.
    #[getter]
    fn pixels<'py>(&self, py: Python<'py>) -> Array<'py> {
        let pixels = self.0.iter().flat_map(|seen| seen.pixels).flat_map(<[f64; 2]>::from);
        arrays::array(py, &[self.0.len(), 2, 2], pixels)
    }

    /// The standard deviation of each one's two points across it, in pixels, as the detector states it.
    #[getter]
    fn deviations<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::array(py, &[self.0.len()], self.0.iter().map(|seen| seen.deviation))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}
