//! The section's bytes. Every table is stored a column to a tile, since like values compress best
//! side by side.

use super::columns::{Columns, write_bands, write_bytes, write_lengths, write_numbers};
use super::{
    Envelope, ImageSource, LevelCode, Lists, MAX_ENVELOPES, MAX_LIST, MAX_NODES, MAX_PAIRS,
    MAX_PLANES, Node, Pair, Plane, PortShare, Rooms, Route, SPANS,
};
use crate::FormatError;
use crate::codec::{Tile, decode_record, encode_record};
use crate::decay::BLOCKS;
use crate::header::MAX_REACH_M;
use serde::{Deserialize, Serialize};

type Result<T> = std::result::Result<T, FormatError>;

/// A mean free path's code is this many steps for each doubling, and 0 is a quarter of a metre.
const PATH_STEPS: f32 = 20.0;

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    nodes: Vec<Tile>,
    planes: Vec<Plane>,
    images: Vec<Tile>,
    sets: Vec<Tile>,
    envelopes: Vec<Tile>,
    open: Vec<Tile>,
    shut: Vec<Tile>,
    key_ports: Vec<Tile>,
    port_ports: Vec<Tile>,
}

pub(super) fn encode(rooms: &Rooms) -> Vec<u8> {
    encode_record(&Stored {
        nodes: write_nodes(&rooms.nodes),
        planes: rooms.planes.clone(),
        images: write_images(&rooms.images),
        sets: vec![write_lengths(&rooms.sets), write_numbers(rooms.sets.items(), |&image| image)],
        envelopes: write_envelopes(&rooms.envelopes),
        open: write_pairs(&rooms.open),
        shut: write_pairs(&rooms.shut),
        key_ports: write_ports(&rooms.key_ports),
        port_ports: write_ports(&rooms.port_ports),
    })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Rooms> {
    let stored: Stored = decode_record(bytes)?;
    let planes = stored.planes;
    FormatError::limit(planes.len(), MAX_PLANES, "planes")?;
    let is_sound = |p: &Plane| p.normal.is_normalized() && p.offset.abs() <= 2.0 * MAX_REACH_M;
    FormatError::ensure(planes.iter().all(is_sound), "a plane is out of range")?;
    let images = read_images(Columns::new(&stored.images), &planes)?;
    let mut columns = Columns::new(&stored.sets);
    let lengths = columns.lengths(MAX_PAIRS, MAX_LIST, 8 * MAX_PAIRS)?;
    let sets = gather(&lengths, columns.indices(images.len())?);
    let envelopes = read_envelopes(Columns::new(&stored.envelopes))?;
    let nodes = read_nodes(Columns::new(&stored.nodes), sets.count())?;
    let counts = [nodes.len(), sets.count(), envelopes.len()];
    let open = read_pairs(Columns::new(&stored.open), counts)?;
    let shut = read_pairs(Columns::new(&stored.shut), counts)?;
    let port_ports = read_ports(Columns::new(&stored.port_ports), None)?;
    let key_ports = read_ports(Columns::new(&stored.key_ports), Some(port_ports.count()))?;
    Ok(Rooms { nodes, planes, images, sets, envelopes, open, shut, key_ports, port_ports })
}

fn write_nodes(nodes: &[Node]) -> Vec<Tile> {
    let path = |node: &Node| (PATH_STEPS * libm::log2f(4.0 * node.mean_free_path_m)).round() as u8;
    vec![
        write_bytes(nodes, path),
        write_numbers(nodes, |node| node.key),
        write_numbers(nodes, |node| node.group.unwrap_or(0)),
        write_numbers(nodes, |node| node.mirrors),
    ]
}

fn read_nodes(mut columns: Columns, sets: usize) -> Result<Vec<Node>> {
    let paths = columns.first_bytes(MAX_NODES)?;
    let keys = columns.indices(paths.len())?;
    let groups = columns.indices(paths.len())?;
    let mirrors = columns.indices(sets)?;
    let node = |index: usize| Node {
        key: keys[index],
        group: Some(groups[index]).filter(|&group| group as usize > index),
        mean_free_path_m: 0.25 * libm::exp2f(f32::from(paths[index]) / PATH_STEPS),
        mirrors: mirrors[index],
    };
    Ok((0..paths.len()).map(node).collect())
}

fn write_images(images: &[ImageSource]) -> Vec<Tile> {
    let mut tiles = vec![
        write_bytes(images, |image| image.passes_a_door.into()),
        write_numbers(images, |image| image.route.first),
        write_numbers(images, |image| image.route.second.map_or(0, |plane| plane + 1)),
    ];
    tiles.extend(write_bands(images, |image| image.amplitude));
    tiles
}

fn read_images(mut columns: Columns, planes: &[Plane]) -> Result<Vec<ImageSource>> {
    let flags = columns.first_bytes(MAX_PAIRS)?;
    let firsts = columns.indices(planes.len())?;
    let seconds = columns.indices(planes.len() + 1)?;
    let amplitudes = columns.bands()?;
    let images = (0..flags.len()).filter_map(|index| {
        let second = seconds[index].checked_sub(1);
        let route = Route { first: firsts[index], second };
        ImageSource::new(planes, route, amplitudes[index], flags[index] & 1 != 0)
    });
    Ok(images.collect())
}

fn write_envelopes(envelopes: &[Envelope]) -> Vec<Tile> {
    let blocks: Vec<_> = envelopes.iter().flat_map(|envelope| envelope.0).collect();
    write_bands(&blocks, |&codes| codes).collect()
}

fn read_envelopes(mut columns: Columns) -> Result<Vec<Envelope>> {
    columns.rows = columns.tiles.first().map_or(0, Tile::plain_size);
    FormatError::limit(columns.rows.div_ceil(BLOCKS - 1), MAX_ENVELOPES, "envelopes")?;
    let blocks = columns.bands()?;
    let (envelopes, rest) = blocks.as_chunks();
    FormatError::ensure(rest.is_empty(), "an envelope is cut short")?;
    Ok(envelopes.iter().copied().map(Envelope).collect())
}

fn write_pairs(table: &Lists<Pair>) -> Vec<Tile> {
    let pairs = table.items();
    let mut tiles = vec![
        write_lengths(table),
        write_numbers(pairs, |pair| pair.other),
        write_numbers(pairs, |pair| pair.set),
        write_numbers(pairs, |pair| pair.envelope),
        write_bytes(pairs, |pair| pair.gap),
        write_bytes(pairs, |pair| pair.errors[0]),
        write_bytes(pairs, |pair| pair.errors[1]),
    ];
    tiles.extend(write_bands(pairs, |pair| pair.levels.map(|level| level.0)));
    for (end, vector, axis) in bearing_columns() {
        tiles.push(write_bytes(pairs, |pair| pair.bearings[end].0[vector][axis] as u8));
    }
    tiles
}

fn read_pairs(mut columns: Columns, [nodes, sets, envelopes]: [usize; 3]) -> Result<Lists<Pair>> {
    let lengths = columns.lengths(nodes, nodes, MAX_PAIRS)?;
    let mut pairs = Vec::new();
    let others = columns.indices(nodes)?;
    pairs.extend(others.into_iter().map(|other| Pair { other, ..Pair::default() }));
    fill(&mut pairs, columns.indices(sets)?, |pair, set| pair.set = set);
    fill(&mut pairs, columns.indices(envelopes)?, |pair, envelope| pair.envelope = envelope);
    fill(&mut pairs, columns.bytes()?, |pair, gap| pair.gap = gap);
    for error in 0..2 {
        fill(&mut pairs, columns.bytes()?, |pair, code| pair.errors[error] = code.min(32));
    }
    fill(&mut pairs, columns.bands()?, |pair, codes| pair.levels = codes.map(LevelCode));
    for (end, vector, axis) in bearing_columns() {
        let set = |pair: &mut Pair, code| pair.bearings[end].0[vector][axis] = code as i8;
        fill(&mut pairs, columns.bytes()?, set);
    }
    Ok(gather(&lengths, pairs))
}

fn bearing_columns() -> impl Iterator<Item = (usize, usize, usize)> {
    (0..2 * (SPANS + 1) * 3)
        .map(|index| (index / 3 / (SPANS + 1), index / 3 % (SPANS + 1), index % 3))
}

fn write_ports(table: &Lists<PortShare>) -> Vec<Tile> {
    let shares = table.items();
    vec![
        write_lengths(table),
        write_numbers(shares, |share| share.port),
        write_bytes(shares, |share| share.share.0),
        write_bytes(shares, |share| share.delay),
    ]
}

/// Without a count of ports, the table's own lists are the ports.
fn read_ports(mut columns: Columns, ports: Option<usize>) -> Result<Lists<PortShare>> {
    let lengths = columns.lengths(MAX_NODES, MAX_LIST, 4 * MAX_PAIRS)?;
    let shares = columns.indices(ports.unwrap_or(lengths.len()))?.into_iter().zip(columns.bytes()?);
    let share = |((port, code), delay)| PortShare { port, share: LevelCode(code), delay };
    Ok(gather(&lengths, shares.zip(columns.bytes()?).map(share)))
}

fn fill<T, V>(rows: &mut [T], values: Vec<V>, set: impl Fn(&mut T, V)) {
    rows.iter_mut().zip(values).for_each(|(row, value)| set(row, value));
}

fn gather<T>(lengths: &[u32], items: impl IntoIterator<Item = T>) -> Lists<T> {
    let (mut lists, mut items) = (Lists::default(), items.into_iter());
    for &length in lengths {
        lists.push(items.by_ref().take(length as usize));
    }
    lists
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bands::BANDS;
    use glam::Vec3;

    fn example() -> Rooms {
        let planes = [Vec3::X, Vec3::Y].map(|normal| Plane { normal, offset: 3.0 }).into();
        let mut rooms = Rooms { planes, ..Rooms::default() };
        for second in [None, Some(0)] {
            let (route, amplitude) = (Route { first: 1, second }, [9, 200, 3, 4, 5, 6, 7, 255]);
            rooms.images.extend(ImageSource::new(&rooms.planes, route, amplitude, true));
        }
        rooms.sets.push([]);
        rooms.sets.push([1, 0]);
        rooms.envelopes.push(Envelope(std::array::from_fn(|block| [block as u8 * 6; BANDS])));
        let node = |key, group| Node { key, group, mean_free_path_m: 4.0, mirrors: 1 };
        rooms.nodes = vec![node(0, Some(2)), node(1, Some(3)), node(0, None), node(1, None)];
        let mut pair = Pair { other: 3, set: 1, gap: 7, errors: [2, 3], ..Pair::default() };
        pair.bearings[1].0[2] = [-16, 3, 0];
        pair.levels[5] = LevelCode(180);
        for list in [&[][..], &[], &[pair]] {
            rooms.open.push(list.iter().copied());
        }
        rooms.port_ports.push([]);
        rooms.key_ports.push([PortShare { port: 0, share: LevelCode(190), delay: 99 }]);
        rooms
    }

    #[test]
    fn the_section_decodes_to_what_was_encoded() {
        for rooms in [Rooms::default(), example()] {
            assert_eq!(Rooms::decode(&rooms.encode()).unwrap(), rooms);
        }
    }

    #[test]
    fn far_keys_are_heard_through_their_groups() {
        let rooms = example();
        assert_eq!(rooms.pair(&rooms.open, [1, 0]).unwrap().1, [3, 2]);
        assert!(rooms.pair(&rooms.open, [0, 0]).is_none());
    }

    #[test]
    fn an_altered_section_is_refused_or_has_its_indices_in_range() {
        let bytes = example().encode();
        for (place, change) in (0..bytes.len()).flat_map(|at| [1, 2, 0x80].map(|bit| (at, bit))) {
            let mut altered = bytes.clone();
            altered[place] ^= change;
            let Ok(rooms) = Rooms::decode(&altered) else { continue };
            for pair in rooms.open.items() {
                assert!((pair.envelope as usize) < rooms.envelopes.len());
                assert!((pair.other as usize) < rooms.nodes.len());
            }
            assert!(rooms.sets.items().iter().all(|&image| (image as usize) < rooms.images.len()));
        }
    }
}
