//! Whether forces move a body, and what its surface is like.

use crate::parameters;

parameters! {
    /// The keys of a robot's or an object's physics.
    pub struct Physical {
        /// Whether forces move it. What is mounted on it becomes part of it; a dynamic object only starts where it is `on`.
        dynamics: bool = false;
        /// Its coefficient of friction. The lower of the two in a contact counts.
        friction: f64 = 0.8 => range(0.0, 10.0);
        /// The share of its speed that it keeps in a bounce.
        restitution: f64 = 0.0 => range(0.0, 1.0);
    }
}
