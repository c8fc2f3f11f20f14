use glam::{Quat, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::stream::{STREAM, Stream};

fn point(random: &mut Pcg64Mcg, size: f32) -> Vec3 {
    Vec3::from_array([(); 3].map(|()| random.random_range(-size..size)))
}

fn soup(random: &mut Pcg64Mcg, count: usize) -> Vec<Corners> {
    let triangle = |_| {
        let centre = point(random, 10.0);
        [(); 3].map(|()| centre + point(random, 1.0))
    };
    (0..count).map(triangle).collect()
}

/// A cube from -1 to 1 whose faces are grids of quads, moved by `place`.
fn cube(divisions: usize, place: impl Fn(Vec3) -> Vec3) -> Vec<Corners> {
    let mut triangles = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let corner = |u: usize, v: usize| {
            let mut corner = Vec3::splat(side);
            corner[(axis + 1) % 3] = 2.0 * u as f32 / divisions as f32 - 1.0;
            corner[(axis + 2) % 3] = 2.0 * v as f32 / divisions as f32 - 1.0;
            place(corner)
        };
        for (u, v) in (0..divisions).flat_map(|u| (0..divisions).map(move |v| (u, v))) {
            triangles.push([corner(u, v), corner(u + 1, v), corner(u + 1, v + 1)]);
            triangles.push([corner(u, v), corner(u, v + 1), corner(u + 1, v + 1)]);
        }
    }
    triangles
}

/// Möller and Trumbore's test in double precision.
fn plain_distance(ray: Ray, corners: &Corners) -> Option<f64> {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    let (direction, offset) = (ray.direction.as_dvec3(), ray.origin.as_dvec3() - a);
    let (p, q) = (direction.cross(c - a), offset.cross(b - a));
    let [u, v, distance] =
        [offset.dot(p), direction.dot(q), (c - a).dot(q)].map(|x| x / (b - a).dot(p));
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > 0.0).then_some(distance)
}

#[test]
fn hits_are_those_of_testing_every_triangle() {
    let random = &mut Pcg64Mcg::seed_from_u64(1);
    let triangles = soup(random, 2000);
    let bvh = Bvh::new(&triangles);
    let mut found = 0;
    for _ in 0..1000 {
        let ray = Ray::between(point(random, 12.0), point(random, 12.0));
        let mut truth: Vec<_> = (0..)
            .zip(&triangles)
            .filter_map(|(id, corners)| Some((plain_distance(ray, corners)?, id)))
            .filter(|&(distance, _)| distance <= f64::from(ray.reach))
            .collect();
        truth.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut hits = Vec::new();
        bvh.each_hit(ray, |hit| hits.push(hit));
        hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        assert!(hits.iter().map(|hit| hit.triangle).eq(truth.iter().map(|hit| hit.1)));
        assert_eq!(bvh.closest_hit(ray), hits.first().copied());
        assert_eq!(bvh.any_hit(ray), !truth.is_empty());
        for (hit, (distance, _)) in hits.iter().zip(truth) {
            let slope = hit.normal.dot(ray.direction);
            assert!(slope < 0.0 && (hit.distance - distance as f32).abs() * -slope < 1e-5);
            found += 1;
        }
    }
    assert!(found > 500);
}

#[test]
fn no_ray_passes_through_an_edge_or_a_corner() {
    let askew = Quat::from_euler(glam::EulerRot::XYZ, 0.3, 0.7, 1.1);
    for (turn, centre) in [(Quat::IDENTITY, Vec3::ZERO), (askew, Vec3::new(900.0, 30.0, -700.0))] {
        let triangles = cube(16, |corner| centre + turn * corner * 8.0);
        let bvh = Bvh::new(&triangles);
        for [from, to] in triangles.iter().flat_map(triangle::edges) {
            for target in [from, from.midpoint(to), from.lerp(to, 0.3)] {
                let towards = Ray::new(centre, (target - centre).normalize());
                assert!(bvh.closest_hit(towards).is_some() && bvh.any_hit(towards), "{target}");
                // Square to the face, where the unturned cube's rays have two zero components.
                let normal = bvh.closest_hit(towards).unwrap().normal;
                if (turn.inverse() * (target - centre))
                    .abs()
                    .cmpgt(Vec3::splat(7.99))
                    .bitmask()
                    .count_ones()
                    == 1
                {
                    assert!(!bvh.is_clear(target + normal, target - normal), "{target}");
                }
            }
        }
    }
}

#[test]
fn every_width_gives_the_same_bits() {
    let random = &mut Pcg64Mcg::seed_from_u64(2);
    let walls = cube(8, |corner| corner * 11.0);
    let mut bvh = Bvh::new(&[soup(random, 1000), walls.clone(), walls].concat());
    let rays: Vec<_> =
        (0..20_000).map(|_| Ray::between(point(random, 10.0), point(random, 20.0))).collect();
    let answers: Vec<Vec<_>> = Supported::all()
        .map(|width| {
            bvh.width = width;
            rays.iter().map(|&ray| (bvh.closest_hit(ray), bvh.any_hit(ray))).collect()
        })
        .collect();
    assert!(answers.iter().all(|each| *each == answers[0]));
}

fn stream_of(rays: &[Ray]) -> Stream {
    let mut stream = Stream { count: rays.len(), ..Stream::default() };
    rays.iter().enumerate().for_each(|(index, &ray)| stream.set(index, ray));
    stream
}

#[test]
fn a_stream_of_any_length_and_width_hits_what_testing_every_triangle_does() {
    let (random, scratch) = (&mut Pcg64Mcg::seed_from_u64(5), &mut Scratch::default());
    for count in [0, 30, 600] {
        let triangles = [soup(random, count), cube(1, |corner| corner * 6.0)].concat();
        let mut bvh = Bvh::new(&triangles);
        for (width, length) in
            Supported::all().flat_map(|width| (0..=STREAM).map(move |n| (width, n)))
        {
            bvh.width = width;
            let mut rays: Vec<_> =
                (0..length).map(|_| Ray::between(point(random, 9.0), point(random, 9.0))).collect();
            rays.iter_mut().skip(20).take(1).for_each(|ray| ray.origin = Vec3::NAN);
            let stream = stream_of(&rays);
            let (hits, blocked) =
                (bvh.closest_hits(&stream, scratch), bvh.blocked(&stream, scratch));
            for (index, &ray) in rays.iter().enumerate() {
                let distances = (0..).zip(&triangles).filter_map(|(id, corners)| {
                    Some((plain_distance(ray, corners).filter(|&d| d <= ray.reach.into())?, id))
                });
                let truth = distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id);
                assert_eq!(hits.face(index).map(|(id, _)| id), truth);
                assert_eq!(blocked >> index & 1 == 1, truth.is_some());
            }
        }
    }
}

#[test]
fn no_ray_of_a_stream_passes_between_a_few_triangles() {
    let (turn, centre) = (Quat::from_euler(glam::EulerRot::XYZ, 0.3, 0.7, 1.1), Vec3::splat(700.0));
    let triangles = cube(2, |corner| centre + turn * corner * 8.0);
    let bvh = Bvh::new(&triangles);
    assert!(bvh.few.is_some());
    for [from, to] in triangles.iter().flat_map(triangle::edges) {
        let towards = |step| (from.lerp(to, step as f32 / STREAM as f32) - centre).normalize();
        let rays: Vec<_> = (0..STREAM).map(|step| Ray::new(centre, towards(step))).collect();
        assert_eq!(bvh.blocked(&stream_of(&rays), &mut Scratch::default()).count_zeros(), 0);
    }
}

#[test]
fn the_nearest_point_of_a_cube_is_where_clamping_puts_it() {
    let random = &mut Pcg64Mcg::seed_from_u64(3);
    let bvh = Bvh::new(&cube(7, |corner| corner));
    for _ in 0..2000 {
        let from = point(random, 2.0);
        let inside = 1.0 - from.abs().max_element();
        let truth = inside.max(from.distance(from.clamp(-Vec3::ONE, Vec3::ONE)));
        assert!((bvh.nearest(from, 10.0).unwrap().distance - truth).abs() < 1e-5);
        assert_eq!(bvh.nearest(from, 0.99 * truth - 1e-5), None);
    }
}

#[test]
fn a_region_finds_the_triangles_whose_boxes_it_touches() {
    let triangles = soup(&mut Pcg64Mcg::seed_from_u64(4), 2000);
    let region = Bounds { min: Vec3::splat(-3.0), max: Vec3::new(1.0, 2.0, 5.0) };
    let mut found = Vec::new();
    Bvh::new(&triangles).overlapping(region, |id| found.push(id as usize));
    found.sort_unstable();
    let truth: Vec<_> = (0..2000)
        .filter(|&id| Bounds::around(triangles[id]).intersection(region).is_some())
        .collect();
    assert!(truth.len() > 20 && found == truth);
}

#[test]
fn broken_triangles_and_rays_hit_nothing() {
    let flat = [Vec3::ZERO, Vec3::X, Vec3::X * 2.0];
    let sound = [Vec3::ZERO, Vec3::X, Vec3::Y];
    let ray = Ray::new(Vec3::new(0.2, 0.2, 1.0), -Vec3::Z);
    for triangles in [vec![], vec![flat, [Vec3::NAN; 3], [Vec3::ZERO, Vec3::INFINITY, Vec3::Y]]] {
        let bvh = Bvh::new(&triangles);
        assert_eq!((bvh.closest_hit(ray), bvh.nearest(Vec3::ZERO, 1e9)), (None, None));
    }
    let bvh = Bvh::new(&[vec![flat], vec![sound; 5000]].concat());
    assert!(bvh.closest_hit(ray).is_some_and(|hit| hit.triangle > 0 && hit.front));
    for bad in [Vec3::NAN, Vec3::INFINITY, Vec3::MAX] {
        assert!(!bvh.any_hit(Ray::new(bad, Vec3::Z)) && !bvh.any_hit(Ray::new(Vec3::Z, bad)));
    }
    assert!(!bvh.any_hit(Ray::new(ray.origin, Vec3::ZERO)) && !bvh.any_hit(ray.within(f32::NAN)));
    assert!(bvh.is_clear(ray.origin, ray.origin));
}
