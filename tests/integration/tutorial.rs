//! The tutorial's files and commands, as its page has them.

use crate::lab::Lab;

const PAGE: &str = include_str!("../../docs/tutorial.md");

/// The text of each block of code in this language.
fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    PAGE.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// The block whose first line is a comment with the file's name, without that line.
pub fn file(name: &str) -> &'static str {
    blocks("toml").find_map(|block| block.strip_prefix(&format!("# {name}\n"))).unwrap()
}

/// A folder with the reader's robot in it.
pub fn lab() -> Lab {
    Lab::with("arm.urdf", include_str!("../../urdf/uf850.urdf"))
}

/// Each line of a block of `text` must be in what the commands before it printed, but for its digits: another processor
/// may round them differently.
#[test]
fn the_tutorials_commands_print_what_it_shows() {
    let lab = lab();
    ["cell.toml", "hand.toml"].into_iter().for_each(|name| std::fs::write(lab.path(name), file(name)).unwrap());
    let script = blocks("sh").collect::<String>().replace(" \\\n    ", " ");
    let commands =
        script.lines().filter_map(|line| line.strip_prefix("servolab ")).filter(|line| !line.starts_with("gui"));
    let printed: String = commands.map(|line| lab.run(line)).collect();
    let words = |line: &str| line.replace(|letter: char| letter.is_ascii_digit() || " .-".contains(letter), "");
    for line in blocks("text").flat_map(str::lines) {
        assert!(words(&printed).contains(&words(line)), "{line}\nis not in\n{printed}");
    }
    let success = |line: &str| lab.mean(line, "task", "success");
    assert!(success("run cell.toml") < 0.3 && success("run hand.toml --variant look") > 0.85);
}
