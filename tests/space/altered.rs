//! A `space` section that somebody has altered is refused or harmless.

use crate::model::{DIRECT_ONLY, Model};
use glam::Vec3;
use rand::{RngExt, SeedableRng};
use sonobake_format::container::{Container, ContainerWriter, section};
use sonobake_format::space::{Face, Shape, Space};
use sonobake_runtime::{Emitter, Lookup, Pack};

#[test]
fn an_altered_shape_never_panics_and_gives_finite_answers() {
    let door = "[[door]]\nname = 'door'\nmin = [4, 0, 2]\nmax = [4.1, 2.1, 3]\n";
    let rooms =
        Model::default().block([0.0; 3], [8.0, 3.0, 5.0]).wall([4.0, 4.1], [0.0, 5.0], [2.0, 3.0]);
    let level = rooms.bake(&format!("{door}{DIRECT_ONLY}transmission = true"));
    let pack = Container::open(level.folder.read("level.pack")).unwrap();
    let bytes = |name: &str| pack.read(name, |bytes| Ok(bytes.to_vec())).unwrap();
    let space = bytes(section::SPACE);
    assert_eq!(Space::decode(&space).unwrap().encode(), space);

    let (mut random, mut opened) = (rand_pcg::Pcg32::seed_from_u64(1), 0);
    for _ in 0..4000 {
        let mut altered = space.clone();
        altered[random.random_range(0..space.len())] = random.random();
        let mut writer = ContainerWriter::default();
        for (name, _) in pack.sections() {
            writer.add(name, &if name == section::SPACE { altered.clone() } else { bytes(name) });
        }
        let Ok(mut lookup) = Lookup::new(&Pack::open(writer.finish()).unwrap()) else { continue };
        opened += 1;
        _ = lookup.set_door(0, 0.0);
        for listener in [[7.0, 1.6, 0.5], [4.05, 1.0, 0.0], [1.0, 1.0, 1.0], [1e9, 0.0, 0.0]] {
            let Ok(heard) = lookup.source(listener, &Emitter::at([1.0, 1.0, 1.0])) else {
                continue;
            };
            let direct = heard.direct;
            assert!(
                direct
                    .gain_db
                    .iter()
                    .chain(&direct.direction)
                    .chain([&direct.delay_s])
                    .all(|x| x.is_finite())
            );
        }
    }
    assert!(opened > 400, "only {opened} altered packs opened");
}

#[test]
fn a_section_cannot_stand_for_many_more_faces_than_it_has_bytes() {
    let mut space = Space::default();
    let face = Face::new([Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Y], 0);
    space.shape = Shape::new(vec![face; 5000]);
    let bytes = space.encode();
    assert!(bytes.len() > 4000, "{} bytes", bytes.len());
    assert_eq!(Space::decode(&bytes).unwrap().shape.faces(), space.shape.faces());
}
