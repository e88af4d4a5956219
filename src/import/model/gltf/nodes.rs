//! glTF's tree of nodes, and the camera on it.

use glam::{DAffine3, DVec3};

use super::accessor::{Accessor, Data};
use super::document::{self, Document, Instancing, Node, Whole, invalid};
use crate::import::model::is_usable;
use crate::import::model::reading::Reading;
use crate::scene::limits::MAX_PARENT_DEPTH;
use crate::scene::{Bounds, Camera, Lens, Part};
use crate::{Error, Result};

/// What the scene's nodes hold.
#[derive(Default)]
pub struct Contents<'a> {
    pub meshes: Vec<Placement<'a>>,
    /// The first one.
    pub camera: Option<(Whole, DAffine3)>,
    pub light_count: usize,
}

pub struct Placement<'a> {
    pub mesh: Whole,
    transform: DAffine3,
    instancing: Option<&'a Instancing>,
}

impl Placement<'_> {
    pub fn instance_count(&self, document: &Document) -> Result<usize> {
        let counts = self.instancing.iter().flat_map(|instancing| instancing.attributes.values());
        let counts = counts.map(|index| Ok(index.of(&document.accessors, "accessors")?.count.get()));
        Ok(counts.collect::<Result<Vec<_>>>()?.into_iter().min().unwrap_or(1))
    }

    pub fn instances(&self, data: &Data) -> Result<Vec<DAffine3>> {
        let Some(instancing) = self.instancing else { return Ok(vec![self.transform]) };
        let open = |name: &str, width| {
            instancing.attributes.get(name).map(|&index| data.accessor(index, &[width])).transpose()
        };
        let (translations, rotations, scales) =
            (open("TRANSLATION", 3)?, open("ROTATION", 4)?, open("SCALE", 3)?);
        let instance = |index| {
            let vector = |accessor: &Option<Accessor>| accessor.as_ref().map(|accessor| accessor.get(index));
            let rotation = rotations.as_ref().map(|rotations| rotations.get(index));
            self.transform
                * document::compose(vector(&translations).unwrap_or_default(), rotation, vector(&scales))
        };
        Ok((0..self.instance_count(data.document)?).map(instance).collect())
    }
}

pub fn survey<'a>(document: &'a Document, reading: &mut Reading) -> Result<Contents<'a>> {
    let mut contents = Contents::default();
    walk(document, |node, &transform| {
        contents.light_count += usize::from(node.light.is_some());
        let Some(details) = &node.details else { return Ok(()) };
        contents.camera = contents.camera.or(details.camera.map(|camera| (camera, transform)));
        let instancing = details.instancing.as_ref();
        contents.meshes.extend(details.mesh.map(|mesh| Placement { mesh, transform, instancing }));
        if details.is_skinned {
            reading.warn("skinned meshes are shown in their rest pose");
        }
        Ok(())
    })?;
    Ok(contents)
}

/// Visits the nodes of the scene, parents first, each with the matrix from its space to the model's.
pub fn walk<'a>(document: &'a Document, visit: impl FnMut(&'a Node, &DAffine3) -> Result<()>) -> Result<()> {
    // A node may have only one parent. We bear with a few that have more, but not with so many that each
    // level doubles the work.
    let budget = document.nodes.len() + 100_000;
    let mut walk = Walk { nodes: &document.nodes, visit, path: Vec::new(), budget };
    if !document.scenes.is_empty() {
        let scene = document.scene.unwrap_or_default().of(&document.scenes, "scenes")?;
        return scene.nodes.iter().try_for_each(|&root| walk.enter(root, &DAffine3::IDENTITY));
    }
    let mut is_root = vec![true; document.nodes.len()];
    for child in document.nodes.iter().flat_map(|node| &node.details).flat_map(|details| &details.children) {
        child.of(&is_root, "nodes")?;
        is_root[child.get()] = false;
    }
    if !is_root.is_empty() && !is_root.contains(&true) {
        return Err(invalid("every node has a parent, so the parents form a cycle"));
    }
    (0..)
        .zip(is_root)
        .filter(|&(_, is_root)| is_root)
        .try_for_each(|(root, _)| walk.enter(Whole(root), &DAffine3::IDENTITY))
}

struct Walk<'a, F> {
    nodes: &'a [Node],
    visit: F,
    path: Vec<Whole>,
    budget: usize,
}

impl<'a, F: FnMut(&'a Node, &DAffine3) -> Result<()>> Walk<'a, F> {
    fn enter(&mut self, index: Whole, model_from_parent: &DAffine3) -> Result<()> {
        let node = index.of(self.nodes, "nodes")?;
        if self.path.contains(&index) {
            return Err(invalid(format!("nodes[{}] is its own ancestor: the parents form a cycle", index.0)));
        }
        if self.path.len() > MAX_PARENT_DEPTH {
            let message =
                format!("nodes[{}] has more parents above it than the limit of {MAX_PARENT_DEPTH}", index.0);
            return Err(Error::new(message).with_help("flatten the hierarchy before exporting"));
        }
        self.budget = self
            .budget
            .checked_sub(1)
            .ok_or_else(|| invalid("nodes have several parents each, and may have only one"))?;
        let Some(details) = &node.details else {
            return (self.visit)(node, &(*model_from_parent * DAffine3::from_translation(node.translation)));
        };
        let transform = *model_from_parent * details.parent_from_node;
        (self.visit)(node, &transform)?;
        self.path.push(index);
        details.children.iter().try_for_each(|&child| self.enter(child, &transform))?;
        self.path.pop();
        Ok(())
    }
}

pub fn camera(
    document: &Document,
    index: Whole,
    transform: DAffine3,
    origin: DVec3,
    parts: &[Part],
) -> Result<Camera> {
    let json = index.of(&document.cameras, "cameras")?;
    let position = transform.translation - origin;
    let (lens, projection) = match (&json.perspective, &json.orthographic) {
        (Some(lens), _) if lens.yfov > 0.0 && lens.yfov < std::f32::consts::PI => {
            (Lens::Perspective { fov: lens.yfov.to_degrees() }, lens)
        }
        (_, Some(lens)) if (2.0 * lens.ymag).is_normal() => {
            (Lens::Orthographic { height: 2.0 * lens.ymag.abs() }, lens)
        }
        _ => return Err(invalid(format!("cameras[{}] has no usable `yfov` or `ymag`", index.0))),
    };
    if !is_usable(position) {
        return Err(invalid(format!("a node puts cameras[{}] beyond the range of numbers", index.0)));
    }
    // glTF gives only a direction. The viewer orbits about the target, so it is put as deep as the model.
    let forward = (-transform.z_axis).normalize_or(DVec3::NEG_Z);
    let bounds =
        parts.iter().map(|part| part.bounds(&glam::Affine3A::IDENTITY)).fold(Bounds::EMPTY, Bounds::union);
    let depth = if bounds.is_empty() { 1.0 } else { (bounds.center().as_dvec3() - position).dot(forward) };
    let least = (f64::from(bounds.size().max_element()) / 4.0).max(position.length() / 100.0).max(1e-30);
    let near = Some(projection.znear).filter(|&near| near > 0.0 && near.is_finite());
    Ok(Camera {
        position: Some(position.as_vec3()),
        target: Some((position + forward * depth.max(least)).as_vec3()),
        up: transform.y_axis.normalize_or(DVec3::Y).as_vec3(),
        lens,
        near,
        far: projection.zfar.filter(|&far| far > near.unwrap_or(0.0) && far.is_finite()),
    })
}
