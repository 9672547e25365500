//! How often each bundled scenario asks for memory once it is under way.

use crate::timing::{servolab, simulation};

pub fn report() {
    let list: serde_json::Value = serde_json::from_slice(&servolab(&["list", "--json"])).unwrap();
    println!("| Scenario | Allocations in the second half of a trial |\n|---|---|");
    for name in list["scenarios"].as_array().unwrap().iter().map(|scenario| scenario["name"].as_str().unwrap()) {
        let mut simulation = simulation(name);
        simulation.run();
        let length = simulation.time();
        simulation.restart(0, 0).unwrap();
        simulation.run_until(length / 2.0);
        println!("| `{name}` | {} |", allocation_counter::measure(|| simulation.run()).count_total);
    }
}
