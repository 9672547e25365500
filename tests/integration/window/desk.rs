//! A real window in this process, worked by a real mouse and keyboard: `xdotool` sends the X server their events.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use servolab::Registry;
use servolab::gui::egui::{self, FullOutput, Pos2, Rect, Vec2, pos2};
use servolab::sim::Score;

/// What the window last drew.
#[derive(Default)]
struct Screen {
    frames: u64,
    /// Each widget's text, hint or value, and its place.
    widgets: Vec<(String, Rect)>,
}

/// Reads it as a screen reader would.
struct Reader(Arc<Mutex<Screen>>);

impl egui::Plugin for Reader {
    fn debug_name(&self) -> &'static str {
        "reader"
    }

    fn output_hook(&mut self, _: &egui::Context, output: &mut FullOutput) {
        let mut screen = self.0.lock().unwrap();
        let nodes = output.platform_output.accesskit_update.iter().flat_map(|update| &update.nodes);
        let widget = |(_, node): &(_, egui::accesskit::Node)| {
            let text =
                [node.label(), node.value(), node.placeholder()].into_iter().flatten().find(|text| !text.is_empty());
            let egui::accesskit::Rect { x0, y0, x1, y1 } = node.bounds()?;
            Some((text?.trim().to_owned(), Rect::from_two_pos(pos2(x0 as f32, y0 as f32), pos2(x1 as f32, y1 as f32))))
        };
        *screen = Screen { frames: screen.frames + 1, widgets: nodes.filter_map(widget).collect() };
    }
}

pub struct Desk {
    screen: Arc<Mutex<Screen>>,
    program: JoinHandle<u8>,
    window: String,
    /// The run as the window has it: whether it is over, and its scores.
    run: Arc<Mutex<(bool, Vec<Score>)>>,
}

fn xdotool(arguments: &[&str]) -> String {
    let output = Command::new("xdotool").args(arguments).output().expect("xdotool is installed");
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

impl Desk {
    /// A process can open only one.
    pub fn open(arguments: &'static [&'static str]) -> Self {
        let screen = Arc::<Mutex<Screen>>::default();
        let run = Arc::<Mutex<_>>::default();
        let (shared, seen) = (screen.clone(), run.clone());
        // The reader is put in by a panel, which takes the place of one that is always in view.
        let registry = Registry::builtin().panel("Signals", move |ui, view| {
            *seen.lock().unwrap() = (view.simulation().finished(), view.simulation().scores());
            ui.ctx().enable_accesskit();
            ui.ctx().add_plugin(Reader(shared.clone()));
        });
        let program = std::thread::spawn(|| servolab::front::execute(registry, arguments.iter().map(Into::into)));
        let mut desk = Self { screen, program, window: String::new(), run };
        desk.settle();
        // The window keeps panics quiet, to explain its own, and that would hide why a test fails.
        drop(std::panic::take_hook());
        desk.window =
            xdotool(&["search", "--all", "--pid", &std::process::id().to_string(), "--name", "servolab"]).trim().into();
        desk.send(&["windowfocus", &desk.window]);
        desk
    }

    /// Waits until what was sent has been drawn, and a menu has found its size.
    fn settle(&self) {
        let frames = || self.screen.lock().unwrap().frames;
        let wanted = frames() + 4;
        while frames() < wanted && !self.program.is_finished() {
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn send(&self, arguments: &[&str]) {
        xdotool(arguments);
        self.settle();
    }

    /// The topmost widget with this text.
    #[track_caller]
    pub fn find(&self, text: &str) -> Rect {
        let widgets = self.screen.lock().unwrap().widgets.clone();
        let found = widgets.iter().filter(|(own, _)| own == text).map(|(_, place)| *place);
        let topmost = found.min_by(|a, b| a.top().total_cmp(&b.top()));
        topmost.unwrap_or_else(|| {
            panic!("no `{text}` among {:?}", widgets.iter().map(|(text, _)| text).collect::<Vec<_>>())
        })
    }

    fn point_at(&self, place: Pos2) {
        self.send(&["mousemove", "--window", &self.window, &format!("{:.0}", place.x), &format!("{:.0}", place.y)]);
    }

    fn click_at(&self, place: Pos2) {
        self.point_at(place);
        self.send(&["click", "1"]);
    }

    #[track_caller]
    pub fn click(&self, texts: &[&str]) {
        for text in texts {
            self.click_at(self.find(text).center());
        }
    }

    #[track_caller]
    pub fn drag(&self, handle: &str, by: Vec2) {
        let start = self.find(handle).center();
        self.point_at(start);
        self.send(&["mousedown", "1"]);
        [0.5, 1.0].into_iter().for_each(|share| self.point_at(start + by * share));
        self.send(&["mouseup", "1"]);
    }

    /// Such as `Delete` or `ctrl+s`. Control goes down and comes up in frames of its own, as under a hand.
    pub fn press(&self, keys: &str) {
        let Some(key) = keys.strip_prefix("ctrl+") else { return self.send(&["key", keys]) };
        [["keydown", "ctrl"], ["key", key], ["keyup", "ctrl"]].iter().for_each(|event| self.send(event));
    }

    /// Types over what the box with the keyboard holds, and presses Enter.
    pub fn enter(&self, text: &str) {
        self.press("ctrl+a");
        self.send(&["type", text]);
        self.press("Return");
    }

    /// Waits for the end of a run that is playing.
    pub fn final_scores(&self) -> Vec<Score> {
        while !self.run.lock().unwrap().0 && !self.program.is_finished() {
            self.settle();
        }
        self.run.lock().unwrap().1.clone()
    }

    /// The program's exit status.
    pub fn quit(self) -> u8 {
        self.click(&["File", "Quit"]);
        assert!(self.program.is_finished(), "it asks about unsaved edits");
        self.program.join().unwrap()
    }
}
