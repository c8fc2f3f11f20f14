//! Renders faster than real time, with the engine's latency removed.

use crate::error::Result;
use sonobake_runtime::Renderer;

/// The engine is updated about this often.
const UPDATE_HZ: u32 = 94;

/// Updates take effect on multiples of this many frames.
const ENGINE_BLOCK: u64 = 128;

/// Hands `frames` frames to `keep`, rendered at most `block` at a time.
///
/// `update` is called with the time in seconds, at frames that do not depend on `block`.
pub(crate) fn record(
    renderer: &mut Renderer,
    rate: u32,
    frames: u64,
    block: usize,
    mut update: impl FnMut(f64) -> Result<()>,
    mut keep: impl FnMut(&[f32]) -> Result<()>,
) -> Result<()> {
    let period = u64::from(rate / UPDATE_HZ).next_multiple_of(ENGINE_BLOCK);
    let (channels, latency) = (renderer.channels(), renderer.latency() as u64);
    let mut samples = vec![0.0; period as usize * channels];
    for start in (0..latency + frames).step_by(period as usize) {
        update(start as f64 / f64::from(rate))?;
        samples.chunks_mut(block * channels).for_each(|piece| renderer.render(piece));
        let [from, to] =
            [latency, latency + frames].map(|edge| edge.saturating_sub(start).min(period) as usize);
        keep(&samples[from * channels..to * channels])?;
    }
    Ok(())
}
