//! A lens from one camera's keys.

use super::keys::Keys;
use super::spellings::{self, MODELS, Model};
use crate::formats::FileError;
use crate::formats::keyed::{field, spelling};
use crate::formats::yaml::Node;
use crate::vision::{Distortion, Lens};

/// In pixels. Anything less is zero, but for rounding.
const SHORTEST_FOCAL: f64 = 1e-6;

fn unsupported(camera: &Keys, name: &Node) -> FileError {
    let cause = "is not supported; the models are a pinhole with \
                 plumb_bob (radtan), rational_polynomial or equidistant distortion";
    camera.error(name, format!("the lens model `{:.60}` {cause}", name.text().unwrap_or_default()))
}

/// The model of distortion that any key names, with that key's value.
fn model<'a>(camera: &Keys<'a>) -> Result<Option<(Model, &'a Node)>, FileError> {
    let known = |node: &Node| {
        // RealSense's names begin with their type's.
        let name = spelling(node.text()?);
        let name = name.trim_start_matches("rs2").trim_start_matches("distortion");
        MODELS.iter().find(|(_, names)| names.contains(&name)).map(|(model, _)| *model)
    };
    let is_blank = |node: &Node| node.text().is_some_and(str::is_empty);
    let sure = camera.all(spellings::MODEL).into_iter().filter(|node| !is_blank(node));
    let sure = sure.map(|node| (known(node).unwrap_or(Model::Unsupported), node));
    let others = camera.all(spellings::MAYBE_MODEL).into_iter().filter_map(|node| Some((known(node)?, node)));
    let is_set =
        |flag: &&Node| flag.text().is_some_and(|flag| ["1", "true", "yes"].contains(&flag.to_lowercase().as_str()));
    let flagged = camera.get(spellings::FISHEYE_FLAG).filter(is_set).map(|flag| (Model::Equidistant, flag));
    let named: Vec<_> = sure.chain(others).chain(flagged).filter(|(model, _)| *model != Model::Pinhole).collect();
    if let Some((_, name)) = named.iter().find(|(model, _)| *model == Model::Unsupported) {
        return Err(unsupported(camera, name));
    } else if let Some((_, other)) = named.iter().find(|(model, _)| *model != named[0].0) {
        return Err(
            camera.error(other, format!("this lens model is not the one on line {}; keep one", named[0].1.line))
        );
    }
    Ok(named.first().copied())
}

/// The coefficients in OpenCV's order, or a fisheye's in theirs, with where they begin.
fn coefficients<'a>(camera: &Keys<'a>, is_fisheye: bool) -> Result<(Vec<f64>, Option<&'a Node>), FileError> {
    if let Some(listed) = camera.get(spellings::COEFFICIENTS) {
        return Ok((camera.numbers(listed)?, Some(listed)));
    } else if let Some(listed) = camera.get(spellings::RADIAL) {
        let (radial, mut tangential) = (camera.numbers(listed)?, camera.numbers_of(spellings::TANGENTIAL)?);
        if radial.len() < 2 || ![0, 2].contains(&tangential.len()) {
            return Err(
                camera.error(listed, "there must be two radial coefficients or more, and two tangential ones or none")
            );
        }
        tangential.resize(if is_fisheye { 0 } else { 2 }, 0.0);
        return Ok((
            [&radial[..2], &tangential, &radial[2..], &[0.0][..usize::from(radial.len() == 2)]].concat(),
            Some(listed),
        ));
    }
    let names: &[&str] = match camera.get(&["k1"]) {
        _ if !is_fisheye => &spellings::NAMED_COEFFICIENTS,
        Some(_) => &["k1", "k2", "k3", "k4", "p1", "p2"],
        // Kannala and Brandt's own first coefficient is 1.
        None => &["k2", "k3", "k4", "k5"],
    };
    let numbers = names.iter().map(|name| camera.number_or_zero(camera.get(&[name])));
    let first = names.iter().find_map(|name| camera.get(&[name]));
    Ok((numbers.take(if first.is_some() { names.len() } else { 0 }).collect::<Result<_, FileError>>()?, first))
}

fn distortion(camera: &Keys, warnings: &mut Vec<FileError>) -> Result<Distortion, FileError> {
    let (model, named) = model(camera)?.unzip();
    let (mut numbers, listed) = coefficients(camera, model == Some(Model::Equidistant))?;
    let at = listed.or(named).unwrap_or(camera.node);
    let (count, is_zero) = (numbers.len(), numbers.iter().all(|number| *number == 0.0));
    let wrong_count = |wanted| {
        Err(camera.error(at, format!("the distortion has {count} coefficients, and its model takes {wanted}")))
    };
    match (model, &numbers[..]) {
        (Some(Model::None | Model::Inverse), _) if is_zero => return Ok(Distortion::None),
        (Some(Model::None), _) => return wrong_count("none"),
        (Some(Model::Inverse), _) => return Err(unsupported(camera, named.unwrap_or(at))),
        (Some(Model::Equidistant), [k1, k2, k3, k4, rest @ ..]) if rest.iter().all(|number| *number == 0.0) => {
            return Ok(Distortion::Equidistant([*k1, *k2, *k3, *k4]));
        }
        (Some(Model::Equidistant), _) => return wrong_count("4"),
        (None, [_, _, _, _]) if !is_zero => {
            let cause = "four coefficients with no model are read as `k1 k2 p1 p2`, though OpenCV's fisheye has \
                         four too; add `distortion_model: equidistant` or `distortion_model: plumb_bob` to the file";
            warnings.push(camera.error(at, cause));
        }
        _ => {}
    }
    if let Some(last) = numbers.iter().rposition(|number| *number != 0.0).filter(|last| *last >= 8) {
        let model = if last < 12 { "thin prism" } else { "tilted sensor" };
        return Err(
            camera.error(at, format!("the {model} lens model is not supported; calibrate with at most 8 coefficients"))
        );
    } else if listed.is_none() && named.is_some() || !matches!(count, 0 | 4 | 5 | 8 | 12 | 14) {
        return wrong_count("4, 5 or 8");
    }
    numbers.resize(8, 0.0);
    Ok(Distortion::Radial(std::array::from_fn(|index| numbers[index])))
}

/// `fx fy cx cy`. Where a matrix has its zeros tells whether it goes row by row or column by column.
fn pinhole(camera: &Keys) -> Result<[f64; 4], FileError> {
    let matrix = camera.all(spellings::MATRIX).into_iter().rfind(|list| list.text().is_none());
    let parts: &[&[&str]] = if camera.get(spellings::PINHOLE[0]).is_some() {
        &spellings::PINHOLE
    } else {
        &[spellings::FOCAL, spellings::CENTRE]
    };
    let numbers = match matrix {
        Some(matrix) => camera.numbers(matrix)?,
        None => parts.iter().map(|part| camera.numbers_of(part)).collect::<Result<Vec<_>, _>>()?.concat(),
    };
    let at = matrix.or(camera.get(parts[0])).unwrap_or(camera.node);
    let skewed = || Err(camera.error(at, "a lens model with skew is not supported"));
    match numbers[..] {
        _ if camera.numbers_of(spellings::SKEW)?.iter().any(|skew| *skew != 0.0) => skewed(),
        [fx, fy, cx, cy] | [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] | [fx, 0.0, 0.0, 0.0, fy, 0.0, cx, cy, 1.0]
            if fx.min(fy) >= SHORTEST_FOCAL =>
        {
            Ok([fx, fy, cx, cy])
        }
        [_, skew, _, 0.0, _, _, 0.0, 0.0, 1.0] | [_, 0.0, 0.0, skew, _, 0.0, _, _, 1.0] if skew != 0.0 => skewed(),
        _ => Err(camera
            .error(at, "the intrinsics must be `fx 0 cx 0 fy cy 0 0 1` or `fx fy cx cy`, with positive focal lengths")),
    }
}

fn is_side(side: f64) -> bool {
    side.fract() == 0.0 && (1.0..=1e5).contains(&side)
}

/// The width and the height.
fn size(camera: &Keys, is_matlab: bool) -> Result<[f64; 2], FileError> {
    let (both, apart) = (camera.get(spellings::SIZE), spellings::SIDES.map(|side| camera.get(side)));
    let nodes: Vec<_> = both.map_or_else(|| apart.into_iter().flatten().collect(), |both| vec![both]);
    match nodes.iter().map(|node| camera.numbers(node)).collect::<Result<Vec<_>, _>>()?.concat()[..] {
        [first, second] if is_side(first) && is_side(second) => {
            Ok(if is_matlab && both.is_some() { [second, first] } else { [first, second] })
        }
        _ => Err(camera.error(
            nodes.first().unwrap_or(&camera.node),
            "the image's size is missing or impossible; give `image_width` and `image_height`",
        )),
    }
}

/// For x and then y: where the region of interest begins, its extent, and the binning. ROS writes zeros for none.
fn readout(camera: &Keys, size: [f64; 2], axis: usize) -> Result<[f64; 3], FileError> {
    let region = camera
        .get(spellings::REGION)
        .filter(|region| field(region, &["xoffset"]).is_some() || camera.numbers(region).is_err());
    let part = |name: &str| camera.number_or_zero(region.and_then(|region| field(region, &[name])));
    let offset = part(["xoffset", "yoffset"][axis])?;
    let extent = Some(part(["width", "height"][axis])?).filter(|extent| *extent != 0.0).unwrap_or(size[axis]);
    let binning = camera.number_or_zero(camera.get(spellings::BINNING[axis]))?.max(1.0);
    if offset >= 0.0 && offset + extent <= size[axis] && is_side(binning) && is_side((extent / binning).floor()) {
        return Ok([offset, extent, binning]);
    }
    let at = region.or(camera.get(spellings::BINNING[axis])).unwrap_or(camera.node);
    Err(camera.error(at, "the region of interest or the binning does not fit in the image"))
}

/// The lens, and what is doubtful about it.
pub fn read(camera: &Keys) -> Result<(Lens, Vec<FileError>), FileError> {
    if let Some((key, model, node)) =
        spellings::FOREIGN.iter().find_map(|(key, model)| Some((key, model, camera.get(&[key])?)))
    {
        return Err(camera.error(node, format!("the {model} lens model, with `{key}`, is not supported")));
    }
    let (mut warnings, is_matlab) = (Vec::new(), camera.has_exactly(&spellings::MATLAB));
    let (distortion, pinhole, size) = (distortion(camera, &mut warnings)?, pinhole(camera)?, size(camera, is_matlab)?);
    let mut lens = Lens::pinhole(1, 1, pinhole[0]).distorted(distortion);
    for axis in 0..2 {
        let ([offset, extent, binning], centre) =
            (readout(camera, size, axis)?, pinhole[2 + axis] - f64::from(is_matlab));
        // A binned pixel's centre is the middle of those that it joins.
        (lens.focal[axis], lens.centre[axis]) =
            (pinhole[axis] / binning, (centre - offset - (binning - 1.0) / 2.0) / binning);
        *[&mut lens.width, &mut lens.height][axis] = (extent / binning) as usize;
    }
    if !(0..2).all(|axis| (0.0..size[axis]).contains(&pinhole[2 + axis])) || pinhole[0].max(pinhole[1]) < 20.0 {
        let cause = "its principal point is outside the image, or its focal length is tiny: check that the size is \
                     the width and then the height, and that all is in pixels";
        warnings.push(camera.error(camera.node, cause));
    }
    warnings.extend(camera.unread());
    Ok((lens, warnings))
}
