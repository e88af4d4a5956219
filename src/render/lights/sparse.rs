//! Listing the lights on the CPU, for only those cells that hold a point to be lit.
//!
//! This is for software devices, whose memory the CPU reads for free and whose compute shaders are slow.
//! Knowing the points makes the lists short: a light is listed only if it touches the box around a cell's
//! points, and most of a million lights touch none. Cells are kept in bricks of 4 x 4 x 4.

use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::classes::{RangeClass, range_of};
use super::grid::index_in;
use super::receivers::{self, Batch, Extent};
use crate::render::blocks::Grid;
use crate::scene::Bounds;

const MAX_CELLS: usize = 1 << 25;
/// A heap of lights could fill any memory with copies of one list. Past this, larger cells are tried.
const MAX_ENTRIES: usize = 1 << 24;
const BRICKS_PER_TASK: usize = 64;

/// One texel of `grid_bricks`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Brick {
    /// One bit for each cell that holds a point.
    cells: u64,
    first_cell: u32,
    _padding: u32,
}

/// The grids of all classes, as the shader reads them.
#[derive(Default)]
pub struct SparseLists {
    pub grids: Vec<Grid>,
    pub bricks: Vec<Brick>,
    /// Where each list starts, and its length.
    pub cells: Vec<[u32; 2]>,
    /// The lists, in pieces to be laid end to end.
    pub pieces: Vec<Vec<u32>>,
    pub entries: usize,
    /// The most lights that one point may have to try.
    pub longest_walk: usize,
}

/// The stored lights in this frame: `rows` texels each.
#[derive(Clone, Copy)]
pub struct Places<'a> {
    pub texels: &'a [Vec4],
    pub rows: usize,
}

impl SparseLists {
    pub fn add_class(
        &mut self,
        class: &RangeClass,
        region: Bounds,
        places: Places<'_>,
        batches: &[Batch<'_>],
    ) {
        // Finer cells give shorter lists, but more of them to make.
        let cells_per_range = (20.0 * (class.lights.len() as f32).powf(-0.125)).min(12.0);
        let mut cell = (class.typical_range() / cells_per_range).max(class.longest / 32.0);
        loop {
            let grid = Grid::covering(region, cell, MAX_CELLS);
            let occupied = Occupied::new(grid, batches, self.cells.len());
            let bins = Bins::new(&occupied, class, places);
            if let Some(pieces) = occupied.list_lights(&bins, places) {
                return self.append(occupied, pieces);
            }
            cell = 2.0 / grid.cells_per_unit;
        }
    }

    fn append(&mut self, mut occupied: Occupied, pieces: Vec<Piece>) {
        self.grids.push(Grid { first: self.bricks.len() as i32, ..occupied.grid });
        if self.bricks.is_empty() {
            self.bricks = occupied.bricks
        } else {
            self.bricks.append(&mut occupied.bricks)
        }
        self.longest_walk +=
            pieces.iter().flat_map(|piece| &piece.lengths).max().map_or(0, |&length| length as usize);
        for piece in pieces {
            for length in piece.lengths {
                self.cells.push([self.entries as u32, length]);
                self.entries += length as usize;
            }
            self.pieces.push(piece.lights);
        }
    }
}

/// The cells that hold points.
struct Occupied {
    grid: Grid,
    bricks: Vec<Brick>,
    /// The box around each such cell's points, brick after brick.
    extents: Vec<Extent>,
    /// For each brick that holds points: the box around them, and its range of `extents`.
    filled: Vec<(Extent, std::ops::Range<usize>)>,
}

/// The lists of some consecutive cells.
struct Piece {
    lengths: Vec<u32>,
    lights: Vec<u32>,
}

impl Occupied {
    /// `cells_before` is how many cells the earlier grids have.
    fn new(grid: Grid, batches: &[Batch<'_>], cells_before: usize) -> Self {
        let marks = receivers::mark(&grid, batches);
        let mut bricks: Vec<Brick> = bytemuck::zeroed_vec(grid.cell_count() / 64);
        for mark in marks.iter().flatten() {
            bricks[mark.cell as usize / 64].cells |= 1 << (mark.cell % 64);
        }
        let (mut filled, mut count) = (Vec::new(), 0);
        for brick in bricks.iter_mut().filter(|brick| brick.cells != 0) {
            brick.first_cell = (cells_before + count) as u32;
            let end = count + brick.cells.count_ones() as usize;
            filled.push((Extent::EMPTY, std::mem::replace(&mut count, end)..end));
        }
        let mut extents = vec![Extent::EMPTY; count];
        for mark in marks.iter().flatten() {
            let brick = bricks[mark.cell as usize / 64];
            let below = brick.cells & ((1 << (mark.cell % 64)) - 1);
            extents[(brick.first_cell + below.count_ones()) as usize - cells_before].add(mark.extent);
        }
        for (around, cells) in &mut filled {
            extents[cells.clone()].iter().for_each(|&extent| around.add(extent));
        }
        Self { grid, bricks, extents, filled }
    }

    /// Narrows the lights down to each brick, and then to each of its cells. `None` if the lists are too long.
    fn list_lights(&self, bins: &Bins, places: Places<'_>) -> Option<Vec<Piece>> {
        let entries = AtomicUsize::new(0);
        let tasks =
            self.filled.par_chunks(BRICKS_PER_TASK).map_init(Candidates::default, |candidates, bricks| {
                let mut piece = Piece { lengths: Vec::new(), lights: Vec::new() };
                for (around, cells) in bricks {
                    let before = piece.lights.len();
                    bins.gather(around, candidates);
                    for extent in &self.extents[cells.clone()] {
                        let length = candidates.list(extent, places, &mut piece.lights);
                        piece.lengths.push(length as u32);
                    }
                    let total = entries.fetch_add(piece.lights.len() - before, Ordering::Relaxed);
                    if total > MAX_ENTRIES && self.bricks.len() > 1 {
                        return None;
                    }
                }
                Some(piece)
            });
        tasks.collect()
    }
}

/// A light's centre and the square of its range, and its index among the stored lights.
#[derive(Clone, Copy, Default)]
struct Ball {
    place: Vec4,
    light: u32,
}

/// The lights that are near some point, sorted by the brick that their centre is in.
struct Bins {
    layout: BinLayout,
    /// Where each bin starts in `balls`, and where the last one ends.
    starts: Vec<u32>,
    balls: Vec<Ball>,
}

#[derive(Clone, Copy)]
struct BinLayout {
    origin: Vec3A,
    bins_per_unit: f32,
    size: IVec3,
    longest_range: f32,
}

impl BinLayout {
    /// A position outside the grid falls in the nearest bin.
    fn bin_at(&self, position: Vec3A) -> IVec3 {
        ((position - self.origin) * self.bins_per_unit)
            .clamp(Vec3A::ZERO, self.size.as_vec3a() - 1.0)
            .as_ivec3()
    }

    /// Each row of bins that may hold a light that reaches `extent`.
    fn for_rows_near(&self, extent: &Extent, mut visit: impl FnMut(std::ops::Range<usize>)) {
        let (low, high) =
            (self.bin_at(extent.min - self.longest_range), self.bin_at(extent.max + self.longest_range));
        for z in low.z..=high.z {
            for y in low.y..=high.y {
                let start = index_in(self.size, IVec3::new(low.x, y, z));
                visit(start..start + (high.x - low.x + 1) as usize);
            }
        }
    }
}

impl Bins {
    fn new(occupied: &Occupied, class: &RangeClass, places: Places<'_>) -> Self {
        let Grid { origin, cells_per_unit, size, .. } = occupied.grid;
        let layout = BinLayout {
            origin: origin.into(),
            bins_per_unit: cells_per_unit / 4.0,
            size: size >> 2,
            longest_range: 1.001 * class.longest,
        };
        let mut is_near = vec![false; occupied.bricks.len()];
        for (around, _) in &occupied.filled {
            layout.for_rows_near(around, |row| is_near[row].fill(true));
        }
        let texels = &places.texels[places.rows * class.lights.start..places.rows * class.lights.end];
        let tasks = texels.par_chunks(places.rows << 14).enumerate().map(|(task, texels)| {
            let lights =
                ((class.lights.start + (task << 14)) as u32..).zip(texels.iter().step_by(places.rows));
            let binned = lights.map(|(light, &place)| {
                (index_in(layout.size, layout.bin_at(Vec3A::from_vec4(place))), light)
            });
            binned
                .filter(|&(bin, _)| is_near[bin])
                .map(|(bin, light)| (bin as u32, light))
                .collect::<Vec<_>>()
        });
        let near: Vec<_> = tasks.collect();

        // A counting sort. Filling a bin moves its start to the next one's, so the counts begin two ahead.
        let mut starts = vec![0u32; is_near.len() + 2];
        near.iter().flatten().for_each(|&(bin, _)| starts[bin as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut balls = vec![Ball::default(); total as usize];
        for &(bin, light) in near.iter().flatten() {
            let place = places.texels[places.rows * light as usize];
            let next = &mut starts[bin as usize + 1];
            // The little extra covers the shader's rounding.
            balls[*next as usize] = Ball { place: place.with_w(1.0001 / place.w), light };
            *next += 1;
        }
        Self { layout, starts, balls }
    }

    fn gather(&self, extent: &Extent, candidates: &mut Candidates) {
        candidates.clear();
        self.layout.for_rows_near(extent, |row| {
            for ball in &self.balls[self.starts[row.start] as usize..self.starts[row.end] as usize] {
                let center = Vec3A::from_vec4(ball.place);
                if center.distance_squared(center.clamp(extent.min, extent.max)) <= ball.place.w {
                    candidates.push(ball);
                }
            }
        });
    }
}

/// The lights that reach one brick, in groups of four, so that one SIMD test serves four lights.
#[derive(Default)]
struct Candidates {
    /// x, y, z and the range squared, of four lights each; and those lights' indices.
    groups: Vec<([Vec4; 4], [u32; 4])>,
    count: usize,
}

impl Candidates {
    fn clear(&mut self) {
        self.groups.clear();
        self.count = 0;
    }

    fn push(&mut self, ball: &Ball) {
        let (group, lane) = (self.count / 4, self.count % 4);
        if lane == 0 {
            // A negative range reaches nothing, so unused lanes are never listed.
            self.groups.push(([Vec4::NEG_ONE; 4], [0; 4]));
        }
        let (columns, lights) = &mut self.groups[group];
        columns.iter_mut().zip(ball.place.to_array()).for_each(|(column, value)| column[lane] = value);
        lights[lane] = ball.light;
        self.count += 1;
    }

    /// Appends the lights that touch `extent` to `list`, and returns how many there are.
    fn list(&self, extent: &Extent, places: Places<'_>, list: &mut Vec<u32>) -> usize {
        let start = list.len();
        list.resize(start + 4 * self.groups.len(), 0);
        let (low, high) = (extent.min.to_array().map(Vec4::splat), extent.max.to_array().map(Vec4::splat));
        let (room, mut length) = (&mut list[start..], 0);
        for (columns, lights) in &self.groups {
            let gap = |axis: usize| columns[axis] - columns[axis].max(low[axis]).min(high[axis]);
            let (x, y, z) = (gap(0), gap(1), gap(2));
            let touches = (x * x + y * y + z * z).cmple(columns[3]).bitmask() as usize;
            // Every light is written and only some are kept, since a branch here would mostly be mispredicted.
            for (lane, &light) in lights.iter().enumerate() {
                room[length] = light;
                length += touches >> lane & 1;
            }
        }
        if places.rows == 2 {
            let in_cones = 0..std::mem::take(&mut length);
            for index in in_cones {
                room[length] = room[index];
                length += usize::from(cone_touches(&places.texels[2 * room[index] as usize..], extent));
            }
        }
        list.truncate(start + length);
        length
    }
}

/// Whether the cone of the light whose rows start `texels` may touch the ball around `extent`.
fn cone_touches(texels: &[Vec4], extent: &Extent) -> bool {
    let (apex, axis, cosine) = (Vec3A::from_vec4(texels[0]), Vec3A::from_vec4(texels[1]), texels[1].w);
    let offset = ((extent.min - apex) + (extent.max - apex)) / 2.0;
    let along = offset.dot(axis);
    let across = (offset - along * axis).length();
    // The distance to the cone's side, taken as a whole line, is never more than that to the cone.
    let distance = cosine * across - (1.0 - cosine * cosine).max(0.0).sqrt() * along;
    cosine < -1.0 || distance <= (extent.max - extent.min).length() / 2.0 + 2e-3 * range_of(texels[0].w)
}
