//! The services through which an operator pauses, resumes and changes the mission and its sites.

use r2r::ServiceRequest;
use r2r::goshawk::srv::{AddSite, RemoveSite, SetMission};
use r2r::std_srvs::srv::Trigger;

use crate::error::Error;
use crate::estimate::{Dropped, Site};
use crate::formats::messages::msg;
use crate::geometry::Vec2;
use crate::missions::MissionKind;
use crate::realtime::InputSender;
use crate::record::Input;
use crate::ros::bus::Queue;
use crate::ros::host::Host;
use crate::runtime::{Arrival, Inputs, Order, TickOutcome, VehicleSetup, reason_to_refuse};

/// Checks each call, passes it on to the tick as an input, and answers it.
pub(super) struct Orders {
    pauses: Queue<ServiceRequest<Trigger::Service>>,
    resumes: Queue<ServiceRequest<Trigger::Service>>,
    switches: Queue<ServiceRequest<SetMission::Service>>,
    additions: Queue<ServiceRequest<AddSite::Service>>,
    removals: Queue<ServiceRequest<RemoveSite::Service>>,
    /// A copy of as much of the tick's inputs as an order is checked against, since the tick shares nothing.
    mirror: Inputs,
}

/// The `success` and the `message` of a response.
fn response(result: Result<(), String>) -> (bool, String) {
    (result.is_ok(), result.err().unwrap_or_default())
}

impl Orders {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        Ok(Self {
            pauses: host.service("pause")?,
            resumes: host.service("resume")?,
            switches: host.service("set_mission")?,
            additions: host.service("add_site")?,
            removals: host.service("remove_site")?,
            mirror: Inputs::new(&setup.missions, &setup.peers),
        })
    }

    pub fn handle_tick(&mut self, tick: &TickOutcome) {
        if let Some(own) = tick.own {
            self.mirror.handle(tick.time_s, Arrival::State(own.into(), Dropped::default()));
        }
    }

    /// Another aircraft's intent may tell of sites.
    pub fn handle_intent(&mut self, now_s: f64, intent: &msg::Intent) {
        if !intent.sites.is_empty() {
            self.mirror.handle(now_s, Arrival::Intent(intent.intent().into()));
        }
    }

    /// Answers every call that has come. A caller that has gone away has still given its order.
    pub fn serve(&mut self, now_s: f64, to_tick: &mut InputSender) {
        let pauses = self.pauses.take().map(|request| (Order::Pause, request));
        let resumes = self.resumes.take().map(|request| (Order::Resume, request));
        for (order, request) in Vec::from_iter(pauses.chain(resumes)) {
            let (success, message) = response(self.give(now_s, &msg::String::from(order), to_tick));
            request.respond(Trigger::Response { success, message }).ok();
        }
        for request in Vec::from_iter(self.switches.take()) {
            let (success, message) = response(self.switch(now_s, &request.message.kind, to_tick));
            request.respond(SetMission::Response { success, message }).ok();
        }
        for request in Vec::from_iter(self.additions.take()) {
            let site = &request.message.site;
            let site = Site {
                name: site.name.as_str().into(),
                position_m: Vec2::new(site.position.x, site.position.y),
                velocity_mps: Vec2::new(site.velocity.x, site.velocity.y),
                radius_m: site.radius,
                value: site.value,
                time_constant_s: site.time_constant,
                ..Site::default()
            };
            let (success, message) = response(self.change_site(now_s, &site, to_tick));
            request.respond(AddSite::Response { success, message }).ok();
        }
        for request in Vec::from_iter(self.removals.take()) {
            let removal = Site::removal(&request.message.name);
            let (success, message) = response(self.change_site(now_s, &removal, to_tick));
            request.respond(RemoveSite::Response { success, message }).ok();
        }
    }

    /// Sends an order that needs no checking.
    pub fn give(
        &mut self,
        now_s: f64,
        order: &impl Input,
        to_tick: &mut InputSender,
    ) -> Result<(), String> {
        if !to_tick.send(now_s, order) {
            return Err("the planner is not keeping up with its inputs: try again".into());
        }
        if let Some(arrival) = order.arrival() {
            self.mirror.handle(now_s, arrival);
        }
        Ok(())
    }

    fn switch(&mut self, now_s: f64, name: &str, to_tick: &mut InputSender) -> Result<(), String> {
        let Some(kind) = MissionKind::named(name) else {
            let names: Vec<_> = MissionKind::all().map(MissionKind::name).collect();
            return Err(format!("the missions are: {}", names.join(", ")));
        };
        match reason_to_refuse(kind, &self.mirror) {
            Some(reason) => Err(reason.into()),
            None => self.give(now_s, &msg::String::from(Order::Switch(kind)), to_tick),
        }
    }

    fn change_site(
        &mut self,
        now_s: f64,
        site: &Site,
        to_tick: &mut InputSender,
    ) -> Result<(), String> {
        self.mirror.sites.check_order(site)?;
        self.give(now_s, &msg::Site::from(site), to_tick)
    }
}
