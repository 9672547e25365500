//! Lets the links of a robot with `self_collision`, and what is mounted on them, stop one another.

use rapier3d_f64::prelude::ActiveHooks;

use super::dof::with_multibody;
use super::layout::Layout;
use super::state::Physics;
use crate::sim::bodies::{Scene, TOGETHER, within};
use crate::sim::{Frame, Truth};

impl Physics {
    /// Neighbours overlap at their joints by design, and so may whatever starts close together. Those stay free.
    pub(super) fn allow_self_collision(&mut self, layout: &Layout, scene: &Scene, is_wanted: impl Fn(Frame) -> bool) {
        let (world, segments) = (&mut self.engine.world, &self.segments);
        let multibody =
            |piece: usize| world.multibody_joints.rigid_body_link(segments[piece].handle).map(|id| id.multibody);
        let multibodies: Vec<_> = (0..segments.len()).map(multibody).collect();
        let wanted = segments.iter().zip(&multibodies).filter(|(segment, _)| is_wanted(segment.frame));
        let wanted: Vec<_> = wanted.filter_map(|(_, multibody)| *multibody).collect();
        let placed =
            |(frame, _): &(Frame, _)| (&*scene.bodies[frame.body.0].hulls, frame.link, Truth(scene).pose(*frame));
        for (index, (piece, segment)) in layout.pieces.iter().zip(segments).enumerate() {
            if multibodies[index].is_none_or(|own| !wanted.contains(&own)) {
                continue;
            }
            with_multibody(&mut world.multibody_joints, segment.handle, |whole, _| {
                whole.set_self_contacts_enabled(true)
            });
            for collider in world.bodies[segment.handle].colliders() {
                let collider = &mut world.colliders[*collider];
                collider.set_active_hooks(collider.active_hooks() | ActiveHooks::FILTER_CONTACT_PAIRS);
            }
            for earlier in (0..index).filter(|earlier| multibodies[*earlier] == multibodies[index]) {
                let is_close =
                    |own| layout.pieces[earlier].links.iter().any(|link| within(TOGETHER, placed(own), placed(link)));
                if piece.joint.as_ref().is_some_and(|joint| joint.parent == earlier) || piece.links.iter().any(is_close)
                {
                    self.engine.hooks.together.push([segments[earlier].handle, segment.handle]);
                }
            }
        }
    }
}
