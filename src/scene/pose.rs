//! Where the camera and the objects are at the scene's time.

use glam::Affine3A;

use super::{Bounds, Parent, Part, Scene, View};

#[derive(Clone, Debug)]
pub struct Pose {
    pub view: View,
    /// One for each object of the scene.
    pub world_from_object: Vec<Affine3A>,
    /// A box around all geometry, in world space. It may be loose around turned objects.
    pub bounds: Bounds,
}

impl Pose {
    pub fn world_from(&self, parent: Parent) -> Affine3A {
        match parent {
            Parent::World => Affine3A::IDENTITY,
            Parent::Camera => self.view.world_from_view,
            Parent::Object(index) => self.world_from_object[index],
        }
    }

    pub fn world_from_mesh(&self, object: usize, part: &Part) -> Affine3A {
        self.world_from_object[object] * part.object_from_mesh
    }
}

impl Scene {
    pub(crate) fn pose(&self) -> Pose {
        let [width, height] = self.settings.size;
        // A framing camera looks at the scene as it is at time 0, so that it does not follow spinning objects.
        let subject = if self.camera.position.is_none() { self.resting_bounds() } else { Bounds::EMPTY };
        let mut view = self.camera.place(subject, width as f32 / height as f32);
        let place = |index| match self.root_from_object(index, self.settings.time) {
            (Parent::Camera, transform) => view.world_from_view * transform,
            (_, transform) => transform,
        };
        let world_from_object: Vec<_> = (0..self.objects.len()).map(place).collect();
        let boxes = self.parts().map(|(index, part)| part.bounds(&world_from_object[index]));
        let bounds = boxes.fold(Bounds::EMPTY, Bounds::union);
        self.camera.clip(&mut view, bounds);
        Pose { view, world_from_object, bounds }
    }

    /// A box around the geometry at time 0, leaving out what rides on the camera.
    pub(crate) fn resting_bounds(&self) -> Bounds {
        let boxes = self.objects.iter().enumerate().flat_map(|(index, object)| {
            let (root, transform) = self.root_from_object(index, 0.0);
            object
                .parts
                .iter()
                .filter(move |_| root == Parent::World)
                .map(move |part| part.bounds(&transform))
        });
        boxes.fold(Bounds::EMPTY, Bounds::union)
    }

    /// Follows an object's parents up to the world or the camera.
    fn root_from_object(&self, index: usize, time: f64) -> (Parent, Affine3A) {
        let (mut parent, mut transform) = (Parent::Object(index), Affine3A::IDENTITY);
        while let Parent::Object(index) = parent {
            transform = self.objects[index].transform.at(time) * transform;
            parent = self.objects[index].parent;
        }
        (parent, transform)
    }
}
