//! A take in a scene that is traced as it plays.

use crate::error::Result;
use crate::level::{Level, Quality};
use crate::take::{Motion, Take, Track};
use crate::warning::Warnings;
use crate::{scene, space};
use glam::{DQuat, DVec3, Vec3};
use sonobake_format::bands::BANDS;
use sonobake_format::space::Door;
use sonobake_runtime::live::{LiveLevel, LiveSettings, Material, Mesh, ObjectId};
use sonobake_runtime::{Emitter, Engine, Placement, SourceId};
use std::path::Path;

/// A scene and a take's objects, as the runtime takes them.
pub(crate) struct LiveScene {
    walls: Mesh,
    doors: Vec<(Door, Material)>,
    /// Each with the place of its mesh's zero in its own file.
    objects: Vec<(Mesh, DVec3)>,
    settings: LiveSettings,
    /// Whether the take plays an ambience, which only waves can give.
    pub has_ambiences: bool,
}

impl LiveScene {
    pub(crate) fn read(path: &Path, take: &Take, warnings: &mut Warnings) -> Result<Self> {
        let level = scene::read(path, warnings)?;
        let mut settings = LiveSettings::default();
        (settings.air, settings.seed) = (level.settings.air, level.settings.seed);
        settings.origin = level.origin.into();
        settings.segments_per_s *= match level.settings.quality {
            Quality::Draft => 1,
            Quality::Standard => 3,
            Quality::High => 12,
        };
        let transmits = level.settings.transmission;
        let objects = take.objects.iter().map(|object| {
            let object = scene::read(&object.file, warnings)?;
            Ok((mesh_of(&object, transmits)?, object.origin))
        });
        let materials = level.doors.iter().map(|door| door.material);
        let ambiences: Vec<_> = level.ambiences.iter().map(|each| each.name.as_str()).collect();
        Ok(Self {
            walls: mesh_of(&level, transmits)?,
            doors: space::doors(&level).iter().cloned().zip(materials).collect(),
            objects: objects.collect::<Result<_>>()?,
            settings,
            has_ambiences: !take.ambiences(&ambiences)?.is_empty(),
        })
    }
}

fn mesh_of(level: &Level, transmits: bool) -> Result<Mesh> {
    let mut mesh = Mesh::new();
    for run in level.geometry.triangles.chunk_by(|a, b| a.material == b.material) {
        let mut material = level.geometry.materials[run[0].material as usize];
        if !transmits {
            material.transmission_loss_db = [f32::INFINITY; BANDS];
        }
        let corners: Vec<_> = run.iter().map(|face| face.corners.map(Vec3::into)).collect();
        mesh.add_triangles(&corners, &material)?;
    }
    Ok(mesh)
}

/// A door that the take moves, and how far it was last made to stand open.
struct Leaf<'a> {
    id: ObjectId,
    door: &'a (Door, Material),
    track: &'a Track<f64>,
    open: f32,
}

/// Moves a take's doors and objects through a live level, and tells an engine what is heard.
pub(super) struct LiveStage<'a> {
    level: LiveLevel,
    leaves: Vec<Leaf<'a>>,
    objects: Vec<(ObjectId, &'a Motion, DVec3)>,
    /// The time of the last update.
    last_s: Option<f64>,
}

impl<'a> LiveStage<'a> {
    pub(super) fn new(scene: &'a LiveScene, take: &'a Take) -> Result<Self> {
        let mut level = LiveLevel::new(&scene.walls, &scene.settings)?;
        let in_place = Placement::new(scene.settings.origin, DQuat::IDENTITY.into());
        let names: Vec<_> = scene.doors.iter().map(|(door, _)| door.name.as_str()).collect();
        let (mut leaves, mut objects) = (Vec::new(), Vec::new());
        for (door, track) in take.doors(&names)? {
            let id = level.add_object(&Mesh::new(), &in_place)?;
            leaves.push(Leaf { id, door: &scene.doors[door], track, open: 1.0 });
        }
        for ((mesh, origin), object) in scene.objects.iter().zip(&take.objects) {
            objects.push((level.add_object(mesh, &in_place)?, &object.motion, *origin));
        }
        Ok(Self { level, leaves, objects, last_s: None })
    }

    pub(super) fn set_emitter(&mut self, id: SourceId, emitter: &Emitter) -> Result<()> {
        Ok(self.level.set_emitter(id, emitter)?)
    }

    /// The first update settles, so a take starts as if it had long been playing.
    pub(super) fn update(
        &mut self,
        seconds: f64,
        listener: [f64; 3],
        engine: &mut Engine,
    ) -> Result<()> {
        for leaf in &mut self.leaves {
            let (open, (door, material)) = (leaf.track.at(seconds) as f32, leaf.door);
            if std::mem::replace(&mut leaf.open, open) != open {
                let mut mesh = Mesh::new();
                if open < 1.0 {
                    mesh.add_triangles(
                        &door.leaf(open).map(|face| face.map(Vec3::into)),
                        material,
                    )?;
                }
                self.level.reshape_object(leaf.id, &mesh)?;
            }
        }
        for &(id, motion, origin) in &self.objects {
            let turn = motion.turn(seconds);
            let placement =
                Placement::new((motion.position(seconds) + turn * origin).into(), turn.into());
            self.level.place_object(id, &placement)?;
        }
        match self.last_s.replace(seconds) {
            Some(last_s) => self.level.update(listener, (seconds - last_s) as f32)?,
            None => self.level.settle(listener)?,
        }
        Ok(self.level.feed(engine)?)
    }
}
