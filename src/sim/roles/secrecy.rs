//! Takes the places of the objects that methods are to find out of the nominal model.

use super::Wiring;
use crate::scenario::Kind;
use crate::sim::bodies::{BodyId, Model, Scene};
use crate::sim::builder::Builder;

pub fn withhold_targets(builder: &mut Builder) {
    let (model, scene) = (builder.world.resource::<Model>(), builder.world.resource::<Scene>());
    let methods = builder.of_kind(Kind::Estimator).chain(builder.of_kind(Kind::Controller));
    let methods: Vec<_> =
        methods.filter(|index| builder.ever_enabled(*index)).map(|index| Wiring::of(builder, index)).collect();
    let arms = builder.of_kind(Kind::Robot).filter(|robot| scene.bodies[*robot].wheels.is_none()).map(BodyId);
    let holders: Vec<_> = arms.chain(methods.iter().filter_map(|method| method.body)).collect();

    // A held object's place is part of the robot's kinematics, and a carrier's is part of a calibration.
    let is_held =
        |body: BodyId| !scene.bodies[body.0].free && holders.iter().any(|by| model.mount(body, *by).is_some());
    let carries = |body: BodyId| model.bodies().any(|other| model.parent(other).is_some_and(|on| on.body == body));
    let is_sought = |body: &BodyId| methods.iter().any(|method| method.target == Some(*body));
    let objects = builder.of_kind(Kind::Object).map(BodyId);
    let withheld: Vec<_> = objects.filter(is_sought).filter(|body| !is_held(*body) && !carries(*body)).collect();

    let mut model = builder.world.resource_mut::<Model>();
    for target in withheld {
        let nominal = &mut model.bodies[target.0];
        nominal.withheld = Some((nominal.parent.take(), std::mem::take(&mut nominal.parent_from_root)));
    }
}
