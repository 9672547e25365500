//! The names of the window's panels, which the command line knows in a build without the window too.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Panel {
    Start,
    Scene,
    Parameters,
    Lesson,
    Metrics,
    Signals,
    Cameras,
    Inside,
    Trials,
}
