use std::path::Path;

use super::*;
use crate::estimate::{FindingKind, GpsFix, ImuSample, Reading};
use crate::formats::layout::{Layout, Packing, Record};
use crate::formats::messages::Sensor;
use crate::formats::recording::{BagWriter, Entry, built_in_px4_definition};
use crate::geometry::{LatLon, LocalFrame, Vec2, Vec3};
use crate::lockstep::Lockstep;
use crate::plan::Budget;
use crate::record::Journal;
use crate::testing::scenario;

const START_S: f64 = 1.7e9;
const SPEED_MPS: f64 = 15.0;

fn place(time_s: f64) -> LatLon {
    LocalFrame::at(LatLon::new(48.0, 11.0)).to_globe(Vec2::new(0.0, SPEED_MPS * time_s))
}

/// Ten seconds of flight due north. `lag_s` is how far the recorder's clock is ahead of the stamps.
fn standard(topic: &str, sensor: Sensor, lag_s: f64, force_mps2: Vec3) -> Vec<Entry> {
    let entry = |step: u32| {
        let time_s = f64::from(step) / 10.0;
        let reading = match sensor {
            Sensor::Fix => {
                Reading::Fix(GpsFix { place: place(time_s), altitude_m: 500.0, sigma_m: None })
            }
            _ => Reading::Imu(ImuSample {
                orientation: Some(nalgebra::UnitQuaternion::from_euler_angles(
                    0.0,
                    0.0,
                    90f64.to_radians(),
                )),
                angular_velocity_radps: Vec3::zeros(),
                specific_force_mps2: Some(force_mps2),
            }),
        };
        let ((message_type, schema), (_, bytes)) =
            (sensor.kind(), Sensor::encode(START_S + time_s - lag_s, &reading));
        Entry { topic: topic.into(), message_type, schema, time_s: START_S + time_s, bytes }
    };
    (0..100).map(entry).collect()
}

fn upright(topic: &str, sensor: Sensor, lag_s: f64) -> Vec<Entry> {
    standard(topic, sensor, lag_s, 9.81 * Vec3::z())
}

/// The same flight. With no schema, as in Humble's SQLite bags.
fn of_px4(topic: &str, message_type: &'static str, fill: fn(Record, f64) -> Record) -> Vec<Entry> {
    let name = message_type.rsplit('/').next().unwrap();
    let layout = Layout::parse(name, Packing::Aligned, &built_in_px4_definition).unwrap().into();
    let entry = |step: u32| {
        let time_s = f64::from(step) / 10.0;
        let bytes =
            fill(Record::zeroed(&layout).with("timestamp", 1e6 * (50.0 + time_s)), time_s).to_cdr();
        let schema =
            if name == "SensorGps" { built_in_px4_definition(name).unwrap().leak() } else { "" };
        Entry { topic: topic.into(), message_type, schema, time_s: START_S + time_s, bytes }
    };
    (0..100).map(entry).collect()
}

/// One topic after another, which is as far out of order as a bag can be.
fn survey(folder: &Path, topics: Vec<Vec<Entry>>) -> Survey {
    let mut writer = BagWriter::create(folder).unwrap();
    topics.iter().flatten().for_each(|entry| writer.write(entry).unwrap());
    writer.finish().unwrap();
    Survey::of(folder).unwrap()
}

/// Also checks that the last state is that of the flight.
fn replay(topics: Vec<Vec<Entry>>, remaps: &[&str]) -> ReplaySummary {
    let folder = tempfile::tempdir().unwrap();
    let survey = survey(folder.path(), topics);
    let remaps: Vec<_> = remaps.iter().map(|it| it.to_string()).collect();
    let sources = TopicMapping::choose(&survey, &remaps).unwrap();
    assert!(
        LocalFrame::at(place(0.0)).to_map(sources.first_fix(&survey).unwrap().place).norm() < 1e-3
    );
    let text =
        "mission: {kind: track}\nvehicles: [{}]\norigin: {lat: 48, lon: 11}\npx4: {gps_delay_s: 0}";
    let lockstep = Lockstep::new(&scenario(text, &[]).setups[0], 0, Journal::default());
    let mut last = None;
    let summary = replay_sensors(&survey, &sources, lockstep, &Budget::Rounds(1), |tick| {
        last = tick.aircraft[0].own
    });
    let own = last.unwrap().vehicle;
    assert!((own.position_m - Vec2::new(0.0, 9.9 * SPEED_MPS)).norm() < 3.0, "{own:?}");
    assert!((own.heading_rad.to_degrees() - 90.0).abs() < 1.0, "{own:?}");
    assert_eq!((summary.gps_fixes, summary.imu_samples), (100, 100));
    summary
}

#[test]
fn topics_are_found_by_type_and_put_in_order_whatever_clock_recorded_them() {
    for lag_s in [0.0, 1e9] {
        let summary = replay(
            vec![upright("/a/gnss", Sensor::Fix, lag_s), upright("/b", Sensor::Imu, lag_s)],
            &[],
        );
        assert_eq!(summary.warnings, [""; 0]);
        assert!((99..=101).contains(&summary.ticks) && summary.setpoints > 80);
    }
}

#[test]
fn px4s_messages_fly_the_same_flight() {
    let gps = |record: Record, time_s| {
        let LatLon { lat_deg, lon_deg } = place(time_s);
        record.with("latitude_deg", lat_deg).with("longitude_deg", lon_deg).with("fix_type", 3)
    };
    let topics = vec![
        of_px4("/fmu/out/vehicle_gps_position", "px4_msgs/msg/SensorGps", gps),
        of_px4("/fmu/out/vehicle_attitude", "px4_msgs/msg/VehicleAttitude", |it, _| {
            it.with("q", 1)
        }),
        of_px4("/fmu/out/sensor_combined", "px4_msgs/msg/SensorCombined", |it, _| {
            it.with_all("accelerometer_m_s2", [0.0, 0.0, -9.81])
        }),
    ];
    assert_eq!(replay(topics, &[]).warnings, [""; 0]);
}

#[test]
fn a_tailsitters_log_gives_the_wings_attitude_and_a_height_from_sea_level() {
    // It flies north with its hover frame pitched 90° down, and gravity along that frame's `x`.
    let half_root = std::f64::consts::FRAC_1_SQRT_2;
    let formats = [
        "vehicle_status:uint64_t timestamp;float vehicle_type;float is_vtol_tailsitter;",
        "vehicle_attitude:uint64_t timestamp;float[4] q;",
        "sensor_combined:uint64_t timestamp;float[3] gyro_rad;float[3] accelerometer_m_s2;",
        "sensor_gps:uint64_t timestamp;float fix_type;float altitude_msl_m;double latitude_deg;double longitude_deg;",
    ];
    let values: [&[f64]; 4] = [
        &[2.0, 1.0],
        &[half_root, 0.0, -half_root, 0.0],
        &[0.0, 0.0, 0.0, -9.81, 0.0, 0.0],
        &[3.0, 470.0],
    ];
    let mut log = [&b"ULog\x01\x12\x35\x01"[..], &[0; 8]].concat();
    let mut append = |letter: u8, body: &[u8]| {
        log.extend([&(body.len() as u16).to_le_bytes()[..], &[letter], body].concat())
    };
    for (id, format) in (0..).zip(formats) {
        append(b'F', format.as_bytes());
        append(b'A', &[&[0, id, 0], format.split(':').next().unwrap().as_bytes()].concat());
    }
    for step in 0..100_u32 {
        for (id, values) in (0..).zip(values) {
            let mut body = vec![id, 0];
            body.extend((u64::from(step + 500) * 100_000).to_le_bytes());
            body.extend(values.iter().flat_map(|value| (*value as f32).to_le_bytes()));
            if id == 3 {
                let LatLon { lat_deg, lon_deg } = place(f64::from(step) / 10.0);
                body.extend([lat_deg, lon_deg].into_iter().flat_map(f64::to_le_bytes));
            }
            append(b'D', &body);
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), log).unwrap();
    let survey = Survey::of(file.path()).unwrap();
    let sources = TopicMapping::choose(&survey, &[]).unwrap();
    let scenario = scenario("track", &["origin={lat: 48, lon: 11, altitude_m: 400}"]);
    let setup = &sources.with_default_datum(&survey, &scenario.setups[0]);
    let (lockstep, mut last) = (Lockstep::new(setup, 0, Journal::default()), None);
    let summary = replay_sensors(&survey, &sources, lockstep, &Budget::Rounds(1), |tick| {
        last = tick.aircraft[0].own
    });
    let (bank, pitch, heading) = last.unwrap().orientation.euler_angles();
    assert!(Vec3::new(bank, pitch, heading - 90f64.to_radians()).norm() < 1e-3);
    assert!((last.unwrap().altitude_m - 70.0).abs() < 0.1);
    assert!(summary.setpoints > 80, "{:?}", summary.warnings);
}

#[test]
fn a_doubt_about_a_topic_is_refused_and_a_remap_settles_it() {
    let topics = || {
        vec![
            upright("/left", Sensor::Fix, 0.0),
            upright("/right", Sensor::Fix, 0.0),
            upright("/imu", Sensor::Imu, 0.0),
        ]
    };
    let folder = tempfile::tempdir().unwrap();
    let survey = survey(folder.path(), topics());
    assert_eq!(
        TopicMapping::choose(&survey, &[]).unwrap_err().problem,
        "`gps/fix` could be /left or /right"
    );
    assert_eq!(
        TopicMapping::choose(&survey, &["gps/fix:=/imu".into()]).unwrap_err().remedy,
        "use /left or /right"
    );
    for remap in ["gps/fix:=/right", "/right:=/gps/fix", "gps/fix=right"] {
        assert_eq!(replay(topics(), &[remap]).topics["gps/fix"], "/right");
    }
}

#[test]
fn a_broken_assumption_is_named() {
    let summary =
        replay(vec![upright("/fix", Sensor::Fix, 18.0), upright("/imu", Sensor::Imu, 0.0)], &[]);
    assert!(summary.warnings[0].starts_with("/fix is stamped by another clock"));
    let sideways = standard("/data", Sensor::Imu, 0.0, 9.8 * Vec3::y());
    let summary = replay(vec![upright("/fix", Sensor::Fix, 0.0), sideways], &[]);
    let text = &summary.sensor_findings[0].text;
    assert!(text.starts_with("`/data`: gravity is on the IMU's +y axis"), "{text}");
    assert_eq!(summary.setpoints, 0);
}

#[test]
fn stamps_that_step_in_a_recording_are_re_timed_as_in_flight() {
    for stepped in [[true, false], [false, true], [true, true]] {
        for lag_s in [5.0, -5.0] {
            let topic = |(name, sensor), has_stepped: bool| {
                let mut entries = upright(name, sensor, 0.0);
                entries.splice(
                    40..,
                    upright(name, sensor, lag_s * f64::from(has_stepped)).split_off(40),
                );
                entries
            };
            // All of them leaping ahead is a gap in the recording.
            if stepped == [true, true] && lag_s < 0.0 {
                continue;
            }
            let topics = vec![
                topic(("/fix", Sensor::Fix), stepped[0]),
                topic(("/imu", Sensor::Imu), stepped[1]),
            ];
            let found = replay(topics, &[]).sensor_findings;
            let named = ["gps/fix", "imu"].map(|topic| {
                found.iter().any(|it| it.topic == topic && it.kind == FindingKind::StampOffset)
            });
            assert_eq!(named, stepped, "{found:?}");
        }
    }
}
