//! The services through which an operator pauses, resumes and switches the mission.

use futures::stream::LocalBoxStream;
use r2r::ServiceRequest;
use r2r::goshawk::srv::SetMission;
use r2r::std_srvs::srv::Trigger;

use crate::autonomy::{MissionKind, Order, Setup};
use crate::formats::InputError;
use crate::ros::bus::arrived;
use crate::ros::host::Host;

pub(super) struct Orders {
    triggers: [(Order, LocalBoxStream<'static, ServiceRequest<Trigger::Service>>); 2],
    switches: LocalBoxStream<'static, ServiceRequest<SetMission::Service>>,
}

impl Orders {
    pub fn new(host: &mut Host) -> Result<Self, InputError> {
        Ok(Self {
            triggers: [
                (Order::Pause, host.service("pause")?),
                (Order::Resume, host.service("resume")?),
            ],
            switches: host.service("set_mission")?,
        })
    }

    /// Answers every call that has come, and gives the orders that were accepted.
    pub fn take(&mut self, setup: &Setup) -> Vec<Order> {
        let mut orders = Vec::new();
        for (order, requests) in &mut self.triggers {
            for request in arrived(requests) {
                orders.push(*order);
                // A caller that has gone away has still given its order.
                request.respond(Trigger::Response { success: true, message: String::new() }).ok();
            }
        }
        for request in arrived(&mut self.switches) {
            let names = MissionKind::ALL.map(MissionKind::name).join(", ");
            let mission = MissionKind::named(&request.message.kind)
                .ok_or(format!("the missions are: {names}"));
            let mission = mission.and_then(|mission| {
                setup.lacks(mission).map_or(Ok(mission), |lack| Err(lack.into()))
            });
            orders.extend(mission.clone().map(Order::Switch));
            request
                .respond(SetMission::Response {
                    success: mission.is_ok(),
                    message: mission.err().unwrap_or_default(),
                })
                .ok();
        }
        orders
    }
}
