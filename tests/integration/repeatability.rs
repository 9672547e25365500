//! The same scenario and seed give the same bits, however they are run.

use crate::program::{simulation, stdout, study};

#[test]
fn the_number_of_threads_changes_no_byte() {
    let run = |jobs| {
        stdout(&["run", "dual_view_intermittent", "--trials", "7", "--set", "duration=20", "--json", "--jobs", jobs])
    };
    let one = run("1");
    assert!(one == run("2") && one == run("5"));
}

#[test]
fn an_unused_camera_with_its_own_timing_changes_no_other_number() {
    let short = ("duration", "20");
    let extra =
        [short, ("cameras.aaa.on", "arm/link3"), ("cameras.aaa.rate_hz", "7.3"), ("cameras.aaa.phase", "0.0137")];
    let mut rows = study("dual_view_intermittent", "occluded", 2, &extra).0.rows;
    rows.retain(|row| row.subject != "aaa");
    assert_eq!(rows, study("dual_view_intermittent", "occluded", 2, &[short]).0.rows);
}

#[test]
fn the_order_of_the_tables_changes_no_number() {
    let tables = [
        "cameras.a.dropout = 0.3",
        "cameras.b.position = [-0.5, 0, 0.5]",
        "estimators.a.cameras = [\"a\"]",
        "estimators.b.cameras = [\"b\"]",
    ];
    let error = |order: [usize; 4]| {
        let means = study(
            &format!("duration = 3\nobjects.cube = {{}}\n{}", order.map(|i| tables[i]).join("\n")),
            "default",
            2,
            &[],
        );
        [means.of("a", "position_error"), means.of("b", "position_error")]
    };
    assert_eq!(error([0, 1, 2, 3]), error([3, 2, 1, 0]));
}

#[test]
fn a_restart_and_a_rewind_leave_no_trace_and_a_new_seed_does() {
    let scenario = "extends = \"dual_view_intermittent\"\nduration = 20\nevents = [{ at = 12, set = { cameras.base.noise_px = 1 } }]";
    let mut fresh = simulation(scenario, &[]);
    fresh.run();

    let mut used = simulation(scenario, &[]);
    used.restart(1, 0).unwrap();
    used.run();
    assert_ne!(used.scores(), fresh.scores());
    used.restart(0, 0).unwrap();
    used.record(100);
    used.run_until(7.777);
    let checkpoint = used.checkpoint();
    used.run();
    assert_eq!(used.scores(), fresh.scores());
    used.rewind(&checkpoint);
    used.run();
    assert_eq!(used.scores(), fresh.scores());
}

#[test]
fn a_world_that_is_drawn_again_keeps_nothing_of_the_trial_before() {
    let drawn = [("duration", "3"), ("robots.*.link_error", "1e-3"), ("robots.*.dynamics", "true")];
    for (scenario, settings) in [("uncalibrated_moving", &[][..]), ("dual_view_intermittent", &drawn)] {
        let last = |trials: &[u64]| {
            let mut simulation = simulation(scenario, settings);
            for trial in trials {
                simulation.restart(0, *trial).unwrap();
                simulation.run();
            }
            simulation.scores()
        };
        assert_eq!(last(&[1, 2, 3]), last(&[3]));
        assert_ne!(last(&[2]), last(&[3]));
    }
}

#[test]
fn a_draw_that_cannot_be_built_leaves_the_first_trial() {
    let scenario = "duration = 2
        objects.cube = { tags = ['+z'], size = [{ uniform = [0.06, 0.5] }, 0.1, 0.1] }
        cameras.eye.min_tag_px = 0
        estimators.filter = {}";
    let (mut fresh, mut used) = (simulation(scenario, &[]), simulation(scenario, &[]));
    assert!((1..500).any(|trial| used.restart(0, trial).is_err()));
    fresh.run();
    used.run();
    assert_eq!(used.scores(), fresh.scores());
}
