use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector3;

use super::report::MOST_WARNINGS;
use super::*;
use crate::formats::round_trip::{self, Content, Facts, Random, joined};
use crate::formats::text;
use crate::geometry::{Pose, Shape, se3};

fn read_file(text: &str) -> Result<LoadedRobot, FileError> {
    let folder = tempfile::tempdir().unwrap();
    parse("r.urdf", text, &[], &Resolver::new(folder.path(), &[]))
}

/// The links, named by letters, are on line 1 and each further element has a line of its own.
fn read(links: &str, elements: &[&str]) -> Result<LoadedRobot, FileError> {
    let links: String = links.chars().map(|name| format!("<link name='{name}'/>")).collect();
    read_file(&format!("<robot name='r'>{links}\n{}</robot>", elements.join("\n")))
}

fn joint(parent: &str, child: &str, kind: &str, inside: &str) -> String {
    format!(
        "<joint name='{parent}{child}' type='{kind}'><parent link='{parent}'/><child link='{child}'/>{inside}</joint>"
    )
}

fn joint_names(robot: &Robot) -> Vec<&str> {
    robot.joints().iter().map(|joint| joint.name.as_str()).collect()
}

#[test]
fn links_are_depth_first_with_siblings_in_file_order() {
    let [cd, ac, ab] =
        [("c", "d"), ("a", "c"), ("a", "b")].map(|(parent, child)| joint(parent, child, "continuous", ""));
    let robot = read("dcba", &[&cd, &ac, &ab]).unwrap().robot;
    assert_eq!(robot.link_names().collect::<String>(), "acdb");
    assert_eq!(joint_names(&robot), ["ac", "cd", "ab"]);
}

#[test]
fn chained_mimics_compose_along_non_unit_axes() {
    let slide = |child, mimic| joint("a", child, "prismatic", &format!("<axis xyz='0 0 5'/>{mimic}"));
    let last = slide("b", "<mimic joint='ac' multiplier='-2' offset='0.5'/>");
    let middle = slide("c", "<mimic joint='ad' multiplier='3' offset='1'/>");
    let robot = read("abcd", &[&last, &middle, &slide("d", "")]).unwrap().robot;
    assert_eq!(joint_names(&robot), ["ad"]);
    assert_eq!(robot.root_from_link(1, &[2.0]).translation.z, -2.0 * (3.0 * 2.0 + 1.0) + 0.5);
}

#[test]
fn a_floating_joint_is_a_position_then_yaw_pitch_and_roll() {
    let robot = read("ab", &[&joint("a", "b", "floating", "")]).unwrap().robot;
    assert_eq!(joint_names(&robot), ["ab.x", "ab.y", "ab.z", "ab.yaw", "ab.pitch", "ab.roll"]);
    let expected = Pose::from_parts([1.0, 2.0, 3.0].into(), nalgebra::UnitQuaternion::from_euler_angles(0.6, 0.5, 0.4));
    assert!(se3::minus(&robot.root_from_link(1, &[1.0, 2.0, 3.0, 0.4, 0.5, 0.6]), &expected).norm() < 1e-12);
}

#[test]
fn a_planar_joint_stays_in_the_plane_across_its_axis() {
    for normal in [Vector3::z(), -Vector3::z(), Vector3::new(0.6, 0.8, 0.0)] {
        let axis = format!("<axis xyz='{} {} {}'/>", normal.x, normal.y, normal.z);
        let pose = read("ab", &[&joint("a", "b", "planar", &axis)]).unwrap().robot.root_from_link(1, &[3.0, 4.0, 0.5]);
        assert!(pose.translation.vector.dot(&normal).abs() < 1e-12);
        assert!((pose.translation.vector.norm() - 5.0).abs() < 1e-12);
        assert!((pose.rotation.scaled_axis() - normal * 0.5).norm() < 1e-12);
    }
}

#[test]
fn missing_and_zero_limits_are_infinite() {
    let bare = joint("a", "b", "revolute", "");
    let partial = joint("a", "c", "revolute", "<limit upper='1' effort='0'/>");
    let wheel = joint("a", "d", "continuous", "<limit lower='0' upper='0' effort='2' velocity='3'/>");
    let LoadedRobot { robot, warnings } = read("abcd", &[&bare, &partial, &wheel]).unwrap();
    let limits: Vec<_> = robot.joints().iter().map(|j| [j.lower, j.upper, j.max_speed, j.max_effort]).collect();
    let inf = f64::INFINITY;
    assert_eq!(limits, [[-inf, inf, inf, inf], [0.0, 1.0, inf, inf], [-inf, inf, 3.0, 2.0]]);
    assert_eq!(warnings[0], "r.urdf:2: joint `ab` has no position limits, so it moves without end");
    assert!(warnings[1..].iter().all(|warning| !warning.contains("limits")), "{warnings:?}");
}

#[test]
fn a_moving_link_needs_mass_on_itself_or_fixed_to_it() {
    let heavy = "<link name='d'><inertial><mass value='1'/><inertia/></inertial></link>";
    let [ab, bc] = [("a", "b"), ("b", "c")].map(|(parent, child)| joint(parent, child, "continuous", ""));
    let warnings = read("abc", &[heavy, &ab, &bc, &joint("c", "d", "fixed", "")]).unwrap().warnings;
    assert_eq!(warnings, ["r.urdf:1: link `b` moves but has no mass; give it an <inertial>"]);
}

#[test]
fn what_ros_ignores_is_ignored() {
    let link = r#"<link name="R&amp;D 'b'" vendor:id="7"><contact/>
        <visual><geometry><origin/><sphere radius=" 1e-1 "><vendor:x/></sphere><box/></geometry>
          <material><texture/></material></visual>
        <collision><origin xyz="1	0
          0"/><origin xyz="9 9 9"/><geometry><box size="1 2 3"/></geometry><material name="x"/></collision>
        <visual><geometry><sphere radius="0"/></geometry></visual></link>"#;
    let fixed = r#"<joint name="j" type="fixed"><parent link="a"/><child link="R&amp;D 'b'"/><axis xyz="0"/>
        <safety_controller/><calibration/><dynamics/></joint>"#;
    let LoadedRobot { robot, warnings } = read("a", &[link, "<gazebo><joint/></gazebo>", fixed]).unwrap();
    assert!(warnings.is_empty(), "{warnings:?}");
    let link = &robot.links[robot.link("R&D 'b'").unwrap()];
    assert!(matches!(link.visuals[..], [crate::kinematics::Part { shape: Shape::Sphere { radius: 0.1 }, .. }]));
    assert_eq!(link.collisions[0].link_from_shape.translation.vector, Vector3::x());
}

#[test]
fn a_quaternion_origin_is_read_from_version_1_1() {
    let fixed = joint("a", "b", "fixed", "<origin quat_xyzw='0 0 1 1'/>");
    let robot =
        read_file(&format!("<robot version='1.1'><link name='a'/><link name='b'/>{fixed}</robot>")).unwrap().robot;
    assert!((robot.root_from_link(1, &[]).rotation.angle() - FRAC_PI_2).abs() < 1e-12);
}

#[test]
fn materials_are_found_by_name_wherever_they_are_defined() {
    let visual = |material| format!("<visual><geometry><sphere radius='1'/></geometry>{material}</visual>");
    let materials =
        ["<material name='r'/>", "<material name='g'/>", "<material name='g'><color rgba='0 1 0 1'/></material>"];
    let link = format!("<link name='a'>{}</link>", materials.map(visual).concat());
    let robot = read("", &[&link, "<material name='r'><color rgba='1 0 0 1'/></material>"]).unwrap().robot;
    let colours: Vec<_> = robot.links[0].visuals.iter().map(|part| part.colour.unwrap()).collect();
    assert_eq!(colours, [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]]);
}

#[test]
fn an_unusable_part_is_a_warning_that_names_the_link() {
    for inside in [
        "<visual><geometry><mesh filename='package://absent/a.stl'/></geometry></visual>",
        "<visual><geometry/></visual>",
        "<collision><geometry><box size='1 1'/></geometry></collision>",
        "<collision><geometry><sphere radius='-1'/></geometry></collision>",
        "<inertial/>",
        "<inertial><mass value='1e300'/><inertia/></inertial>",
        "<inertial><mass value='1'/></inertial>",
    ] {
        let warnings = read("", &[&format!("<link name='a'>{inside}</link>")]).unwrap().warnings;
        assert!(matches!(&warnings[..], [warning] if warning.starts_with("r.urdf:2: link `a`: ")), "{warnings:?}");
    }
}

#[test]
fn a_broken_robot_gives_the_file_the_line_and_the_cause() {
    let fixed = |parent, child| joint(parent, child, "fixed", "");
    let mimic = |child, leader| joint("a", child, "continuous", &format!("<mimic joint='{leader}'/>"));
    let geared = |child, leader| mimic(child, leader).replace("<mimic", "<mimic multiplier='1e9'");
    let mesh = |index| format!("<visual><geometry><mesh filename='{index}.stl'/></geometry></visual>");
    for (links, elements, line, cause) in [
        ("a", vec![fixed("a", "a")], 2, "closes a cycle"),
        ("abc", vec![fixed("b", "c"), fixed("c", "b")], 2, "closes a cycle"),
        ("abc", vec![fixed("a", "b"), fixed("a", "c"), fixed("b", "c")], 4, "already the child of `ac`"),
        ("a", vec!["<link name='b'/>".into()], 2, "two roots, `a` and `b`"),
        ("ab", vec![fixed("A", "b")], 2, "unknown parent link `A`; did you mean `a`?"),
        ("a", vec!["<link name='a'/>".into()], 2, "link `a` is already defined on line 1"),
        ("ab", vec![fixed("a", "b"), fixed("a", "b")], 3, "joint `ab` is already defined on line 2"),
        ("ab", vec![joint("a", "b", "fixed", "\n<origin xyz='0 NaN 0'/>")], 3, "not a finite number"),
        ("", vec!["<link name='a'><inertial><mass value='nan'/></inertial></link>".into()], 2, "not a finite number"),
        ("ab", vec![joint("a", "b", "fixed", "<origin xyz='0,0,0'/>")], 2, "must be 3 numbers"),
        ("ab", vec![joint("a", "b", "revolut", "")], 2, "did you mean `revolute`?"),
        ("ab", vec!["<joint name='j' type='fixed'/>".into()], 2, "has no <parent>"),
        ("abc", vec![mimic("b", "ac"), mimic("c", "ab")], 2, "mimics itself"),
        ("ab", vec![joint("a", "b", "fixed", "<origin xyz='0,1 0 0'/>")], 2, "has a decimal comma"),
        ("ab", vec![joint("a", "b", "fixed", "<origin xyz='1e300 0 0'/>")], 2, "is beyond 1e12"),
        ("abcd", vec![geared("b", "ac"), geared("c", "ad"), joint("a", "d", "continuous", "")], 2, "multiply to over"),
        ("", vec![], 1, "no <link>"),
        ("a", vec!["<link name='b'/>".repeat(10_000)], 2, "more than 10000 links"),
        ("a", vec!["<gazebo/>".repeat(500_000)], 2, "more than 500000 elements"),
        ("", vec![format!("<link name='{}'/>", "a".repeat(5000))], 2, "longer than 4096 bytes"),
        ("", vec![format!("<link name='a'>{}</link>", (0..2001).map(mesh).collect::<String>())], 2, "2000 mesh files"),
    ] {
        let error = read(links, &elements.iter().map(String::as_str).collect::<Vec<_>>()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("r.urdf:{line}: ")) && error.contains(cause), "{error}");
    }
}

#[test]
fn depth_does_not_overflow_the_stack() {
    let chain =
        (1..=5000).map(|i| format!("<link name='{i}'/>{}", joint(&(i - 1).to_string(), &i.to_string(), "fixed", "")));
    let nested = "<gazebo>".repeat(100_000) + &"</gazebo>".repeat(100_000);
    assert_eq!(read("0", &[&chain.collect::<String>(), &nested]).unwrap().robot.links.len(), 5001);
}

#[test]
fn a_file_cut_short_anywhere_is_an_error() {
    let text = "<?xml version='1.0'?><!-- é --><robot name='ü'><![CDATA[x]]><link name=\"a&amp;\"/></robot>";
    assert!(read_file(text).is_ok());
    assert!(text.char_indices().all(|(end, _)| read_file(&text[..end]).is_err()));
}

#[test]
fn warnings_stop_before_they_flood() {
    let link = format!("<link name='a'>{}</link>", "<visual/>\n".repeat(1000));
    let warnings = read("", &[&link]).unwrap().warnings;
    assert_eq!(warnings[MOST_WARNINGS..], ["r.urdf:202: further warnings are left out"]);
}

#[test]
fn random_robots_round_trip_and_survive_damage() {
    let write = |random: &mut Random| {
        let (mut text, mut facts) =
            ("<?xml version='1.0'?>\n<robot>\n<link name='é0'/>\n".to_owned(), Facts::default());
        for index in 1..2 + random.below(3) {
            let (parent, child) = (format!("é{}", random.below(index)), format!("é{index}"));
            let (xyz, [mass]) = (random.numbers::<3>(), random.numbers().map(|mass| mass.abs() + 1.0));
            let kind = random.pick(&["fixed", "revolute", "continuous", "prismatic", "planar", "floating"]);
            let inside = format!("\n<origin xyz='{}'/><limit lower='-1' upper='1'/>", joined(&xyz, " "));
            text += &format!("<link name='{child}'><inertial><mass value='{mass}'/><inertia/></inertial></link>\n");
            text += &joint(&parent, &child, kind, &inside);
            facts.names.extend([child, parent]);
            facts.numbers.extend(xyz.into_iter().chain([mass]));
        }
        (Content::Text(text + "</robot>\n"), facts)
    };
    round_trip::check("r.urdf", write, |path| {
        let mut facts = Facts::default();
        let robot = parse("r.urdf", &text::read(path)?, &[], &Resolver::new(path, &[]))?.robot;
        let mut links: Vec<_> = robot.links[1..].iter().collect();
        links.sort_by_key(|link| &link.name);
        for link in links {
            facts.names.extend([link.name.clone(), robot.links[link.parent.unwrap()].name.clone()]);
            facts.numbers.extend(link.parent_from_joint.translation.vector.iter());
            facts.numbers.extend(link.inertial.as_ref().map(|inertial| inertial.mass));
        }
        Ok(facts)
    });
}

#[test]
fn the_limits_of_urdf_1_2_are_used_or_named() {
    let limited = |version: &str, limits: &str| {
        let joint = joint("a", "b", "continuous", &format!("<limit effort='1' velocity='1' {limits}/>"));
        let loaded =
            read_file(&format!("<robot name='r' version='{version}'><link name='a'/><link name='b'/>{joint}</robot>"))
                .unwrap();
        let joint = &loaded.robot.joints()[0];
        ([joint.max_acceleration, joint.max_deceleration], format!("{:?}", loaded.warnings))
    };
    let (limits, said) = limited("1.2", "acceleration='2'");
    assert!(limits == [2.0, 2.0] && !said.contains("limit"), "{said}");
    let (limits, said) = limited("1.2", "acceleration='2' deceleration='3' jerk='9'");
    assert!(limits == [2.0, 3.0] && said.contains("`jerk` limit is not simulated"), "{said}");
    let (limits, said) = limited("1.0", "acceleration='2'");
    assert!(limits == [f64::INFINITY; 2] && said.contains("`acceleration` limit is ignored"), "{said}");
}

#[test]
fn other_simulators_formats_are_refused_by_name() {
    for (text, name) in [("<mujoco><worldbody/></mujoco>", "MJCF"), ("<sdf version='1.9'><model/></sdf>", "SDF")] {
        assert!(read_file(text).err().unwrap().cause.contains(name));
    }
}
