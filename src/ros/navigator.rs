//! Sensors in, `state` out.

use super::bus::{Inbox, Outbox};
use super::executor::Component;
use super::findings::FindingsPublisher;
use super::host::Host;
use crate::error::Error;
use crate::estimate::Navigator;
use crate::formats::messages::{Sensor, msg};
use crate::runtime::{Reporter, VehicleSetup};

/// However fast the IMU is, the state goes out no more often than this.
const MIN_INTERVAL_S: f64 = 0.009;

/// The navigator, with its topics.
pub(super) struct NavigatorNode {
    setup: VehicleSetup,
    navigator: Navigator,
    sensors: Vec<(Sensor, Inbox)>,
    state: Outbox<msg::State>,
    findings: FindingsPublisher,
    published_s: f64,
    has_complained: bool,
}

impl NavigatorNode {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        let subscribe =
            |sensor: Sensor| Ok((sensor, host.inbox_of(sensor.topic(), sensor.message_type())?));
        Ok(Self {
            setup: setup.clone(),
            navigator: setup.navigator(),
            sensors: Sensor::ALL.into_iter().map(subscribe).collect::<Result<_, Error>>()?,
            state: host.outbox("state")?,
            findings: FindingsPublisher::new(host, Reporter::Navigator)?,
            published_s: f64::NEG_INFINITY,
            has_complained: false,
        })
    }
}

impl Component for NavigatorNode {
    fn poll(&mut self, now_s: f64) {
        let frame = self.navigator.frame();
        for (sensor, inbox) in &mut self.sensors {
            for (stamp_s, reading) in
                inbox.take_bytes().filter_map(|bytes| sensor.decode(&bytes, now_s))
            {
                self.navigator.handle_reading(now_s, stamp_s, &reading);
            }
        }
        if self.navigator.frame() != frame {
            tracing::warn!("the scenario has no `origin`, so the first fix is the origin");
        }
        self.findings.update(now_s, self.navigator.findings());
        let own = self.navigator.state();
        if let Some(own) = own.filter(|own| own.time_s >= self.published_s + MIN_INTERVAL_S) {
            self.findings.repeat_any_distrust(now_s);
            self.state.send(&msg::State::new(
                &own,
                self.navigator.frame(),
                self.navigator.dropped(),
            ));
            self.published_s = own.time_s;
        }
        // With no state to carry the counts, the log is the only place to say why.
        if let Some(away_m) = self.navigator.origin_mismatch_m().filter(|_| !self.has_complained) {
            tracing::error!("the GPS is {:.0} km from the scenario's `origin`", away_m / 1000.0);
            self.has_complained = true;
        }
    }

    fn restart(&mut self) {
        self.setup.datum = self.navigator.datum();
        self.navigator = self.setup.navigator();
        self.published_s = f64::NEG_INFINITY;
    }
}
