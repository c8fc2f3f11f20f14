//! The bytes of the section: a record whose long lists are tiles of differenced millimetres.

use super::{
    Door, Doors, Edge, Face, KeyShare, MAX_DOORS, MAX_ITEMS, MAX_LINKS, MAX_SHARES, Shape, Space,
    Waypoint, Waypoints, from_millimetres, to_millimetres,
};
use crate::FormatError;
use crate::bands::Bands;
use crate::codec::{Tile, decode_record, encode_record};
use crate::header::MAX_REACH_M;
use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

/// The most items in one tile.
const TILE_ITEMS: usize = 1024;

/// No item takes more bytes than this.
const ITEM_BYTES: usize = 256;

/// No tile expands by more than this, so the memory that a section takes follows from its size.
const MAX_EXPANSION: usize = 12;

/// The most links, all waypoints together.
const MAX_ALL_LINKS: usize = 4 * MAX_ITEMS;

#[derive(Serialize, Deserialize)]
struct Stored {
    keys: Vec<Vec3>,
    doors: Vec<Door>,
    walls: Vec<Bands>,
    faces: Vec<Tile>,
    edges: Vec<Tile>,
    waypoints: Vec<Tile>,
}

impl Space {
    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        encode_record(&Stored {
            keys: self.keys.clone(),
            doors: self.doors.to_vec(),
            walls: self.walls.clone(),
            faces: write_tiles(self.shape.faces(), write_face),
            edges: write_tiles(self.shape.edges(), write_edge),
            waypoints: write_tiles(&self.waypoints, write_waypoint),
        })
    }

    /// Reads and checks the section.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let Stored { keys, doors, walls, faces, edges, waypoints } = decode_record(bytes)?;
        FormatError::limit(doors.len(), MAX_DOORS, "doors")?;
        FormatError::limit(walls.len(), MAX_DOORS, "kinds of wall")?;
        FormatError::ensure(keys.iter().copied().all(is_in_reach), "a key is out of range")?;
        FormatError::ensure(doors.iter().all(is_sound), "a door is out of range")?;
        FormatError::ensure(walls.iter().all(is_loss), "a wall's loss is out of range")?;

        let faces = read_tiles(&faces, "faces", |reader, _| read_face(reader, walls.len()))?;
        let edges = read_tiles(&edges, "edges", |reader, _| read_edge(reader))?;
        let mut links = 0;
        let waypoints = read_tiles(&waypoints, "waypoints", |reader, index| {
            let waypoint = read_waypoint(reader, index, keys.len())?;
            links += waypoint.earlier.len();
            (links <= MAX_ALL_LINKS).then_some(waypoint)
        })?;
        FormatError::ensure(keys.len() <= waypoints.len(), "a key has no waypoint")?;

        let (doors, waypoints) = (Doors::new(doors), Waypoints::new(waypoints));
        Ok(Self { shape: Shape::new(faces).with_edges(edges), walls, keys, doors, waypoints })
    }
}

fn is_in_reach(point: Vec3) -> bool {
    // Faces may lie a little outside the bounds.
    point.abs().cmple(Vec3::splat(10.0 * MAX_REACH_M)).all()
}

fn is_loss(loss_db: &Bands) -> bool {
    loss_db.iter().all(|db| (0.0..=f32::MAX).contains(db))
}

fn is_sound(door: &Door) -> bool {
    [door.bounds.min, door.bounds.max, door.centre].into_iter().all(is_in_reach)
        && door.bounds.is_valid()
        && door.normal.is_normalized()
        && is_loss(&door.loss_db)
}

fn write_face(writer: &mut Writer, face: &Face, _index: usize) {
    let corners: Vec<IVec3> = face.corners().iter().copied().map(to_millimetres).collect();
    writer.number(2 * i32::from(face.wall()) + i32::from(corners.len() == 4));
    writer.place(corners[0]);
    writer.triple(corners[1] - corners[0]);
    writer.triple(corners[2] - corners[1]);
    if let [a, b, c, d] = corners[..] {
        writer.triple(d - c - (a - b));
    }
}

fn read_face(reader: &mut Reader, walls: usize) -> Option<Face> {
    let kind = reader.count(2 * walls.max(1) - 1)?;
    let a = reader.place()?;
    let b = a.wrapping_add(reader.triple()?);
    let c = b.wrapping_add(reader.triple()?);
    let parallelogram = c.wrapping_add(a).wrapping_sub(b);
    let d = if kind % 2 == 1 { parallelogram.wrapping_add(reader.triple()?) } else { c };
    Some(Face::new(in_reach([a, b, c, d])?, (kind / 2) as u16))
}

fn write_edge(writer: &mut Writer, edge: &Edge, _index: usize) {
    let [start, end] = edge.ends().map(to_millimetres);
    writer.place(start);
    writer.triple(end - start);
    writer.triple(edge.outward_steps());
}

fn read_edge(reader: &mut Reader) -> Option<Edge> {
    let start = reader.place()?;
    let end = start.wrapping_add(reader.triple()?);
    Some(Edge::new(in_reach([start, end])?, reader.triple()?.as_vec3()))
}

fn write_waypoint(writer: &mut Writer, waypoint: &Waypoint, index: usize) {
    writer.place(to_millimetres(waypoint.point));
    writer.number(2 * waypoint.shares.len() as i32 + i32::from(waypoint.is_in_doorway));
    for share in &waypoint.shares {
        writer.number(share.key as i32);
        writer.number(share.weight.into());
    }
    writer.number(waypoint.earlier.len() as i32);
    for &other in &waypoint.earlier {
        writer.number(index as i32 - other as i32);
    }
}

fn read_waypoint(reader: &mut Reader, index: usize, keys: usize) -> Option<Waypoint> {
    let [point] = in_reach([reader.place()?])?;
    let mut waypoint = Waypoint::new(point);
    let kind = reader.count(2 * MAX_SHARES + 1)?;
    waypoint.is_in_doorway = kind % 2 == 1;
    for _ in 0..kind / 2 {
        let key = reader.count(keys.checked_sub(1)?)? as u32;
        let weight = reader.count(255).filter(|weight| *weight > 0)? as u8;
        waypoint.shares.push(KeyShare { key, weight });
    }
    for _ in 0..reader.count(MAX_LINKS)? {
        let back = reader.count(index).filter(|back| *back > 0)?;
        waypoint.earlier.push((index - back) as u32);
    }
    Some(waypoint)
}

fn in_reach<const N: usize>(points: [IVec3; N]) -> Option<[Vec3; N]> {
    Some(points.map(from_millimetres)).filter(|points| points.iter().copied().all(is_in_reach))
}

fn write_tiles<T>(items: &[T], write: fn(&mut Writer, &T, usize)) -> Vec<Tile> {
    let (mut tiles, mut first, mut count) = (Vec::new(), 0, TILE_ITEMS);
    while first < items.len() {
        let mut writer = Writer::default();
        for (index, item) in items.iter().enumerate().skip(first).take(count) {
            write(&mut writer, item, index);
        }
        let tile = Tile::compress(&writer.bytes);
        if tile.plain_size() <= MAX_EXPANSION * tile.stored_size() || count == 1 {
            tiles.push(tile);
            (first, count) = (first + count, TILE_ITEMS);
        } else {
            // Fewer items compress less well.
            count /= 2;
        }
    }
    tiles
}

fn read_tiles<T>(
    tiles: &[Tile],
    what: &str,
    mut read: impl FnMut(&mut Reader, usize) -> Option<T>,
) -> Result<Vec<T>, FormatError> {
    let mut items = Vec::new();
    for (number, tile) in tiles.iter().enumerate() {
        let bytes =
            tile.expand((TILE_ITEMS * ITEM_BYTES).min(MAX_EXPANSION * tile.stored_size()))?;
        let mut reader = Reader { bytes: &bytes, last: IVec3::ZERO };
        let end = items.len() + TILE_ITEMS;
        while !reader.bytes.is_empty() {
            let item = read(&mut reader, items.len()).filter(|_| items.len() < end);
            items.push(item.ok_or_else(|| {
                FormatError::Malformed(format!("tile {number} of the {what} is out of range"))
            })?);
        }
        FormatError::limit(items.len(), MAX_ITEMS, what)?;
    }
    Ok(items)
}

/// Writes zigzag LEB128 numbers.
#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    last: IVec3,
}

impl Writer {
    fn number(&mut self, number: i32) {
        let mut rest = ((number << 1) ^ (number >> 31)) as u32;
        while rest >= 0x80 {
            self.bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        self.bytes.push(rest as u8);
    }

    fn triple(&mut self, triple: IVec3) {
        triple.to_array().into_iter().for_each(|number| self.number(number));
    }

    /// A point, as the step from the last one that was written this way.
    fn place(&mut self, point: IVec3) {
        self.triple(point - self.last);
        self.last = point;
    }
}

/// Reads what a [`Writer`] wrote.
struct Reader<'a> {
    bytes: &'a [u8],
    last: IVec3,
}

impl Reader<'_> {
    fn number(&mut self) -> Option<i32> {
        let mut zigzag = 0u32;
        for shift in (0..32).step_by(7) {
            let byte = *self.bytes.split_off_first()?;
            zigzag |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some((zigzag >> 1) as i32 ^ -((zigzag & 1) as i32));
            }
        }
        None
    }

    /// A number from 0 to `most`.
    fn count(&mut self, most: usize) -> Option<usize> {
        usize::try_from(self.number()?).ok().filter(|count| *count <= most)
    }

    fn triple(&mut self) -> Option<IVec3> {
        Some(IVec3::new(self.number()?, self.number()?, self.number()?))
    }

    fn place(&mut self) -> Option<IVec3> {
        self.last = self.last.wrapping_add(self.triple()?);
        Some(self.last)
    }
}
