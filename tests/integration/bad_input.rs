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
        ("0.2", "0,2", 7, "TOML"),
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
}
