//! A robot's starting posture, from where its tool is to be.

use super::{BodyId, Frame, Model};
use crate::geometry::se3;
use crate::kinematics::ToolGoal;
use crate::parameters;
use crate::scenario::{Error, Kind, Parameters, Values};
use crate::sim::builder::Builder;

parameters! {
    /// The keys that start a robot from its tool's pose.
    pub struct ToolStart {
        /// Where its tool starts, in the world. Inverse kinematics finds the posture, near `joints_deg` if that is
        /// given.
        tool_position: Option<[f64; 3]> = None => unit("m").range(-1e4, 1e4);
        /// The tool's roll, pitch and yaw there; `[180, 0, 0]` points its z axis down. By default, any.
        tool_rpy_deg: Option<[f64; 3]> = None => unit("deg").range(-360.0, 360.0);
        /// That tool: one of its links, or `BODY` or `BODY/LINK` of what it carries. By default, its tip.
        tool: Option<String> = None => frame();
    }
}

/// `None` if the keys ask for none.
fn solve(values: &Values, body: BodyId, model: &Model) -> Result<Option<Vec<f64>>, Error> {
    let (keys, robot, name) = (ToolStart::read(values), model.robot(body), model.name(body));
    let Some(position) = keys.tool_position else {
        let key = ["tool_rpy_deg", "tool"].into_iter().find(|key| values.value(key).is_some());
        let error = |key| values.error(key, format!("`{key}` is only for starting from a tool's pose"));
        return key.map_or(Ok(None), |key| Err(error(key).help("add `tool_position`, or remove it")));
    };
    let own = keys.tool.as_ref().map_or(Some(robot.tip()), |tool| robot.link(tool)).map(|link| Frame { body, link });
    let frame = own.map_or_else(|| model.find_frame(keys.tool.as_deref().unwrap_or_default()), Ok);
    let frame = frame.map_err(|(cause, help)| values.error("tool", cause).help(help))?;
    let (link, link_from_tool) = model.mount(frame, body).ok_or_else(|| {
        let cause = format!("`{name}` does not carry `{}`", model.name(frame.body));
        values.error("tool", cause).help("name one of its links, or something that is `on` one")
    })?;
    let world_from_goal = se3::from_xyz_rpy(position, keys.tool_rpy_deg.unwrap_or_default().map(f64::to_radians));
    let root_from_goal = model.pose(body).inv_mul(&world_from_goal);
    let goal = ToolGoal { link, link_from_tool, root_from_goal, is_oriented: keys.tool_rpy_deg.is_some() };
    let mut positions = model.joints(body).to_vec();
    let is_near_given = values.get::<Vec<f64>>("joints_deg").is_some_and(|given| !given.is_empty())
        && goal.descend(robot, &mut positions);
    if is_near_given || goal.search(robot, &mut positions) {
        return Ok(Some(positions));
    }
    let help = match goal.is_oriented && (ToolGoal { is_oriented: false, ..goal }).search(robot, &mut positions) {
        true => "it reaches that place, but not with that `tool_rpy_deg`: turn the tool, or move it",
        false => "it is out of reach within the joints' limits; it is in metres, in the world's frame",
    };
    Err(values.error("tool_position", format!("no posture of `{name}` puts its tool there")).help(help))
}

pub fn is_asked_for(builder: &Builder) -> bool {
    builder.of_kind(Kind::Robot).any(|robot| builder.declared(robot).values.value("tool_position").is_some())
}

/// Poses each robot that asks for it in the nominal model, as far as that can tell.
pub fn start_from_tools(builder: &Builder, order: &[usize], model: &mut Model) -> Result<(), Error> {
    for index in order.iter().copied().filter(|index| builder.declared(*index).kind == Kind::Robot) {
        if let Some(positions) = solve(&builder.declared(index).values, BodyId(index), model)? {
            model.bodies[index].joints = positions;
        }
    }
    Ok(())
}
