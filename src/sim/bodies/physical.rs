//! Whether forces move a body, and what its surface is like.

use crate::parameters;
use crate::scenario::{Kind, Parameters};
use crate::sim::builder::Builder;

parameters! {
    /// The keys of a robot's or an object's physics.
    pub struct Physical {
        /// Whether forces move it. What is mounted on it becomes part of it; a dynamic object only starts where it is
        /// `on`.
        dynamics: bool = false;
        /// Its coefficient of friction. The lower of the two in a contact counts.
        friction: f64 = 0.8 => range(0.0, 10.0);
        /// The share of its speed that it keeps in a bounce.
        restitution: f64 = 0.0 => range(0.0, 1.0);
    }
}

/// Whether a body has dynamics, or is mounted on one that has. It can be asked before any body is built.
pub fn is_moved_by_forces(builder: &Builder, index: usize) -> bool {
    let carrier = |index: &usize| {
        let on = builder.declared(*index).values.get::<String>("on").filter(|on| on != "world")?;
        builder.find(Kind::BODIES, &on).or_else(|| builder.find(Kind::BODIES, on.split_once('/')?.0))
    };
    let mut chain = std::iter::successors(Some(index), carrier).take(builder.entities.len());
    chain.any(|index| Physical::read(&builder.declared(index).values).dynamics)
}
