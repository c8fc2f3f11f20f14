//! Where things are: metres, right-handed, Y up.

use sonobake_runtime::{Emitter, Listener, Placement};

/// Where the listener's head is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeListener {
    /// The middle of the head.
    position: [f64; 3],
    /// Where the nose points. Its length does not matter.
    facing: [f32; 3],
    /// Roughly where the top of the head points.
    up: [f32; 3],
}

/// A point source. With all but its position zero, it is an omnidirectional point.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeEmitter {
    /// Where it stands.
    position: [f64; 3],
    /// Where it is loudest.
    facing: [f32; 3],
    /// Its pattern: 0 is omnidirectional, 0.5 a cardioid and 1 a figure of eight.
    directivity: f32,
    /// Its own size, in metres.
    radius: f32,
}

/// Where a game puts a level: it is turned about its own zero, then moved.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakePlacement {
    /// Where the level's zero goes.
    translation: [f64; 3],
    /// The turn, as a quaternion x, y, z, w.
    rotation: [f64; 4],
}

impl From<SonobakeListener> for Listener {
    fn from(given: SonobakeListener) -> Self {
        let mut listener = Self::at(given.position);
        (listener.facing, listener.up) = (given.facing, given.up);
        listener
    }
}

impl From<SonobakeEmitter> for Emitter {
    fn from(given: SonobakeEmitter) -> Self {
        let mut emitter = Self::at(given.position);
        emitter.facing = given.facing;
        (emitter.directivity, emitter.radius) = (given.directivity, given.radius);
        emitter
    }
}

impl From<SonobakePlacement> for Placement {
    fn from(given: SonobakePlacement) -> Self {
        Self::new(given.translation, given.rotation)
    }
}
