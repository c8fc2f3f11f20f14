//! A backend for kira with no device, which renders when it is asked to.

use kira::backend::{Backend, Renderer};
use std::convert::Infallible;

/// Its settings are its sample rate.
pub(crate) struct Offline(Option<Renderer>);

impl Backend for Offline {
    type Settings = u32;
    type Error = Infallible;

    fn setup(sample_rate: u32, _buffer: usize) -> Result<(Self, u32), Infallible> {
        Ok((Self(None), sample_rate))
    }

    fn start(&mut self, renderer: Renderer) -> Result<(), Infallible> {
        self.0 = Some(renderer);
        Ok(())
    }
}

impl Offline {
    /// The next frames, left and right in turn.
    pub(crate) fn render(&mut self, frames: usize) -> Vec<f32> {
        let mut samples = vec![0.0; 2 * frames];
        if let Some(renderer) = &mut self.0 {
            renderer.on_start_processing();
            renderer.process(&mut samples, 2);
        }
        samples
    }
}
