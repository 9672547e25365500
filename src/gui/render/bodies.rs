//! The simulation's bodies as Bevy entities: one for each link, with its shapes as children.

use std::collections::HashMap;

use bevy::prelude::*;

use super::convert::{colour, transform};
use super::meshes;
use super::shared::Shared;
use crate::geometry::Shape;
use crate::sim::Body;

const INK: Color = Color::srgb(0.04, 0.04, 0.05);

#[derive(Component)]
pub struct Link {
    body: usize,
    link: usize,
}

/// A mesh, its colour, and its place on its link.
type Piece = (Mesh, Color, Transform);

/// Makes the entities again whenever the session has built a new simulation.
pub fn respawn(
    mut commands: Commands,
    shared: Res<Shared>,
    (mut meshes, mut materials): (ResMut<Assets<Mesh>>, ResMut<Assets<StandardMaterial>>),
    links: Query<Entity, With<Link>>,
    mut spawned: Local<Option<u64>>,
) {
    let workbench = shared.workbench();
    if spawned.replace(workbench.session.builds()) == Some(workbench.session.builds()) {
        return;
    }
    links.iter().for_each(|link| commands.entity(link).despawn());
    let mut paints = HashMap::new();
    for (index, body) in workbench.session.simulation().bodies().iter().enumerate() {
        for link in 0..body.robot.links.len() {
            let mut pieces = shapes(body, link);
            if link == 0 {
                pieces.extend(tags(body).chain(dots(body)));
                pieces.extend(body.lens.iter().flat_map(|_| housing(colour(workbench.legend.colour(&body.name)))));
            }
            let parent = commands.spawn((Link { body: index, link }, Transform::default(), Visibility::default())).id();
            for (mesh, colour) in merged(pieces) {
                let material = paints.entry(colour.to_srgba().to_u8_array()).or_insert_with(|| {
                    materials.add(StandardMaterial { perceptual_roughness: 0.55, reflectance: 0.3, ..colour.into() })
                });
                commands.spawn((Mesh3d(meshes.add(mesh)), MeshMaterial3d(material.clone()), ChildOf(parent)));
            }
        }
    }
}

/// One mesh for each colour, in the link's frame. On a software adapter every draw call is dear.
fn merged(pieces: Vec<Piece>) -> Vec<(Mesh, Color)> {
    let mut merged: Vec<(Mesh, Color)> = Vec::new();
    for (mut mesh, colour, place) in pieces {
        // Meshes must have the same layout to be joined.
        mesh.remove_attribute(Mesh::ATTRIBUTE_UV_0);
        let mesh = mesh.with_duplicated_vertices().transformed_by(place);
        if !merged.iter_mut().any(|(whole, paint)| *paint == colour && whole.merge(&mesh).is_ok()) {
            merged.push((mesh, colour));
        }
    }
    merged
}

pub fn place(shared: Res<Shared>, mut links: Query<(&Link, &mut Transform, &mut Visibility)>) {
    let workbench = shared.workbench();
    for (link, mut pose, mut visibility) in &mut links {
        let body = &workbench.session.simulation().bodies()[link.body];
        pose.set_if_neq(transform(&body.world_from_link[link.link]));
        visibility.set_if_neq(if body.enabled { Visibility::Inherited } else { Visibility::Hidden });
    }
}

fn shapes(body: &Body, link: usize) -> Vec<Piece> {
    let pieces = body.robot.links[link].appearance().iter().map(|part| {
        let [red, green, blue, alpha] = part.paint();
        (meshes::of_shape(&part.shape), Color::srgba(red, green, blue, alpha), transform(&part.link_from_shape))
    });
    pieces.collect()
}

fn dots(body: &Body) -> impl Iterator<Item = Piece> {
    let dot = |point: &nalgebra::Point3<f64>| {
        (meshes::of_shape(&Shape::Sphere { radius: 0.004 }), INK, transform(&(*point).into()))
    };
    body.features.points[..body.features.loose_points()].iter().map(dot)
}

fn tags(body: &Body) -> impl Iterator<Item = Piece> {
    body.features.tags.iter().flat_map(|tag| {
        let [black, white] = meshes::tag(tag.size as f32, tag.id);
        [(black, INK), (white, Color::WHITE)].map(|(mesh, colour)| (mesh, colour, transform(&tag.object_from_tag)))
    })
}

/// A camera's case and lens, behind its optical centre.
fn housing(ring: Color) -> [Piece; 3] {
    let case = Shape::Box { size: [0.06, 0.028, 0.022].into() };
    let disc = |radius, length| Shape::Cylinder { radius, length };
    let pieces = [
        (case, Color::srgb(0.2, 0.21, 0.23), -0.019),
        (disc(0.012, 0.008), ring, -0.005),
        (disc(0.008, 0.002), INK, -0.001),
    ];
    pieces.map(|(shape, colour, z)| (meshes::of_shape(&shape), colour, Transform::from_xyz(0.0, 0.0, z)))
}
