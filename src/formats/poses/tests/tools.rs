use nalgebra::UnitQuaternion;

use super::*;

fn rotation(pose: &[f64; 7]) -> UnitQuaternion<f64> {
    UnitQuaternion::new_normalize(Quaternion::new(pose[6], pose[3], pose[4], pose[5]))
}

#[test]
fn each_makers_rotations_round_trip_in_either_case_and_survive_damage() {
    check_random_logs(|random, rows| {
        let (maker, is_upper) = (random.below(4), random.pick(&[false, true]));
        let headings = ["t,x,y,z,a,b,c", "t,x,y,z,w,p,r", "t,x,y,z,rx,ry,rz", "t,x,y,z,q1,q2,q3,q4"][maker];
        let row = |(second, pose): &(u32, [f64; 7])| {
            let [roll, pitch, yaw] = <[f64; 3]>::from(rotation(pose).euler_angles()).map(f64::to_degrees);
            let turn = match maker {
                0 => joined(&[yaw, pitch, roll], ","),
                1 => joined(&[roll, pitch, yaw], ","),
                2 => joined(rotation(pose).scaled_axis().as_slice(), ","),
                _ => joined(&[pose[6], pose[3], pose[4], pose[5]], ","),
            };
            format!("{second}.5,{},{turn}\n", joined(&[0, 1, 2].map(|axis| 1000.0 * pose[axis]), ","))
        };
        let table = format!("# Units: millimetres\n{headings}\n{}", String::from_iter(rows.iter().map(row)));
        Content::Text(if is_upper { table.to_uppercase() } else { table })
    });
}

#[test]
fn random_hand_eye_samples_round_trip_and_survive_damage() {
    let write = |random: &mut Random| {
        let (places, tool) = ([(); 3].map(|()| random.numbers::<3>()), random.below(3));
        let matrix = |[x, y, z]: [f64; 3]| format!("[0, -1, 0, {x}, 1, 0, 0, {y}, 0, 0, 1, {z}, 0, 0, 0, 1]");
        let parts = |[x, y, z]: [f64; 3]| {
            format!("{{translation: {{x: {x}, y: {y}, z: {z}}}, rotation: {{w: 1, x: 0, y: 0, z: 0}}}}")
        };
        let sample = |(number, place): (usize, &[f64; 3])| match tool {
            0 => format!("- effector_wrt_world: {}\n  object_wrt_sensor: {}\n", matrix([0.0; 3]), matrix(*place)),
            1 => format!("- robot: {}\n  tracking: {}\n", parts([0.0; 3]), parts(*place)),
            _ => format!("T1_{number}: {}\nT2_{number}: {}\n", matrix([0.0; 3]), matrix(*place)),
        };
        (Content::Text(places.iter().enumerate().map(sample).collect()), places.into_iter().flatten().collect())
    };
    round_trip::check("samples", write, |path| {
        let log = read(path, &Layout { side: Some(Side::Camera), ..Layout::default() })?;
        Ok(log.track.poses.iter().flat_map(|pose| <[f64; 3]>::from(pose.translation)).collect::<Facts>())
    });
}

#[test]
fn rows_of_several_frames_are_kept_apart() {
    let both = ROWS.lines().map(|row| format!("{row} map arm\n{} map leg\n", row.replace(" 2 3 ", " 7 7 ")));
    let table = format!("t x y z qx qy qz qw frame_id child_frame_id\n{}", String::from_iter(both));
    let topic = |name: &str| read_bytes(&table, &Layout { topic: Some(name.into()), ..Layout::default() });
    assert_holds_the_rows(&topic("map:arm").unwrap());
    assert!(topic("map:ear").unwrap_err().cause.contains("map:leg (2)"));
}

#[test]
fn a_row_of_units_holds_whatever_its_other_columns_have() {
    let read = |units: &str| {
        let rows = "1700000000.5,1500,2000,3000,0,0,0.6,0.8,1,1\n1700000001.5,2500,2000,3000,0,0,0.6,0.8,1,1";
        read_bytes(format!("t,x,y,z,qx,qy,qz,qw,speed,force\n{units}\n{rows}"), &Layout::default())
    };
    assert_holds_the_rows(&read("s,mm,mm,mm,-,-,-,-,m/s,N").unwrap());
    assert_holds_the_rows(&read("[s],,[MM],[MM],,,,,,").unwrap());
    assert!(read("s,mm,mm,m,,,,,,").unwrap_err().cause.contains("different units"));
}

/// The two rows of `ROWS`, with `{t}` for the stamp and `{x}` for the first coordinate.
fn filled(headings: &str, row: &str) -> String {
    let row = |t: &str, x: &str| row.replace("{t}", t).replace("{x}", x);
    format!("{headings}\n{}\n{}\n", row("1700000000.5", "1.5"), row("1700000001.5", "2.5"))
}

#[test]
fn the_right_pose_is_found_among_other_columns_and_rows() {
    let numbered = |name: &str, count| Vec::from_iter((0..count).map(|nth| format!("{name}{nth}"))).join(",");
    let transform = "header.frame_id,child_frame_id,translation.x,translation.y,translation.z,rotation.x,rotation.y,rotation.z,rotation.w";
    let tf = format!("time,field.transforms0.{}", transform.replace(',', ",field.transforms0."));
    let (ours, other, pose) = ("{x},2,3,0,0,0.6,0.8", "7,7,7,0,0,0,1", "x,y,z,qx,qy,qz,qw");
    let both = format!("t,Global_a_{},Global_b_{}", pose.replace(',', ",Global_a_"), pose.replace(',', ",Global_b_"));
    for (headings, row, topic, columns) in [
        (format!("t,target_x,target_y,target_z,{pose}"), format!("{{t}},7,7,7,{ours}"), None, None),
        (
            format!("id,t,name,{pose}"),
            format!("1{{x}},{{t}},wand,{other}\n2{{x}},{{t}},drone,{ours}"),
            Some("drone"),
            None,
        ),
        (format!("name,t,{pose}"), format!("P{{x}},{{t}},{ours}"), None, None),
        (
            tf,
            format!("{{t}},map,leg,{other},map,arm,{ours}\n{{t}},map,ear,{other}\n{{t}},map,ear,{other}"),
            Some("map:arm"),
            None,
        ),
        (both, format!("{{t}},{other},{ours}"), None, Some("b")),
        (format!("timestamp,{}", numbered("actual_TCP_pose_", 6)), "{t},{x},2,3,0,0,1.2870022176".into(), None, None),
        (
            format!("q0,{},time", numbered("O_T_EE_", 16)),
            "9,0.28,0.96,0,0,-0.96,0.28,0,0,0,0,1,0,{x},2,3,1,{t}".into(),
            None,
            None,
        ),
        (format!("t,{pose},unit"), "{t},{x}e3,2000,3000,0,0,0.6,0.8,MM".into(), None, None),
    ] {
        let layout = Layout { topic: topic.map(Into::into), columns: columns.map(Into::into), ..Layout::default() };
        let log = read_bytes(filled(&headings, &row), &layout).unwrap_or_else(|error| panic!("{headings}: {error}"));
        assert_holds_the_rows(&log);
        assert!(log.report.choice.is_none(), "{log:?}");
    }
}

#[test]
fn rows_of_zeros_that_pass_for_poses_are_a_warning() {
    for headings in ["t,x,y,z,rvx,rvy,rvz", "t,x,y,z,roll,pitch,yaw"] {
        let notes = |rows: &str| read_bytes(format!("{headings}\n{rows}"), &Layout::default()).unwrap().report.notes;
        let from_the_origin = "0.1,0,0,0,0,0,0\n0.2,1,2,3,0,0,0\n0.3,0,0,0,0,0,1\n";
        assert!(notes(from_the_origin).is_empty());
        let said = notes(&format!("{from_the_origin}0.4,0,0,0,0,0,0\n0.5,0,0,0,0,0,0\n")).concat();
        assert!(said.contains("2 of them, first at line 5"), "{said}");
    }
}

#[test]
fn a_stated_unit_that_is_not_read_is_refused() {
    for headings in ["t,X (in),Y (in),Z (in),qx,qy,qz,qw", "t,x,y,z,qx,qy,qz,qw\ns,ft,ft,ft,,,,", "# Units: inches"] {
        let error = read_bytes(filled(headings, "{t},{x},2,3,0,0,0.6,0.8"), &Layout::default()).unwrap_err();
        assert!(error.cause.contains("convert them"), "{error}");
    }
}
