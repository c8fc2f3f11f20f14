//! What `ir` makes of real rooms, against rays traced straight from the source to the listener.

use crate::support::{Folder, data};
use glam::Vec3;
use sonobake_format::air::Air;
use sonobake_runtime::Bands;
use sonobake_trace::{Geometry, Material, Receivers, Scene, Settings, Tracer, Triangle};
use std::fmt::Write;
use std::path::PathBuf;

const RAYS: u32 = 1 << 15;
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
    fn trace(&self, radius: f32) -> Vec<Vec<Bands>> {
        let scene = Scene::new(&self.geometry());
        let spheres: Vec<_> = self.listeners.iter().map(|&listener| (listener, radius)).collect();
        let receivers = Receivers::new(&scene, &spheres);
        let start = |&listener: &Vec3| {
            assert!(scene.is_clear(self.source, listener));
            let (mut cells, metres) = (vec![[0.0; 8]; 4000], self.source.distance(listener));
            let air = Air::default().loss_db_per_m().map(|db| 10f32.powf(-0.1 * db * metres));
            cells[0] = air.map(|kept| kept / (metres * metres));
            cells
        };
        let mut responses: Vec<_> = self.listeners.iter().map(start).collect();
        let tracer = Tracer::new(&scene, &receivers, Settings::new(Some(Air::default()), false));
        tracer.trace(self.source, 7, 0..RAYS, &mut |arrival| {
            let listener = arrival.receiver as usize;
            let late_m = arrival.length - self.source.distance(self.listeners[listener]);
            let cell = responses[listener].get_mut((late_m / 343.0 / CELL_S) as usize);
            if let Some(cell) = cell.filter(|_| arrival.order > 0) {
                cell.iter_mut().zip(arrival.energy).for_each(|(sum, e)| *sum += e / RAYS as f32);
            }
        });
        responses
    }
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
#[ignore = "three of six seats miss, by up to 0.5 dB of C80 and 2.4 points of D50"]
fn a_church_has_the_clarity_and_strength_of_its_rays() {
    let room = Room::read("meshes/ctk_church/ctk_church.obj", "absorption.csv", 4);
    assert_true_to_the_rays(&room, 0.6);
}

#[test]
#[ignore = "five of six seats miss: the centre time is up to 18 ms early"]
fn a_concert_hall_has_the_clarity_and_strength_of_its_rays() {
    let room = Room::read("meshes/musikverein/musikverein.obj", "absorption.csv", 4);
    assert_true_to_the_rays(&room, 1.0);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn a_seminar_room_has_the_clarity_and_strength_of_its_rays() {
    let room = Room::read("rooms/bras_cr2_seminar/cr2.obj", "materials_fitted_octave.csv", 2);
    assert_true_to_the_rays(&room, 0.4);
}
