//! servolab's speed, mostly on one thread, as Markdown tables. `benches/run` installs the peers and runs this.

mod allocations;
mod bare_rapier;
mod peers;
mod scaling;
mod timing;

fn main() {
    let sections: [(&str, fn()); 6] = [
        ("peers", peers::compare),
        ("program", timing::whole_program),
        ("tasks", timing::tasks),
        ("design", timing::design),
        ("scaling", scaling::report),
        ("allocations", allocations::report),
    ];
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (_, section) in sections.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|one| one == name)) {
        section();
        println!();
    }
}
