//! What `ir` makes of a baked box, against Eyring's formula.

use crate::support::Folder;

#[test]
fn a_diffuse_box_rings_as_long_as_eyring_says() {
    for ([x, y, z], absorption) in
        [([10.0, 3.5, 7.0], 0.1), ([5.0, 3.0, 4.0], 0.2), ([24.0, 9.0, 15.0], 0.15f32)]
    {
        let folder = Folder::baked(&format!(
            "[[box]]\nmin = [0, 0, 0]\nmax = [{x}, {y}, {z}]\nmaterial = \"wall\"\n\
             [materials]\nwall = {{ absorption = {absorption}, scattering = 1.0 }}\n\
             [bake]\nair = false\nkey_spacing = {}",
            x / 2.5
        ));
        let (listener, source) = (format!("1.3,1.6,{}", z - 1.5), format!("{},1.2,1.1", x - 1.4));
        folder.ok(&format!(
            "ir level.pack --listener {listener} --source {source} -o ir.wav --layout mono"
        ));
        let (channels, rate) = folder.wav("ir.wav");
        let eyring_s =
            0.161 * x * y * z / (-2.0 * (x * y + y * z + z * x) * (1.0 - absorption).ln());
        let bands = sonobake::analyze(&channels[0], rate).unwrap().bands;
        let errors: Vec<f32> =
            bands[2..7].iter().map(|b| b.t30_s.unwrap() / eyring_s - 1.0).collect();
        println!("{x} by {y} by {z} m, {eyring_s:.2} s: {errors:+.3?}");
        assert!(errors.iter().all(|error| error.abs() < 0.1), "{x} m: {errors:?}");
    }
}
