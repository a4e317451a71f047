use proptest::prelude::*;

use super::*;
use crate::estimate::Reading;
use crate::testing::{seeded, track_at};

#[test]
fn a_header_has_the_bytes_that_ros_gives_it() {
    let bytes = [0, 1, 0, 0, 2, 0, 0, 0, 0, 0x65, 0xcd, 0x1d, 4, 0, 0, 0, b'm', b'a', b'p', 0];
    assert_eq!(msg::Header::on_map(2.5).to_cdr(), bytes);
    assert_eq!(msg::Header::from_cdr(&bytes), Some(msg::Header::on_map(2.5)));
}

#[test]
fn fields_left_at_their_defaults_mean_not_given() {
    let (stamp_s, reading) = Sensor::Imu.decode(&msg::Imu::default().to_cdr(), 77.0).unwrap();
    let Reading::Imu(sample) = reading else { panic!("not an IMU sample") };
    assert_eq!((stamp_s, sample.orientation, sample.specific_force_mps2), (77.0, None, None));

    let with_status = |status| msg::NavSatFix {
        status: msg::NavSatStatus { status, service: 0 },
        ..Default::default()
    };
    assert!(Sensor::Fix.decode(&with_status(-2).to_cdr(), 1.0).is_some());
    assert!(Sensor::Fix.decode(&with_status(-1).to_cdr(), 1.0).is_none());
}

#[test]
fn a_track_survives_the_wire() {
    let mut track = track_at([1.0, 2.0], [3.0, 4.0]);
    track.covariance.m13 = 0.25;
    assert_eq!(
        msg::Track::from_cdr(&msg::Track::from(&track).to_cdr()).unwrap().estimate(0.0),
        track
    );
}

proptest! {
    #![proptest_config(seeded(512))]
    #[test]
    fn a_damaged_message_is_refused_or_read_but_never_fatal(at in 0usize..140, byte: u8, length in 0usize..140) {
        let array = msg::DetectionArray { detections: vec![Default::default()], ..Default::default() };
        let mut bytes = array.to_cdr();
        let (at, whole) = (at % bytes.len(), bytes.len());
        prop_assert_eq!(msg::DetectionArray::from_cdr(&bytes[..length.min(whole - 1)]), None);
        bytes[at] = byte;
        let read = msg::DetectionArray::from_cdr(&bytes);
        prop_assert!(read.is_none_or(|array| array.detections.len() <= 2));
    }
}

#[test]
fn a_flagged_fix_keeps_its_cause_and_is_no_fix_to_any_other_reader() {
    use crate::estimate::Interference;
    for cause in [Interference::Jamming, Interference::Spoofing] {
        let (sensor, bytes) = Sensor::encode(5.0, &Reading::FlaggedFix(cause));
        assert!(
            matches!(sensor.decode(&bytes, 9.0), Some((5.0, Reading::FlaggedFix(it))) if it == cause)
        );
        assert_eq!(msg::NavSatFix::from_cdr(&bytes).unwrap().status.status, -1);
    }
}
