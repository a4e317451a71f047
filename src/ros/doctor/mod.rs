//! The pre-flight check: listens for a few seconds, and says what is wrong and what to do about it.

mod clock;
mod machine;
mod sensors;
mod topics;

use std::time::{Duration, Instant};

use serde::Serialize;

use super::executor::run_on_this_thread;
use super::graph::Graph;
use super::host::Host;
use super::px4::discovery;
use crate::autopilot::LinkPhase;
use crate::autopilot::px4::Topic;
use crate::error::Error;
use crate::formats::messages::msg;
use crate::formats::scenario::Scenario;
use crate::runtime::{RealtimeSettings, VehicleSetup};
use clock::ClockWatch;
use sensors::CrossCheck;
use topics::Listener;

/// The doctor listens this much longer at most, to name a fault that it has begun to see.
const MAX_OVERTIME: Duration = Duration::from_secs(7);
/// And this much for a topic that it needs, since DDS can take three seconds to find a publisher.
const DISCOVERY_OVERTIME: Duration = Duration::from_secs(3);

/// How much a finding matters before a flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Level {
    Ok,
    Warning,
    Error,
}

/// The result of one of the doctor's checks.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Finding {
    pub level: Level,
    check: String,
    finding: String,
    remedy: String,
}

impl Finding {
    fn new(
        level: Level,
        check: &str,
        finding: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { level, check: check.into(), finding: finding.into(), remedy: remedy.into() }
    }

    fn ok(check: &str, finding: impl Into<String>) -> Self {
        Self::new(Level::Ok, check, finding, "")
    }
}

pub(crate) fn examine(
    scenario: &Scenario,
    vehicle: Option<&str>,
    listening: Duration,
) -> Result<Vec<Finding>, Error> {
    run_on_this_thread(listen_and_check(scenario, vehicle, listening))?
}

async fn listen_and_check(
    scenario: &Scenario,
    vehicle: Option<&str>,
    listening: Duration,
) -> Result<Vec<Finding>, Error> {
    let mut host = Host::new("doctor")?;
    let index = super::choose_vehicle(&scenario.setups, vehicle, &host.namespace)?;
    let setup = &scenario.setups[index];
    let mut listener = Listener::new(&mut host, setup)?;
    let mut cross_check = CrossCheck::new(&mut host, setup)?;
    let mut bridge = host.inbox::<msg::DiagnosticStatus>("px4/status")?;
    let mut phases = host.inbox::<msg::String>(LinkPhase::TOPIC)?;
    let mut clock = ClockWatch::new(&host);
    host.start(&RealtimeSettings::default())?;
    let (began, mut bridge_status, mut phase) = (Instant::now(), None, None);
    while let Some(now_s) = host.next(Duration::from_millis(20)).await {
        let overtime = if cross_check.is_undecided(now_s) {
            MAX_OVERTIME
        } else if listener.awaits_a_topic() {
            DISCOVERY_OVERTIME
        } else {
            Duration::ZERO
        };
        if began.elapsed() >= listening + overtime {
            break;
        }
        clock.listen(now_s);
        listener.listen(now_s);
        cross_check.listen(now_s);
        bridge_status = bridge.take().last().or(bridge_status);
        phase = phases.take().last().and_then(|it| LinkPhase::named(&it.data)).or(phase);
    }

    let mut findings = listener.findings(&host.graph());
    let contradictions = cross_check.findings();
    findings.retain(|it| {
        it.level != Level::Ok || contradictions.iter().all(|bad| bad.check != it.check)
    });
    findings.extend(contradictions);
    findings.push(clock.finding(&host));
    findings.extend(px4(&host.graph(), setup, index, bridge_status, phase));
    findings.push(machine::fence(setup, listener.last_fix));
    // The fence's doubts are errors, and have been listed as those.
    let doubts = &setup.platform.world.geofence.doubts;
    findings.extend(scenario.warnings().iter().filter(|it| !doubts.contains(it)).map(|warning| {
        Finding::new(Level::Warning, "scenario", warning, "check that this is safe for the flight")
    }));
    findings.extend([machine::ros_version(), machine::dds(), machine::processor(setup)]);
    Ok(findings)
}

/// Nothing, if there is no sign of PX4.
fn px4(
    graph: &Graph,
    setup: &VehicleSetup,
    index: usize,
    bridge: Option<msg::DiagnosticStatus>,
    phase: Option<LinkPhase>,
) -> Vec<Finding> {
    let namespace = discovery::find_namespace(graph, index, setup.peers.is_empty());
    let mut findings = Vec::new();
    if let Some(namespace) = &namespace {
        findings.push(match discovery::installed_dialect() {
            Err(error) => Finding::new(Level::Error, "px4_msgs", error.problem, error.remedy),
            Ok(dialect) => {
                let is_missing = |topic: &Topic| {
                    !graph.is_published(&format!("{namespace}/{}", dialect.path(*topic)))
                };
                match Topic::REQUIRED.into_iter().find(is_missing) {
                    None => Finding::ok(
                        "px4_msgs",
                        format!("{}, and PX4's topics are of its versions", dialect.branch()),
                    ),
                    Some(topic) => {
                        let finding = discovery::explain_silence(graph, namespace, topic, &dialect);
                        Finding::new(
                            Level::Error,
                            "px4_msgs",
                            finding,
                            "build with the px4_msgs branch of the firmware's release",
                        )
                    }
                }
            }
        });
    }
    match bridge {
        None if namespace.is_some() => findings.push(Finding::new(
            Level::Error,
            "px4",
            "PX4 is there, but the px4 node is not",
            "start `goshawk node px4`",
        )),
        None => {}
        Some(status) => {
            // Being on the ground is as it should be before a flight.
            findings.push(
                if status.level == msg::DiagnosticStatus::ERROR
                    && phase != Some(LinkPhase::AwaitingAltitude)
                {
                    Finding::new(
                        Level::Error,
                        "px4",
                        status.message,
                        "see \"When it is not ready\" in docs/px4.md",
                    )
                } else {
                    Finding::ok("px4", status.message)
                },
            );
            findings.extend(status.values.into_iter().map(|warning| {
                Finding::new(Level::Warning, "px4", warning.value, "see docs/px4.md")
            }));
        }
    }
    findings
}
