//! Image sources.

use glam::{Affine3A, Vec3, vec3};
use sonobake_trace::{Image, Plane, Receivers, Scene, Tracer};

use crate::listen::{assert_within, plain};
use crate::shapes::{askew, geometry, ground, material, moved, panel, room};

const SIZE: Vec3 = vec3(8.0, 4.0, 6.0);

fn images(scene: &Scene, source: Vec3, listener: Vec3, order: usize) -> Vec<Image> {
    let candidates = scene.mirrors_from(source, order, 1, 0..1 << 15);
    candidates
        .iter()
        .filter_map(|mirrors| scene.image(source, listener, mirrors.planes()))
        .collect()
}

/// A box has 6, 18 and 38 images of the first three orders.
#[test]
fn a_box_has_each_image_of_its_lattice_once_however_finely_it_is_cut() {
    for (place, divisions) in [(Affine3A::IDENTITY, 1), (askew(), 40)] {
        let scene = Scene::new(&geometry(&[(
            &moved(&room(Vec3::ZERO, SIZE, divisions), place),
            material(0.2, 0.1),
        )]));
        assert!(scene.plane(5).is_some() && scene.plane(6).is_none());
        // From the middle to itself, many paths run exactly into a corner.
        for (source, listener) in
            [(vec3(1.0, 1.5, 2.0), vec3(6.0, 2.2, 4.5)), (SIZE / 2.0, SIZE / 2.0)]
        {
            let found =
                images(&scene, place.transform_point3(source), place.transform_point3(listener), 3);
            let mut cells = Vec::new();
            for image in &found {
                let cell = (place.inverse().transform_point3(image.position) / SIZE).floor();
                let mirrored = Vec3::select((cell % 2.0).cmpeq(Vec3::ZERO), source, SIZE - source);
                assert!(
                    image.position.distance(place.transform_point3(cell * SIZE + mirrored)) < 0.002
                );
                let order = cell.abs().element_sum();
                assert!((image.reflectance[0] - 0.72_f32.powf(order)).abs() < 1e-5);
                cells.push(cell.as_ivec3().to_array());
            }
            cells.sort_unstable();
            cells.dedup();
            assert_eq!((found.len(), cells.len()), (62, 62));
        }
    }
}

#[test]
fn the_gradient_carries_an_image_to_where_a_moved_source_has_it() {
    let place = askew();
    let scene =
        Scene::new(&geometry(&[(&moved(&room(Vec3::ZERO, SIZE, 1), place), material(0.2, 0.0))]));
    let [here, there, listener] = [vec3(1.0, 1.5, 2.0), vec3(5.0, 3.0, 1.0), vec3(6.0, 2.2, 4.5)]
        .map(|point| place.transform_point3(point));
    let truth = images(&scene, there, listener, 2);
    let of_listener = images(&scene, listener, here, 2);
    for image in images(&scene, here, listener, 2) {
        let carried = image.position + image.gradient * (there - here);
        assert!(truth.iter().any(|other| other.position.distance(carried) < 0.002));
        // The sound leaves the source toward the listener's own image.
        let seen = here + image.gradient.transpose() * (listener - image.position);
        assert!(of_listener.iter().any(|other| other.position.distance(seen) < 0.002));
    }
}

#[test]
fn an_image_carries_just_the_energy_of_the_rays_that_name_its_planes() {
    let scene = Scene::new(&geometry(&[(&room(Vec3::ZERO, SIZE, 3), material(0.2, 0.3))]));
    let (source, listener, rays) = (vec3(1.0, 1.5, 2.0), vec3(6.0, 2.2, 4.5), 1 << 17);
    let receivers = Receivers::new(&scene, &[(listener, 1.0)]);
    let mut settings = plain();
    settings.longest_s = 0.1;
    let mut by_order = [0.0; 4];
    Tracer::new(&scene, &receivers, settings).trace(source, 1, 0..rays, &mut |arrival| {
        if let Some(mirrors) = arrival.mirrors {
            by_order[mirrors.planes().len()] += f64::from(arrival.energy[0]) / f64::from(rays);
            let planes = mirrors.planes().iter().map(|&id| scene.plane(id).unwrap());
            let image = planes.fold(source, |point, Plane { normal, offset, .. }| {
                point - 2.0 * (normal.dot(point) - offset) * normal
            });
            assert!((arrival.length - image.distance(listener)).abs() < 0.01);
        }
    });
    let found = images(&scene, source, listener, 3);
    for (order, &energy) in by_order.iter().enumerate().skip(1) {
        let own = found
            .iter()
            .filter(|image| (image.reflectance[0] - 0.56_f32.powi(order as i32)).abs() < 1e-4);
        assert_within(
            0.05,
            energy,
            own.map(|image| {
                f64::from(image.reflectance[0] / image.position.distance_squared(listener))
            })
            .sum(),
        );
    }
}

#[test]
fn bare_ground_gives_one_image_at_any_distance_unless_a_wall_hides_it() {
    let fence = panel(vec3(20.0, 0.0, -5.0), Vec3::Y * 1.4, Vec3::Z * 10.0, 1);
    let field = geometry(&[(&ground(), material(0.1, 0.1)), (&fence, material(1.0, 0.0))]);
    let (source, listener) = (vec3(0.0, 1.6, 0.0), vec3(200.0, 1.6, 0.0));
    let open = images(&Scene::with_only(&field, |triangle| triangle < 2), source, listener, 3);
    assert!(open.len() == 1 && open[0].position == vec3(0.0, -1.6, 0.0));
    assert!(images(&Scene::new(&field), source, listener, 3).is_empty());
}

#[test]
fn tiles_that_share_no_edge_are_one_plane_and_a_step_is_another() {
    let tile = |index: usize, height: f32| {
        panel(vec3(index as f32 * 1.1, height, 0.0), Vec3::X, Vec3::Z, 1)
    };
    let tiles: Vec<_> = (0..40).flat_map(|index| tile(index, 0.0)).chain(tile(40, 0.02)).collect();
    let scene = Scene::new(&geometry(&[(&moved(&tiles, askew()), material(0.1, 0.1))]));
    let area = |triangle| scene.plane(scene.plane_of(triangle).unwrap()).unwrap().area;
    assert!(
        (area(0) - 40.0).abs() < 0.01 && (area(80) - 1.0).abs() < 0.01,
        "{} and {}",
        area(0),
        area(80)
    );
}
