//! Sums arrivals into responses.

use glam::Vec3;
use sonobake_trace::{Arrival, Geometry, Receivers, Scene, Settings, Stats, Tracer};

const BIN_M: f32 = 3.43;

pub(crate) fn plain() -> Settings {
    Settings::new(None, false)
}

#[derive(Clone, Default)]
pub(crate) struct Response {
    pub(crate) direct: [f64; 8],
    /// Reflected energy in bins of 10 ms.
    pub(crate) bins: Vec<[f64; 8]>,
    /// The first band's reflected energy times its heading, and times its launch.
    pub(crate) heading: Vec3,
    pub(crate) launch: Vec3,
}

impl Response {
    fn add(&mut self, arrival: &Arrival, rays: u32) {
        let energy = arrival.energy.map(|energy| f64::from(energy) / f64::from(rays));
        let bin = (arrival.length / BIN_M) as usize;
        self.bins.resize(self.bins.len().max(bin + 1), [0.0; 8]);
        let sums = if arrival.order == 0 { &mut self.direct } else { &mut self.bins[bin] };
        sums.iter_mut().zip(energy).for_each(|(sum, energy)| *sum += energy);
        if arrival.order > 0 {
            self.heading += arrival.heading * energy[0] as f32;
            self.launch += arrival.launch * energy[0] as f32;
        }
    }

    /// The reflected energy from `bin` on.
    pub(crate) fn after(&self, bin: usize, band: usize) -> f64 {
        self.bins.iter().skip(bin).map(|bin| bin[band]).sum()
    }

    pub(crate) fn reflected(&self, band: usize) -> f64 {
        self.after(0, band)
    }

    /// The mean time at which the reflected energy arrives.
    pub(crate) fn centre_time(&self, band: usize) -> f64 {
        let moments = self.bins.iter().zip(0..).map(|(bin, at)| 0.01 * f64::from(at) * bin[band]);
        moments.sum::<f64>() / self.reflected(band)
    }

    /// From a line through the backward integral between -5 and -35 dB.
    pub(crate) fn t30(&self, band: usize) -> f64 {
        let level = |bin| 10.0 * (self.after(bin, band) / self.reflected(band)).log10();
        let points: Vec<_> = (0..self.bins.len())
            .map(|bin| (0.01 * bin as f64, level(bin)))
            .filter(|(_, level)| (-35.0..-5.0).contains(level))
            .collect();
        let middle = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
        let rise: f64 = points.iter().map(|(time, level)| (time - middle) * level).sum();
        let run: f64 = points.iter().map(|(time, _)| (time - middle).powi(2)).sum();
        -60.0 * run / rise
    }
}

/// What spheres of 1 m round `listeners` hear of `source`.
pub(crate) fn listen<const N: usize>(
    geometry: &Geometry,
    settings: Settings,
    source: Vec3,
    listeners: [Vec3; N],
    rays: u32,
) -> ([Response; N], Stats) {
    let scene = Scene::new(geometry);
    let receivers = Receivers::new(&scene, &listeners.map(|centre| (centre, 1.0)));
    let mut responses = listeners.map(|_| Response::default());
    let mut sink = |arrival: &Arrival| responses[arrival.receiver as usize].add(arrival, rays);
    let stats = Tracer::new(&scene, &receivers, settings).trace(source, 1, 0..rays, &mut sink);
    (responses, stats)
}

#[track_caller]
pub(crate) fn assert_within(share: f64, ours: f64, truth: f64) {
    println!("{ours:.5} against {truth:.5}: {:+.2}%", 100.0 * (ours / truth - 1.0));
    assert!((ours / truth - 1.0).abs() < share, "{ours} is not within {share} of {truth}");
}
