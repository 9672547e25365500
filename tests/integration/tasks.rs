//! Tasks from steps, and their parts alone.

use servolab::geometry::se3;
use servolab::nalgebra::Vector3;
use servolab::scenario::Kind;

use crate::program::{
    Means, assert_near, data, document, fixture, joints_at, load_at, pose_at, simulation, study, try_simulation,
};

const MOVED: [(&str, (&str, &str)); 3] = [
    ("pick_and_place", ("objects.part.mount_error", "[0.03, -0.025, 0]")),
    ("peg_in_hole", ("objects.socket.mount_error", "[-0.03, 0.025, 0]")),
    ("docking", ("objects.dock.mount_error", "[0, 0.15, 0]")),
];

fn notes(means: &Means) -> String {
    serde_json::to_value(&means.0).unwrap()["notes"].to_string()
}

#[track_caller]
fn assert_fails(scenario: &str, settings: &[(&str, &str)], note: &str) {
    let means = study(scenario, "default", 2, settings);
    assert_eq!(means.of("task", "success"), 0.0);
    assert!(notes(&means).contains(&format!("`task` failed in 2 of 2 trials: {note}")), "{}", notes(&means));
}

#[track_caller]
fn refusal(scenario: &str, settings: &[(&str, &str)]) -> String {
    try_simulation(document(scenario), settings).err().unwrap()
}

#[test]
fn each_task_finds_an_object_that_has_been_moved_and_only_by_looking() {
    for (scenario, moved) in MOVED {
        assert_eq!(study(scenario, "default", 4, &[moved]).of("task", "success"), 1.0, "{scenario}");
        let blind = [moved, ("cameras.*.covered", "true"), ("steps.*.timeout", "1")];
        let means = study(scenario, "default", 2, &blind);
        assert!(means.of("task", "success") == 0.0 && notes(&means).contains("while it had no estimate to go by"));
    }
}

#[test]
fn a_task_that_cannot_be_done_fails_and_names_its_step() {
    assert_fails("pick_and_place", &[("objects.part.mass", "50")], "in step `lift`, the fingers lost what they held");
    assert_fails(
        "pick_and_place",
        &[("steps.descend.goal", "[0, 0, 0.05]")],
        "in step `close`, the fingers closed on nothing",
    );
    assert_fails("pick_and_place", &[("duration", "1.2")], "in step `approach`, the trial's `duration` ran out");
    assert_fails(
        "pick_and_place",
        &[("steps.carry.goal", "[2, 0, 0.3]"), ("steps.carry.timeout", "4")],
        "in step `carry`, its `timeout` ran out while the goal was out of reach",
    );
    let tight = [("objects.socket.bore", "0.0195"), ("steps.search.radius", "0.0015")];
    assert_fails("peg_in_hole", &tight, "in step `search`, it found no hole within its `radius`");
}

#[test]
fn a_part_that_is_still_held_is_not_in_its_place() {
    let holding = [("steps.release.enabled", "false"), ("steps.retreat.enabled", "false")];
    assert_fails("pick_and_place", &holding, "it took its last step, `set_down`, for done");
    let lenient = [holding[0], holding[1], ("metrics.success.released", "false")];
    assert_eq!(study("pick_and_place", "default", 2, &lenient).of("task", "success"), 1.0);
}

/// With fingers as light as their file has them, it turns by several degrees.
#[test]
fn a_part_hardly_creeps_between_the_fingers() {
    let mut picking = simulation("pick_and_place", &[("steps.close.force", "60"), ("objects.part.mass", "0.05")]);
    let [early, late] = [4.0, 7.0].map(|time| {
        pose_at(&mut picking, time, Kind::Robot, "gripper").inv_mul(&pose_at(&mut picking, time, Kind::Object, "part"))
    });
    assert!(se3::minus(&late, &early).amax() < 0.4f64.to_radians(), "{}", se3::minus(&late, &early));
}

#[test]
fn the_search_finds_a_hole_that_is_off_by_more_than_its_clearance_and_presses_gently() {
    let crooked = study("peg_in_hole", "default", 2, &[("objects.peg.mount_error", "[0.0015, -0.001, 0]")]);
    assert!(crooked.of("task", "success") == 1.0 && crooked.of("task", "peak_force") < 30.0);
}

#[test]
fn steps_run_in_their_listed_order_and_may_come_twice() {
    let scenario =
        "robots.hand = { urdf = 'gantry', encoder_noise = 0 }\ncontrollers.task = { method = 'sequence', steps = ['on', 'wait', 'on'] }
        steps = { wait.time = 1.0, on = { do = 'move', relative_to = 'here', goal = [0.1, 0, 0], within = 1e-5 } }";
    let mut stepping = simulation(scenario, &[]);
    stepping.run_until(2.6);
    assert_eq!(stepping.progress("task").unwrap().step(), Some("wait"));
    assert_near(joints_at(&mut stepping, 2.6, "hand")[0], 0.1, 1e-4);
    assert_near(joints_at(&mut stepping, 30.0, "hand")[0], 0.2, 2e-4);
    assert!(stepping.time() < 7.0 && stepping.progress("task").unwrap().done == 3);
}

#[test]
fn a_step_that_lacks_what_it_needs_is_refused_before_the_run() {
    let arm = "robots.arm = {}\nobjects.part = {}\ncontrollers.task.method = 'sequence'";
    for (settings, cause) in [
        (&[][..], "there are no steps to run"),
        (&[("steps.close.force", "5")], "`arm` has no fingers"),
        (&[("steps.press.force", "5")], "there is no force sensor"),
        (&[("steps.drive.timeout", "5")], "`arm` has no wheels"),
        (&[("steps.move.gain", "5")], "nothing tells the controller where `part` is"),
        (&[("steps.move.relative_to", "prat")], "did you mean `part`?"),
        (&[("steps.first.do", "serve")], "did you mean `servo`?"),
    ] {
        assert!(refusal(arm, settings).contains(cause), "{}", refusal(arm, settings));
    }
    assert!(refusal("peg_in_hole", &[("objects.socket.board_gap", "0.01")]).contains("a tag would cover the bore"));
    assert!(refusal("peg_in_hole", &[("objects.socket.bore", "20.5")]).contains("leaves no wall"));
    assert!(refusal("peg_in_hole", &[("objects.peg.bore", "0.01")]).contains("only a socket has a `bore`"));
}

#[test]
fn a_robot_starts_with_its_tool_at_the_pose_that_is_asked_for() {
    let scenario = "robots.arm = { position = [0.1, 0.2, 0.3], rpy_deg = [0, 0, 40], tool = 'tip', tool_rpy_deg = [170, 10, 30] }
        objects.tip = { shape = 'none', position = [0.02, 0, 0.1] }\nobjects.loose = { on = 'tip', position = [0, 0, 0], dynamics = true }";
    for (urdf, flange, reach) in
        [("uf850", "arm/link_eef", 0.6), ("lwa4", "arm/hand", 0.5), ("kr15", "arm/link_6", 1.2)]
    {
        let position = format!("[{reach}, 0.4, 0.5]");
        let settings = [("robots.arm.urdf", urdf), ("objects.tip.on", flange), ("robots.arm.tool_position", &position)];
        let wanted = se3::from_xyz_rpy([reach, 0.4, 0.5], [170.0, 10.0, 30.0].map(f64::to_radians));
        for body in ["tip", "loose"] {
            assert!(
                se3::minus(&pose_at(&mut simulation(scenario, &settings), 0.0, Kind::Object, body), &wanted).norm()
                    < 1e-8
            );
        }
        assert!(
            refusal(scenario, &[settings[0], settings[1], ("robots.arm.tool_position", "[4, 0, 0]")])
                .contains("out of reach")
        );
    }
    // The wrist can be flipped, and `joints_deg` picks which way.
    let flipped = "robots.arm = { tool_position = [0.6, 0, 0.3], tool_rpy_deg = [180, 0, 0], joints_deg = [0, -20, -60, 180, 40, 180] }";
    assert_near(joints_at(&mut simulation(flipped, &[]), 0.0, "arm")[3].to_degrees(), 180.0, 0.01);
}

/// The fixture's fingers open towards their lower limit, and are joints of the arm that another controller moves.
#[test]
fn a_gripper_presses_with_its_force_beside_the_arms_controller() {
    let scenario = "robots.hand.dynamics = true
        objects.peg = { shape = 'cylinder', size = [0.03, 0.03, 0.1], mass = 0.5, dynamics = true }
        controllers.lift = { method = 'joints', postures_deg = [[0], [0.2]], move_time = 1.6, rate_hz = 100 }
        controllers.grip = { method = 'gripper', opening = 0 }";
    let height = |force| {
        let mut gripping =
            simulation(scenario, &[("robots.hand.urdf", &fixture("gripper.urdf")), ("controllers.grip.force", force)]);
        assert!(gripping.warnings().is_empty());
        pose_at(&mut gripping, 4.0, Kind::Object, "peg").translation.z
    };
    // Two fingers with a friction of 0.8 need 3.07 N each.
    assert!(height("2.9") < 0.051 && height("3.5") > 0.245, "{} {}", height("2.9"), height("3.5"));
}

#[test]
fn admittance_approaches_at_force_over_damping_and_settles_at_its_force() {
    let scenario = "step = 0.002
        robots.arm = { dynamics = true, tool = 'ball', tool_position = [0.6, 0, 0.12], tool_rpy_deg = [180, 0, 0] }
        objects.ball = { shape = 'sphere', size = [0.04, 0.04, 0.04], on = 'arm/link_eef', position = [0, 0, 0.05], mass = 1 }
        objects.table = { size = [0.3, 0.3, 0.09], position = [0.6, 0, 0.045] }
        sensors.force = { on = 'ball', rate_hz = 500, force_bias = [1, 2, 3] }
        controllers.c = { method = 'admittance', frame = 'ball', sensors = ['force'], rate_hz = 500, force = 12, damping = 3000 }";
    let mut pressing = simulation(scenario, &[]);
    let [early, late] = [1.0, 2.0].map(|time| pose_at(&mut pressing, time, Kind::Object, "ball").translation.vector);
    assert!((late - early + Vector3::z() * 12.0 / 3000.0).norm() < 5e-5, "{}", late - early);
    assert_near(load_at(&mut pressing, 5.0, "force").force.z, 9.81 - 12.0, 0.3);

    // A second sensor that reports in the gaps of the first must not be taken for it.
    let second = "\nsensors.other = { on = 'ball', rate_hz = 500, force_bias = [0, 0, 40] }";
    let slow = [("sensors.force.rate_hz", "250")];
    let both = [slow[0], ("controllers.c.sensors", "['force', 'other']")];
    let [alone, beside] = [&slow[..], &both[..]]
        .map(|settings| pose_at(&mut simulation(&format!("{scenario}{second}"), settings), 3.0, Kind::Object, "ball"));
    assert_eq!(alone, beside);
}

/// Half a turn about the target, in a straight line, would look past it.
#[test]
fn a_camera_keeps_its_target_in_view_on_the_way_to_its_goal() {
    let scenario = "duration = 12\nfloor = false\nobjects.cube.position = [0, 0, 0]\nestimators.filter = {}
        robots.hand = { urdf = 'gantry', joints_deg = [0.6, 0, 0.25, 90, 0, -112.6] }
        cameras.eye = { on = 'hand/hand', metrics = ['outside_image'] }
        controllers.c = { frame = 'eye', inputs = ['filter'], goal = [-0.3, 0, 0.3], goal_deg = [-135, 0, -90] }";
    let kept = study(scenario, "default", 1, &[("controllers.c.keep_in_view", "eye")]);
    assert!(kept.of("eye", "outside_image") == 0.0 && kept.of("c", "final_position_error") < 0.005);
    assert!(study(scenario, "default", 1, &[]).of("eye", "outside_image") > 0.05);
}

#[test]
fn a_spare_joint_is_drawn_from_its_limit_while_the_tool_stays() {
    let scenario = "robots.arm = { urdf = 'lwa4', joints_deg = [0, 40, 170, -70, 10, 60, 0] }
        objects.cube.position = [2, 0, 0.04]\ncameras.eye.position = [2.3, 0, 0.3]\nestimators.filter = {}
        controllers.c = { inputs = ['filter'], frame = 'arm/hand', limit_gain = 1.0 }";
    let third = |settings| joints_at(&mut simulation(scenario, settings), 20.0, "arm")[2].to_degrees();
    assert!(third(&[("controllers.c.limit_gain", "0")]) > 169.0 && third(&[]) < 140.0, "{}", third(&[]));
    assert!(study(scenario, "default", 1, &[]).of("c", "tracking_error") < 0.005);
}

#[test]
fn a_rover_steers_to_a_pose_beside_it_and_can_back_in() {
    let scenario = "duration = 60\nrobots.rover = { urdf = 'limo', wheel_scale_error = 0 }
        controllers.c = { method = 'steer', relative_to = 'world', goal = [0, 0.5, 0], goal_deg = [0, 0, 30] }";
    for reverse in ["false", "true"] {
        let mut steering = simulation(scenario, &[("controllers.c.reverse", reverse)]);
        let miss = se3::minus(
            &pose_at(&mut steering, 60.0, Kind::Robot, "rover"),
            &se3::from_xyz_rpy([0.0, 0.5, 0.0], [0.0, 0.0, 30f64.to_radians()]),
        );
        assert!(
            steering.time() < 40.0 && se3::linear(&miss).norm() < 0.005 && miss.z.abs() < 0.014,
            "{reverse} {miss}"
        );
    }
}

#[test]
fn a_controller_gets_estimates_that_allow_for_the_odometry_errors_that_were_learnt() {
    let rough = study("docking", "default", 10, &[("robots.rover.wheel_scale_error", "0.05")]);
    assert!(rough.of("rover", "odometry_error") > 0.02 && rough.of("task", "success") == 1.0);
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn the_makers_arms_and_a_car_do_the_tasks_by_a_change_of_scenario_alone() {
    let (ur5e, panda) =
        (data("robots/ur_description/urdf/ur5e.urdf"), data("robots/franka_description/robots/panda/panda.urdf"));
    let own_hand = [
        ("steps.close.force", "50"),
        ("robots.gripper.count", "0"),
        ("robots.arm.tool", "panda_hand_tcp"),
        ("controllers.task.frame", "arm/panda_hand_tcp"),
        ("cameras.wrist.on", "arm/panda_hand"),
        ("sensors.force.on", "arm/panda_hand"),
    ];
    for (scenario, urdf, settings) in [
        ("pick_and_place", &ur5e, &[("robots.gripper.on", "arm/tool0")][..]),
        ("pick_and_place", &panda, &own_hand),
        ("peg_in_hole", &ur5e, &[("objects.holder.on", "arm/tool0")]),
        ("peg_in_hole", &panda, &[("objects.holder.on", "arm/panda_hand_tcp")]),
    ] {
        let settings = [&[("robots.arm.urdf", urdf.as_str())], settings].concat();
        assert_eq!(study(scenario, "default", 4, &settings).of("task", "success"), 1.0, "{scenario} {urdf}");
    }
    let car = data("robots/limo_description/urdf/limo_ackerman.urdf");
    assert_eq!(study("docking", "default", 10, &[("robots.rover.urdf", &car)]).of("task", "success"), 1.0);
}
