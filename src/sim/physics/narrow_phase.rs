//! parry's contacts between two shapes, made good for clearances of a tenth of a millimetre.

use rapier3d_f64::geometry::{ContactData, ContactManifold, ContactManifoldData};
use rapier3d_f64::math::{Pose, Vector};
use rapier3d_f64::parry::bounding_volume::Aabb;
use rapier3d_f64::parry::query::details::NormalConstraints;
use rapier3d_f64::parry::query::{
    ClosestPoints, Contact, ContactManifoldsWorkspace, DefaultQueryDispatcher, NonlinearRigidMotion,
    PersistentQueryDispatcher, PointQuery, QueryDispatcher, ShapeCastHit, ShapeCastOptions, ShapeDistance,
    ShapeIntersection, TrackedContact, Unsupported,
};
use rapier3d_f64::parry::shape::{PackedFeatureId, Shape, SharedShape, TriMesh};

use super::bore::{MOST_TOUCHES, Peg, Touch};
use super::engine::{from_rapier, to_rapier};
use crate::geometry::Socket;
use crate::sim::bodies::SKIN;

/// How far a contact may slide before it is found again. parry keeps it for 1 mm, so a peg would pass over its hole.
const DRIFT: f64 = 5e-5;
/// Stands for a triangle's index in the manifolds that come from a bore's circles.
const ROUND: u32 = u32::MAX;

type Workspace = Option<ContactManifoldsWorkspace>;

/// It holds the shapes that are sockets.
pub struct Dispatcher(pub Vec<(SharedShape, Socket)>);

/// Whether a contact is with an edge or a corner that the triangles around it cover. What slides would trip over it.
fn is_ghost(mesh: &TriMesh, triangle: u32, point: Vector, normal: Vector) -> bool {
    const SAME_POINT: f64 = 1e-6;
    /// The sine of the angle by which a normal may be wrong.
    const LEEWAY: f64 = 0.02;
    if mesh.triangle(triangle).normal().is_some_and(|face| face.cross(normal).length() < LEEWAY) {
        return false;
    }
    let near = Aabb::from_half_extents(point, Vector::splat(SAME_POINT));
    mesh.bvh().intersect_aabb(&near).map(|other| mesh.triangle(other)).any(|other| {
        let is_ahead = |corner: &Vector| (*corner - point).dot(normal) > LEEWAY * corner.distance(point) + SAME_POINT;
        other.vertices().iter().any(is_ahead) && other.distance_to_local_point(point, true) < SAME_POINT
    })
}

/// Keeps the impulse that the manifold had, from which the solver starts.
fn write(manifold: &mut ContactManifold, touch: Option<Touch>, socket_from_peg: &Pose, is_socket_first: bool) {
    let data = manifold.points.pop().map(|point| point.data).unwrap_or_default();
    let Some(Touch { on_peg, normal, gap }) = touch else { return };
    let (on_peg, normal) = (to_rapier(&on_peg), to_rapier(&normal));
    let socket = (on_peg - normal * gap, normal);
    let peg = (socket_from_peg.inverse_transform_point(on_peg), socket_from_peg.rotation.inverse() * -normal);
    let (first, second) = if is_socket_first { (socket, peg) } else { (peg, socket) };
    (manifold.local_n1, manifold.local_n2) = (first.1, second.1);
    // rapier takes the triangles' skin off again.
    let point = TrackedContact::new(first.0, second.0, PackedFeatureId::UNKNOWN, PackedFeatureId::UNKNOWN, gap + SKIN);
    manifold.points.push(TrackedContact { data, ..point });
}

impl Dispatcher {
    /// The contacts, if these are a socket and a cylinder that stands over it.
    fn round(
        &self,
        socket: &dyn Shape,
        peg: &dyn Shape,
        socket_from_peg: &Pose,
    ) -> Option<[Option<Touch>; MOST_TOUCHES]> {
        let (_, socket) = self.0.iter().find(|(shape, _)| std::ptr::addr_eq(&**shape, socket))?;
        let size = peg.as_cylinder().map(|cylinder| [cylinder.radius, cylinder.half_height])?;
        let (centre, axis) = (socket_from_peg.translation, socket_from_peg.rotation * Vector::Y);
        Some(Peg::over(socket, from_rapier(centre), from_rapier(axis), size)?.touches(socket))
    }
}

impl PersistentQueryDispatcher<ContactManifoldData, ContactData> for Dispatcher {
    fn contact_manifolds(
        &self,
        first_from_second: &Pose,
        first: &dyn Shape,
        second: &dyn Shape,
        prediction: f64,
        manifolds: &mut Vec<ContactManifold>,
        workspace: &mut Workspace,
    ) -> Result<(), Unsupported> {
        let is_socket_first = first.as_trimesh().is_some();
        let (socket, peg, socket_from_peg) = if is_socket_first {
            (first, second, *first_from_second)
        } else {
            (second, first, first_from_second.inverse())
        };
        let round = self.round(socket, peg, &socket_from_peg);
        if round.is_some() != manifolds.first().is_some_and(|manifold| manifold.subshape1 == ROUND) {
            // rapier lets a pair's manifolds come and go only if it has a workspace. Shapes far apart get an empty one.
            (*manifolds, *workspace) = (Vec::new(), None);
            let apart = Pose::from_translation(Vector::splat(1e9));
            DefaultQueryDispatcher.contact_manifolds(&apart, first, second, prediction, manifolds, workspace)?;
        }
        if let Some(touches) = round {
            manifolds.resize_with(MOST_TOUCHES, || ContactManifold::with_data(ROUND, ROUND, Default::default()));
            for (manifold, touch) in manifolds.iter_mut().zip(touches) {
                write(manifold, touch.filter(|touch| touch.gap < prediction), &socket_from_peg, is_socket_first);
            }
            return Ok(());
        }

        for manifold in manifolds.iter_mut() {
            if !manifold.try_update_contacts_eps(first_from_second, 0.0, DRIFT * DRIFT) {
                manifold.mark_shapes_deformed();
            }
        }
        DefaultQueryDispatcher.contact_manifolds(first_from_second, first, second, prediction, manifolds, workspace)?;
        for manifold in manifolds.iter_mut() {
            let Some(&TrackedContact { local_p1, local_p2, .. }) = manifold.find_deepest_contact() else { continue };
            if first.as_trimesh().is_some_and(|mesh| is_ghost(mesh, manifold.subshape1, local_p1, manifold.local_n1))
                || second
                    .as_trimesh()
                    .is_some_and(|mesh| is_ghost(mesh, manifold.subshape2, local_p2, manifold.local_n2))
            {
                manifold.points.clear();
            }
        }
        Ok(())
    }

    fn contact_manifold_convex_convex(
        &self,
        pose: &Pose,
        first: &dyn Shape,
        second: &dyn Shape,
        first_normals: Option<&dyn NormalConstraints>,
        second_normals: Option<&dyn NormalConstraints>,
        prediction: f64,
        manifold: &mut ContactManifold,
    ) -> Result<(), Unsupported> {
        let parry = DefaultQueryDispatcher;
        parry.contact_manifold_convex_convex(pose, first, second, first_normals, second_normals, prediction, manifold)
    }
}

/// Leaves queries as parry has them.
macro_rules! unchanged {
    ($($query:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {
        $(fn $query(&self, $($argument: $type),*) -> Result<$answer, Unsupported> {
            DefaultQueryDispatcher.$query($($argument),*)
        })*
    };
}

impl QueryDispatcher for Dispatcher {
    unchanged! {
        intersection_test(pose: &Pose, a: &dyn Shape, b: &dyn Shape) -> ShapeIntersection;
        distance(pose: &Pose, a: &dyn Shape, b: &dyn Shape) -> ShapeDistance;
        contact(pose: &Pose, a: &dyn Shape, b: &dyn Shape, prediction: f64) -> Option<Contact>;
        closest_points(pose: &Pose, a: &dyn Shape, b: &dyn Shape, reach: f64) -> ClosestPoints;
        cast_shapes(pose: &Pose, velocity: Vector, a: &dyn Shape, b: &dyn Shape, options: ShapeCastOptions)
            -> Option<ShapeCastHit>;
        cast_shapes_nonlinear(
            a_moves: &NonlinearRigidMotion, a: &dyn Shape, b_moves: &NonlinearRigidMotion, b: &dyn Shape,
            start: f64, end: f64, stop_at_penetration: bool
        ) -> Option<ShapeCastHit>;
    }
}
