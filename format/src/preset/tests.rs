use super::*;

fn preset() -> Preset {
    let lengths = [0.01, 0.03];
    let noise = lengths.into_iter().zip(Pulses::scatter(lengths, 1));
    let mut segments: Vec<_> = noise.map(|(length, pulses)| Segment::new(length, pulses)).collect();
    segments[1].filter = Filter::Notch(Notch::new(4000.0, 0.5, -3.0));
    Preset::new(Early::new(&[0.5, -0.25, 0.0], 0.001), 0.05, segments)
}

#[test]
fn a_preset_comes_back_as_it_was_written() {
    assert_eq!(Preset::decode(&preset().encode()).unwrap(), preset());
    let samples: Vec<f32> = preset().early.samples();
    assert!(samples.iter().zip([0.5, -0.25, 0.0]).all(|(a, b)| (a - b).abs() < 1e-5));
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    let bytes = preset().encode();
    for place in 0..bytes.len() {
        assert!(Preset::decode(&bytes[..place]).is_err(), "cut at {place}");
        for bit in 0..8 {
            let mut altered = bytes.clone();
            altered[place] ^= 1 << bit;
            assert!(Preset::decode(&altered).is_err(), "bit {bit} of byte {place}");
        }
    }
}

#[test]
fn a_later_version_is_refused_as_such() {
    let mut bytes = preset().encode();
    bytes[8] = 2;
    assert!(matches!(Preset::decode(&bytes), Err(FormatError::Unsupported(_))));
}

#[test]
fn a_value_out_of_range_is_refused_under_a_right_checksum() {
    let faults: [fn(&mut Preset); 7] = [
        |preset| preset.tail_start_s = f32::NAN,
        |preset| preset.t30_s[2] = 0.0,
        |preset| preset.segments[0].length_s = 21.0,
        |preset| preset.segments[0].length_s = f32::NAN,
        |preset| preset.segments[0].level_db = f32::INFINITY,
        |preset| preset.segments[1].filter = Filter::Notch(Notch::new(100.0, 0.0, 1.0)),
        |preset| preset.segments.reverse(),
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let mut altered = preset();
        fault(&mut altered);
        assert!(Preset::decode(&altered.encode()).is_err(), "fault {index}");
    }
}

#[test]
fn each_cell_of_the_grid_holds_one_pulse() {
    let pulses = &Pulses::scatter([0.5], 7)[0];
    let count = pulses.count() as f32;
    for (cell, (time, sign)) in pulses.iter().enumerate() {
        assert_eq!(((time * count + 1e-3) as usize, sign.abs()), (cell, 1.0));
    }
    assert!(pulses.iter().map(|(_, sign)| sign).sum::<f32>().abs() < 4.0 * count.sqrt());
}
