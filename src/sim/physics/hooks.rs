//! The pairs of colliders, and the contacts, that rapier is to pass over.

use rapier3d_f64::math::Vector;
use rapier3d_f64::parry::bounding_volume::BoundingSphere;
use rapier3d_f64::parry::query::{ShapeCastOptions, cast_shapes};
use rapier3d_f64::pipeline::{ContactModificationContext, PairFilterContext, PhysicsHooks};
use rapier3d_f64::prelude::{Collider, ColliderHandle, RigidBodyHandle, SolverContact, SolverFlags};

/// Shapes with less of a gap than this are touching.
const TOUCHING: f64 = 2e-5;
/// rapier also holds a body to the speed that closes what is left of the gap after the step.
pub const STEPS_AHEAD: f64 = 3.0;

#[derive(Clone)]
pub struct Hooks {
    pub dt: f64,
    /// Above this height, nothing can meet the floor in a step.
    pub clear_of_floor: f64,
    /// A sphere around each collider but the floor, in its own frame. Its user data is its index here, plus one.
    pub reaches: Vec<BoundingSphere>,
    /// The segments of a robot with self-collision that pass through each other all the same.
    pub together: Vec<[RigidBodyHandle; 2]>,
}

impl Hooks {
    pub fn are_together(&self, a: RigidBodyHandle, b: RigidBodyHandle) -> bool {
        self.together.contains(&[a, b]) || self.together.contains(&[b, a])
    }

    /// `None` for the floor.
    pub fn reach(&self, collider: &Collider) -> Option<&BoundingSphere> {
        self.reaches.get((collider.user_data as usize).checked_sub(1)?)
    }
}

impl PhysicsHooks for Hooks {
    fn filter_contact_pair(&self, pair: &PairFilterContext) -> Option<SolverFlags> {
        // The floor has no bounds, so rapier would work out its contact with every collider in every step.
        let is_high = |handle: &ColliderHandle| {
            let collider = &pair.colliders[*handle];
            self.reach(collider)
                .is_some_and(|reach| (collider.position() * reach.center).z - reach.radius > self.clear_of_floor)
        };
        let is_skipped = match (pair.rigid_body1, pair.rigid_body2) {
            (Some(a), Some(b)) => self.are_together(a, b),
            _ => [pair.collider1, pair.collider2].iter().any(is_high),
        };
        (!is_skipped).then(SolverFlags::default)
    }

    /// A contact across a gap stands for a whole plane. At the edge of a hole, that would stop a peg that is going to
    /// miss it.
    fn modify_solver_contacts(&self, pair: &mut ContactModificationContext) {
        let (bodies, [first, second]) =
            (pair.bodies, [pair.collider1, pair.collider2].map(|handle| &pair.colliders[handle]));
        let Some((own, other)) = pair.rigid_body1.zip(pair.rigid_body2) else { return };
        let Some(manifold) = pair.rigid_mut() else { return };
        let closing = |contact: &SolverContact| {
            let velocity =
                bodies[own].velocity_at_point(contact.anchor1) - bodies[other].velocity_at_point(contact.anchor1);
            (contact.dist > TOUCHING && velocity.dot(*manifold.normal) * self.dt * STEPS_AHEAD > contact.dist)
                .then_some(velocity)
        };
        let Some(velocity) = manifold.solver_contacts.iter().find_map(closing) else { return };
        let options = ShapeCastOptions::with_max_time_of_impact(STEPS_AHEAD * self.dt);
        let hit = cast_shapes(
            first.position(),
            velocity,
            first.shape(),
            second.position(),
            Vector::ZERO,
            second.shape(),
            options,
        );
        if matches!(hit, Ok(None)) {
            manifold.solver_contacts.retain(|contact| contact.dist <= TOUCHING);
        }
    }
}
