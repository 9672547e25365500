//! The same work in servolab and in each peer, in turns.

use std::process::Command;

use serde_json::json;
use servolab::experiment::Results;
use servolab::scenario::Kind;
use servolab::{Registry, Simulation};

use crate::bare_rapier;
use crate::timing::{ROUNDS, Timing, pretty, run_trial, servolab, simulation, timed, trials};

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

const RACES: [Race; 10] = [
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
        target: Some(10.0),
        tolerance: 0.1,
    },
    Race {
        work: "A trial of the self-calibrating tracker",
        ours: || study(&format!("{FOLDER}/tracker.toml"), "default", 20, "tracker", "position_error"),
        peer: "numpy, batched by 20",
        theirs: || python(&["self_calibrating"]),
        target: Some(10.0),
        // Each side draws its own 20 rigs.
        tolerance: 0.25,
    },
    Race {
        work: "A step of a Kalman filter on two cameras' poses",
        ours: tracking,
        peer: "FilterPy",
        theirs: || on_export("filterpy", "tracking.toml", "default", "readings,tum"),
        target: Some(1.0),
        tolerance: 1e-4,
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
        work: "Rendering and detecting a 640 x 480 frame",
        ours: || frames("default"),
        peer: "AprilTag 3, only detecting",
        theirs: || on_export("frames", "tags.toml", "default", "images"),
        target: Some(1.0),
        tolerance: 0.1,
    },
    Race {
        work: "The same, with a quarter of the noise",
        ours: || frames("clean"),
        peer: "AprilTag 3, only detecting",
        theirs: || on_export("frames", "tags.toml", "clean", "images"),
        target: Some(1.0),
        tolerance: 0.1,
    },
    Race {
        work: "A dynamics step of a six-joint arm",
        ours: dynamics,
        peer: "MuJoCo",
        theirs: || python(&["dynamics"]),
        target: Some(1.2),
        tolerance: 1e-3,
    },
    Race {
        work: "The same",
        ours: dynamics,
        peer: "bare rapier",
        theirs: || Ok(bare_rapier::dynamics()),
        target: None,
        tolerance: 1e-3,
    },
    Race {
        work: "A trial of `peg_in_hole`",
        ours: peg_in_hole,
        peer: "MuJoCo, only the physics",
        theirs: peg_in_mujoco,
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
            run_trial(&mut simulation, trial);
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
    steps("arm.toml", bare_rapier::STEPS, 10, |simulation| {
        let truth = simulation.truth();
        bare_rapier::moved(truth.joints(truth.find(Kind::Robot, "arm").unwrap()).iter().copied())
    })
}

fn tracking() -> Timing {
    const STEPS: f64 = 600.0 * 20.0;
    let trial = study(&format!("{FOLDER}/tracking.toml"), "default", 1, "filter", "position_error");
    Timing { seconds: trial.seconds / STEPS, ..trial }
}

const PEG_TRIALS: u64 = 5;

/// With the links where the file has them, as in MuJoCo.
fn peg_scene() -> Simulation {
    let registry = Registry::builtin();
    let mut scenario = registry.open("peg_in_hole").unwrap();
    ["robots.arm.link_error", "robots.arm.link_error_deg"].iter().for_each(|key| scenario.set(key, "0").unwrap());
    Simulation::new(&scenario.resolve().unwrap(), &registry).unwrap()
}

/// The result is how deep the peg ends in the bore.
fn peg_in_hole() -> Timing {
    const TOP: f64 = 0.06;
    let mut simulation = peg_scene();
    let depth = |trial| {
        run_trial(&mut simulation, trial);
        let truth = simulation.truth();
        TOP - truth.pose(truth.find(Kind::Object, "tip").unwrap()).translation.z
    };
    timed(PEG_TRIALS, || (0..PEG_TRIALS).map(depth).sum::<f64>() / PEG_TRIALS as f64)
}

/// It is handed each trial's scene, and the joints and the load at each step.
fn peg_in_mujoco() -> Result<Timing, String> {
    let (mut simulation, file) = (peg_scene(), tempfile::NamedTempFile::new().unwrap());
    let record = |trial| {
        simulation.restart(0, trial).unwrap();
        let (mut joints, mut loads) = (Vec::new(), Vec::new());
        while !simulation.finished() {
            simulation.run_until(0.002 * joints.len() as f64);
            let truth = simulation.truth();
            let load = truth.load(truth.find(Kind::Sensor, "force").unwrap());
            joints.push(truth.joints(truth.find(Kind::Robot, "arm").unwrap()).to_vec());
            loads.push([load.force.as_slice(), load.torque.as_slice()].concat());
        }
        let truth = simulation.truth();
        let [socket, holder, peg] =
            ["socket", "holder", "peg"].map(|name| truth.pose(truth.find(Kind::Object, name).unwrap()));
        let [socket, peg] = [socket, holder.inv_mul(&peg)].map(|pose| <[f64; 3]>::from(pose.translation));
        json!({ "socket": socket, "peg": peg, "joints": joints, "loads": loads })
    };
    std::fs::write(&file, json!((0..PEG_TRIALS).map(record).collect::<Vec<_>>()).to_string()).unwrap();
    python(&["peg_in_hole", file.path().to_str().unwrap()])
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

/// A Python peer on what the first trial of a scenario in the peers' folder exports.
fn on_export(work: &str, file: &str, variant: &str, export: &str) -> Result<Timing, String> {
    let (folder, scenario) = (tempfile::tempdir().unwrap(), format!("{FOLDER}/{file}"));
    let out = folder.path().to_str().unwrap();
    servolab(&["run", &scenario, "--variant", variant, "--trials", "1", "--out", out, "--export", export]);
    python(&[work, out])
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
