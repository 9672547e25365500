mod building;

use super::*;
use crate::scenario::{Kind, Value};
use crate::sim::Score;

const SCENARIO: &str = r#"
extends = "dual_view_steady"
duration = 4.0
"#;

fn document(more: &str) -> Document {
    Registry::builtin().parse("test", &format!("{SCENARIO}{more}")).unwrap()
}

fn session(more: &str) -> Session {
    let source = Configuration::plain(document(more));
    Session::new(Registry::builtin(), source, 7, 2).unwrap()
}

fn headless(more: &str) -> Vec<Score> {
    let mut simulation = Simulation::new(&document(more).resolve().unwrap(), &Registry::builtin()).unwrap();
    simulation.restart(7, 2).unwrap();
    simulation.run();
    simulation.scores()
}

fn field(session: &Session, path: &str) -> Field {
    session.tables().iter().flat_map(|table| session.fields(table)).flatten().find(|field| field.path == path).unwrap()
}

fn edit(session: &mut Session, path: &str, value: &str) {
    session.edit(&field(session, path), Value::parse(value));
}

/// Plays to the end in frames of very uneven length.
fn finish(mut session: Session) -> Vec<Score> {
    assert_eq!(session.error, None);
    let mut frames = [0.016, 0.0003, 0.21, 0.0, 0.0337].into_iter().cycle();
    while !session.simulation().finished() {
        session.advance(frames.next().unwrap());
    }
    session.simulation().scores()
}

#[test]
fn uneven_frames_give_the_headless_scores() {
    let scores = headless("");
    assert!(scores.iter().all(|score| score.value.is_some()));
    assert_eq!(finish(session("")), scores);
}

#[test]
fn a_live_edit_is_an_event_at_the_next_millisecond() {
    let mut session = session("");
    session.skip_to(2.0);
    edit(&mut session, "cameras.hand.noise_px", "3");
    assert_eq!(field(&session, "cameras.hand.noise_px").value, Some(Value::Number(3.0)));
    let scores = finish(session);
    assert_eq!(scores, headless("[[events]]\nat = 2.001\nset = { cameras.hand.noise_px = 3 }"));
    assert_ne!(scores, headless(""));
}

#[test]
fn any_other_edit_replays_to_the_present_and_keeps_earlier_events() {
    let mut session = session("");
    session.skip_to(1.0);
    edit(&mut session, "cameras.base.dropout", "0.5");
    session.skip_to(2.0);
    edit(&mut session, "cameras.hand.rate_hz", "10");
    session.skip_to(0.0);
    assert_eq!(session.simulation().time(), 2.0);
    let same = "cameras.hand.rate_hz = 10\n[[events]]\nat = 1.001\nset = { cameras.base.dropout = 0.5 }";
    assert_eq!(finish(session), headless(same));
}

#[test]
fn an_entity_that_was_never_on_can_be_switched_on() {
    let off = "estimators.central.enabled = false\n";
    let mut session = session(off);
    session.skip_to(2.0);
    edit(&mut session, "estimators.central.enabled", "true");
    let same = format!("{off}[[events]]\nat = 2.001\nset = {{ estimators.central.enabled = true }}");
    assert_eq!(finish(session), headless(&same));
}

#[test]
fn a_refused_edit_says_why_and_changes_nothing() {
    let mut session = session("");
    session.skip_to(2.0);
    for (path, value, cause) in [("cameras.hand.dropout", "2", "cannot be 2"), ("cameras.hand.on", "arm/x", "no link")]
    {
        edit(&mut session, path, value);
        assert!(session.error.take().unwrap().contains(cause));
    }
    assert_eq!(finish(session), headless(""));
}

#[test]
fn a_restart_keeps_edited_values_from_the_start() {
    let mut session = session("");
    session.skip_to(2.0);
    edit(&mut session, "cameras.hand.noise_px", "1");
    edit(&mut session, "cameras.hand.noise_px", "3");
    session.restart(7);
    assert_eq!(finish(session), headless("cameras.hand.noise_px = 3"));
}

#[test]
fn changing_a_method_drops_the_edits_of_its_keys_and_can_be_reset() {
    let mut session = session("");
    session.skip_to(2.0);
    edit(&mut session, "cameras.hand.noise_px", "3");
    edit(&mut session, "cameras.hand.sensor", "gaussian_pose");
    assert_eq!(session.error, None);
    session.reset(&field(&session, "cameras.hand.sensor"));
    assert_eq!(finish(session), headless(""));
}

#[test]
fn going_back_and_changing_something_replaces_the_future() {
    let mut session = session("");
    session.skip_to(3.0);
    edit(&mut session, "cameras.base.dropout", "0.5");
    session.skip_to(3.5);
    session.seek(2.0);
    session.skip_to(2.0);
    edit(&mut session, "cameras.hand.noise_px", "3");
    assert_eq!(finish(session), headless("[[events]]\nat = 2.001\nset = { cameras.hand.noise_px = 3 }"));
}

#[test]
fn a_pinned_run_keeps_its_set_up_and_follows_the_seed() {
    let mut session = session("");
    session.restart(1);
    session.pin(true);
    edit(&mut session, "cameras.hand.noise_px", "3");
    session.restart(7);
    session.skip_to(4.0);
    assert_eq!(session.pinned().unwrap().scores(), headless(""));
    assert_eq!(finish(session), headless("cameras.hand.noise_px = 3"));
}

#[test]
fn a_run_edited_by_hand_and_saved_gives_the_same_numbers_headless() {
    let (mut session, folder) = (session(""), tempfile::tempdir().unwrap());
    session.skip_to(1.0);
    edit(&mut session, "cameras.base.position", "[0.01, -0.21, 0.52]");
    session.add("estimators.filter.method = 'lie_ekf'");
    session.remove(&(Kind::Estimator, "naive".into()));
    session.skip_to(2.3);
    edit(&mut session, "cameras.hand.covered", "true");
    assert!(session.has_unsaved_edits());
    let (registry, path) = (Registry::builtin(), folder.path().join("mine.toml"));
    session.save(&path);
    assert!(!session.has_unsaved_edits());

    let mut simulation =
        Simulation::new(&registry.open(path.to_str().unwrap()).unwrap().resolve().unwrap(), &registry).unwrap();
    simulation.restart(7, 2).unwrap();
    simulation.run();
    assert!(simulation.scores().iter().any(|score| score.subject == "filter"));
    assert_eq!(finish(session), simulation.scores());
}

#[test]
fn a_changed_file_is_reloaded_and_a_broken_one_leaves_the_last_good_run() {
    let (mut session, folder) = (session(""), tempfile::tempdir().unwrap());
    let path = folder.path().join("mine.toml");
    let rewrite = |session: &mut Session, more: &str| {
        std::fs::write(&path, format!("{SCENARIO}{more}")).unwrap();
        session.written_at.clear();
        session.reload_if_changed();
    };
    rewrite(&mut session, "");
    session.open(path.to_str().unwrap());
    rewrite(&mut session, "cameras.hand.noise_px = 3");
    rewrite(&mut session, "cameras.hand.noise_px = -3");
    assert!(session.error.take().unwrap().contains("mine.toml:4"));
    assert_eq!(finish(session), headless("cameras.hand.noise_px = 3"));
}

#[test]
fn a_change_to_a_file_that_is_extended_is_reloaded_too() {
    let (mut session, folder) = (session(""), tempfile::tempdir().unwrap());
    let [base, own] = ["base.toml", "own.toml"].map(|name| folder.path().join(name));
    std::fs::write(&base, SCENARIO).unwrap();
    std::fs::write(&own, "extends = 'base.toml'").unwrap();
    session.open(own.to_str().unwrap());
    std::fs::write(&base, format!("{SCENARIO}cameras.hand.noise_px = 3")).unwrap();
    // Two writes may fall within one tick of the file system's clock.
    std::fs::File::options().write(true).open(&base).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    session.reload_if_changed();
    assert_eq!(finish(session), headless("cameras.hand.noise_px = 3"));
}

#[test]
fn a_batchs_trial_is_the_one_that_is_watched() {
    let mut session = session("");
    session.playing = false;
    session.start_batch(3);
    edit(&mut session, "cameras.hand.noise_px", "3");
    while session.batch.as_ref().unwrap().job.is_running() {
        session.advance(0.0);
    }
    assert!(session.batch_is_stale());
    let values = session.batch.as_ref().unwrap().job.parts[1].clone();
    session.watch(1);
    assert_eq!(finish(session).iter().map(|score| score.value.unwrap()).collect::<Vec<_>>(), values);
}
