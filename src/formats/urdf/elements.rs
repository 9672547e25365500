//! Reads links, joints and materials with urdf-rs.
//!
//! urdf-rs refuses much that ROS's urdfdom ignores, and its errors have no line. So each element is first copied
//! with only what the tables below name, its numbers checked, and urdf-rs reads the copies as one robot.

use roxmltree::Node;

use super::report::{Located, Report};
use crate::formats::suggest::hint;
use crate::formats::xml::{self, Source, escape};
use crate::formats::{FileError, LARGEST_NUMBER};
use crate::geometry::{Pose, se3};

/// Several steps take time in the square of the number of links.
const MOST_LINKS: usize = 10_000;
const MOST_ELEMENTS: usize = 500_000;
/// In bytes. Every message about a link repeats its name.
const LONGEST_VALUE: usize = 4096;

/// The elements of a file, in the file's order.
pub struct Description {
    pub name: String,
    pub links: Vec<Located<urdf_rs::Link>>,
    pub joints: Vec<Located<urdf_rs::Joint>>,
    pub materials: Vec<urdf_rs::Material>,
}

#[derive(Clone, Copy)]
enum Value {
    Text,
    JointType,
    /// This many finite numbers.
    Numbers(usize),
    /// One number, which may be infinite.
    Bound,
}

/// What happens when an attribute is absent.
#[derive(Clone, Copy)]
enum Absent {
    Refuse,
    Omit,
    Use(&'static str),
}

use Absent::{Omit, Refuse, Use};
use Value::{Bound, JointType, Numbers, Text};

const JOINT_TYPES: [&str; 7] = ["revolute", "continuous", "prismatic", "fixed", "floating", "planar", "spherical"];
const SHAPES: [&str; 5] = ["box", "cylinder", "capsule", "sphere", "mesh"];

fn attributes(element: &str) -> &'static [(&'static str, Value, Absent)] {
    const ONE: Value = Numbers(1);
    const ZERO: Absent = Use("0");
    match element {
        "link" => &[("name", Text, Refuse)],
        "joint" => &[("name", Text, Refuse), ("type", JointType, Refuse)],
        "material" => &[("name", Text, Use(""))],
        "color" => &[("rgba", Numbers(4), Refuse)],
        "origin" => &[("xyz", Numbers(3), Omit), ("rpy", Numbers(3), Omit), ("quat_xyzw", Numbers(4), Omit)],
        "mass" => &[("value", ONE, Refuse)],
        "inertia" => &[
            ("ixx", ONE, ZERO),
            ("ixy", ONE, ZERO),
            ("ixz", ONE, ZERO),
            ("iyy", ONE, ZERO),
            ("iyz", ONE, ZERO),
            ("izz", ONE, ZERO),
        ],
        "box" => &[("size", Numbers(3), Refuse)],
        "cylinder" | "capsule" => &[("radius", ONE, Refuse), ("length", ONE, Refuse)],
        "sphere" => &[("radius", ONE, Refuse)],
        "mesh" => &[("filename", Text, Refuse), ("scale", Numbers(3), Omit)],
        "parent" | "child" => &[("link", Text, Refuse)],
        "axis" => &[("xyz", Numbers(3), Use("1 0 0"))],
        "limit" => &[
            ("lower", Bound, Omit),
            ("upper", Bound, Omit),
            ("effort", Bound, ZERO),
            ("velocity", Bound, ZERO),
            ("acceleration", Bound, Omit),
            ("deceleration", Bound, Omit),
            ("jerk", Bound, Omit),
        ],
        "dynamics" => &[("damping", ONE, Omit), ("friction", ONE, Omit)],
        "mimic" => &[("joint", Text, Refuse), ("multiplier", ONE, Omit), ("offset", ONE, Omit)],
        _ => &[],
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Required,
    /// As in urdfdom, the first of several wins.
    Optional,
    Any,
}

fn children(element: &str) -> &'static [(&'static str, Count)] {
    use Count::{Any, Optional, Required};
    match element {
        "link" => &[("inertial", Optional), ("visual", Any), ("collision", Any)],
        "inertial" => &[("origin", Optional), ("mass", Required), ("inertia", Optional)],
        "visual" => &[("origin", Optional), ("geometry", Required), ("material", Optional)],
        "collision" => &[("origin", Optional), ("geometry", Required)],
        "material" => &[("color", Optional)],
        "joint" => &[
            ("origin", Optional),
            ("parent", Required),
            ("child", Required),
            ("axis", Optional),
            ("limit", Optional),
            ("dynamics", Optional),
            ("mimic", Optional),
        ],
        _ => &[],
    }
}

/// urdfdom complains of a fault in one of these, and goes on without it.
fn is_dispensable(element: &str) -> bool {
    matches!(element, "inertial" | "visual" | "collision" | "color")
}

struct Fault {
    line: usize,
    cause: String,
    /// Whether it stops the file loading even inside a dispensable element.
    is_fatal: bool,
}

pub fn read(text: &str, report: &mut Report) -> Result<Description, FileError> {
    let source = Source::new(report.file, text)?;
    let document = source.parse()?;
    let root = document.root_element();
    if !root.has_tag_name("robot") {
        let cause = match root.tag_name().name() {
            "mujoco" => "not a URDF file: it is MuJoCo's MJCF, which is not read; use the robot's URDF".into(),
            "sdf" | "gazebo" => "not a URDF file: it is Gazebo's SDF, which is not read; use the robot's URDF".into(),
            other => format!("not a URDF file: it starts with <{other}>, not <robot>"),
        };
        return Err(report.error(source.line(root), cause));
    }
    if let Some(link) = xml::children(root, "link").nth(MOST_LINKS) {
        return Err(report.error(source.line(link), format!("the robot has more than {MOST_LINKS} links")));
    }
    if let Some(element) = root.descendants().filter(Node::is_element).nth(MOST_ELEMENTS) {
        return Err(report.error(source.line(element), format!("the robot has more than {MOST_ELEMENTS} elements")));
    }

    let version = escape(&format!("{:.20}", root.attribute("version").unwrap_or("1.0")));
    let parse = |copies: &str| urdf_rs::read_from_string(&format!("<robot version=\"{version}\">{copies}</robot>"));
    let (mut owners, mut copies) = (Vec::new(), Vec::new());
    for node in root.children().filter(|node| matches!(node.tag_name().name(), "link" | "joint" | "material")) {
        let kind = node.tag_name().name();
        let owner = node.attribute("name").map_or_else(|| kind.into(), |name| format!("{kind} `{name:.200}`"));
        let copy = Copier { source: &source, owner: &owner, report }.element(node);
        copies.push(copy.map_err(|fault| report.error(fault.line, format!("{owner}: {}", fault.cause)))?);
        owners.push((node, owner));
    }
    let robot = parse(&copies.concat()).map_err(|whole| {
        // The element that fails alone gives the line.
        let alone =
            owners.iter().zip(&copies).find_map(|((node, owner), copy)| Some((node, owner, parse(copy).err()?)));
        match alone {
            Some((node, owner, error)) => report.error(source.line(*node), format!("{owner}: {error}")),
            None => report.error(source.line(root), whole.to_string()),
        }
    })?;
    if robot.links.is_empty() {
        return Err(report.error(source.line(root), "the robot has no <link>"));
    }

    let nodes = |kind| owners.iter().map(|(node, _)| *node).filter(move |node| node.tag_name().name() == kind);
    for (joint, node) in robot.joints.iter().zip(nodes("joint")) {
        warn_of_unused_limits(joint, node, source.line(node), report);
    }
    let link = |(item, node)| Located { line: source.line(node), item };
    let joint = |(item, node)| Located { line: source.line(node), item: unbounded(item, node) };
    Ok(Description {
        name: root.attribute("name").unwrap_or_default().into(),
        links: robot.links.into_iter().zip(nodes("link")).map(link).collect(),
        joints: robot.joints.into_iter().zip(nodes("joint")).map(joint).collect(),
        materials: robot.materials,
    })
}

/// Like urdfdom, urdf-rs drops the limits of URDF 1.2 from a file of an older version.
fn warn_of_unused_limits(joint: &urdf_rs::Joint, node: Node, line: usize, report: &mut Report) {
    let stated = |key| {
        xml::child(node, "limit")?
            .attribute(key)?
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|limit| limit.is_finite() && *limit > 0.0)
    };
    let (name, limit) = (&joint.name, &joint.limit);
    for (key, read) in [("acceleration", limit.acceleration), ("deceleration", limit.deceleration)] {
        if stated(key).is_some() && read.is_infinite() {
            report.warn(line, format!("joint `{name}`: its `{key}` limit is ignored without <robot version=\"1.2\">"));
        }
    }
    if stated("jerk").is_some() {
        report.warn(line, format!("joint `{name}`: its `jerk` limit is not simulated"));
    }
}

/// urdf-rs reads absent position limits as zeros, which would lock the joint.
fn unbounded(mut joint: urdf_rs::Joint, node: Node) -> urdf_rs::Joint {
    if !xml::child(node, "limit").is_some_and(|limit| limit.has_attribute("lower") || limit.has_attribute("upper")) {
        (joint.limit.lower, joint.limit.upper) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    joint
}

struct Copier<'a, 'r> {
    source: &'a Source<'a>,
    /// The link, joint or material being copied, for messages.
    owner: &'a str,
    report: &'a mut Report<'r>,
}

impl Copier<'_, '_> {
    fn fault(&self, node: Node, cause: String) -> Fault {
        Fault { line: self.source.line(node), cause, is_fatal: false }
    }

    /// Recurses only as deep as the table of children.
    fn element(&mut self, node: Node) -> Result<String, Fault> {
        let name = node.tag_name().name();
        let mut copy = format!("<{name}");
        for &(key, value, absent) in attributes(name) {
            let text = match (node.attribute(key).filter(|text| !text.trim().is_empty()), absent) {
                (Some(text), _) => self.value(node, key, text, value)?,
                (None, Use(default)) => default.into(),
                (None, Omit) => continue,
                (None, Refuse) => return Err(self.fault(node, format!("<{name}> has no `{key}`"))),
            };
            copy += &format!(" {key}=\"{text}\"");
        }
        copy.push('>');
        if name == "geometry" {
            let shape = node.children().find(|shape| SHAPES.contains(&shape.tag_name().name()));
            let no_shape = || self.fault(node, format!("<geometry> holds none of {}", SHAPES.join(", ")));
            copy += &self.element(shape.ok_or_else(no_shape)?)?;
        }
        for &(child, count) in children(name) {
            copy += &self.children(node, child, count)?;
        }
        if name == "inertial" && xml::child(node, "inertia").is_none() {
            self.report.warn(self.source.line(node), format!("{}: no <inertia>, so it is a point mass", self.owner));
            copy += r#"<inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0"/>"#;
        }
        Ok(format!("{copy}</{name}>"))
    }

    fn children(&mut self, parent: Node, name: &str, count: Count) -> Result<String, Fault> {
        if name == "axis" && parent.attribute("type").is_some_and(|kind| kind.trim() == "fixed") {
            // urdfdom does not look at it, so exporters leave anything there.
            return Ok(String::new());
        }
        let mut copies = String::new();
        for node in xml::children(parent, name).take(if count == Count::Any { usize::MAX } else { 1 }) {
            match self.element(node) {
                Ok(copy) => copies += &copy,
                Err(fault) if is_dispensable(name) && !fault.is_fatal => {
                    self.report.warn(fault.line, format!("{}: <{name}> is left out: {}", self.owner, fault.cause));
                }
                Err(fault) => return Err(fault),
            }
        }
        if count == Count::Required && copies.is_empty() {
            return Err(self.fault(parent, format!("<{}> has no <{name}>", parent.tag_name().name())));
        }
        Ok(copies)
    }

    fn value(&self, node: Node, key: &str, text: &str, value: Value) -> Result<String, Fault> {
        if text.len() > LONGEST_VALUE {
            let cause = format!("the `{key}` of <{}> is longer than {LONGEST_VALUE} bytes", node.tag_name().name());
            return Err(self.fault(node, cause));
        }
        let fault =
            |problem: &str| self.fault(node, format!("<{} {key}=\"{text}\"> {problem}", node.tag_name().name()));
        let count = match value {
            Text => return Ok(escape(text)),
            JointType if JOINT_TYPES.contains(&text.trim()) => return Ok(text.trim().into()),
            JointType => {
                return Err(fault(&format!("is not one of {}{}", JOINT_TYPES.join(", "), hint(text, JOINT_TYPES))));
            }
            Numbers(count) => count,
            Bound => 1,
        };
        if text.contains('$') {
            return Err(Fault { is_fatal: true, ..fault("is a xacro expression that was not expanded") });
        }
        let numbers: Vec<f64> = text.split_whitespace().map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
        if numbers.iter().any(|number| number.is_nan() || (number.is_infinite() && !matches!(value, Bound))) {
            return Err(Fault { is_fatal: true, ..fault("is not a finite number") });
        }
        if !matches!(value, Bound) && numbers.iter().any(|number| number.abs() > LARGEST_NUMBER) {
            return Err(fault(&format!("is beyond {LARGEST_NUMBER:e}")));
        }
        let has_decimal_commas =
            text.contains(',') && text.split_whitespace().filter(|w| !w.ends_with(',')).count() == count;
        match (numbers.len(), count) {
            (found, count) if found == count => Ok(text.split_whitespace().collect::<Vec<_>>().join(" ")),
            _ if has_decimal_commas => Err(fault("has a decimal comma; write a point")),
            (_, 1) => Err(fault("must be a number")),
            _ => Err(fault(&format!("must be {count} numbers with spaces between them"))),
        }
    }
}

pub fn pose(origin: &urdf_rs::Pose) -> Pose {
    se3::from_xyz_rpy(*origin.xyz, *origin.rpy)
}
