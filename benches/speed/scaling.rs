//! What ten times the cameras, the features or the duration costs.

use crate::timing::{Settings, fastest, pretty, trials};

struct Growth {
    what: &'static str,
    scenario: &'static str,
    variant: &'static str,
    usual: Settings<'static>,
    tenfold: Settings<'static>,
}

const GROWTHS: [Growth; 6] = [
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
        what: "16 features to 160",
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
        what: "20 features to 200",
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
        what: "60 s to 600",
        scenario: "dual_view_matched",
        variant: "default",
        usual: &[],
        tenfold: &[("duration", "600")],
    },
];

pub fn report() {
    println!("| Scenario | From, to | A trial | Ten times as much | Ratio |\n|---|---|---|---|---|");
    for Growth { what, scenario, variant, usual, tenfold } in GROWTHS {
        let time = |set, count| trials(scenario, variant, set, count, |_| 0.0);
        // Enough trials that building the first world does not count.
        let count = (0.1 / time(usual, 10).seconds).ceil() as u64;
        let [usual, tenfold] = [usual, tenfold].map(|set| fastest(|| time(set, count)));
        println!("| `{scenario}` | {what} | {} | {} | {:.1} |", pretty(usual), pretty(tenfold), tenfold / usual);
    }
}
