//! The `gazebo` node: Gazebo's clock, sensors and camera in as ROS's standard messages, and setpoints
//! out to its models. It judges the flight by Gazebo's truth.
//!
//! Our simulator's world runs beside it, for what Gazebo does not make: the path that each target
//! is driven along, the operator's cues, and the threats.

mod avionics;
mod camera;
mod clock;
mod truth;

use std::time::Duration;

use super::executor::Component;
use super::host::Host;
use super::observer::{FlightObserver, FlightRequest, JudgedBy};
use super::wiring::Wiring;
use crate::error::Error;
use crate::gazebo::messages::{Twist, Wind};
use crate::gazebo::{
    AircraftTopic, Autopilot, Publisher, TargetTopic, Transport, default_aim_m, drive_target,
    wind_topic,
};
use crate::geometry::Vec2;
use crate::lockstep::Delivery;
use crate::missions::Scene;
use crate::model::{Random, random_stream};
use crate::runtime::{Channel, JUMP_BACK_S};
use crate::sim::{SimWorld, gusts};
use avionics::Avionics;
use camera::CameraBridge;
pub(super) use clock::ClockBridge;
use truth::TruePose;

/// How often the targets, the wind and the judge are brought up to date.
const STEP_S: f64 = 0.0195;
/// Gazebo's wind changes in steps, so gusts are smoothed over this time.
const GUST_RISE_S: f64 = 0.7;

struct Aircraft {
    pose: TruePose,
    wiring: Wiring,
    camera: CameraBridge,
    /// None when PX4 flies it.
    avionics: Option<Avionics>,
}

struct Target {
    pose: TruePose,
    velocity: Publisher<Twist>,
}

/// The bridge between Gazebo and every aircraft's nodes, with the flight's observer.
pub(super) struct GazeboNode {
    pub observer: FlightObserver,
    clock: ClockBridge,
    now_s: f64,
    sim_world: SimWorld,
    aircraft: Vec<Aircraft>,
    targets: Vec<Target>,
    wind: Publisher<Wind>,
    /// The gust as it is drawn, and the wind with that smoothed into it.
    gust_mps: Vec2,
    wind_mps: Vec2,
    random: Random,
}

impl GazeboNode {
    pub fn new(host: &mut Host, mut request: FlightRequest) -> Result<Self, Error> {
        let has_px4 = std::mem::replace(&mut request.truth.settings.external_aircraft, true);
        if !std::mem::take(&mut request.truth.faults).is_empty() {
            request.truth.warnings.push("`faults` are not injected in Gazebo".into());
        }
        let mut transport = Transport::new();
        let mut aircraft = Vec::new();
        for (index, setup) in request.setups.iter().enumerate() {
            aircraft.push(Aircraft {
                pose: TruePose::new(&mut transport, &AircraftTopic::Odometry.name(index)),
                wiring: Wiring::new(host, setup, has_px4)?,
                camera: CameraBridge::new(host, &mut transport, &request, index)?,
                avionics: (!has_px4).then(|| Avionics::new(&mut transport, &request, index)),
            });
        }
        let target = |index| Target {
            pose: TruePose::new(&mut transport, &TargetTopic::Odometry.name(index)),
            velocity: transport.advertise(&TargetTopic::Velocity.name(index)),
        };
        let node = Self {
            targets: (0..request.truth.targets.len()).map(target).collect(),
            clock: ClockBridge::new(host, &mut transport)?,
            now_s: 0.0,
            sim_world: SimWorld::new(&request.setups, &request.truth, request.seed),
            aircraft,
            wind: transport.advertise(&wind_topic()),
            gust_mps: Vec2::zeros(),
            wind_mps: request.truth.wind_mps,
            random: random_stream(request.seed, 3 << 32),
            observer: FlightObserver::new(host, request, JudgedBy::Gazebo)?,
        };
        transport.start(host.wake())?;
        Ok(node)
    }

    fn start_afresh(&mut self) {
        tracing::warn!("Gazebo has been reset: the flight starts afresh");
        self.observer.restart();
        let FlightRequest { setups, truth, seed, .. } = &self.observer.request;
        self.sim_world = SimWorld::new(setups, truth, *seed);
        self.wind_mps = truth.wind_mps;
        for aircraft in &mut self.aircraft {
            aircraft.pose.motion = None;
            aircraft.camera.has_rendered = false;
            aircraft.avionics.iter_mut().for_each(Avionics::restart);
        }
        self.targets.iter_mut().for_each(|target| target.pose.motion = None);
    }

    /// Passes each aircraft's sensors on, and works its controls and its gimbal.
    fn serve_aircraft(&mut self) {
        let is_flying = self.observer.epoch_s().is_some();
        for (aircraft, monitor) in self.aircraft.iter_mut().zip(&self.observer.aircraft) {
            if let Some(motion) = aircraft.pose.listen(self.now_s) {
                aircraft.avionics.iter_mut().for_each(|it| it.control(&motion, self.wind_mps));
                let asked_m = monitor.setpoint.and_then(|it| it.look_at_m);
                aircraft
                    .camera
                    .aim(&motion, asked_m.or(default_aim_m(&motion, &monitor.tracks.targets)));
            }
            if let Some((avionics, motion)) = aircraft.avionics.as_mut().zip(aircraft.pose.motion) {
                avionics.forward_sensors(&aircraft.wiring, &motion, self.wind_mps);
            }
            aircraft.camera.forward(is_flying && monitor.own.is_some());
        }
    }

    /// Releases our models once everything is listening, and begins once they all fly.
    fn begin_if_ready(&mut self) {
        let each = || self.aircraft.iter().zip(&self.observer.aircraft);
        let is_ready = self.targets.iter().all(|target| target.pose.motion.is_some())
            && each().all(|(aircraft, monitor)| {
                aircraft.camera.has_rendered
                    && aircraft.pose.motion.is_some()
                    && aircraft.wiring.is_heard()
                    && monitor.status.ticks > 0
            });
        let is_flying = each().all(|(aircraft, monitor)| {
            aircraft.avionics.as_ref().map_or_else(|| monitor.has_taken_over(), Avionics::is_flying)
        });
        if is_ready && is_flying {
            self.observer.begin(self.now_s);
        } else if is_ready {
            let FlightRequest { setups, truth, .. } = &self.observer.request;
            for ((aircraft, setup), start) in
                self.aircraft.iter_mut().zip(setups).zip(&truth.starts)
            {
                let Some(avionics) = &mut aircraft.avionics else { continue };
                avionics.autopilot.get_or_insert_with(|| {
                    Autopilot::new(
                        setup,
                        start.airspeed_mps,
                        truth.settings.roll_lag_ratio,
                        self.now_s,
                    )
                });
            }
        }
    }

    fn update_wind(&mut self, step_s: f64) {
        let truth = &self.observer.request.truth;
        self.gust_mps = gusts(truth).next(self.gust_mps, step_s, &mut self.random);
        self.wind_mps +=
            (truth.wind_mps + self.gust_mps - self.wind_mps) * (step_s / GUST_RISE_S).min(1.0);
        self.wind
            .send(&Wind { linear_velocity: self.wind_mps.push(0.0).into(), enable_wind: true });
    }

    /// Moves our simulator's world on, drives the targets after it, and judges Gazebo's scene.
    fn step_world(&mut self, epoch_s: f64) {
        let FlightRequest { setups, truth, .. } = &self.observer.request;
        let time_s = (self.now_s - epoch_s).min(truth.duration_s);
        let step_s = time_s - self.sim_world.scene().time_s;
        if step_s < STEP_S && time_s < truth.duration_s {
            return;
        }
        for (index, (aircraft, setup)) in self.aircraft.iter().zip(setups).enumerate() {
            let Some(motion) = aircraft.pose.motion else { continue };
            let mut state = motion.vehicle_state(&setup.platform.airframe, self.wind_mps);
            state.position_m = motion.position_at(self.now_s).xy();
            self.sim_world.place(index, state, motion.position_m.z);
        }
        let send = |_, index: usize, delivery| {
            if !matches!(delivery, Delivery::Frame { channel: Channel::Targets, .. }) {
                self.aircraft[index].wiring.send(epoch_s, delivery);
            }
        };
        let before_m = self.sim_world.scene().targets_m.clone();
        self.sim_world.advance_to(time_s, send, |_| {});

        let planned = self.sim_world.scene();
        let mut targets_m = Vec::new();
        for (index, target) in self.targets.iter().enumerate() {
            let motion = target.pose.motion.unwrap_or_default();
            let wanted_mps = (planned.targets_m[index] - before_m[index]) / step_s.max(STEP_S);
            let (velocity_mps, yaw_rate_radps) =
                drive_target(&motion, planned.targets_m[index], wanted_mps);
            target.velocity.send(&Twist::new(velocity_mps, yaw_rate_radps));
            targets_m.push(motion.position_at(self.now_s).xy());
        }
        self.observer.handle_scene(&Scene { targets_m, ..planned.clone() });
        self.measure_position_errors();
        self.update_wind(step_s);
    }

    fn measure_position_errors(&mut self) {
        /// The truth is not carried back any further than this, to a state that is late.
        const MAX_AGE_S: f64 = 0.2;
        for (index, aircraft) in self.aircraft.iter().enumerate() {
            if let Some((own, motion)) = self.observer.aircraft[index].own.zip(aircraft.pose.motion)
                && (own.time_s - motion.time_s).abs() < MAX_AGE_S
            {
                let error_m = own.vehicle.position_m - motion.position_at(own.time_s).xy();
                self.observer.add_position_error(error_m.norm());
            }
        }
    }
}

impl Component for GazeboNode {
    /// It goes by Gazebo's own time, whatever its `use_sim_time` is.
    fn poll(&mut self, _: f64) {
        let Some(now_s) = self.clock.forward() else { return };
        if now_s < self.now_s - JUMP_BACK_S {
            self.start_afresh();
        }
        self.now_s = now_s;
        self.observer.listen(|index, setpoint| {
            self.sim_world.obey(index, setpoint);
            if let Some(Avionics { autopilot: Some(autopilot), .. }) =
                &mut self.aircraft[index].avionics
            {
                autopilot.handle_setpoint(now_s, setpoint);
            }
        });
        for target in &mut self.targets {
            target.pose.listen(now_s);
        }
        self.serve_aircraft();
        match self.observer.epoch_s() {
            Some(epoch_s) => self.step_world(epoch_s),
            None => self.begin_if_ready(),
        }
    }

    fn is_finished(&self) -> bool {
        self.observer.is_over()
    }

    fn patience(&self) -> Duration {
        Duration::from_millis(50)
    }
}
