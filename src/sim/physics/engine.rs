//! rapier's world, set up for millimetres and speaking nalgebra.

use nalgebra::{Point3, Vector3};
use rapier3d_f64::dynamics::{FrictionModel, SpringCoefficients};
use rapier3d_f64::math::Vector;
use rapier3d_f64::pipeline::PhysicsWorld;
use rapier3d_f64::prelude::{IntegrationParameters, NarrowPhase, RigidBodyHandle};

use super::hooks::Hooks;
use super::segment::Velocity;
use crate::geometry::{Pose, Twist, se3};
use crate::sim::Frame;
use crate::sim::bodies::Contact;

/// Shapes this close have a contact, in case they meet within the step.
pub const CONTACT_GAP: f64 = 5e-3;
const LEAST_GAP: f64 = 5e-5;
/// How much further along its way a fast body looks for contacts.
const LOOK_AHEAD: f64 = 0.05;

pub fn to_rapier(vector: &Vector3<f64>) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

pub fn from_rapier(vector: Vector) -> Vector3<f64> {
    vector.to_array().into()
}

pub struct Engine {
    pub world: PhysicsWorld,
    pub hooks: Hooks,
    /// Whether any shape touches by its triangles.
    pub has_triangles: bool,
}

/// The pipelines hold only working memory, so a copy makes new ones.
impl Clone for Engine {
    fn clone(&self) -> Self {
        let world = &self.world;
        let world = PhysicsWorld {
            gravity: world.gravity,
            integration_parameters: world.integration_parameters,
            islands: world.islands.clone(),
            broad_phase: world.broad_phase.clone(),
            narrow_phase: world.narrow_phase.clone(),
            bodies: world.bodies.clone(),
            colliders: world.colliders.clone(),
            impulse_joints: world.impulse_joints.clone(),
            multibody_joints: world.multibody_joints.clone(),
            ..PhysicsWorld::default()
        };
        Self { world, hooks: self.hooks.clone(), has_triangles: self.has_triangles }
    }
}

impl Engine {
    /// rapier's defaults suit games: 5 mm of overlap, soft contacts, and contacts reused over 5 cm of motion.
    pub fn new(dt: f64, gravity: f64, iterations: usize, narrow_phase: NarrowPhase) -> Self {
        let stiff = SpringCoefficients::new(500.0, 10.0);
        let integration_parameters = IntegrationParameters {
            dt,
            contact_softness: stiff,
            static_contact_softness: stiff,
            normalized_allowed_linear_error: 1e-5,
            normalized_max_corrective_velocity: 0.5,
            normalized_prediction_distance: CONTACT_GAP,
            num_solver_iterations: 1,
            num_internal_pgs_iterations: iterations,
            num_internal_stabilization_iterations: iterations,
            contact_clustering: false,
            contact_recycling: false,
            friction_in_bias_pass: true,
            // Its `Coulomb` model skews the force at each corner, so that a block slides with 11 % too little friction.
            friction_model: FrictionModel::Simplified,
            ..IntegrationParameters::default()
        };
        let gravity = Vector::Z * -gravity;
        let world = PhysicsWorld { gravity, integration_parameters, narrow_phase, ..PhysicsWorld::default() };
        let hooks = Hooks { dt, clear_of_floor: LOOK_AHEAD + CONTACT_GAP, reaches: Vec::new(), together: Vec::new() };
        Self { world, hooks, has_triangles: false }
    }

    pub fn dt(&self) -> f64 {
        self.world.integration_parameters.dt
    }

    pub fn passes(&self) -> usize {
        self.world.integration_parameters.num_internal_pgs_iterations
    }

    /// Whether two segments of one multibody stop each other.
    pub fn can_touch_within(&self, a: RigidBodyHandle, b: RigidBodyHandle) -> bool {
        let joints = &self.world.multibody_joints;
        let multibody = joints.rigid_body_link(a).and_then(|link| joints.get_multibody(link.multibody));
        multibody.is_some_and(|whole| whole.self_contacts_enabled()) && !self.hooks.are_together(a, b)
    }

    pub fn gravity(&self) -> Vector3<f64> {
        from_rapier(self.world.gravity)
    }

    pub fn step(&mut self) {
        self.world.step_with_events(&self.hooks, &());
    }

    pub fn is_finite(&self) -> bool {
        let speeds = self.world.multibody_joints.multibodies().map(|multibody| multibody.generalized_velocity().sum());
        speeds
            .chain(self.world.bodies.iter().map(|(_, body)| body.translation().element_sum()))
            .sum::<f64>()
            .is_finite()
    }

    /// Within the whole gap, a peg would have a contact with every triangle of its bore. So the gap shrinks to a few
    /// steps' travel of the fastest point.
    pub fn narrow_the_gap(&mut self) {
        if !self.has_triangles {
            return;
        }
        let speeds = self.world.colliders.iter_enabled().filter_map(|(_, collider)| {
            let (body, reach) = (&self.world.bodies[collider.parent()?], self.hooks.reach(collider)?);
            Some(
                body.velocity_at_point(collider.position() * reach.center).length()
                    + body.angvel().length() * reach.radius,
            )
        });
        let gap = LEAST_GAP + 4.0 * self.dt() * (speeds.fold(0.0, f64::max) + self.world.gravity.length() * self.dt());
        self.world.integration_parameters.normalized_prediction_distance = gap.min(CONTACT_GAP);
    }

    /// Looking ahead doubles the cost of a body's bounds, and a body that covers little of the gap in a step has no
    /// need.
    pub fn look_ahead_if_fast(&mut self, handle: RigidBodyHandle) {
        let body = &self.world.bodies[handle];
        let wanted = if body.linvel().length() * self.dt() > CONTACT_GAP / 5.0 { LOOK_AHEAD } else { 0.0 };
        if body.soft_ccd_prediction() != wanted {
            self.world.bodies[handle].set_soft_ccd_prediction(wanted);
        }
    }

    pub fn pose(&self, handle: RigidBodyHandle) -> Pose {
        (*self.world.bodies[handle].position()).into()
    }

    pub fn velocity(&self, handle: RigidBodyHandle) -> Velocity {
        let joints = &self.world.multibody_joints;
        let Some((multibody, link)) =
            joints.rigid_body_link(handle).and_then(|id| Some((joints.get_multibody(id.multibody)?, id.id)))
        else {
            let body = &self.world.bodies[handle];
            return (from_rapier(body.angvel()), from_rapier(body.linvel()));
        };
        // A link's own velocity is a step behind its multibody's.
        let mut velocity = Twist::zeros();
        for (column, speed) in multibody.body_jacobian(link).column_iter().zip(&multibody.generalized_velocity()) {
            velocity += column * *speed;
        }
        (velocity.fixed_rows::<3>(3).into(), velocity.xyz())
    }

    /// Puts a body at a pose, moving with a twist in its own axes.
    pub fn place(&mut self, handle: RigidBodyHandle, pose: &Pose, twist: &Twist) {
        let (angular, linear) = (to_rapier(&(pose * se3::angular(twist))), to_rapier(&(pose * se3::linear(twist))));
        let body = &self.world.bodies[handle];
        if (*body.position(), body.angvel(), body.linvel()) != ((*pose).into(), angular, linear) {
            let body = &mut self.world.bodies[handle];
            body.set_position((*pose).into(), true);
            body.set_angvel(angular, true);
            body.set_linvel(linear, true);
        }
    }

    /// Leaves a body that is switched off hanging where it is.
    pub fn suspend(&mut self, handle: RigidBodyHandle, suspended: bool) {
        let body = &mut self.world.bodies[handle];
        body.set_gravity_scale(f64::from(!suspended), true);
        body.set_linvel(Vector::ZERO, true);
        body.set_angvel(Vector::ZERO, true);
    }

    /// Adds the forces of the last step. rapier's own total leaves friction out, so it is added here.
    pub fn list_contacts(&self, frame: impl Fn(u128) -> Option<Frame>, contacts: &mut Vec<Contact>) {
        for pair in self.world.narrow_phase.contact_pairs() {
            let between =
                [pair.collider1, pair.collider2].map(|collider| frame(self.world.colliders[collider].user_data));
            for manifold in pair.solver_manifolds() {
                // Between two plain bodies, rapier notes the whole patch's friction at each of its points.
                let bodies = [manifold.data.rigid_body1, manifold.data.rigid_body2].into_iter().flatten();
                let is_plain = bodies.filter_map(|body| self.world.multibody_joints.rigid_body_link(body)).count() == 0;
                let sharing = if is_plain { manifold.data.solver_contacts.len().min(4) as f64 } else { 1.0 };
                for contact in manifold.data.solver_contacts.iter() {
                    let data = &manifold.points[contact.contact_indices()[0] as usize].data;
                    let impulse =
                        data.warmstart_tangent_world / sharing - manifold.data.normal * data.warmstart_impulse;
                    let (first, second) = manifold.data.solver_contact_world_points(contact, &self.world.bodies);
                    if impulse != Vector::ZERO {
                        let point = Point3::from(from_rapier(first.midpoint(second)));
                        contacts.push(Contact { between, point, force: from_rapier(impulse / self.dt()) });
                    }
                }
            }
        }
    }
}
