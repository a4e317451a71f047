//! PX4's topics in, ours out; and `setpoint` the other way. It has a process to itself, so that
//! nothing the planner does can delay its answers to PX4 or its handing back.

pub(super) mod discovery;
mod status_publisher;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::bus::{Inbox, Outbox};
use super::clock_check::{ClockCheck, NO_CLOCK};
use super::executor::run_on_this_thread;
use super::findings::FindingsPublisher;
use super::host::Host;
use crate::autopilot::px4::{Bridge, MessageSet, Output, Topic};
use crate::error::Error;
use crate::formats::messages::{Sensor, msg};
use crate::realtime::TickClock;
use crate::runtime::{JUMP_BACK_S, Mode, Reporter, VehicleSetup};
use crate::threads::{self, Urgency};
use status_publisher::StatusPublisher;

const PATIENCE: Duration = Duration::from_millis(20);
/// Simulated time moves in steps, and two readings with one stamp would pass for out of order.
const MIN_STEP_S: f64 = 1e-6;
const REPORT_SILENCE_AFTER_S: f64 = 5.0;
/// How long a node that is told to stop waits for PX4 to confirm its hand-back.
const MAX_STOPPING: Duration = Duration::from_secs(1);

struct Wires {
    namespace: String,
    from_px4: Vec<(Topic, Inbox)>,
    to_px4: BTreeMap<Topic, Outbox>,
    sensors: Vec<Outbox>,
    orientation: Outbox<msg::QuaternionStamped>,
    setpoint: Inbox<msg::Setpoint>,
    state: Inbox<msg::State>,
}

/// Runs the link on a raised thread of its own. The caller's goes on serving parameters and signals.
pub(super) async fn run(mut host: Host, setup: &VehicleSetup, vehicle: usize) -> Result<(), Error> {
    threads::lock_memory(&setup.realtime);
    let (setup, (ended, has_ended)) = (setup.clone(), tokio::sync::oneshot::channel::<()>());
    let link = threads::spawn("autopilot link", move || {
        let _ended = ended;
        threads::adopt(Urgency::Feed, &setup.realtime);
        run_on_this_thread(run_link(&mut host, &setup, vehicle))?
    })?;
    has_ended.await.ok();
    threads::join(link)?
}

async fn run_link(host: &mut Host, setup: &VehicleSetup, vehicle: usize) -> Result<(), Error> {
    let dialect = discovery::installed_dialect()?;
    let new_bridge = || Bridge::new(setup, dialect.clone(), rand::random());
    let mut bridge = new_bridge()?;
    host.parameters.declare("activate", r2r::ParameterValue::Bool(false));
    host.parameters.declare("px4_namespace", r2r::ParameterValue::String("auto".into()));
    let mut status_publisher = StatusPublisher::new(host, setup)?;
    let mut clock_check = ClockCheck::new(host)?;
    let mut findings = FindingsPublisher::new(host, Reporter::Autopilot)?;
    host.start(&setup.realtime)?;
    let Some(namespace) =
        await_px4(host, &mut status_publisher, &dialect, vehicle, setup.peers.is_empty()).await
    else {
        return Ok(());
    };
    let mut wires = Wires::new(host, &dialect, namespace)?;

    // The bridge runs on steady time, or simulated: setting the system's clock must not keep a
    // setpoint alive.
    let (mut began_s, mut now_s) = (host.clock.pace_s(), 0.0);
    let (mut outputs, mut silences) = (Vec::new(), (0.0, Vec::new()));
    while let Some(ros_s) = host.next(PATIENCE).await {
        let pace_s = host.clock.pace_s();
        // Simulated time starts with a leap from zero, and starts again when its world is reset.
        if (began_s == 0.0 && pace_s > 0.0) || pace_s - began_s < now_s - JUMP_BACK_S {
            bridge = new_bridge()?;
            (began_s, now_s, silences) = (pace_s, 0.0, Default::default());
        }
        now_s = f64::max(now_s + MIN_STEP_S, pace_s - began_s);
        let epoch_s = ros_s - (pace_s - began_s);
        let is_asked =
            host.parameters.flag_unless_busy("activate").unwrap_or(bridge.is_activating());
        if is_asked != bridge.is_activating() {
            bridge.set_activation(is_asked);
        }
        if let Some(status) = status_publisher.hear_planner() {
            let is_waiting = status.mode == Mode::Waiting.name();
            bridge.handle_guard_margin(now_s, (!is_waiting).then_some(status.guard_margin));
        }
        if ros_s == 0.0 {
            status_publisher
                .say_not_ready(ros_s, clock_check.awaits_clock(ros_s).then(|| NO_CLOCK.into()));
            continue;
        }
        wires.exchange(&mut bridge, now_s, epoch_s + now_s, &mut outputs);
        let unfollowed = clock_check.poll_finding("px4");
        let wrong_clock = unfollowed.as_ref().or(bridge.clock_finding());
        findings.update(ros_s, wrong_clock.into_iter());
        let wrong_clock = Vec::from_iter(wrong_clock.map(ToString::to_string));
        if is_asked && !bridge.is_activating() {
            // Left true, it would start nothing when it is next set.
            host.parameters.set("activate", r2r::ParameterValue::Bool(false));
        }

        if now_s > REPORT_SILENCE_AFTER_S && now_s - silences.0 > 1.0 {
            let silent = Topic::REQUIRED
                .into_iter()
                .filter(|&topic| bridge.silence_s(now_s, topic) > REPORT_SILENCE_AFTER_S);
            let explain = |topic| {
                discovery::explain_silence(&host.graph(), &wires.namespace, topic, &dialect)
            };
            silences = (now_s, silent.map(explain).collect());
        }
        status_publisher.say(
            ros_s,
            bridge.state(now_s).phase(),
            bridge.describe(now_s),
            [bridge.warnings(now_s), wrong_clock, silences.1.clone()].concat(),
        );
    }
    bridge.begin_stopping();
    let stopped = Instant::now();
    while bridge.has_control() && stopped.elapsed() < MAX_STOPPING {
        now_s = now_s.max(host.clock.pace_s() - began_s);
        wires.exchange(&mut bridge, now_s, host.clock.now_s(), &mut outputs);
        tokio::time::timeout(PATIENCE, host.wake().notified()).await.ok();
    }
    bridge.leave(now_s, &mut outputs);
    wires.send(0.0, &mut outputs);
    // Time for those last messages to leave.
    tokio::time::sleep(Duration::from_millis(100)).await;
    Ok(())
}

/// PX4's namespace, once that is known; none if the node is stopped first.
async fn await_px4(
    host: &mut Host,
    status_publisher: &mut StatusPublisher,
    dialect: &MessageSet,
    vehicle: usize,
    is_alone: bool,
) -> Option<String> {
    /// Time for the network to be discovered, or the first PX4 to appear would seem the only one.
    const SETTLING_S: f64 = 2.0;
    /// A search asks after some three hundred names.
    const SEARCH_INTERVAL_S: f64 = 0.5;
    let began = Instant::now();
    let (mut searched_s, mut silence) = (f64::NEG_INFINITY, None);
    loop {
        let named = host.parameters.get::<String>("px4_namespace").filter(|name| name != "auto");
        if let Some(name) = named {
            return Some(format!("/{}", name.trim_matches('/')).trim_end_matches('/').into());
        }
        let waited_s = began.elapsed().as_secs_f64();
        if waited_s - searched_s > SEARCH_INTERVAL_S {
            searched_s = waited_s;
            let found = discovery::find_namespace(
                &host.graph(),
                vehicle,
                is_alone && waited_s > SETTLING_S,
            );
            if found.is_some() {
                return found;
            }
            let own = host.namespace.trim_end_matches('/');
            silence = (waited_s > REPORT_SILENCE_AFTER_S).then(|| {
                discovery::explain_silence(&host.graph(), own, Topic::VehicleStatus, dialect)
            });
        }
        let ros_s = host.next(10 * PATIENCE).await?;
        status_publisher.hear_planner();
        status_publisher.say_not_ready(ros_s, silence.clone());
    }
}

impl Wires {
    fn new(host: &mut Host, dialect: &MessageSet, namespace: String) -> Result<Self, Error> {
        let (mut from_px4, mut to_px4) = (Vec::new(), BTreeMap::new());
        let unbuilt = |mut error: Error| {
            if let Error::Ros(failure) = &mut error {
                failure.remedy = "build goshawk again, with this px4_msgs sourced".into();
            }
            error
        };
        for topic in dialect.topics() {
            let (name, message_type) =
                (format!("{namespace}/{}", dialect.path(topic)), topic.message_type());
            if topic.is_from_px4() {
                let subscribe =
                    if topic.is_a_reply() { Host::inbox_of } else { Host::newest_inbox_of };
                from_px4.push((topic, subscribe(host, &name, &message_type).map_err(unbuilt)?));
            } else {
                to_px4.insert(topic, host.outbox_of(&name, &message_type).map_err(unbuilt)?);
            }
        }
        let sensors = Sensor::ALL
            .into_iter()
            .map(|sensor| host.outbox_of(sensor.topic(), sensor.message_type()));
        Ok(Self {
            namespace,
            from_px4,
            to_px4,
            sensors: sensors.collect::<Result<_, _>>()?,
            orientation: host.outbox("camera/orientation")?,
            setpoint: host.inbox("setpoint")?,
            state: host.inbox("state")?,
        })
    }

    fn exchange(&mut self, bridge: &mut Bridge, now_s: f64, ros_s: f64, outputs: &mut Vec<Output>) {
        for setpoint in self.setpoint.take().map(|message| message.setpoint()) {
            bridge.handle_setpoint(now_s, ros_s - setpoint.time_s, setpoint);
        }
        if let Some(state) = self.state.take().last() {
            bridge.handle_state(now_s, state.own_state(), state.frame());
        }
        for (topic, inbox) in &mut self.from_px4 {
            inbox.take_bytes().for_each(|bytes| bridge.handle_px4(now_s, *topic, &bytes, outputs));
        }
        bridge.poll(now_s, outputs);
        self.send(ros_s - now_s, outputs);
    }

    /// `epoch_s` is the ROS time at the bridge's zero.
    fn send(&self, epoch_s: f64, outputs: &mut Vec<Output>) {
        for output in outputs.drain(..) {
            match output {
                Output::ToPx4(topic, record) => self
                    .to_px4
                    .get(&topic)
                    .into_iter()
                    .for_each(|outbox| outbox.send_bytes(&record.to_cdr())),
                Output::Pointing(stamp_s, pointing) => {
                    self.orientation.send(&msg::QuaternionStamped::new(epoch_s + stamp_s, pointing))
                }
                Output::Reading(stamp_s, reading) => {
                    let (sensor, bytes) = Sensor::encode(epoch_s + stamp_s, &reading);
                    self.sensors[sensor as usize].send_bytes(&bytes);
                }
            }
        }
    }
}
