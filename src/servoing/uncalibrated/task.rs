//! What is brought where, by which joints, and before which cameras.

use std::collections::BTreeSet;

use super::settings::Settings;
use crate::geometry::Pose;
use crate::scenario::{Error, suggestion};
use crate::sim::{BodyId, ImageModel, Setup};

#[derive(Clone)]
pub struct Task {
    pub robot: BodyId,
    pub object: BodyId,
    pub target: BodyId,
    pub points: usize,
    pub cameras: Vec<BodyId>,
    /// The robot's index of each joint that is named, or else of each that moves the object.
    pub joints: Vec<usize>,
    /// How many steps back a late image may reach.
    pub history: usize,
}

impl Task {
    pub fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let (model, robot, target) = (setup.model(), setup.body()?, setup.target()?);
        let count = |body| model.features(body).points.len();
        let carrier = |body: BodyId| model.mount(body, robot).map(|(link, _)| link).filter(|_| body != target);
        let object = match &settings.object {
            Some(name) => Some(setup.frame("object", name)?.body),
            None => model.bodies().find(|body| count(*body) > 0 && carrier(*body).is_some()),
        };
        let (object, link) = object.and_then(|object| Some((object, carrier(object)?))).ok_or_else(|| {
            let cause = format!("`{}` carries no object to bring to `{}`", model.name(robot), model.name(target));
            setup.error("object", cause).help("mount an object with `points` on it, and set `target` to another")
        })?;

        let (all, mut joints) = (model.robot(robot).joints(), Vec::new());
        for name in &settings.joints {
            let index = all.iter().position(|joint| joint.name == *name).ok_or_else(|| {
                let help = suggestion(name, all.iter().map(|joint| joint.name.as_str()));
                setup.error("joints", format!("`{}` has no joint `{name}`", model.name(robot))).help(help)
            })?;
            if joints.contains(&index) {
                return Err(setup.error("joints", format!("`{name}` is one too many")).help("name each joint once"));
            }
            joints.push(index);
        }
        let mut chain = BTreeSet::new();
        model
            .robot(robot)
            .for_each_screw(link, &Pose::identity(), model.joints(robot), |joint, _| _ = chain.insert(joint));
        for idle in joints.iter().filter(|joint| !chain.contains(joint)) {
            setup.warn(format!(
                "`{}` is among its `joints`, but does not move `{}`",
                all[*idle].name,
                model.name(object)
            ));
        }
        if joints.is_empty() {
            joints.extend(chain);
        }
        if joints.is_empty() {
            let cause = format!("no joint of `{}` moves `{}`", model.name(robot), model.name(object));
            return Err(setup.error("robot", cause).help("set `robot` to an arm, and mount the object on its hand"));
        }
        let (cameras, history) = (setup.sensors().into(), setup.history_steps() + 2);
        Ok(Self { robot, object, target, points: count(object), cameras, joints, history })
    }

    /// Checks that the points pair up, and that their images have this many coordinates.
    pub fn check_coordinates(&self, needed: usize, setup: &Setup) -> Result<(), Error> {
        let (model, points, cameras) = (setup.model(), self.points, self.cameras.len());
        let of_target = model.features(self.target).points.len();
        if points == of_target && 2 * points * cameras >= needed {
            return Ok(());
        }
        let cause = format!(
            "`{}` has {points} points and its target {of_target}, in {cameras} cameras",
            model.name(self.object)
        );
        let help = format!(
            "both need the same points, and the cameras at least {needed} coordinates between them, unless it moves fewer `joints`"
        );
        Err(setup.error("target", cause).help(help))
    }

    /// Gives `models` one for each camera, in these joints.
    pub fn prepare(&self, models: &mut Vec<ImageModel>, joints: &[usize]) {
        if models.first().is_none_or(|model| model.joints != joints) {
            let new = |camera: &BodyId| ImageModel::new(*camera, self.object, self.robot, joints, self.points);
            *models = self.cameras.iter().map(new).collect();
        }
    }
}
