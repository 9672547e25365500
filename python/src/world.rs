//! The nominal world and the true one, each as it was at one moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use pyo3::prelude::*;
use servolab::front::{self, TrueState};
use servolab::geometry::Twist;
use servolab::scenario::Kind;
use servolab::sim::{self, BodyId, Frame};

use crate::arrays::{self, Array, Given};
use crate::camera::Camera;
use crate::errors::{Error, raise};
use crate::robot::{Robot, jacobian_matrix};

/// The robots, objects and cameras as methods believe them to be, with the encoders' readings of one moment.
///
/// A frame is named `BODY` or `BODY/LINK`. Bodies of two kinds that share a name are told apart as `camera.NAME`.
#[pyclass(frozen, module = "servolab")]
#[derive(Clone)]
pub struct Model(pub Arc<sim::Model>);

impl Model {
    pub fn of(model: &sim::Model) -> Self {
        Self(Arc::new(model.clone()))
    }

    pub fn name(&self, body: BodyId) -> String {
        front::name(&self.0, body)
    }

    pub fn frame(&self, name: &str) -> PyResult<Frame> {
        front::frame(&self.0, name).map_err(raise)
    }

    pub fn frame_name(&self, Frame { body, link }: Frame) -> String {
        let link = self.0.robot(body).link_names().nth(link).filter(|_| link > 0);
        link.map_or_else(|| self.name(body), |link| format!("{}/{link}", self.name(body)))
    }

    /// The body with this name, among those of these kinds.
    pub fn body(&self, kinds: &[Kind], name: &str) -> PyResult<BodyId> {
        let alike = || self.0.bodies().filter(|body| kinds.contains(&self.0.kind(*body)));
        let mut named = alike().filter(|body| self.0.name(*body) == name);
        match (named.next(), named.next(), self.frame(name)) {
            (Some(body), None, _) => Ok(body),
            (.., Ok(Frame { body, link: 0 })) if alike().any(|other| other == body) => Ok(body),
            (Some(_), _, Err(ambiguous)) => Err(ambiguous),
            _ => {
                let what = kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" or ");
                Err(raise(front::unknown(&what, name, alike().map(|body| self.0.name(body)))))
            }
        }
    }

    pub fn first_object(&self) -> Option<BodyId> {
        self.0.bodies().find(|body| self.0.kind(*body) == Kind::Object)
    }

    fn names(&self, kind: Kind) -> Vec<String> {
        self.0.bodies().filter(|body| self.0.kind(*body) == kind).map(|body| self.name(body)).collect()
    }
}

#[pymethods]
impl Model {
    /// The robots' names.
    #[getter]
    fn robots(&self) -> Vec<String> {
        self.names(Kind::Robot)
    }

    /// The objects' names.
    #[getter]
    fn objects(&self) -> Vec<String> {
        self.names(Kind::Object)
    }

    /// The cameras' names.
    #[getter]
    fn cameras(&self) -> Vec<String> {
        self.names(Kind::Camera)
    }

    /// `world_from_frame`, by forward kinematics from the encoders. A target's is withheld, and is an error to ask for.
    fn pose<'py>(&self, py: Python<'py>, frame: &str) -> PyResult<Array<'py>> {
        let found = self.frame(frame)?;
        match self.0.is_placed(found.body) {
            true => Ok(arrays::pose(py, &self.0.pose(found))),
            false => Err(Error::new_err(format!("`{frame}` is a target, so the model does not have its place"))),
        }
    }

    /// The readings of a robot's encoders.
    fn joints<'py>(&self, py: Python<'py>, robot: &str) -> PyResult<Array<'py>> {
        Ok(arrays::list(py, self.0.joints(self.body(&[Kind::Robot], robot)?)))
    }

    /// The 6 x n Jacobian of a frame that the robot carries: the frame's twist in its own axes at unit speed of each
    /// joint.
    fn jacobian<'py>(&self, py: Python<'py>, frame: &str, robot: &str) -> PyResult<Array<'py>> {
        let body = self.body(&[Kind::Robot], robot)?;
        let mount = self.0.mount(self.frame(frame)?, body);
        let (link, link_from_frame) =
            mount.ok_or_else(|| Error::new_err(format!("`{robot}` does not carry `{frame}`")))?;
        let mut columns = vec![Twist::zeros(); self.0.joints(body).len()];
        self.0.robot(body).jacobian(link, &link_from_frame, self.0.joints(body), &mut columns);
        Ok(jacobian_matrix(py, &columns))
    }

    /// A robot's links and joints.
    fn robot(&self, name: &str) -> PyResult<Robot> {
        Ok(Robot(self.0.robot(self.body(&[Kind::Robot], name)?).clone()))
    }

    /// A camera's stated intrinsics.
    fn camera(&self, name: &str) -> PyResult<Camera> {
        Ok(Camera(self.0.lens(self.body(&[Kind::Camera], name)?).expect("a camera has a lens").clone()))
    }

    /// The standard deviations of a camera's calibration: `mount_position`, `mount_rotation`, `focal`, `centre_px`,
    /// `clock`.
    fn tolerances(&self, camera: &str) -> PyResult<BTreeMap<&'static str, f64>> {
        let stated = self.0.tolerances(self.body(&[Kind::Camera], camera)?);
        Ok(BTreeMap::from([
            ("mount_position", stated.mount_position),
            ("mount_rotation", stated.mount_rotation),
            ("focal", stated.focal),
            ("centre_px", stated.centre_px),
            ("clock", stated.clock),
        ]))
    }

    /// An object's fiducial points in its own frame, n x 3. The tags' corners come last, four by four.
    fn points<'py>(&self, py: Python<'py>, object: &str) -> PyResult<Array<'py>> {
        let points = &self.0.features(self.body(&[Kind::Object], object)?).points;
        Ok(arrays::rows(py, points.iter().map(|point| point.coords)))
    }

    /// An object's segments, each as its two ends' rows in `points`. The tags' sides come last.
    fn segments(&self, object: &str) -> PyResult<Vec<(usize, usize)>> {
        let segments = &self.0.features(self.body(&[Kind::Object], object)?).segments;
        Ok(segments.iter().map(|ends| (*ends).into()).collect())
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

/// Where everything really was at one moment. Of the methods, only metrics are given this.
#[pyclass(frozen, module = "servolab")]
#[derive(Clone)]
pub struct Truth {
    state: Arc<TrueState>,
    /// For the names.
    model: Model,
}

impl Truth {
    pub fn new(truth: sim::Truth, model: Model) -> Self {
        Self { state: Arc::new(TrueState::of(truth)), model }
    }
}

#[pymethods]
impl Truth {
    /// `world_from_frame`.
    fn pose<'py>(&self, py: Python<'py>, frame: &str) -> PyResult<Array<'py>> {
        Ok(arrays::pose(py, &self.state.truth().pose(self.model.frame(frame)?)))
    }

    /// The frame's velocity relative to the world, in its own axes.
    fn twist<'py>(&self, py: Python<'py>, frame: &str) -> PyResult<Array<'py>> {
        Ok(arrays::list(py, self.state.truth().twist(self.model.frame(frame)?).as_slice()))
    }

    /// A robot's joint positions.
    fn joints<'py>(&self, py: Python<'py>, robot: &str) -> PyResult<Array<'py>> {
        Ok(arrays::list(py, self.state.truth().joints(self.model.body(&[Kind::Robot], robot)?)))
    }

    /// A camera's true intrinsics.
    fn camera(&self, name: &str) -> PyResult<Camera> {
        Ok(Camera(
            self.state.truth().lens(self.model.body(&[Kind::Camera], name)?).expect("a camera has a lens").clone(),
        ))
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}
