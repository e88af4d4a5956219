//! Listing the lights on the CPU, for only the points that the frame will light.
//!
//! This is for software devices, whose memory the CPU reads for free and whose compute shaders are slow.
//! Knowing the points makes the lists short, and most of a million lights touch none of them.

use std::sync::Arc;

use ash::vk::Format;
use rayon::prelude::*;

use super::bins::Places;
use super::classes::RangeClass;
use super::clusters::{self, Band, Pixels};
use super::lists::{List, MAX_ENTRIES, Piece};
use super::receivers::Batch;
use super::sparse::SparseGrids;
use crate::error::Result;
use crate::gpu::{BufferDesc, Gpu, Memory};
use crate::render::blocks::Grid;
use crate::render::resident::Scratch;
use crate::scene::Bounds;

/// The lists of a frame's pixels and vertices.
pub struct Lists {
    bands: Vec<(Band, Piece)>,
    sparse: SparseGrids,
}

impl Lists {
    /// Each class has a region, outside which it reaches nothing that is drawn.
    pub fn new(
        classes: &[RangeClass],
        regions: &[Bounds],
        places: Places<'_>,
        pixels: &Pixels<'_>,
        vertices: &[Batch<'_>],
    ) -> Self {
        // The pixels' lists come first in `grid_cells`.
        let mut sparse = SparseGrids { next_cell: pixels.count(), ..SparseGrids::default() };
        if !vertices.is_empty() {
            for (class, &region) in classes.iter().zip(regions) {
                sparse.add_class(class, region, places, vertices);
            }
        }
        let bands = match pixels.count() {
            0 => Vec::new(),
            _ => clusters::list(pixels, classes, regions, places, MAX_ENTRIES),
        };
        Self { bands, sparse }
    }

    pub fn grids(&self) -> &[Grid] {
        &self.sparse.grids
    }

    /// The most lights that one point may have to try.
    pub fn longest_walk(&self) -> usize {
        self.bands.iter().map(|(_, piece)| piece.longest()).fold(self.sparse.longest_walk, usize::max)
    }

    fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let of_pixels = self.bands.iter().map(|(band, piece)| Part { band: Some(band), piece });
        of_pixels.chain(self.sparse.pieces.iter().map(|piece| Part { band: None, piece }))
    }
}

/// What one thread copies. A band's lists take a cell for each pixel, and the others one each.
struct Part<'a> {
    band: Option<&'a Band>,
    piece: &'a Piece,
}

impl Part<'_> {
    fn cell_count(&self) -> usize {
        self.band.map_or(self.piece.lists.len(), Band::pixel_count)
    }

    fn write(&self, first_entry: u32, cells: &mut [List], entries: &mut [u32]) {
        entries.copy_from_slice(&self.piece.entries);
        let lists = self.piece.lists.iter().map(|&[start, length]| [first_entry + start, length]);
        let lists: Vec<List> = lists.collect();
        match self.band {
            Some(band) => band.write_by_pixel(&lists, cells),
            None => cells.copy_from_slice(&lists),
        }
    }
}

/// One frame's buffers.
pub struct CpuCulling {
    pub bricks: Scratch,
    pub cells: Scratch,
    pub lists: Scratch,
}

impl CpuCulling {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let texels = |name, format| Scratch::new(gpu, BufferDesc::texels(name, Memory::Upload, format));
        Ok(Self {
            bricks: texels("the light grids", Format::R32G32B32A32_UINT)?,
            cells: texels("the light grids", Format::R32G32_UINT)?,
            lists: texels("the light lists", Format::R32_UINT)?,
        })
    }

    /// Lays the lists end to end.
    pub fn write(&mut self, lists: &Lists) -> Result<()> {
        self.bricks.write(&lists.sparse.bricks)?;
        let cell_count: usize = lists.parts().map(|part| part.cell_count()).sum();
        let entry_count: usize = lists.parts().map(|part| part.piece.entries.len()).sum();
        let cells = self.cells.sized(size_of::<List>() * cell_count)?;
        let entries = self.lists.sized(size_of::<u32>() * entry_count)?;
        cells.mapped(|cells| entries.mapped(|entries| write_parts(lists, cells, entries)));
        Ok(())
    }
}

fn write_parts(lists: &Lists, mut cells: &mut [List], mut entries: &mut [u32]) {
    let (mut jobs, mut first_entry) = (Vec::new(), 0);
    for part in lists.parts() {
        let (own_cells, own_entries);
        let entry_count = part.piece.entries.len();
        (own_cells, cells) = cells.split_at_mut(part.cell_count());
        (own_entries, entries) = entries.split_at_mut(entry_count);
        jobs.push((part, first_entry, own_cells, own_entries));
        first_entry += entry_count as u32;
    }
    jobs.into_par_iter()
        .for_each(|(part, first_entry, cells, entries)| part.write(first_entry, cells, entries));
}
