//! What ten times the cameras, the tags, the objects, the duration or the trials cost, in time and in memory.

use std::path::Path;
use std::process::Command;

use crate::timing::{Settings, fastest, pretty, trials};

const CLUTTER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/clutter.toml");
const TRACKER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/tracker.toml");

struct Growth {
    what: &'static str,
    scenario: &'static str,
    variant: &'static str,
    usual: Settings<'static>,
    tenfold: Settings<'static>,
}

const GROWTHS: [Growth; 9] = [
    Growth {
        what: "3 cameras to 30",
        scenario: "uncalibrated_moving",
        variant: "HLL+gn",
        usual: &[],
        tenfold: &[("cameras.high.count", "10"), ("cameras.low.count", "20")],
    },
    Growth {
        what: "2 cameras to 20",
        scenario: "dual_view_steady",
        variant: "default",
        usual: &[],
        tenfold: &[("cameras.base.count", "10"), ("cameras.hand.count", "10")],
    },
    Growth {
        what: "1 camera to 10",
        scenario: "feature_spiral",
        variant: "default",
        usual: &[],
        tenfold: &[("cameras.camera.count", "10"), ("objects.square.on", "camera_1")],
    },
    Growth {
        what: "2 cameras to 20",
        scenario: TRACKER,
        variant: "default",
        usual: &[("duration", "2"), ("warm_up", "1")],
        tenfold: &[("duration", "2"), ("warm_up", "1"), ("cameras.base.count", "10"), ("cameras.hand.count", "10")],
    },
    Growth {
        what: "4 tags to 40",
        scenario: "ibvs",
        variant: "default",
        usual: &[("objects.board.tag_size", "0.016"), ("objects.board.board_gap", "0.006")],
        tenfold: &[
            ("objects.board.tag_size", "0.016"),
            ("objects.board.board_gap", "0.006"),
            ("objects.board.board_columns", "8"),
            ("objects.board.board_rows", "5"),
        ],
    },
    Growth {
        what: "5 tags to 50",
        scenario: "dual_view_steady",
        variant: "default",
        usual: &[
            ("objects.cube.tag_size", "0.012"),
            ("objects.cube.board_gap", "0.002"),
            ("cameras.*.min_tag_px", "1"),
        ],
        tenfold: &[
            ("objects.cube.tag_size", "0.012"),
            ("objects.cube.board_gap", "0.002"),
            ("cameras.*.min_tag_px", "1"),
            ("objects.cube.board_columns", "5"),
            ("objects.cube.board_rows", "2"),
        ],
    },
    Growth {
        what: "10 objects to 100",
        scenario: CLUTTER,
        variant: "default",
        usual: &[],
        tenfold: &[("objects.box.count", "100")],
    },
    Growth {
        what: "10 dynamic objects to 100",
        scenario: CLUTTER,
        variant: "default",
        usual: &[("objects.box.dynamics", "true")],
        tenfold: &[("objects.box.dynamics", "true"), ("objects.box.count", "100")],
    },
    Growth {
        what: "60 s to 600",
        scenario: "dual_view_matched",
        variant: "default",
        usual: &[],
        tenfold: &[("duration", "600")],
    },
];

/// The program's peak resident memory in a study, by GNU time.
fn memory(scenario: &str, variant: &str, set: Settings, trials: u64) -> String {
    let mut command = Command::new("time");
    command.args(["--format", "%M", env!("CARGO_BIN_EXE_servolab"), "run", scenario, "--variant", variant]);
    command.args(["--jobs", "1", "--trials", &trials.to_string()]);
    command.args(set.iter().map(|(path, value)| format!("--set={path}={value}")));
    let output = command.output().ok().filter(|output| output.status.success());
    let kibibytes =
        output.and_then(|output| String::from_utf8_lossy(&output.stderr).lines().last()?.parse::<f64>().ok());
    kibibytes.map_or("not run".into(), |size| format!("{:.0} MB", size * 1024.0 / 1e6))
}

fn print_row(scenario: &str, variant: &str, what: &str, sizes: [(Settings, u64); 2], per: u64) {
    let time = |(set, count)| fastest(|| trials(scenario, variant, set, count, |_| 0.0)) * (count / per) as f64;
    let [usual, tenfold] = sizes.map(time);
    let memory = sizes.map(|(set, count)| memory(scenario, variant, set, count)).join(" to ");
    let name = Path::new(scenario).file_name().unwrap().display();
    println!("| `{name}` | {what} | {} | {} | {:.1} | {memory} |", pretty(usual), pretty(tenfold), tenfold / usual);
}

pub fn report() {
    println!("| Scenario | From, to | Time | Ten times as much | Ratio | Memory |\n|---|---|---|---|---|---|");
    for Growth { what, scenario, variant, usual, tenfold } in GROWTHS {
        // Enough trials that building the first world does not count.
        let count = (0.05 / trials(scenario, variant, usual, 10, |_| 0.0).seconds).ceil() as u64;
        print_row(scenario, variant, what, [(usual, count), (tenfold, count)], count);
    }
    print_row("uncalibrated_moving", "HLL+gn", "2000 trials to 20 000", [(&[], 2000), (&[], 20_000)], 1);
}
