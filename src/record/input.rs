//! The messages that a planner works from. In flight, in the simulator and in a replay they all
//! reach it by this one way, which is why the three agree to the last bit.

use crate::formats::messages::{Message, msg};
use crate::missions::MissionKind;
use crate::runtime::{Arrival, Order};

/// The entry on `orders` that says that the whole computer has been restarted.
pub(crate) const REBOOT: &str = "reboot";
const ORDERS: [(&str, Order); 3] =
    [("pause", Order::Pause), ("resume", Order::Resume), ("forget", Order::Forget)];

/// A message that the runtime takes as an input, and that a recording therefore keeps.
pub(crate) trait Input: Message {
    /// Its topic in a recording, below the vehicle's namespace.
    const TOPIC: &str;

    fn arrival(&self) -> Option<Arrival>;
}

impl Input for msg::State {
    const TOPIC: &str = "state";

    fn arrival(&self) -> Option<Arrival> {
        Some(Arrival::State(self.own_state().into(), (&self.dropped).into()))
    }
}

impl Input for msg::TrackArray {
    const TOPIC: &str = "tracks";

    fn arrival(&self) -> Option<Arrival> {
        Some(Arrival::Tracks(self.tracks()))
    }
}

impl Input for msg::Belief {
    const TOPIC: &str = "belief";

    fn arrival(&self) -> Option<Arrival> {
        Some(Arrival::Belief(self.belief().into(), (&self.dropped).into()))
    }
}

impl Input for msg::Intent {
    const TOPIC: &str = "intents";

    fn arrival(&self) -> Option<Arrival> {
        Some(Arrival::Intent(self.intent().into()))
    }
}

impl Input for msg::Site {
    const TOPIC: &str = "site_orders";

    fn arrival(&self) -> Option<Arrival> {
        Some(Arrival::Site(self.site()))
    }
}

impl Input for msg::DiagnosticArray {
    const TOPIC: &str = "sensor_findings";

    fn arrival(&self) -> Option<Arrival> {
        self.findings().map(|(reporter, findings)| Arrival::Findings(reporter, findings))
    }
}

impl Input for msg::String {
    const TOPIC: &str = "orders";

    fn arrival(&self) -> Option<Arrival> {
        if self.data == REBOOT {
            return Some(Arrival::Restart);
        }
        let named = ORDERS.iter().find(|(name, _)| *name == self.data).map(|(_, order)| *order);
        named.or(MissionKind::named(&self.data).map(Order::Switch)).map(Arrival::Order)
    }
}

impl From<Order> for msg::String {
    fn from(order: Order) -> Self {
        let name = match order {
            Order::Switch(mission) => mission.name(),
            _ => ORDERS.iter().find(|(_, it)| *it == order).map_or("", |(name, _)| name),
        };
        Self { data: name.into() }
    }
}

/// Decodes a recorded input. The outer None means that the topic is not an input, and the inner
/// that the message is unusable.
pub(crate) fn arrival_in(topic: &str, bytes: &[u8]) -> Option<Option<Arrival>> {
    fn read<M: Input>(topic: &str, bytes: &[u8]) -> Option<Option<Arrival>> {
        (topic == M::TOPIC).then(|| M::from_cdr(bytes)?.arrival())
    }
    let readers = [
        read::<msg::State>,
        read::<msg::TrackArray>,
        read::<msg::Belief>,
        read::<msg::Intent>,
        read::<msg::Site>,
        read::<msg::DiagnosticArray>,
        read::<msg::String>,
    ];
    readers.iter().find_map(|read| read(topic, bytes))
}
