//! The same work in servolab and in each peer, in turns.

use std::hint::black_box;
use std::process::Command;

use servolab::Simulation;
use servolab::experiment::Results;
use servolab::scenario::Kind;
use servolab::vision::{Lens, Pixel};

use crate::bare_rapier;
use crate::timing::{ROUNDS, Timing, pretty, servolab, simulation, timed, trials};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers");

struct Race {
    work: &'static str,
    ours: fn() -> Timing,
    peer: &'static str,
    theirs: fn() -> Result<Timing, String>,
    /// How many times as fast as the peer servolab should be.
    target: Option<f64>,
    /// The share by which the two results may differ. More would mean that the work is not the same.
    tolerance: f64,
}

const RACES: [Race; 8] = [
    Race {
        work: "A trial of `uncalibrated_moving`, `HLL+gn`",
        ours: || study("uncalibrated_moving", "HLL+gn", 500, "servo", "tracking_error"),
        peer: "numpy, batched by 100",
        theirs: || python(&["uncalibrated"]),
        target: Some(3.0),
        tolerance: 0.1,
    },
    Race {
        work: "A trial of `dual_view_matched`, `intermittent`",
        ours: || study("dual_view_matched", "intermittent", 100, "fusion", "position_error"),
        peer: "numpy, batched by 100",
        theirs: || python(&["dual_view"]),
        target: Some(5.0),
        tolerance: 0.1,
    },
    Race {
        work: "A step of four-point image-based servoing",
        ours: servoing,
        peer: "ViSP `vpServo`",
        theirs: || external(Command::new(program("PEER_VISP")?)),
        target: Some(3.0),
        tolerance: 1e-6,
    },
    Race {
        work: "A tag's pose from four corners",
        ours: tag,
        peer: "OpenCV IPPE, from Python",
        theirs: || python(&["tag"]),
        target: Some(5.0),
        tolerance: 1e-6,
    },
    Race {
        work: "Rendering and detecting a 640 x 480 frame",
        ours: || frames("default"),
        peer: "AprilTag 3, only detecting",
        theirs: || apriltag("default"),
        target: Some(1.0),
        tolerance: 0.1,
    },
    Race {
        work: "The same, with a quarter of the noise",
        ours: || frames("clean"),
        peer: "AprilTag 3, only detecting",
        theirs: || apriltag("clean"),
        target: Some(1.0),
        tolerance: 0.1,
    },
    Race {
        work: "A dynamics step of a six-joint arm",
        ours: dynamics,
        peer: "bare rapier",
        theirs: || Ok(bare_rapier::dynamics()),
        target: Some(1.0 / 1.3),
        tolerance: 0.01,
    },
    Race {
        work: "The same",
        ours: dynamics,
        peer: "MuJoCo",
        theirs: || python(&["dynamics"]),
        target: None,
        tolerance: 0.01,
    },
];

fn study(scenario: &str, variant: &str, count: u64, subject: &str, metric: &str) -> Timing {
    let mean = |results: &Results| results.row(variant, subject, metric).and_then(|row| row.summary.mean).unwrap();
    trials(scenario, variant, &[], count, mean)
}

/// One step of a scenario in the peers' folder, resets included.
fn steps(file: &str, steps: u64, trials: u64, result: fn(&mut Simulation) -> f64) -> Timing {
    let mut simulation = simulation(&format!("{FOLDER}/{file}"));
    timed(steps * trials, || {
        for trial in 0..trials {
            simulation.restart(0, trial).unwrap();
            simulation.run();
        }
        result(&mut simulation)
    })
}

fn servoing() -> Timing {
    steps("ibvs.toml", 100, 1000, |simulation| {
        let truth = simulation.truth();
        let position = |kind, name| truth.pose(truth.find(kind, name).unwrap()).translation.vector;
        (position(Kind::Object, "square") - position(Kind::Camera, "eye")).norm()
    })
}

fn dynamics() -> Timing {
    steps("arm.toml", 5000, 1, |simulation| {
        let truth = simulation.truth();
        truth.joints(truth.find(Kind::Robot, "arm").unwrap())[1]
    })
}

fn tag() -> Timing {
    const CALLS: u64 = 200_000;
    let lens = Lens::pinhole(640, 480, 615.0);
    let pixels = [[402.3, 262.1], [478.9, 255.4], [486.2, 318.8], [404.6, 327.5]].map(Pixel::from);
    let solve = |_, _| black_box(black_box(&lens).tag_poses(0.064, black_box(&pixels))).unwrap()[0];
    timed(CALLS, || (0..CALLS).fold(Default::default(), solve).translation.vector.norm())
}

/// The share of the frames in which a tag is found.
fn frames(variant: &str) -> Timing {
    const FRAMES: f64 = 2.0 * 60.0;
    let availability = |results: &Results| {
        let of = |camera| results.row(variant, camera, "availability").and_then(|row| row.summary.mean).unwrap();
        (of("base") + of("hand")) / 2.0
    };
    let trial = trials(&format!("{FOLDER}/tags.toml"), variant, &[], 1, availability);
    Timing { seconds: trial.seconds / FRAMES, ..trial }
}

/// On the pictures of those frames.
fn apriltag(variant: &str) -> Result<Timing, String> {
    let (folder, scenario) = (tempfile::tempdir().unwrap(), format!("{FOLDER}/tags.toml"));
    let out = folder.path().to_str().unwrap();
    servolab(&["run", &scenario, "--variant", variant, "--trials", "1", "--out", out, "--export", "images"]);
    python(&["frames", out])
}

fn program(variable: &str) -> Result<String, String> {
    std::env::var(variable).map_err(|_| "`benches/run` installs it".into())
}

fn python(work: &[&str]) -> Result<Timing, String> {
    let mut command = Command::new(program("PEER_PYTHON")?);
    command.args(["-B", &format!("{FOLDER}/peers.py")]).args(work);
    external(command)
}

fn external(mut command: Command) -> Result<Timing, String> {
    let one_thread = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|variable| (variable, "1"));
    let output = command.envs(one_thread).output().map_err(|error| error.to_string())?;
    match String::from_utf8_lossy(&output.stdout).split_whitespace().map(str::parse).collect::<Vec<_>>()[..] {
        [Ok(seconds), Ok(result)] => Ok(Timing { seconds, result }),
        _ => Err(String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or("it printed nothing").into()),
    }
}

impl Race {
    /// The seconds of each side, in the round with the median ratio. A machine's speed drifts, and a round is short.
    fn run(&self) -> Result<[f64; 2], String> {
        let round = |_| {
            let (ours, theirs) = ((self.ours)(), (self.theirs)()?);
            let is_alike = (ours.result / theirs.result - 1.0).abs() <= self.tolerance;
            assert!(is_alike, "{}: servolab found {}, and {} {}", self.work, ours.result, self.peer, theirs.result);
            Ok([ours.seconds, theirs.seconds])
        };
        let mut rounds: Vec<_> = (0..ROUNDS).map(round).collect::<Result<_, String>>()?;
        rounds.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
        Ok(rounds[ROUNDS / 2])
    }
}

pub fn compare() {
    println!("| Work | servolab | Peer | Its time | Times as fast | Target |\n|---|---|---|---|---|---|");
    for race @ Race { work, peer, .. } in &RACES {
        let (ours, theirs, ratio) = match race.run() {
            Ok([ours, theirs]) => (ours, pretty(theirs), format!("{:.2}", theirs / ours)),
            Err(cause) => ((race.ours)().seconds, format!("not run: {cause}"), String::new()),
        };
        let target = race.target.map_or("none".into(), |target| format!("{target:.2}"));
        println!("| {work} | {} | {peer} | {theirs} | {ratio} | {target} |", pretty(ours));
    }
}
