//! Sweeps, result folders, shards and reports, as the program writes them.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::lab::{Lab, files};
use crate::program::{fixture, json, program};

const STUDY: &str =
    "run dual_view_intermittent --set duration=1.5 --set warm_up=0.5 --sweep cameras.hand.dropout=0,0.5";

#[test]
fn each_swept_value_gives_what_setting_it_gives() {
    let words: Vec<_> = STUDY.split(' ').chain(["--trials", "3"]).collect();
    let swept = json(&words);
    let set = json(&[&words[..6], &["--trials", "3", "--set", "cameras.hand.dropout=0.5"]].concat());
    let means = |results: &serde_json::Value, dropout: serde_json::Value| {
        let rows = results["rows"].as_array().unwrap().iter();
        rows.filter(|row| row["parameters"]["cameras.hand.dropout"] == dropout)
            .map(|row| row["mean"].clone())
            .collect::<Vec<_>>()
    };
    assert!(means(&swept, 0.5.into()).len() > 10);
    assert_eq!(means(&swept, 0.5.into()), means(&set, serde_json::Value::Null));
}

#[test]
fn a_killed_run_carries_on_to_the_same_bytes() {
    let (lab, line) = (Lab::new(), format!("{STUDY} --trials 150 --jobs 1 --out"));
    lab.run(&format!("{line} unbroken"));
    let mut run = program();
    run.args(line.split(' ')).arg(lab.path("killed")).stdout(Stdio::null()).stderr(Stdio::null());
    let mut child = run.spawn().unwrap();
    while fs::metadata(lab.path("killed/trials.csv")).map_or(0, |file| file.len()) < 10_000 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    lab.run(&format!("{line} killed"));
    lab.assert_same("unbroken", "killed");
}

#[test]
fn files_cut_anywhere_as_by_a_full_disk_are_mended() {
    let (lab, line) = (Lab::new(), format!("{STUDY} --trials 4 --out"));
    lab.run(&format!("{line} whole"));
    for (index, (trials, curves)) in
        [(0.0, 0.0), (0.001, 1.0), (0.37, 0.9), (0.9, 0.37), (1.0, 0.5), (0.9999, 1.0)].into_iter().enumerate()
    {
        let mut files = lab.files("whole");
        files.remove(Path::new("summary.json"));
        for (name, share) in [("trials.csv", trials), ("curves.jsonl", curves)] {
            let bytes = files.get_mut(Path::new(name)).unwrap();
            bytes.truncate((bytes.len() as f64 * share) as usize);
        }
        lab.restore(&index.to_string(), &files);
        lab.run(&format!("{line} {index}"));
        lab.assert_same("whole", &index.to_string());
    }
}

#[test]
fn more_trials_extend_a_study() {
    let lab = Lab::new();
    for end in ["2 --out grown", "5 --out grown --jobs 3", "5 --out direct --jobs 1"] {
        lab.run(&format!("{STUDY} --export tum --trials {end}"));
    }
    lab.assert_same("direct", "grown");
}

#[test]
fn exported_names_differ_by_more_than_capitals_and_a_file_browsers_litter_is_ignored() {
    let lab = Lab::new();
    lab.restore("out", &[(".DS_Store".into(), Vec::new())].into());
    lab.run("run ibvs --trials 1 --set duration=0.1 --set objects.BOX.count=1 --set objects.box.count=1 --export tum --out out");
    let names = lab.text("out/exports/case_0/trial_0/trajectories.txt").to_lowercase();
    let boxes: std::collections::BTreeSet<_> = names.lines().filter(|name| name.contains("box_1")).collect();
    assert_eq!(boxes.len(), 2, "{names}");
}

#[test]
fn a_folder_that_is_not_this_runs_is_left_alone() {
    let (lab, line) = (Lab::new(), format!("{STUDY} --trials 2 --out"));
    lab.run(&format!("{line} held"));
    lab.refuses(&format!("{line} held --seed 1"), "a different study");
    lab.refuses(&format!("{line} held --set cameras.base.dropout=0.123"), "a different study");
    lab.refuses(&format!("{STUDY} --trials 1 --out held"), "trials");
    lab.refuses(&format!("{line} held/scenarios"), "not a study's");
    let lock = fs::File::create(lab.path("held/lock")).unwrap();
    lock.lock().unwrap();
    lab.refuses(&format!("{line} held"), "another run");
}

#[test]
fn shards_merge_into_the_unsharded_study_and_only_whole() {
    let (lab, line) = (Lab::new(), format!("{STUDY} --trials 7 --export series,tum,mcap,readings --export-trials 2"));
    lab.run(&format!("{line} --out whole"));
    (0..3).for_each(|shard| _ = lab.run(&format!("{line} --shard {shard}/3 --out s{shard}")));
    lab.run(&format!("{line} --shard 2/3 --seed 1 --out other"));
    lab.refuses("merge s0 s2 --out merged", "missing shard 1/3");
    lab.refuses("merge s0 s1 s1 s2 --out merged", "shard 1/3 is repeated");
    lab.refuses("merge s0 s1 other --out merged", "does not match s0");
    lab.run("merge s2 s0 s1 --out merged");
    lab.assert_same("whole", "merged");
}

#[test]
fn the_resolved_scenario_of_every_bundled_one_runs_the_same() {
    let lab = Lab::new();
    for scenario in json(&["list"])["scenarios"].as_array().unwrap() {
        let name = scenario["name"].as_str().unwrap();
        lab.run(&format!("run {name} --set duration=0.3 --set warm_up=0 --trials 1 --out {name}"));
        lab.run(&format!("run {name}/scenarios/0.toml --trials 1 --out {name}_again"));
        assert_eq!(lab.text(&format!("{name}/trials.csv")), lab.text(&format!("{name}_again/trials.csv")), "{name}");
    }
}

#[test]
fn a_worst_trials_command_runs_that_trial() {
    let worst = json(&STUDY.split(' ').chain(["--trials", "6", "--seed", "4"]).collect::<Vec<_>>())["worst"][0].take();
    let command = worst["command"].as_str().unwrap();
    assert!(command.contains("--seed 4") && command.contains(&format!("--trial {}", worst["trial"])), "{command}");
    let settings = command.split(' ').filter_map(|word| word.split_once('=')).collect::<Vec<_>>();
    let mut simulation = crate::program::simulation("dual_view_intermittent", &settings);
    simulation.restart(4, worst["trial"].as_u64().unwrap()).unwrap();
    simulation.run_until(f64::INFINITY);
    let score = simulation.scores().into_iter().find(|s| worst["subject"] == s.subject && worst["metric"] == s.metric);
    crate::program::assert_near(score.unwrap().value.unwrap(), worst["value"].as_f64().unwrap(), 1e-15);
}

#[test]
fn a_files_own_study_runs_and_its_text_stays_text() {
    let lab = Lab::new();
    let scenario = r#"format = 1
extends = "dual_view_matched"
title = "<script>alert(1)</script>"
duration = 1.0
warm_up = 0.0
[variants."=1+1<b>$(x)"]
cameras.hand.dropout = 0.5
[study]
trials = 2
variants = ["default", "=1+1<b>$(x)"]
sweep."cameras.base.dropout" = "0:0.5:2"
"#;
    fs::write(lab.path("own.toml"), scenario.replace("1+1", "SUM(1)")).unwrap();
    lab.run("run own.toml --out out");
    lab.run("report out");
    let page = lab.text("out/report.html");
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script>") && !page.contains("<b>$"));
    let table = lab.text("out/trials.csv");
    assert!(table.contains("\n'=SUM(1)") && !table.contains("\n="), "{table}");
    assert!(
        lab.run("run own.toml --variant==SUM(1)<b>$(x) --slurm 2 --out far --print-script")
            .contains(" '--variant==SUM(1)<b>$(x)' ")
    );
}

#[test]
fn notes_outlive_sharding_and_reach_the_report() {
    let (lab, line) = (
        Lab::new(),
        format!("{STUDY} --trials 5 --set cameras.base.outlier_rate=0.1 --set estimators.hand.cameras=[]"),
    );
    lab.run(&format!("{line} --out whole"));
    (0..2).for_each(|shard| _ = lab.run(&format!("{line} --shard {shard}/2 --out part{shard}")));
    let merged = lab.run("merge part0 part1 --out merged");
    lab.assert_same("whole", "merged");
    assert!(merged.contains("`hand` failed in 5 of 5 trials") && merged.contains("% of `base`'s"), "{merged}");
    lab.run("report merged");
    assert!(lab.text("merged/report.html").contains("<code>hand</code> failed in 5 of 5 trials"));
}

#[test]
fn a_folder_of_format_1_opens_whole() {
    let (lab, stored) = (Lab::new(), files(Path::new(&fixture("release_0_1_0/study"))));
    lab.restore("stored", &stored);
    lab.run("report stored");
    assert!(lab.text("stored/report.html").contains("<svg"));
    lab.run("merge stored --out copy");
    assert_eq!(lab.text("copy/trials.csv"), lab.text("stored/trials.csv"));
    assert_eq!(lab.text("copy/summary.csv"), lab.text("stored/summary.csv"));
    lab.run("check stored/scenarios/0.toml");
}

fn slurm(program: &str, arguments: &[&str]) -> String {
    std::env::var_os("SLURM_CONF").expect("SLURM_CONF names a test cluster");
    String::from_utf8(Command::new(program).args(arguments).output().unwrap().stdout).unwrap()
}

fn await_merge(jobs: &serde_json::Value) {
    while !slurm("squeue", &["--noheader", "--jobs", jobs["merge_job"].as_str().unwrap()]).is_empty() {
        std::thread::sleep(Duration::from_millis(200));
    }
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_gives_what_one_machine_gives_and_repeats_only_what_is_missing() {
    let (lab, line) = (Lab::new(), format!("{STUDY} --trials 7"));
    lab.run(&format!("{line} --out here"));
    let submit = || {
        let jobs: serde_json::Value =
            serde_json::from_str(&lab.run(&format!("{line} --out f'a$r --slurm 3 --json -- --time=5"))).unwrap();
        await_merge(&jobs);
        lab.assert_same("here", "f'a$r");
        jobs["shards"].clone()
    };
    assert_eq!(submit(), serde_json::json!([0, 1, 2]));
    ["f'a$r", "f'a$r.shards/1"].into_iter().for_each(|folder| fs::remove_dir_all(lab.path(folder)).unwrap());
    assert_eq!(submit(), serde_json::json!([1]));
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_takes_more_shards_than_an_array_holds_throttled_and_only_once() {
    let (lab, line) =
        (Lab::new(), format!("{STUDY} --trials 1500 --out far --slurm 1500 --throttle 7 --json -- --hold"));
    let submit = || serde_json::from_str::<serde_json::Value>(&lab.run(&line)).unwrap();
    let (first, second) = (submit(), submit());
    let [array, merge] = ["array_job", "merge_job"].map(|job| first[job].as_str().unwrap());
    let tasks = slurm("squeue", &["--noheader", "--jobs", array, "--format=%K"]);
    slurm("scancel", &[array, merge]);
    assert_eq!(tasks.trim(), "0-1000%7");
    assert!(second["array_job"].is_null() && second["merge_job"].is_null(), "{second}");
    assert_eq!(second["queued_jobs"], serde_json::json!([array, merge]));
    let script = lab.path("far.shards/job.sh");
    assert!(Command::new("sh").arg(script).env("SLURM_ARRAY_TASK_ID", "498").output().unwrap().status.success());
    assert!(["498", "1499"].iter().all(|shard| lab.path(&format!("far.shards/{shard}")).is_dir()));
}
