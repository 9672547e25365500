//! Camera calibrations: ROS `camera_info`, OpenCV `FileStorage` and Kalibr, all in YAML.

#[cfg(test)]
mod tests;

use std::path::Path;

use super::suggest::nearest;
use super::yaml::{self, Node, Value};
use super::{FileError, text};
use crate::vision::{Distortion, Lens, PRESETS};

/// A preset by its name, or a file relative to `folder`. `camera` picks one of a file's several; otherwise the first.
pub fn load(name: &str, folder: &Path, camera: Option<&str>) -> Result<Lens, FileError> {
    if let Some(lens) = Lens::preset(name) {
        let lacks = |camera| FileError::new(name, None, format!("a preset is one camera, so it has no `{camera}`"));
        return camera.map_or(Ok(lens), |camera| Err(lacks(camera)));
    }
    let path = folder.join(name);
    if !path.exists() {
        let names = || PRESETS.iter().map(|preset| preset.0);
        let help = nearest(name, names()).map_or_else(
            || format!("the presets are {}", names().collect::<Vec<_>>().join(", ")),
            |near| format!("did you mean `{near}`?"),
        );
        return Err(FileError::new(
            path.display(),
            None,
            format!("there is no such calibration file or camera preset; {help}"),
        ));
    }
    parse(&path.display().to_string(), &text::read(&path)?, camera)
}

/// The lens as ROS writes a `camera_info`, which [`load`] reads back.
pub fn camera_info(lens: &Lens) -> String {
    let matrix = |name: &str, rows: usize, data: &[f64]| {
        // YAML 1.1 takes `1e-5` for text, so no number has an exponent.
        let numbers: Vec<_> = data.iter().map(f64::to_string).collect();
        format!("{name}:\n  rows: {rows}\n  cols: {}\n  data: [{}]\n", data.len() / rows, numbers.join(", "))
    };
    let ([fx, fy], [cx, cy]) = (lens.focal.into(), lens.centre.into());
    let distortion =
        if *lens.distortion() == Distortion::None { Distortion::Radial([0.0; 8]) } else { *lens.distortion() };
    [
        format!("image_width: {}\nimage_height: {}\ncamera_name: camera\n", lens.width, lens.height),
        matrix("camera_matrix", 3, &[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]),
        format!("distortion_model: {}\n", distortion.name()),
        matrix("distortion_coefficients", 1, distortion.coefficients()),
        matrix("rectification_matrix", 3, &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        matrix("projection_matrix", 3, &[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0]),
    ]
    .concat()
}

fn parse(file: &str, text: &str, camera: Option<&str>) -> Result<Lens, FileError> {
    if text.trim().is_empty() {
        return Err(FileError::new(file, None, "is empty"));
    }
    if text.trim_start().starts_with('<') {
        return Err(FileError::new(file, None, "XML calibrations are not read; have OpenCV write it to a .yml file"));
    }
    let root = yaml::parse(file, text)?;
    let mut cameras = Vec::new();
    collect(&root, "", &mut cameras);
    let names = || cameras.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let chosen = cameras.iter().find(|(name, _)| camera.is_none_or(|wanted| wanted == *name));
    match (chosen, camera) {
        (Some((_, node)), _) => Calibration { file, node }.lens(),
        (None, Some(wanted)) if !names().is_empty() => {
            Err(FileError::new(file, None, format!("it has no camera `{wanted}`, only {}", names())))
        }
        (None, Some(wanted)) if !cameras.is_empty() => {
            Err(FileError::new(file, None, format!("it holds one camera with no name, not `{wanted}`")))
        }
        _ => Err(FileError::new(
            file,
            None,
            "it has no `camera_matrix`, `K` or `intrinsics`, so it is not a ROS, OpenCV or Kalibr calibration",
        )),
    }
}

/// In pixels. Anything less is zero, but for rounding.
const SHORTEST_FOCAL: f64 = 1e-6;
const MATRIX_KEYS: &[&str] = &["cameramatrix", "k", "intrinsicmatrix", "mtx", "intrinsics"];

/// The value under any of these keys, which are written in lower case without underscores.
fn field<'a>(node: &'a Node, keys: &[&str]) -> Option<&'a Node> {
    let Value::Map(entries) = &node.value else { return None };
    let matches =
        |key: &Node| key.text().is_some_and(|key| keys.contains(&key.to_lowercase().replace('_', "").as_str()));
    entries.iter().rev().find(|(key, _)| matches(key)).map(|(_, value)| value)
}

/// Every map that holds a camera matrix, with the key that it is under.
fn collect<'a>(node: &'a Node, name: &'a str, cameras: &mut Vec<(&'a str, &'a Node)>) {
    match &node.value {
        _ if field(node, MATRIX_KEYS).is_some() => cameras.push((name, node)),
        Value::Map(entries) => {
            entries.iter().for_each(|(key, value)| collect(value, key.text().unwrap_or_default(), cameras))
        }
        _ => {}
    }
}

struct Calibration<'a> {
    file: &'a str,
    node: &'a Node,
}

impl Calibration<'_> {
    fn error(&self, node: &Node, cause: impl Into<String>) -> FileError {
        FileError::new(self.file, Some(node.line), cause)
    }

    /// The numbers of a scalar, of nested lists, or of a matrix's `data`.
    fn numbers(&self, node: &Node) -> Result<Vec<f64>, FileError> {
        match (&node.value, field(node, &["data"])) {
            (_, Some(data)) => self.numbers(data),
            (Value::List(items), _) => {
                Ok(items.iter().map(|item| self.numbers(item)).collect::<Result<Vec<_>, _>>()?.concat())
            }
            _ => {
                let text = node.text().unwrap_or("this");
                let number = text.parse().ok().filter(|number: &f64| number.abs() < 1e12);
                Ok(vec![number.ok_or_else(|| self.error(node, format!("`{text}` is not a finite number")))?])
            }
        }
    }

    fn size(&self) -> Result<[usize; 2], FileError> {
        let apart = [field(self.node, &["imagewidth", "width"]), field(self.node, &["imageheight", "height"])];
        let nodes: Vec<_> = field(self.node, &["resolution", "imagesize", "cameraresolution"])
            .map_or_else(|| apart.into_iter().flatten().collect(), |both| vec![both]);
        let sides = nodes.iter().map(|node| self.numbers(node)).collect::<Result<Vec<_>, _>>()?.concat();
        match sides[..] {
            [width, height] if sides.iter().all(|side| side.fract() == 0.0 && (1.0..=1e5).contains(side)) => {
                Ok([width as usize, height as usize])
            }
            _ => Err(self.error(
                nodes.first().unwrap_or(&self.node),
                "the image's size is missing or impossible; give `image_width` and `image_height`",
            )),
        }
    }

    fn distortion(&self) -> Result<Distortion, FileError> {
        let listed = field(
            self.node,
            &["distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoeff", "distortion", "dist", "d"],
        );
        let mut numbers = listed.map(|node| self.numbers(node)).transpose()?.unwrap_or_default();
        let named = field(self.node, &["distortionmodel"]);
        // OpenCV's calibration sample marks a fisheye with a flag.
        let is_fisheye = field(self.node, &["fisheyemodel", "fisheye"])
            .and_then(Node::text)
            .is_some_and(|flag| matches!(flag, "1" | "true" | "True"));
        let name = named.and_then(Node::text).unwrap_or(if is_fisheye { "equidistant" } else { "" }).to_lowercase();
        let at = listed.or(named).unwrap_or(self.node);
        let (count, is_zero) = (numbers.len(), numbers.iter().all(|number| *number == 0.0));
        let wrong_count = |wanted| {
            Err(self.error(at, format!("the distortion has {count} coefficients, and its model takes {wanted}")))
        };
        match name.as_str() {
            "none" if is_zero => Ok(Distortion::None),
            "none" => wrong_count("none"),
            "equidistant" | "equi" | "fisheye" | "kannala_brandt" => match numbers[..] {
                [k1, k2, k3, k4, ref rest @ ..] if rest.iter().all(|number| *number == 0.0) => {
                    Ok(Distortion::Equidistant([k1, k2, k3, k4]))
                }
                _ => wrong_count("4"),
            },
            "" | "plumb_bob" | "radtan" | "radial-tangential" | "rational_polynomial" => {
                let extra = numbers.iter().rposition(|number| *number != 0.0).filter(|last| *last >= 8);
                if let Some(last) = extra {
                    let model = if last < 12 { "thin prism" } else { "tilted sensor" };
                    return Err(self.error(
                        at,
                        format!("the {model} lens model is not supported; calibrate with at most 8 coefficients"),
                    ));
                } else if listed.is_none() && named.is_some() || !matches!(count, 0 | 4 | 5 | 8 | 12 | 14) {
                    return wrong_count("4, 5 or 8");
                }
                numbers.resize(8, 0.0);
                Ok(Distortion::Radial(std::array::from_fn(|index| numbers[index])))
            }
            _ => Err(self.unsupported(named.unwrap_or(at))),
        }
    }

    fn unsupported(&self, name: &Node) -> FileError {
        let cause = "is not supported; the models are a pinhole with plumb_bob (radtan), rational_polynomial or equidistant distortion";
        self.error(name, format!("the lens model `{}` {cause}", name.text().unwrap_or_default()))
    }

    fn lens(&self) -> Result<Lens, FileError> {
        let projection = field(self.node, &["cameramodel", "modeltype"]);
        if let Some(model) =
            projection.filter(|model| !model.text().is_some_and(|name| name.eq_ignore_ascii_case("pinhole")))
        {
            return Err(self.unsupported(model));
        }
        if let Some(xi) = field(self.node, &["xi"]) {
            return Err(self.error(xi, "the omnidirectional lens model, with `xi`, is not supported"));
        }
        let matrix = field(self.node, MATRIX_KEYS).unwrap_or(self.node);
        let (fx, fy, cx, cy) = match self.numbers(matrix)?[..] {
            [fx, fy, cx, cy] | [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] if fx.min(fy) >= SHORTEST_FOCAL => {
                (fx, fy, cx, cy)
            }
            [_, skew, _, 0.0, _, _, 0.0, 0.0, 1.0] if skew != 0.0 => {
                return Err(self.error(matrix, "a lens model with skew is not supported"));
            }
            _ => {
                return Err(self.error(
                    matrix,
                    "the intrinsics must be `fx 0 cx 0 fy cy 0 0 1` or `fx fy cx cy`, with positive focal lengths",
                ));
            }
        };
        let (distortion, [width, height]) = (self.distortion()?, self.size()?);
        let mut lens = Lens::pinhole(width, height, fx).distorted(distortion);
        (lens.focal.y, lens.centre) = (fy, [cx, cy].into());
        Ok(lens)
    }
}
