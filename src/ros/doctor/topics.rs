//! Whether each input is published, of the right type, often enough and on the right clock.

use super::{Finding, Level};
use crate::error::Error;
use crate::estimate::Reading;
use crate::formats::messages::{Message, Sensor, msg};
use crate::geometry::LatLon;
use crate::ros::bus::Inbox;
use crate::ros::graph::Graph;
use crate::ros::host::Host;
use crate::runtime::VehicleSetup;

const USUAL_NAMES: [(&str, &[&str]); 3] = [
    ("gps/fix", &["fix", "gnss/fix", "navsat", "navsat/fix", "mavros/global_position/raw/fix"]),
    ("imu", &["imu/data", "imu/data_raw", "mavros/imu/data"]),
    ("detections", &["camera/detections"]),
];

struct Watched {
    topic: &'static str,
    message_type: &'static str,
    /// Zero for one that may be absent.
    min_hz: f64,
    /// A message older than this on arrival is dropped or re-timed.
    oldest_s: f64,
    remedy: &'static str,
    inbox: Inbox,
    /// Each message's time of arrival and its age then.
    heard: Vec<(f64, f64)>,
}

/// Measures the rate and the age of each topic that a flight needs.
pub(super) struct Listener {
    watched: Vec<Watched>,
    pub last_fix: Option<LatLon>,
}

impl Listener {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        let sensor = |sensor: Sensor, min_hz, oldest_s| {
            (
                sensor.topic(),
                sensor.message_type(),
                min_hz,
                oldest_s,
                "start its driver or the px4 node, or remap it",
            )
        };
        let camera_hz = if setup.missions.initial.needs_detections() {
            setup.platform.camera.rate_hz / 2.0
        } else {
            0.0
        };
        let table = [
            sensor(Sensor::Fix, 0.9, 1.0),
            sensor(Sensor::Imu, 9.0, 0.5),
            sensor(Sensor::GpsVelocity, 0.0, 1.0),
            sensor(Sensor::Airspeed, 0.0, 1.0),
            sensor(Sensor::Wind, 0.0, 5.0),
            (
                "detections",
                msg::DetectionArray::TYPE,
                camera_hz,
                2.0,
                "publish an array for every frame, even an empty one, or boxes on camera/detections",
            ),
            ("threats", msg::DetectionArray::TYPE, 0.0, 2.0, ""),
            (
                "setpoint",
                msg::Setpoint::TYPE,
                0.8 * setup.planner.rate_hz,
                0.5,
                "start `goshawk node onboard`; `status` says what it waits for",
            ),
        ];
        let watch = |(topic, message_type, min_hz, oldest_s, remedy)| {
            Ok(Watched {
                topic,
                message_type,
                min_hz,
                oldest_s,
                remedy,
                inbox: host.inbox_of(topic, message_type)?,
                heard: Vec::new(),
            })
        };
        Ok(Self {
            watched: table.into_iter().map(watch).collect::<Result<_, Error>>()?,
            last_fix: None,
        })
    }

    pub fn listen(&mut self, now_s: f64) {
        for watched in &mut self.watched {
            for bytes in watched.inbox.take_bytes() {
                if watched.topic == Sensor::Fix.topic() {
                    let Some((_, Reading::Fix(fix))) = Sensor::Fix.decode(&bytes, now_s) else {
                        continue;
                    };
                    self.last_fix = Some(fix.place);
                }
                // Every one of these messages starts with a header.
                watched.heard.extend(
                    msg::Header::from_cdr(&bytes)
                        .map(|header| (now_s, now_s - header.stamp_or_s(now_s))),
                );
            }
        }
    }

    /// Whether a topic that is needed has not been heard for long enough to tell its rate.
    pub fn awaits_a_topic(&self) -> bool {
        const MIN_SPAN_S: f64 = 1.0;
        self.watched.iter().filter(|watched| watched.min_hz > 0.0).any(|watched| {
            !matches!(watched.heard[..], [(first_s, _), .., (last_s, _)] if last_s - first_s >= MIN_SPAN_S)
        })
    }

    pub fn findings(&self, graph: &Graph) -> Vec<Finding> {
        self.watched.iter().filter_map(|watched| watched.finding(graph)).collect()
    }
}

impl Watched {
    /// A topic that is published under our name or a driver's usual one, here or further up.
    fn lookalike(&self, graph: &Graph) -> Option<String> {
        let usual = USUAL_NAMES
            .iter()
            .filter(|(ours, _)| *ours == self.topic)
            .flat_map(|(_, names)| *names);
        let names: Vec<_> = [&self.topic].into_iter().chain(usual).collect();
        let own = format!("{}/", graph.namespace.trim_end_matches('/'));
        let namespaces = own.rmatch_indices('/').map(|(end, _)| &own[..end]);
        let mut topics = namespaces
            .flat_map(|namespace| names.iter().map(move |name| format!("{namespace}/{name}")));
        topics
            .find(|topic| topic.strip_prefix(&own) != Some(self.topic) && graph.is_published(topic))
    }

    fn finding(&self, graph: &Graph) -> Option<Finding> {
        let error = |finding: String, remedy: &str| {
            Some(Finding::new(Level::Error, self.topic, finding, remedy))
        };
        let name = format!("{}/{}", graph.namespace.trim_end_matches('/'), self.topic);
        let publishers = graph.publishers(&name);
        if let Some((wrong, _)) = publishers.iter().find(|(it, _)| it != self.message_type) {
            return error(
                format!("is published as {wrong}"),
                &format!("publish {}", self.message_type),
            );
        }
        let [(first_s, _), .., (last_s, _)] = self.heard[..] else {
            let similar = self.lookalike(graph);
            return match (publishers.is_empty(), similar) {
                _ if self.min_hz == 0.0 => None,
                (_, Some(similar)) => error(
                    format!("is silent, but there is {similar}"),
                    "check the namespace, or remap it",
                ),
                (true, None) => error("has no publisher".into(), self.remedy),
                (false, None) => {
                    error("has a publisher, but nothing usable arrives".into(), self.remedy)
                }
            };
        };
        let rate_hz = (self.heard.len() - 1) as f64 / (last_s - first_s);
        let mut ages_s: Vec<_> = self.heard.iter().map(|(_, age_s)| *age_s).collect();
        ages_s.sort_by(f64::total_cmp);
        let age_s = ages_s[ages_s.len() / 2];
        let best_effort = publishers
            .iter()
            .any(|(_, quality)| quality.reliability == r2r::qos::ReliabilityPolicy::BestEffort);
        let is_setpoint = self.message_type == msg::Setpoint::TYPE;
        if is_setpoint && publishers.len() > 1 {
            error(
                format!(
                    "has {} publishers: another planner is running in this namespace, or was killed moments ago",
                    publishers.len()
                ),
                "stop one, or give each aircraft a namespace of its own",
            )
        } else if rate_hz < self.min_hz {
            error(
                format!("comes at {rate_hz:.1} Hz"),
                &format!("publish it at {:.0} Hz or more", self.min_hz.ceil()),
            )
        } else if !(-0.5..self.oldest_s).contains(&age_s) {
            // A sensor with a steady offset is re-timed. A setpoint is not.
            let side = if age_s > 0.0 { "behind" } else { "ahead of" };
            Some(Finding::new(
                if is_setpoint { Level::Error } else { Level::Warning },
                self.topic,
                format!("its stamps are {:.2} s {side} this clock", age_s.abs()),
                "synchronise the clocks, or set use_sim_time alike on every node",
            ))
        } else if publishers.len() > 1 && self.message_type != msg::DetectionArray::TYPE {
            Some(Finding::new(
                Level::Warning,
                self.topic,
                format!("has {} publishers", publishers.len()),
                "leave one running",
            ))
        } else {
            let quality = if best_effort { "best effort" } else { "reliable" };
            Some(Finding::ok(
                self.topic,
                format!("{rate_hz:.0} Hz, {:.0} ms old, {quality}, which we match", 1000.0 * age_s),
            ))
        }
    }
}
