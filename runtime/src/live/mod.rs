//! Live mode: traces geometry that was never baked, as the game plays.
//!
//! A [`LiveLevel`] stands where a [`Lookup`](crate::Lookup) would, and gives the same
//! [`SourceParameters`]. The method is that of Schissler and Manocha, "Interactive sound rendering
//! on mobile devices using ray-parameterized reverberation filters".
//!
//! ```
//! use sonobake_runtime::live::{LiveLevel, LiveSettings, Material, Mesh};
//! use sonobake_runtime::{Emitter, Engine, EngineSettings, Placement, Playback, SourceSettings};
//!
//! let brick = Material::new([0.05; 8], [0.2; 8], [45.0; 8]);
//! let (mut room, mut screen) = (Mesh::new(), Mesh::new());
//! room.add_box([0.0, 0.0, 0.0], [10.0, 3.5, 7.0], &brick)?;
//! screen.add_box([0.0, 0.0, 0.0], [0.1, 2.0, 3.0], &brick)?;
//! let mut level = LiveLevel::new(&room, &LiveSettings::default())?;
//! let screen = level.add_object(&screen, &Placement::default())?;
//!
//! let (mut engine, _renderer) = Engine::new(&EngineSettings::default())?;
//! let hum = engine.load_clip(&[0.1, -0.1], 48_000, Playback::Loop)?;
//! let source = engine.add_source(&hum, &SourceSettings::default())?;
//!
//! // Each frame:
//! level.place_object(screen, &Placement::new([5.0, 0.0, 2.0], [0.0, 0.0, 0.0, 1.0]))?;
//! level.set_emitter(source, &Emitter::at([8.0, 1.6, 3.0]))?;
//! level.update([2.0, 1.6, 3.0], 1.0 / 60.0)?;
//! level.feed(&mut engine)?;
//! engine.update()?;
//! # assert!(level.heard(source).unwrap().reverb.t30_s[4] > 1.0);
//! # Ok::<(), sonobake_runtime::Error>(())
//! ```

mod detour;
mod direct;
mod level;
mod mesh;
mod mirrors;
mod rays;
mod response;
mod settings;
mod source;
mod surroundings;

#[cfg(doc)]
use crate::SourceParameters;
pub use level::LiveLevel;
pub use mesh::Mesh;
pub use settings::LiveSettings;
pub use sonobake_format::air::Air;
pub use sonobake_trace::{Material, ObjectId};
use surroundings::{Ends, Surroundings};
