//! Bad input gives the file, the line and a suggestion, and exit status 2.

use crate::program::servolab_in;

const GOOD: &str = r#"format = 1
[robots.arm]
urdf = "uf850"
[objects.cube]
[cameras.hand]
on = "arm/link_eef"
noise_px = 0.2
[estimators.hand]
method = "lie_ekf"
cameras = ["hand"]
"#;

#[track_caller]
fn assert_refused(text: &str, arguments: &[&str], expected: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.toml"), text).unwrap();
    let output = servolab_in(folder.path(), arguments);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{message}");
    expected.iter().for_each(|part| assert!(message.contains(part), "no `{part}` in: {message}"));
}

#[test]
fn each_mistake_in_a_file_is_shown_with_its_line_and_a_way_out() {
    for (good, bad, line, help) in [
        ("noise_px", "noise_pix", 7, "did you mean `noise_px`?"),
        ("0.2", "\"low\"", 7, "`noise_px = 0.2`"),
        ("0.2", "-1", 7, "from 0 to 100 px"),
        ("0.2", "nan", 7, "from 0 to 100 px"),
        ("0.2", "0,2", 7, "a decimal point"),
        ("link_eef", "link_eff", 6, "did you mean `link_eef`?"),
        ("arm/link_eef", "link_eef", 6, "did you mean `arm/link_eef`?"),
        ("arm/link_eef", "hand", 6, "mount one of them on something else"),
        ("lie_ekf", "lie_efk", 9, "did you mean `lie_ekf`?"),
        ("[\"hand\"]", "[\"hnad\"]", 10, "did you mean `hand`?"),
        ("uf850", "missing.urdf", 3, "limo, "),
        ("[objects.cube]", "[object.cube]", 4, "did you mean `objects`?"),
        ("noise_px = 0.2", "speed = 1", 7, "goes with `motion = \"straight\"`"),
        ("urdf = \"uf850\"", "joints_deg = [0, 170]", 3, "its limits are"),
        ("format = 1", "format = 2", 1, "newer servolab"),
        ("format = 1", "format = \"1\"", 1, "must be a number"),
        ("noise_px =", "noise_px\u{a0}=", 7, "invisible character U+00A0"),
        ("\"uf850\"", "“uf850”", 3, "these are curly"),
        ("uf850", r"C:\Users\arm.urdf", 3, "write a path with /"),
        ("uf850", r"robots\new.urdf", 3, "write a path with /"),
        ("urdf = \"uf850\"", "joints_deg = \"0,,5\"", 3, "an empty item"),
        ("format = 1", "\"cameras.hand.noise_px\" = 1", 7, "is set twice"),
        ("format = 1", "variants.\"a \".gravity = 1", 1, "no spaces at its ends"),
        ("format = 1", "extends = \"mine.toml\"", 1, "extends itself"),
        ("format = 1", "events = [{ at = 1, set = { cameras.hand.rate_hz = 5 } }]", 1, "instead of an event"),
        ("format = 1", "events = [{ at = 1, set = { cameras.hnad.dropout = 1 } }]", 1, "did you mean `hand`?"),
    ] {
        for command in ["check", "run", "gui"] {
            assert_refused(&GOOD.replace(good, bad), &[command, "mine.toml"], &[&format!("mine.toml:{line}:"), help]);
        }
    }
}

#[test]
fn check_looks_into_variants_and_expectations() {
    assert_refused(
        &format!("{GOOD}[variants.a]\ncameras.hand.dropout = 2"),
        &["check", "mine.toml"],
        &["mine.toml:12:"],
    );
    let claim = format!("{GOOD}[[expectations]]\nsubject = \"hand\"\nmetric = \"ness\"\nmax = 1");
    assert_refused(&claim, &["check", "mine.toml"], &["mine.toml:11:", "did you mean `nees`?"]);
}

#[test]
fn each_mistake_on_the_command_line_is_named() {
    assert_refused(GOOD, &["run", "mien.toml"], &["mien.toml", "did you mean `mine.toml`?"]);
    assert_refused(GOOD, &["run", "dual_view_stedy"], &["did you mean `dual_view_steady`?"]);
    assert_refused(GOOD, &["run", "dual_view_steady", "--variant", "papr"], &["did you mean `paper`?"]);
    assert_refused(
        GOOD,
        &["run", "mine.toml", "--set", "cameras.hand.dropot=1"],
        &["dropot=1", "did you mean `dropout`?"],
    );
    assert_refused(GOOD, &["run", "mine.toml", "--set", "durration=1"], &["did you mean `duration`?"]);
    assert_refused(GOOD, &["run", "mine.toml", "--set", "duration"], &["PATH=VALUE"]);
    assert_refused(GOOD, &["run", "mine.toml", "--trials", "0"], &["--trials"]);
    assert_refused(GOOD, &["new", "mine.toml"], &["already exists"]);
    assert_refused("\u{feff}\r\n", &["run", "mine.toml"], &["mine.toml: is empty"]);
    assert_refused(GOOD, &["run", "mine.toml", "--sweep", "trials=1,2"], &["`trials` cannot be swept"]);
    assert_refused(GOOD, &["run", "mine.toml", "--out", &"a".repeat(300)], &["cannot be a folder"]);
    assert_refused(GOOD, &["gui", "--lesson", "2_oclusion"], &["did you mean `2_occlusion`?"]);
    assert_refused(GOOD, &["gui", "--screenshot", "a.jpg"], &["a.jpg", "must end in .png"]);
    assert_refused(GOOD, &["gui", "--screenshot", "missing/a.png"], &["no folder `missing`"]);
}

#[test]
fn a_file_beyond_a_limit_is_refused_with_that_limit() {
    let numbered = |line: &str, count: usize| (0..count).map(|n| line.replace('#', &n.to_string())).collect::<String>();
    let crowd = "[cameras.more]\ncount = 1000\n";
    for (more, limit) in [
        (" ".repeat(8 << 20), "limit of 8 MiB"),
        (format!("target = {}", "[".repeat(100_000)), "at most 80 deep"),
        (format!("[cameras.{}]", "a".repeat(70_000)), "70000 letters in a name are over the limit of 100"),
        (numbered("[objects.o#]\n", 3000), "entities are over the limit of 2000"),
        (numbered("[variants.v#]\n", 1001), "1001 variants are over the limit of 1000"),
        ("[[expectations]]\n".repeat(1001), "1001 expectations are over the limit of 1000"),
        (format!("{crowd}outages = [{}]", "[0, 1],".repeat(1000)), "in one scenario are over the limit of 1000000"),
        (crowd.to_owned() + &numbered("[[events]]\nat = #\nset.'cameras.*.dropout' = 0\n", 1000), "in one scenario"),
    ] {
        assert_refused(&format!("{GOOD}{more}"), &["check", "mine.toml"], &["mine.toml", limit]);
    }
}

#[test]
fn absurd_work_is_refused_with_its_keys_and_the_limit() {
    for (flags, cause, limit) in [
        ("--set duration=1e6 --set step=1e-5", "`step` = 0.00001", "1e9"),
        ("--set duration=1e6 --set rate_hz=1e4", "`rate_hz` = 10000 of `hand`", "1e9"),
        ("--set duration=1e5 --set physics_step=1e-5 --set objects.cube.dynamics=true", "`physics_step`", "1e9"),
        ("--set rate_hz=1e4 --set cameras.hand.latency=5", "a `latency` of 5 s", "10000"),
        ("--set cameras.hand.rate_hz=1e4 --set estimators.hand.rate_hz=0.1", "`rate_hz` = 0.1 of `hand`", "10000"),
        ("--set rate_hz=1e4 --set cameras.hand.latency=0.5", "repeated steps", "1e9"),
        ("--set estimators.hand.count=1000 --set estimators.all.inputs=hand", "1000 `inputs`", "2000000"),
        ("--set estimators.hand.count=1000 --sweep gravity=1,2", "comparisons", "2000000"),
        ("--set objects.cube.count=1000 --sweep gravity=0:1:1000", "values in 1000 cases", "2e7"),
        ("--sweep gravity=0:1:200 --sweep floor_friction=0:1:200", "40000 cases", "10000"),
        ("--set robots.more.count=1000", "201 robots", "200"),
        ("--set objects.more.count=1000 --set objects.more.dynamics=true", "`dynamics`", "200"),
        ("--trials 100000000", "100000000 trials", "2.5e8"),
        ("--trials 1000000 --set duration=1e5", "steps of 1000000 trials", "1e12"),
        ("--set duration=1e5 --out far --export series", "for 100000 s", "2000000"),
        (&format!("--variant {}", ["default"; 33].join("+")), "33 variants", "32"),
    ] {
        let arguments: Vec<_> = ["run", "mine.toml"].into_iter().chain(flags.split(' ')).collect();
        assert_refused(GOOD, &arguments, &[cause, &format!("over the limit of {limit}")]);
    }
}
