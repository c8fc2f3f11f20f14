//! Times `Bvh::closest_hit` for scripts/bench_embree.py, which gives Embree the same files.
//!
//! `closest_hit TRIANGLES RAYS HITS` reads nine floats a triangle and six a ray, and writes a
//! distance and a triangle's index for each ray (-1 for a miss). It prints the seconds that the
//! build took, then the rays.

use std::error::Error;
use std::time::Instant;
use std::{env, fs, io};

use glam::Vec3;
use sonobake_trace::{Bvh, Ray};

fn read_points(path: &str) -> io::Result<Vec<Vec3>> {
    let floats: Vec<_> =
        fs::read(path)?.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
    Ok(floats.chunks_exact(3).map(Vec3::from_slice).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [triangles, rays, output] = arguments.as_slice() else {
        return Err("usage: closest_hit TRIANGLES RAYS HITS".into());
    };
    let (triangles, rays) = (read_points(triangles)?, read_points(rays)?);
    let rays = rays.as_chunks().0;
    let mut hits = vec![(f32::NAN, -1); rays.len()];

    let start = Instant::now();
    let bvh = Bvh::new(triangles.as_chunks().0);
    let built = Instant::now();
    for (&[origin, direction], result) in rays.iter().zip(&mut hits) {
        if let Some(hit) = bvh.closest_hit(Ray::new(origin, direction)) {
            *result = (hit.distance, hit.triangle.cast_signed());
        }
    }
    println!("{} {}", (built - start).as_secs_f64(), built.elapsed().as_secs_f64());

    let bytes = hits
        .iter()
        .flat_map(|(distance, triangle)| [distance.to_le_bytes(), triangle.to_le_bytes()]);
    Ok(fs::write(output, bytes.flatten().collect::<Vec<_>>())?)
}
