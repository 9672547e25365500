//! The raw measurements of a trial, and the nominal model that they go with. Neither holds anything of the truth.

use nalgebra::Matrix6;
use serde_json::{Map, Value as Json, json};

use crate::formats::json::{lens_json, pose_json};
use crate::scenario::Kind;
use crate::sim::{BodyId, Model, Reading};

fn rows(matrix: &Matrix6<f64>) -> Json {
    json!(matrix.transpose().data.0)
}

/// One frame, as a line of JSON.
pub fn line(model: &Model, sensor: BodyId, reading: &Reading) -> String {
    let carriers =
        model.bodies().filter(|body| !model.joints(*body).is_empty() && model.mount(sensor, *body).is_some());
    let joints: Map<_, _> = carriers.map(|robot| (model.name(robot).into(), json!(model.joints(robot)))).collect();
    let poses = reading.poses.iter().map(|seen| {
        json!({
            "object": model.name(seen.object),
            "sensor_from_object": pose_json(&seen.sensor_from_object),
            "covariance": rows(&seen.covariance),
        })
    });
    let points = reading.points.iter().map(|seen| {
        json!({
            "object": model.name(seen.object),
            "point": seen.point,
            "pixel": seen.pixel.as_slice(),
            "deviation": seen.deviation,
            "depth": seen.depth,
        })
    });
    let edges = reading.edges.iter().map(|seen| {
        json!({
            "object": model.name(seen.object),
            "segment": seen.segment,
            "pixels": seen.pixels.map(<[f64; 2]>::from),
            "deviation": seen.deviation,
        })
    });
    let cloud =
        reading.cloud.iter().map(|(object, at)| json!({ "object": model.name(*object), "xyz": at.coords.as_slice() }));
    let frame = json!({
        "kind": model.kind(sensor).name(),
        "sensor": model.name(sensor),
        "time": reading.time,
        "arrival": reading.arrival as f64 / 1e9,
        "world_from_sensor": pose_json(&reading.world_from_sensor),
        "sensor_twist": reading.sensor_twist.as_slice(),
        "mount_covariance": rows(&reading.mount_covariance),
        "joints": joints,
        "poses": poses.collect::<Json>(),
        "points": points.collect::<Json>(),
        "edges": edges.collect::<Json>(),
        "cloud": cloud.collect::<Json>(),
        "force": reading.wrench.map(|wrench| <[f64; 3]>::from(wrench.force)),
        "torque": reading.wrench.map(|wrench| <[f64; 3]>::from(wrench.torque)),
    });
    format!("{frame}\n")
}

/// Each camera's stated intrinsics and tolerances, each object's fiducials, and each robot's joints.
pub fn model(model: &Model) -> String {
    let section = |kind, describe: &dyn Fn(BodyId) -> Json| -> Map<_, _> {
        model
            .bodies()
            .filter(|body| model.kind(*body) == kind)
            .map(|body| (model.name(body).into(), describe(body)))
            .collect()
    };
    let camera = |camera| {
        let (mut json, stated) = (model.lens(camera).map(lens_json).unwrap_or_default(), model.tolerances(camera));
        json["tolerances"] = json!({
            "mount_position": stated.mount_position,
            "mount_rotation": stated.mount_rotation,
            "focal": stated.focal,
            "centre_px": stated.centre_px,
            "clock": stated.clock,
        });
        json
    };
    let object = |object| {
        let features = model.features(object);
        let tags = features.tags.iter().map(|tag| {
            json!({ "id": tag.id, "object_from_tag": pose_json(&tag.object_from_tag), "size": tag.size, "corners": tag.corners })
        });
        let points = features.points.iter().map(|point| json!(point.coords.as_slice()));
        json!({ "points": points.collect::<Json>(), "segments": features.segments, "tags": tags.collect::<Json>() })
    };
    let robot =
        |robot| json!({ "joints": model.robot(robot).joints().iter().map(|joint| &joint.name).collect::<Vec<_>>() });
    let all = json!({
        "cameras": section(Kind::Camera, &camera),
        "objects": section(Kind::Object, &object),
        "robots": section(Kind::Robot, &robot),
    });
    format!("{all:#}\n")
}
