//! The listeners, and the air that joins them.
//!
//! Walls and doors cut each block of cells into pieces, and every piece has a listener. So a room
//! smaller than a block has its own, and so has each side of a wall.

use crate::wave::Grid;
use glam::{UVec3, Vec3};
use rayon::prelude::*;
use sonobake_format::ambience::{BLOCK_CELLS, Lattice};
use sonobake_format::bounds::Bounds;
use sonobake_format::space::Doors;
use sonobake_trace::Bvh;

const CELLS: usize = BLOCK_CELLS.pow(3) as usize;

/// A cell whose centre is nearer to a face than this, in cells, might be taken for the other side.
const CLEARANCE_CELLS: f32 = 0.15;

/// Air between two listeners' pieces.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub to: u32,
    /// In cell faces.
    pub area: f32,
    /// The door that fills it.
    pub door: Option<u16>,
}

pub(super) struct Listener {
    pub cell: UVec3,
    pub position: Vec3,
    /// The walls and the domain's faces that its piece touches, in cell faces.
    pub wall_area: f32,
    pub links: Vec<Link>,
}

pub(super) struct Listeners {
    pub all: Vec<Listener>,
    lattice: Lattice,
    /// Where each block's listeners begin, X running fastest.
    starts: Vec<u32>,
}

/// How one block falls apart.
struct Block {
    /// The listener's cell in each piece that has room for one.
    homes: Vec<UVec3>,
    /// Each cell's index in `homes`, if its piece has one. `None` for a block that is all one piece.
    pieces: Option<Box<[Option<u8>; CELLS]>>,
}

impl Block {
    fn piece(&self, cell: UVec3) -> Option<u32> {
        self.pieces.as_ref().map_or(Some(0), |pieces| pieces[within(cell)].map(u32::from))
    }
}

fn within(cell: UVec3) -> usize {
    let local = cell % BLOCK_CELLS;
    ((local.z * BLOCK_CELLS + local.y) * BLOCK_CELLS + local.x) as usize
}

/// The level, as far as it decides where listeners stand.
struct Air<'a> {
    grid: &'a Grid,
    bvh: &'a Bvh,
    doors: &'a Doors,
    lattice: Lattice,
    cells: UVec3,
}

impl Air<'_> {
    fn cells_of(&self, block: UVec3) -> impl Iterator<Item = UVec3> {
        let local = |i: u32| UVec3::new(i, i / BLOCK_CELLS, i / BLOCK_CELLS.pow(2)) % BLOCK_CELLS;
        let cells = (0..CELLS as u32).map(move |index| block * BLOCK_CELLS + local(index));
        cells.filter(|cell| cell.cmplt(self.cells).all())
    }

    /// Each neighbour of `cell` in the domain, with the open share of the link to it.
    fn neighbours(&self, cell: UVec3, is_plain: bool) -> impl Iterator<Item = (UVec3, f32)> {
        (0..6).filter_map(move |side: usize| {
            let (axis, step) = (side / 2, UVec3::AXES[side / 2]);
            let other = if side.is_multiple_of(2) { cell.checked_sub(step)? } else { cell + step };
            let lower = cell.min(other).to_array().map(|at| at as usize);
            let aperture = || if is_plain { 1.0 } else { self.grid.aperture(lower, axis) };
            (other[axis] < self.cells[axis]).then(|| (other, aperture()))
        })
    }

    /// The door in a link. Where its frame narrows the link, the leaf may be in a corner alone.
    fn door_between(&self, a: UVec3, b: UVec3, aperture: f32) -> Option<u16> {
        let [from, to] = [a.min(b), a.max(b)].map(|cell| self.lattice.centre(cell));
        let across = Vec3::select(a.cmpeq(b), Vec3::splat(0.499 * self.lattice.cell), Vec3::ZERO);
        let turned = |signs: [f32; 3]| across * Vec3::from(signs);
        let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        let is_narrowed = aperture < 1.0 && self.doors.are_near(from, 2.0 * self.lattice.cell);
        let corners = corners.into_iter().filter(|_| is_narrowed).map(turned);
        [Vec3::ZERO].into_iter().chain(corners).find_map(|aside| {
            let mut first = None::<u16>;
            self.doors.each_crossed(from + aside, to + aside, |door| {
                first = Some(first.map_or(door as u16, |other| other.min(door as u16)));
            });
            first
        })
    }

    fn has_room(&self, cell: UVec3) -> bool {
        let (centre, clearance) = (self.lattice.centre(cell), CLEARANCE_CELLS * self.lattice.cell);
        let stands_for = self.grid.position(cell.to_array().map(|at| at as usize));
        stands_for.distance(centre) < clearance && self.bvh.nearest(centre, clearance).is_none()
    }

    fn cut(&self, block: UVec3) -> Block {
        let home = block * BLOCK_CELLS + Lattice::HOME;
        let middle = self.lattice.min + (block.as_vec3() + 0.5) * self.lattice.spacing();
        let radius = 1.1 * self.lattice.spacing();
        if self.bvh.nearest(middle, radius).is_none() && !self.doors.are_near(middle, radius) {
            return Block { homes: vec![home.min(self.cells - 1)], pieces: None };
        }
        let (mut homes, mut pieces, mut seen) = (Vec::new(), [None; CELLS], [false; CELLS]);
        for seed in self.cells_of(block) {
            if std::mem::replace(&mut seen[within(seed)], true) {
                continue;
            }
            let (mut piece, mut visited) = (vec![seed], 0);
            while let Some(&cell) = piece.get(visited) {
                for (other, aperture) in self.neighbours(cell, false) {
                    let is_new = other / BLOCK_CELLS == block && !seen[within(other)];
                    if is_new
                        && aperture > 0.0
                        && self.door_between(cell, other, aperture).is_none()
                    {
                        seen[within(other)] = true;
                        piece.push(other);
                    }
                }
                visited += 1;
            }
            piece.sort_by_key(|cell| {
                (cell.as_ivec3().distance_squared(home.as_ivec3()), within(*cell))
            });
            if let Some(&cell) = piece.iter().find(|&&cell| self.has_room(cell)) {
                piece.iter().for_each(|&cell| pieces[within(cell)] = Some(homes.len() as u8));
                homes.push(cell);
            }
        }
        Block { homes, pieces: Some(Box::new(pieces)) }
    }
}

impl Listeners {
    /// Listeners for all the air of the `cells` cells of `lattice`.
    pub(super) fn cover(
        grid: &Grid,
        bvh: &Bvh,
        doors: &Doors,
        lattice: Lattice,
        cells: UVec3,
    ) -> Self {
        let air = Air { grid, bvh, doors, lattice, cells };
        let everywhere = Bounds { min: lattice.min, max: Vec3::INFINITY };
        let places: Vec<UVec3> = lattice.blocks_in(everywhere).collect();
        let blocks: Vec<Block> = places.par_iter().map(|&block| air.cut(block)).collect();
        let mut starts = vec![0];
        for block in &blocks {
            starts.push(starts[starts.len() - 1] + block.homes.len() as u32);
        }
        let owner = |cell: UVec3| {
            let index = block_index(&lattice, cell / BLOCK_CELLS);
            Some(starts[index] + blocks[index].piece(cell)?)
        };
        let link_up = |(index, block): (usize, &Block)| {
            let listener = |&cell: &UVec3| Listener {
                cell,
                position: lattice.centre(cell),
                wall_area: 0.0,
                links: Vec::new(),
            };
            let mut listeners: Vec<Listener> = block.homes.iter().map(listener).collect();
            for cell in air.cells_of(places[index]) {
                let Some(piece) = block.piece(cell) else { continue };
                let (listener, is_plain) = (&mut listeners[piece as usize], block.pieces.is_none());
                listener.wall_area += 6.0;
                for (other, area) in air.neighbours(cell, is_plain).filter(|&(_, area)| area > 0.0)
                {
                    listener.wall_area -= area;
                    let Some(to) = owner(other).filter(|&to| to != starts[index] + piece) else {
                        continue;
                    };
                    let door = if is_plain { None } else { air.door_between(cell, other, area) };
                    match listener.links.iter_mut().find(|link| (link.to, link.door) == (to, door))
                    {
                        Some(link) => link.area += area,
                        None => listener.links.push(Link { to, area, door }),
                    }
                }
            }
            listeners
        };
        let all = blocks.par_iter().enumerate().flat_map_iter(link_up).collect();
        Self { all, lattice, starts }
    }

    /// The nearest listener that sees `point` past no wall and through no door.
    pub(super) fn nearest(&self, point: Vec3, bvh: &Bvh, doors: &Doors) -> Option<usize> {
        let around = Bounds::around([point]).grown(self.lattice.spacing());
        let distance = |&index: &usize| self.all[index].position.distance(point);
        (self.lattice.blocks_in(around).map(|block| block_index(&self.lattice, block)))
            .flat_map(|block| self.starts[block] as usize..self.starts[block + 1] as usize)
            .filter(|&index| {
                let position = self.all[index].position;
                bvh.is_clear(point, position) && !doors.lie_between(point, position)
            })
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The listeners in level patches of four by four, which fall silent together.
    pub(super) fn in_patches(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.all.len()).collect();
        order.sort_by_key(|&index| {
            let block = self.all[index].cell / BLOCK_CELLS;
            (block.z / 4, block.x / 4, block.y)
        });
        order
    }
}

fn block_index(lattice: &Lattice, block: UVec3) -> usize {
    let [x, y, z] = block.to_array().map(|at| at as usize);
    (z * lattice.blocks.y as usize + y) * lattice.blocks.x as usize + x
}
