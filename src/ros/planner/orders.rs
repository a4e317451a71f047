//! The services through which an operator pauses, resumes and changes the mission.

use futures::stream::LocalBoxStream;
use r2r::ServiceRequest;
use r2r::goshawk::srv::{AddSite, RemoveSite, SetMission};
use r2r::std_srvs::srv::Trigger;

use crate::autonomy::{MissionKind, Order};
use crate::estimate::PatrolSite;
use crate::formats::InputError;
use crate::geometry::Vec2;
use crate::ros::bus::arrived;
use crate::ros::host::Host;

pub(super) struct Orders {
    triggers: [(Order, LocalBoxStream<'static, ServiceRequest<Trigger::Service>>); 2],
    switches: LocalBoxStream<'static, ServiceRequest<SetMission::Service>>,
    additions: LocalBoxStream<'static, ServiceRequest<AddSite::Service>>,
    removals: LocalBoxStream<'static, ServiceRequest<RemoveSite::Service>>,
}

impl Orders {
    pub fn new(host: &mut Host) -> Result<Self, InputError> {
        Ok(Self {
            triggers: [
                (Order::Pause, host.service("pause")?),
                (Order::Resume, host.service("resume")?),
            ],
            switches: host.service("set_mission")?,
            additions: host.service("add_site")?,
            removals: host.service("remove_site")?,
        })
    }

    /// Answers every call about a site with what `obey` makes of it.
    pub fn serve_sites(&mut self, obey: impl Fn(PatrolSite) -> Result<(), &'static str>) {
        let answer =
            |site| obey(site).map_or_else(|why| (false, why.into()), |()| (true, String::new()));
        for request in arrived(&mut self.additions) {
            let site = &request.message.site;
            let (success, message) = answer(PatrolSite {
                name: site.name.as_str().into(),
                position_m: Vec2::new(site.position.x, site.position.y),
                velocity_mps: Vec2::new(site.velocity.x, site.velocity.y),
                radius_m: site.radius,
                value: site.value,
                time_constant_s: site.time_constant,
                ..PatrolSite::default()
            });
            request.respond(AddSite::Response { success, message }).ok();
        }
        for request in arrived(&mut self.removals) {
            let (success, message) = answer(PatrolSite::removal(&request.message.name));
            request.respond(RemoveSite::Response { success, message }).ok();
        }
    }

    /// Answers every other call that has come, and gives the orders that were accepted.
    pub fn take(&mut self, refusal: impl Fn(MissionKind) -> Option<&'static str>) -> Vec<Order> {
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
            let mission = mission
                .and_then(|mission| refusal(mission).map_or(Ok(mission), |why| Err(why.into())));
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
