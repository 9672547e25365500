//! A depth camera, with its points already sorted by object.

use nalgebra::Point3;

use super::image_size;
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::readings::Reading;
use crate::sim::{BodyId, Capture, Figure, Method, Sensor, Setup, Signals};
use crate::vision::Pixel;

parameters! {
    /// The keys of `depth`.
    pub struct Settings {
        /// The objects whose points it keeps. By default, all.
        scans: Option<Vec<String>> = None => refers_to(&[Kind::Object]);
        /// It measures every so many pixels, across and down.
        stride_px: usize = 4 => unit("px").range(1.0, 1000.0).live();
        /// The standard deviation of a depth of 1 m. It grows with the square of the depth.
        depth_noise: f64 = 0.002 => unit("m").range(0.0, 1.0).live().source_of_error();
        /// The share of points whose depth is grossly wrong.
        outlier_rate: f64 = 0.0 => range(0.0, 1.0).live().source_of_error();
        /// How far off those can be.
        outlier_depth: f64 = 0.1 => unit("m").range(0.0, 100.0).live();
    }
}

#[derive(Clone)]
pub struct DepthCamera(Vec<BodyId>);

impl Method for DepthCamera {
    const NAME: &str = "depth";
    const HELP: &str = "A cloud of points on the visible surfaces of objects.";
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let model = setup.model();
        image_size::check(setup, "a depth image")?;
        let is_scanned =
            |name: &str| settings.scans.as_ref().is_none_or(|names| names.iter().any(|scanned| scanned == name));
        Ok(Self(
            model.bodies().filter(|body| model.kind(*body) == Kind::Object && is_scanned(model.name(*body))).collect(),
        ))
    }
}

impl Sensor for DepthCamera {
    fn sense(&mut self, settings: &Settings, capture: &Capture, reading: &mut Reading, signals: &mut Signals) {
        let (truth, camera) = (capture.truth, capture.truth.pose(capture.body));
        let (Some(lens), Some(calibration)) = (truth.lens(capture.body), capture.model.lens(capture.body)) else {
            return;
        };
        let eye = Point3::from(camera.translation.vector);
        let grid = (0..lens.height)
            .step_by(settings.stride_px)
            .flat_map(|v| (0..lens.width).step_by(settings.stride_px).map(move |u| (u, v)));
        for (u, v) in grid {
            let pixel = Pixel::new(u as f64, v as f64);
            let ray = lens.normalise(&pixel).push(1.0).normalize();
            for (object, body) in
                self.0.iter().map(|object| (*object, truth.body(*object))).filter(|(_, body)| body.enabled)
            {
                let Some(distance) = body.solids.distance_to(0, &body.world_from_link, &eye, &(camera * ray)) else {
                    continue;
                };
                if truth.blocker(capture.body, &(eye + camera * ray * distance)).is_none() {
                    let (noise, depth) = (capture.noise.at((v * lens.width + u) as u64), distance * ray.z);
                    let is_wrong = noise.named("outlier").uniform() < settings.outlier_rate;
                    let wrong_by =
                        f64::from(is_wrong) * settings.outlier_depth * (2.0 * noise.named("depth").uniform() - 1.0);
                    let measured = depth + settings.depth_noise * depth * depth * noise.normal() + wrong_by;
                    reading.cloud.push((object, (calibration.normalise(&pixel).push(1.0) * measured).into()));
                }
            }
        }
        signals.draw(
            "cloud",
            "m",
            Figure::Points,
            reading.cloud.iter().map(|(_, point)| (reading.world_from_sensor * point).coords),
        );
    }
}
