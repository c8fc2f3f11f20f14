//! What `ir` makes of real rooms, against rays traced straight from the source to the listener.

use crate::support::{Folder, data};
use glam::Vec3;
use sonobake_format::air::Air;
use sonobake_format::bands::CENTRES_HZ;
use sonobake_runtime::Bands;
use sonobake_trace::{Geometry, Material, Mirrors, Receivers, Scene, Settings, Tracer, Triangle};
use std::collections::BTreeSet;
use std::f32::consts::{SQRT_2, TAU};
use std::fmt::Write;
use std::path::PathBuf;

const RAYS: u32 = 1 << 18;
const SCATTERING: f32 = 0.2;
const CELL_S: f32 = 0.001;

/// C80 in dB, D50 in points, G in dB and the centre time in ms, and how far each may stray.
type Figures = [f32; 4];
const TOLERANCES: Figures = [1.0, 5.0, 0.8, 7.0];

struct Room {
    mesh: PathBuf,
    /// Each material's name and absorption.
    materials: Vec<(String, Bands)>,
    source: Vec3,
    listeners: Vec<Vec3>,
}

impl Room {
    /// `first_column` is that of 125 Hz in the table of absorptions.
    fn read(mesh: &str, table: &str, first_column: usize) -> Self {
        let mesh = data().join(mesh);
        let rows = |name| -> Vec<Vec<String>> {
            let text = std::fs::read_to_string(mesh.with_file_name(name)).unwrap();
            text.lines().skip(1).map(|row| row.split(',').map(String::from).collect()).collect()
        };
        let material = |row: &Vec<String>| {
            let band = |band: usize| row[first_column + band.max(1) - 1].parse().unwrap();
            (row[0].clone(), std::array::from_fn(band))
        };
        let places = |kind: &str| -> Vec<Vec3> {
            let rows = rows("positions.csv").into_iter().filter(|row| row[0] == kind);
            rows.map(|row| Vec3::from([2, 3, 4].map(|axis| row[axis].parse().unwrap()))).collect()
        };
        Self {
            materials: rows(table).iter().filter(|r| r[1] != "scattering").map(material).collect(),
            source: places("source")[0],
            listeners: places("receiver").into_iter().take(6).collect(),
            mesh,
        }
    }

    fn scene_file(&self) -> String {
        let mut text = format!("[[mesh]]\nfile = {:?}\n[bake]\nkeys = \"listed\"\n", self.mesh);
        for key in self.listeners.iter().chain([&self.source]) {
            writeln!(text, "[[key]]\nat = {key}").unwrap();
        }
        for (name, absorption) in &self.materials {
            writeln!(text, "[materials.{name}]\nabsorption = {absorption:?}").unwrap();
            writeln!(text, "scattering = {SCATTERING}").unwrap();
        }
        text
    }

    fn geometry(&self) -> Geometry {
        let (mut geometry, mut points, mut material) = (Geometry::default(), Vec::new(), 0);
        let of =
            |(_, absorption): &(_, Bands)| Material::new(*absorption, [SCATTERING; 8], [30.0; 8]);
        geometry.materials = self.materials.iter().map(of).collect();
        for line in std::fs::read_to_string(&self.mesh).unwrap().lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["v", x, y, z] => points.push(Vec3::from([x, y, z].map(|x| x.parse().unwrap()))),
                ["usemtl", name] => {
                    material = self.materials.iter().position(|(own, _)| own == name).unwrap();
                }
                ["f", a, b, c] => {
                    let corners = [a, b, c].map(|at| points[at.parse::<usize>().unwrap() - 1]);
                    geometry.triangles.push(Triangle::new(corners, material as u32));
                }
                _ => {}
            }
        }
        geometry
    }

    /// Each listener's energy in each cell from the direct sound on.
    ///
    /// A sphere blurs the edge of a mirror's beam, so rays only name the mirror paths of the first
    /// two orders, and those are built exactly at its centre.
    fn trace(&self, radius: f32) -> Vec<Vec<Bands>> {
        let scene = Scene::new(&self.geometry());
        let spheres: Vec<_> = self.listeners.iter().map(|&listener| (listener, radius)).collect();
        let receivers = Receivers::new(&scene, &spheres);
        let mut responses = vec![vec![[0.0; 8]; 4000]; spheres.len()];
        let mut add = |listener: usize, metres: f32, energy: Bands| {
            let late_m = metres - self.source.distance(self.listeners[listener]);
            if let Some(cell) = responses[listener].get_mut((late_m / 343.0 / CELL_S) as usize) {
                cell.iter_mut().zip(energy).for_each(|(sum, energy)| *sum += energy);
            }
        };
        let is_exact = |planes: &&[u32]| {
            planes.len() <= 2 && planes.iter().all(|&id| scene.plane(id).unwrap().is_mirror())
        };
        let mut routes = BTreeSet::new();
        let tracer = Tracer::new(&scene, &receivers, Settings::new(Some(Air::default()), false));
        tracer.trace(self.source, 7, 0..RAYS, &mut |arrival| {
            let listener = arrival.receiver as usize;
            match arrival.mirrors.as_ref().map(Mirrors::planes).filter(is_exact) {
                Some(planes) => _ = routes.insert((listener, planes.to_vec())),
                None => add(listener, arrival.length, arrival.energy.map(|e| e / RAYS as f32)),
            }
        });
        for (listener, &at) in self.listeners.iter().enumerate() {
            let own = routes.iter().filter(|route| route.0 == listener);
            let images = own.filter_map(|(_, planes)| scene.image(self.source, at, planes));
            let paths: Vec<_> = images.map(|i| (i.position.distance(at), i.reflectance)).collect();
            paths.iter().for_each(|path| add(listener, path.0, among(path, &paths)));
        }
        responses
    }
}

/// A path's energy, with its half of what it makes with each of `all`. On a room's axis, left and
/// right reflections come at once, and their pressures add.
fn among(path: &(f32, Bands), all: &[(f32, Bands)]) -> Bands {
    std::array::from_fn(|band| {
        let pressure = |(metres, kept): &(f32, Bands)| {
            let air_db = Air::default().loss_db_per_m()[band] * metres;
            kept[band].sqrt() * 10f32.powf(-0.05 * air_db) / metres
        };
        let coherence = |other: &(f32, Bands)| {
            let phase = TAU * CENTRES_HZ[band] * (other.0 - path.0) / 343.0;
            let [low, high] = [phase / SQRT_2, phase * SQRT_2];
            if phase == 0.0 { 1.0 } else { (high.sin() - low.sin()) / (high - low) }
        };
        pressure(path) * all.iter().map(|other| pressure(other) * coherence(other)).sum::<f32>()
    })
}

fn of_rays(cells: &[Bands], band: usize) -> Figures {
    let until = |end: usize| cells[..end].iter().map(|cell| cell[band]).sum::<f32>();
    let moment: f32 = cells.iter().enumerate().map(|(ms, cell)| ms as f32 * cell[band]).sum();
    let all = until(cells.len());
    let clarity = until(80) / (all - until(80));
    [10.0 * clarity.log10(), 100.0 * until(50) / all, 10.0 * all.log10() + 20.0, moment / all]
}

fn of_sound(band: &sonobake::BandFigures) -> Figures {
    let centre_ms = 1000.0 * band.centre_time_s.unwrap();
    [band.c80_db.unwrap(), 100.0 * band.d50.unwrap(), band.g_db, centre_ms]
}

fn assert_true_to_the_rays(room: &Room, radius: f32) {
    let folder = Folder::baked(&room.scene_file());
    let point = |at: Vec3| format!("{},{},{}", at.x, at.y, at.z);
    let mut faults = Vec::new();
    for (&listener, traced) in room.listeners.iter().zip(room.trace(radius)) {
        let ends = format!("--listener {} --source {}", point(listener), point(room.source));
        folder.ok(&format!("ir level.pack {ends} -o ir.wav --layout mono"));
        let (channels, rate) = folder.wav("ir.wav");
        let bands = sonobake::analyze(&channels[0], rate).unwrap().bands;
        let error = |figure: usize| {
            let each = (2..7).map(|b| of_sound(&bands[b])[figure] - of_rays(&traced, b)[figure]);
            each.collect::<Vec<_>>()
        };
        // One octave of one response scatters as noise does, in a real room too.
        let errors = [0, 1, 2, 3].map(|figure| error(figure)[1..].iter().sum::<f32>() / 4.0);
        let report = format!("{listener}: {errors:+.1?} off {:.1?}", of_rays(&traced, 4));
        println!("{report}");
        faults.extend(
            errors.iter().zip(TOLERANCES).any(|(e, most)| e.abs() > most).then_some(report),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn a_church_has_the_clarity_and_strength_of_its_rays() {
    let room = Room::read("meshes/ctk_church/ctk_church.obj", "absorption.csv", 4);
    assert_true_to_the_rays(&room, 0.6);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn a_concert_hall_has_the_clarity_and_strength_of_its_rays() {
    let room = Room::read("meshes/musikverein/musikverein.obj", "absorption.csv", 4);
    assert_true_to_the_rays(&room, 1.5);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn a_seminar_room_has_the_clarity_and_strength_of_its_rays() {
    let room = Room::read("rooms/bras_cr2_seminar/cr2.obj", "materials_fitted_octave.csv", 2);
    assert_true_to_the_rays(&room, 0.4);
}
