//! Performs takes and impulses through the real runtime.

mod impulse;
mod live;
mod meter;
mod performance;
mod recorder;
#[cfg(sound_card)]
mod sound_card;

pub(crate) use impulse::impulse_response;
pub(crate) use live::LiveScene;
pub(crate) use meter::Meter;
pub(crate) use performance::{Performance, Venue};
pub(crate) use recorder::record;
#[cfg(sound_card)]
pub(crate) use sound_card::SoundCard;
