//! Who is flying. Goshawk commands PX4 only while PX4 says that our mode is active, never arms it,
//! and changes its mode only when asked to, or to hand back.

use std::collections::BTreeMap;

use super::commands::{self, Command, Flight, Message};
use super::feed::Feed;
use super::handshake::Handshake;
use super::lead::Reference;
use super::route::Route;
use super::turning::TurnCheck;
use super::{Dialect, Topic};
use crate::autonomy::{HandBack, RouteChoice, Setpoint, Setup};
use crate::estimate::{OwnState, Pointing, Reading};
use crate::formats::InputError;
use crate::formats::layout::Record;
use crate::geometry::LocalFrame;

const ARMED: f64 = 2.0;
const OFFBOARD: f64 = 14.0;
/// Return, Descend, Termination, Land and Precision Land.
const WAYS_DOWN: [f64; 5] = [5.0, 12.0, 13.0, 18.0, 20.0];
const ROTARY_WING: f64 = 1.0;
/// PX4 sends its status twice a second.
const STATUS_LIFETIME_S: f64 = 2.0;
const SEND_INTERVAL_S: f64 = 0.02;
const COMMAND_INTERVAL_S: f64 = 0.5;
/// PX4 enters Offboard only once the heartbeat has run for a while.
const WARM_UP_S: f64 = 1.2;
const MOST_ACTIVATION_TRIES: u32 = 6;
/// No setpoint is believed for longer, whatever it says.
const LONGEST_VALIDITY_S: f64 = 3.0;

pub(crate) enum Output {
    ToPx4(Topic, Record),
    /// Each with its stamp.
    Reading(f64, Reading),
    Pointing(f64, Pointing),
}

impl From<Message> for Output {
    fn from((topic, record): Message) -> Self {
        Self::ToPx4(topic, record)
    }
}

/// Times are the driver's, in seconds. Call `poll` at least every 20 ms.
pub(crate) struct Bridge {
    setup: Setup,
    dialect: Dialect,
    feed: Feed,
    handshake: Handshake,
    heard_s: BTreeMap<Topic, f64>,
    status: Option<Record>,
    /// With when it expires.
    setpoint: Option<(f64, Setpoint)>,
    own: Option<OwnState>,
    turns: TurnCheck,
    /// While it is flying the aircraft.
    reference: Option<Reference>,
    frame: LocalFrame,
    /// How many more times it may ask for its mode. Once it has had it, none.
    activation_tries: u32,
    ready_since_s: Option<f64>,
    was_active: bool,
    /// Why it last gave the aircraft back.
    handed_back: Option<String>,
    sent_s: f64,
    commanded_s: f64,
}

impl Bridge {
    /// The words of [`Self::describe`] that other nodes go by.
    pub const ACTIVE: &str = "active";
    pub const NOT_READY: &str = "not ready";
    pub const TOO_LOW: &str = "the aircraft must first climb";
    pub const NO_STATUS: &str = "no status from PX4";

    pub fn new(setup: &Setup, dialect: Dialect, request_id: u32) -> Result<Self, InputError> {
        let route = Route::choose(setup.px4.route, setup.airframe.kind, &dialect)?;
        Ok(Self {
            setup: setup.clone(),
            dialect,
            feed: Feed::new(setup),
            handshake: Handshake::new(route, setup.px4.route == RouteChoice::Auto, request_id),
            heard_s: BTreeMap::new(),
            status: None,
            setpoint: None,
            own: None,
            turns: TurnCheck::default(),
            reference: None,
            frame: setup.site.frame,
            activation_tries: 0,
            ready_since_s: None,
            was_active: false,
            handed_back: None,
            sent_s: f64::NEG_INFINITY,
            commanded_s: f64::NEG_INFINITY,
        })
    }

    /// Has it switch PX4 into its mode, once, as soon as that is safe; or withdraws the request.
    pub fn set_activation(&mut self, wanted: bool) {
        self.activation_tries = if wanted { MOST_ACTIVATION_TRIES } else { 0 };
    }

    /// A request ends when it is met, dropped, or has been tried often enough.
    pub fn is_activating(&self) -> bool {
        self.activation_tries > 0
    }

    pub fn silence_s(&self, now_s: f64, topic: Topic) -> f64 {
        self.heard_s.get(&topic).map_or(f64::INFINITY, |heard_s| now_s - heard_s)
    }

    pub fn handle_px4(&mut self, now_s: f64, topic: Topic, bytes: &[u8], out: &mut Vec<Output>) {
        let Some(record) =
            self.dialect.layout(topic).and_then(|layout| Record::from_cdr(layout, bytes))
        else {
            return;
        };
        self.heard_s.insert(topic, now_s);
        let reply = match topic {
            Topic::VehicleStatus => {
                self.feed.is_armed = record.number("arming_state") == ARMED;
                self.status = Some(record);
                None
            }
            Topic::MessageFormatResponse => {
                self.handshake.handle_format(&record, &self.dialect);
                None
            }
            Topic::RegistrationReply => self.handshake.handle_reply(now_s, &record, &self.dialect),
            Topic::ArmingCheckRequest => {
                let can_run = self.readiness(now_s).is_ok();
                self.handshake.handle_check(now_s, &record, can_run, &self.dialect)
            }
            _ => return self.feed.handle(now_s, topic, &record, out),
        };
        out.extend(reply.map(Output::from));
    }

    /// `age_s` is how old it is by its stamp. One that is not a number is not a setpoint.
    pub fn handle_setpoint(&mut self, now_s: f64, age_s: f64, setpoint: Setpoint) {
        let Setpoint {
            command,
            airspeed_mps,
            altitude_m,
            heading_rad,
            velocity_mps,
            valid_for_s,
            ..
        } = setpoint;
        if command.is_finite()
            && (airspeed_mps + altitude_m + heading_rad + velocity_mps.sum()).is_finite()
        {
            let command = self.setup.airframe.limit(command, airspeed_mps);
            self.setpoint = Some((
                now_s + valid_for_s.min(LONGEST_VALIDITY_S) - age_s.max(0.0),
                Setpoint { command, ..setpoint },
            ));
            self.sent_s = f64::NEG_INFINITY;
        }
    }

    pub fn handle_state(&mut self, own: OwnState, frame: LocalFrame) {
        (self.own, self.frame) = (Some(own), frame);
        if self.was_active && !self.setup.airframe.can_hover() {
            self.turns.observe(&own);
        }
    }

    fn status_of(&self, now_s: f64, field: &str) -> Option<f64> {
        let fresh = self
            .status
            .as_ref()
            .filter(|_| self.silence_s(now_s, Topic::VehicleStatus) < STATUS_LIFETIME_S);
        fresh.map(|status| status.number(field))
    }

    fn mode_id(&self) -> Option<f64> {
        match self.handshake.route {
            Route::ExternalMode => {
                self.handshake.registration().map(|registration| registration.mode_id)
            }
            _ => self.handshake.obstacle().is_none().then_some(OFFBOARD),
        }
    }

    fn is_armed(&self, now_s: f64) -> bool {
        self.status_of(now_s, "arming_state") == Some(ARMED)
    }

    /// The pilot or a failsafe is ending the flight, or dealing with some trouble.
    fn is_in_trouble(&self, now_s: f64) -> bool {
        let is_coming_down =
            self.status_of(now_s, "nav_state").is_some_and(|it| WAYS_DOWN.contains(&it));
        self.is_armed(now_s) && (is_coming_down || self.status_of(now_s, "failsafe") == Some(1.0))
    }

    fn is_active(&self, now_s: f64) -> bool {
        self.is_armed(now_s) && self.status_of(now_s, "nav_state") == self.mode_id()
    }

    /// Whether it could fly the aircraft now, and if not, why.
    fn readiness(&self, now_s: f64) -> Result<(), String> {
        let vehicle_type = self.status_of(now_s, "vehicle_type").ok_or(Self::NO_STATUS)?;
        self.handshake.obstacle().map_or(Ok(()), Err)?;
        if (vehicle_type == ROTARY_WING) != self.setup.airframe.can_hover() {
            return Err("PX4 is not flying as the scenario's `kind` of vehicle".into());
        }
        let local = self.feed.local(now_s).ok_or("PX4 has no valid position")?;
        self.setpoint
            .filter(|(expires_s, _)| now_s < *expires_s)
            .ok_or("no valid setpoint from the planner")?;
        if self.was_active {
            return Ok(());
        }
        // These only bar taking over. Once it is flying, the guard is the best way back.
        let airspace = &self.setup.airspace;
        if self.own.is_some_and(|own| airspace.fence_distance_m(own.vehicle.position_m) < 0.0) {
            return Err("the aircraft is outside the fence".into());
        }
        // Lower down there are obstacles that the guard takes to be flown over.
        let shortfall_m = airspace.altitude_m - local.height_m();
        let allowed_m = if self.setup.world.is_open_ground() {
            airspace.altitude_m / 2.0
        } else {
            airspace.safety.vertical_clearance_m.max(3.0)
        };
        // The other aircraft take this one to be at its own altitude.
        let is_off_level =
            shortfall_m.abs() > allowed_m.min(airspace.safety.vertical_separation_m / 4.0);
        if is_off_level && !self.setup.peers.is_empty() {
            return Err(format!("{} or descend to {:.0} m", Self::TOO_LOW, airspace.altitude_m));
        }
        if shortfall_m > allowed_m {
            return Err(format!("{} to {:.0} m", Self::TOO_LOW, airspace.altitude_m - allowed_m));
        }
        Ok(())
    }

    pub fn poll(&mut self, now_s: f64, out: &mut Vec<Output>) {
        if self.status_of(now_s, "nav_state").is_some() {
            out.extend(self.handshake.poll(now_s, &self.dialect).map(Output::from));
        }
        let (is_active, readiness, route) =
            (self.is_active(now_s), self.readiness(now_s), self.handshake.route);
        self.ready_since_s = readiness.is_ok().then(|| self.ready_since_s.unwrap_or(now_s));
        if is_active && readiness.is_ok() && !self.was_active {
            (self.handed_back, self.was_active) = (None, true);
            out.extend(
                self.handshake
                    .registration()
                    .map(|registration| registration.setpoint_type(&self.dialect).into()),
            );
            if matches!(route, Route::ExternalMode | Route::Offboard) {
                out.extend(
                    commands::on_activation(&self.dialect, self.setup.airframe.max_bank_rad)
                        .map(Output::from),
                );
            }
        }
        self.was_active &= is_active;
        self.reference = self.reference.filter(|_| is_active && readiness.is_ok());
        // A request left over would take the aircraft back from the pilot, or from a failsafe.
        if self.was_active || self.is_in_trouble(now_s) {
            self.activation_tries = 0;
        }

        let may_command = now_s - self.commanded_s >= COMMAND_INTERVAL_S;
        match readiness {
            // The first hand-back waits for no earlier command.
            Err(why) if is_active && (may_command || self.handed_back.is_none()) => {
                self.hand_back(now_s, out);
                self.handed_back = Some(why);
            }
            Err(_) => {}
            Ok(()) => {
                self.stream(now_s, is_active, out);
                let is_warm = self.ready_since_s.is_some_and(|since_s| now_s - since_s > WARM_UP_S);

                if self.is_activating() && is_warm && self.is_armed(now_s) && may_command {
                    self.activation_tries -= 1;
                    let id = self.handshake.registration().map(|registration| registration.mode_id);
                    self.command(
                        now_s,
                        &id.map_or(Command::EnterOffboard, |id| Command::EnterMode { id }),
                        out,
                    );
                }
            }
        }
    }

    fn stream(&mut self, now_s: f64, is_active: bool, out: &mut Vec<Output>) {
        let (Some((_, setpoint)), Some(local)) = (&self.setpoint, self.feed.local(now_s)) else {
            return;
        };
        if now_s - self.sent_s < SEND_INTERVAL_S {
            return;
        }
        self.sent_s = now_s;
        let route = self.handshake.route;
        if route != Route::ExternalMode {
            out.push(commands::heartbeat(&self.dialect, route).into());
        }
        // PX4's own modes use these same topics, so writing to them out of turn would fight it.
        if is_active {
            let measured_mps = local.velocity_mps.xy();
            let reference =
                self.reference.get_or_insert(Reference::starting_at(now_s, measured_mps));
            reference.advance_to(now_s, setpoint, measured_mps, &self.setup.airframe);
            let flight = Flight {
                airframe: &self.setup.airframe,
                local,
                reference: *reference,
                airspeed_ratio: self.feed.airspeed_ratio,
            };
            out.extend(
                commands::setpoints(&self.dialect, route, setpoint, &flight)
                    .into_iter()
                    .map(Output::from),
            );
        }
    }

    fn command(&mut self, now_s: f64, command: &Command, out: &mut Vec<Output>) {
        out.extend(
            self.status_of(now_s, "system_id")
                .map(|system_id| command.message(&self.dialect, system_id).into()),
        );
        self.commanded_s = now_s;
    }

    /// PX4's Hold would circle wherever it is. The guard's last loiter is known to be clear.
    fn hand_back(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let hand_back = self.setup.px4.hand_back;
        self.command(now_s, &Command::HandBack(hand_back), out);
        let last = self
            .setpoint
            .filter(|(expires_s, _)| self.was_active && now_s < expires_s + LONGEST_VALIDITY_S);
        if let (
            HandBack::Hold,
            Some((_, Setpoint { hold: Some(orbit), altitude_m, .. })),
            Some(local),
        ) = (hand_back, last, self.feed.local(now_s))
        {
            let (centre, amsl_m) =
                (self.frame.to_globe(orbit.centre_m), local.ground_amsl_m + altitude_m);
            self.command(
                now_s,
                &Command::Orbit { centre, radius_m: orbit.sense * orbit.radius_m, amsl_m },
                out,
            );
            let airspeed_mps =
                self.setup.airframe.loiter_speed_mps(self.own.unwrap_or_default().wind_mps);
            self.command(
                now_s,
                &Command::Speed { equivalent_mps: airspeed_mps * self.feed.airspeed_ratio },
                out,
            );
        }
    }

    /// For when the node stops.
    pub fn leave(&mut self, now_s: f64, out: &mut Vec<Output>) {
        if self.is_active(now_s) {
            self.hand_back(now_s, out);
        }
        out.extend(
            self.handshake
                .registration()
                .map(|registration| registration.withdrawal(&self.dialect).into()),
        );
    }

    /// `active`, or what it waits for.
    pub fn describe(&self, now_s: f64) -> String {
        let state = match self.readiness(now_s) {
            Ok(()) if self.is_active(now_s) => return Self::ACTIVE.into(),
            Ok(()) if !self.is_armed(now_s) => "waiting for the pilot to arm and take off".into(),
            Ok(()) => format!("waiting for {} to be selected", self.handshake.route.name()),
            Err(why) => format!("{}: {why}", Self::NOT_READY),
        };
        self.handed_back
            .as_ref()
            .map_or(state.clone(), |why| format!("handed back ({why}); {state}"))
    }

    pub fn warnings(&self) -> Vec<String> {
        let airframe = self.setup.airframe;
        let ignores_speed =
            self.handshake.route == Route::Path && airframe.min_speed_mps < airframe.max_speed_mps;
        let advice =
            "this route flies at FW_AIRSPD_TRIM: set both of the scenario's speeds to that";
        let speed = ignores_speed.then(|| advice.into());
        self.handshake.warning.iter().cloned().chain(speed).chain(self.turns.warning()).collect()
    }
}
