//! Objects: meshes placed in the world, on the camera, or on each other.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};

use super::{Bounds, Mesh, Shading, Shape};

#[derive(Clone, Debug, Default)]
pub struct Object {
    pub name: Option<String>,
    pub parent: Parent,
    pub transform: Transform,
    /// Without one, the scene's rate is used.
    pub shading: Option<Shading>,
    /// The built-in shape that its one part was made from, if any.
    pub shape: Option<Shape>,
    /// One for a shape, any number for a model, and none for a pivot.
    pub parts: Vec<Part>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Parent {
    #[default]
    World,
    Camera,
    Object(usize),
}

/// One mesh with one material. Instances share the mesh.
#[derive(Clone, Debug)]
pub struct Part {
    pub mesh: Arc<Mesh>,
    /// An index into the scene's materials.
    pub material: usize,
    pub object_from_mesh: Affine3A,
}

impl Part {
    pub fn bounds(&self, world_from_object: &Affine3A) -> Bounds {
        self.mesh.bounds().transformed(&(*world_from_object * self.object_from_mesh))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub position: Vec3,
    /// Degrees about the fixed X axis, then Y, then Z.
    pub rotation: Vec3,
    pub scale: Vec3,
    /// Degrees a second, added to `rotation`.
    pub spin: Vec3,
}

impl Default for Transform {
    fn default() -> Self {
        Self { position: Vec3::ZERO, rotation: Vec3::ZERO, scale: Vec3::ONE, spin: Vec3::ZERO }
    }
}

impl Transform {
    /// The matrix from the object's space to its parent's.
    pub fn at(&self, time: f64) -> Affine3A {
        let degrees = (self.rotation.as_dvec3() + self.spin.as_dvec3() * time) % 360.0;
        let [x, y, z] = degrees.to_array().map(|angle| angle.to_radians() as f32);
        let rotation = Quat::from_rotation_z(z) * Quat::from_rotation_y(y) * Quat::from_rotation_x(x);
        Affine3A::from_scale_rotation_translation(self.scale, rotation, self.position)
    }
}
