//! Gazebo's clock in, `/clock` out.

use std::time::{Duration, Instant};

use crate::error::Error;
use crate::formats::messages::msg;
use crate::gazebo::{CLOCK_TOPIC, Subscriber, Transport, messages};
use crate::ros::bus::Outbox;
use crate::ros::executor::Component;
use crate::ros::host::Host;

/// A world that takes finer steps than this is passed on less often.
const MIN_STEP_S: f64 = 0.0039;
/// A clock that stands still is repeated this often, for a node that starts during a pause.
const REPEAT: Duration = Duration::from_millis(200);
const COMPLAIN_AFTER: Duration = Duration::from_secs(20);

/// Passes Gazebo's time on to ROS. By itself, it is the `clock` node.
pub(in crate::ros) struct ClockBridge {
    from_gazebo: Subscriber<messages::Clock>,
    to_ros: Outbox<msg::Clock>,
    /// The time that was last sent, and when.
    sent: Option<(f64, Instant)>,
    /// None once the silence has been complained of.
    heard: Option<Instant>,
}

impl ClockBridge {
    pub fn new(host: &mut Host, transport: &mut Transport) -> Result<Self, Error> {
        Ok(Self {
            from_gazebo: transport.subscribe(CLOCK_TOPIC),
            to_ros: host.outbox("/clock")?,
            sent: None,
            heard: Some(Instant::now()),
        })
    }

    pub fn alone(host: &mut Host) -> Result<Self, Error> {
        let mut transport = Transport::new();
        let bridge = Self::new(host, &mut transport)?;
        transport.start(host.wake())?;
        Ok(bridge)
    }

    /// Gives Gazebo's time, once that has been heard.
    pub fn forward(&mut self) -> Option<f64> {
        if let Some(now_s) = self.from_gazebo.take().last().map(|clock| clock.sim.seconds()) {
            self.heard = Some(Instant::now());
            let is_due = |(sent_s, sent): (f64, Instant)| {
                (now_s - sent_s).abs() > MIN_STEP_S || sent.elapsed() > REPEAT
            };
            if self.sent.is_none_or(is_due) {
                self.to_ros.send(&msg::Clock { clock: msg::Time::at(now_s) });
                self.sent = Some((now_s, Instant::now()));
            }
        }
        if self.heard.take_if(|heard| heard.elapsed() > COMPLAIN_AFTER).is_some() {
            tracing::warn!(
                "Gazebo's clock is not heard: is Gazebo Harmonic running on this computer, with the same GZ_PARTITION and GZ_IP?"
            );
        }
        self.sent.map(|(sent_s, _)| sent_s)
    }
}

impl Component for ClockBridge {
    fn poll(&mut self, _: f64) {
        self.forward();
    }
}
