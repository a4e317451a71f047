//! The simulated world: setpoints in, sensor messages out.

use super::aircraft::AircraftDynamics;
use super::camera::{self, TRAFFIC_PERIOD_S};
use super::delay_queue::DelayQueue;
use super::sensor_faults::apply_faults;
use super::sensors::{PeriodicTimer, SimSensors};
use super::sim_vehicle::SimVehicle;
use super::trajectory::SimTrajectory;
use crate::estimate::{Detection, Frame};
use crate::formats::scenario::{Fault, FaultKind, Truth};
use crate::lockstep::Delivery;
use crate::missions::Scene;
use crate::model::{VehicleState, random_stream};
use crate::runtime::{Channel, Setpoint, VehicleSetup};

const MAX_STEP_S: f64 = 0.01;
/// Cues are sent once a second for this long, for nodes that start late.
const CUEING_S: f64 = 5.0;

/// The aircraft, their sensors, the targets and the threats, as they really are.
pub(crate) struct SimWorld {
    scene: Scene,
    vehicles: Vec<SimVehicle>,
    targets: Vec<SimTrajectory>,
    threats: Vec<SimTrajectory>,
    cues: Vec<Detection>,
    camera_delay_s: f64,
    is_flown_elsewhere: bool,
    faults: Vec<Fault>,
    in_flight: DelayQueue<(usize, Delivery)>,
}

impl SimWorld {
    pub fn new(setups: &[VehicleSetup], truth: &Truth, seed: u64) -> Self {
        // Far above the streams that the planners take from the same seed.
        let mut streams = 1 << 32..;
        let mut random = || random_stream(seed, streams.next().unwrap_or_default());
        let agents = truth.simulation.agents.as_ref().map(|it| it.agents.clone());
        let sim_vehicle = |(setup, start): (&VehicleSetup, &VehicleState)| SimVehicle {
            setup: setup.clone(),
            aircraft: AircraftDynamics::new(
                setup.platform.airframe,
                *start,
                setup.platform.airspace.altitude_m,
                truth,
                random(),
            ),
            sensors: SimSensors::new(truth.settings, setup, random()),
            camera_timer: PeriodicTimer::new(1.0 / setup.platform.camera.rate_hz),
            traffic_timer: PeriodicTimer::new(TRAFFIC_PERIOD_S),
            cue_timer: PeriodicTimer::new(1.0),
            camera_random: random(),
            classifier: truth.simulation.gimbal_field_of_view_rad.zip(agents.clone()),
        };
        let mut sim_world = Self {
            scene: Scene {
                classified: vec![false; truth.targets.len()],
                threat_altitudes_m: truth.threat_altitudes_m.clone(),
                ..Scene::default()
            },
            vehicles: setups.iter().zip(&truth.starts).map(sim_vehicle).collect(),
            targets: truth
                .targets
                .iter()
                .map(|motion| SimTrajectory::new(motion, random()))
                .collect(),
            threats: truth
                .threats
                .iter()
                .map(|motion| SimTrajectory::new(motion, random()))
                .collect(),
            cues: Vec::new(),
            camera_delay_s: truth.settings.camera_delay_s,
            is_flown_elsewhere: truth.settings.external_aircraft,
            faults: truth.faults.clone(),
            in_flight: DelayQueue::new(),
        };
        sim_world.update_scene(0.0);
        if let Some(error_m) = truth.cue_error_m {
            let mut random = random();
            sim_world.cues = sim_world
                .scene
                .targets_m
                .iter()
                .map(|&at| camera::noisy_detection(at, error_m, &mut random))
                .collect();
        }
        sim_world.sense();
        sim_world
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    pub fn obey(&mut self, vehicle: usize, setpoint: &Setpoint) {
        self.vehicles[vehicle].aircraft.latch.set(self.scene.time_s, setpoint);
    }

    /// Sets the state of an aircraft that something else flies.
    pub fn place(&mut self, vehicle: usize, state: VehicleState, altitude_m: f64) {
        let aircraft = &mut self.vehicles[vehicle].aircraft;
        aircraft.state = state;
        aircraft.altitude_m = altitude_m.max(1.0);
    }

    /// Moves the world on, and hands over each message with its time of arrival and its aircraft.
    /// `observe_step` sees the scene at every step.
    pub fn advance_to(
        &mut self,
        time_s: f64,
        mut deliver: impl FnMut(f64, usize, Delivery),
        mut observe_step: impl FnMut(&Scene),
    ) {
        loop {
            observe_step(&self.scene);
            let now_s = self.scene.time_s;
            while let Some((vehicle, delivery)) = self.in_flight.pop_due(now_s) {
                deliver(now_s, vehicle, delivery);
            }
            if now_s >= time_s - 1e-9 {
                return;
            }
            let next_s = (now_s + MAX_STEP_S).min(time_s);
            let vehicles = self.vehicles.iter_mut().zip(&self.scene.altitudes_m);
            for (sim_vehicle, _) in
                vehicles.filter(|(_, altitude_m)| altitude_m.is_some() && !self.is_flown_elsewhere)
            {
                sim_vehicle.aircraft.step(now_s, next_s - now_s);
            }
            self.update_scene(next_s);
            self.sense();
        }
    }

    fn update_scene(&mut self, time_s: f64) {
        let positions = |trajectories: &mut [SimTrajectory]| {
            trajectories.iter_mut().map(|trajectory| trajectory.position_at(time_s)).collect()
        };
        let altitude_m = |(vehicle, sim_vehicle): (usize, &SimVehicle)| {
            (!Fault::any(&self.faults, FaultKind::Absent, vehicle, time_s))
                .then_some(sim_vehicle.aircraft.altitude_m)
        };
        self.scene = Scene {
            altitudes_m: self.vehicles.iter().enumerate().map(altitude_m).collect(),
            time_s,
            aircraft: self.vehicles.iter().map(|sim_vehicle| sim_vehicle.aircraft.state).collect(),
            targets_m: positions(&mut self.targets),
            threats_m: positions(&mut self.threats),
            threat_altitudes_m: std::mem::take(&mut self.scene.threat_altitudes_m),
            classified: std::mem::take(&mut self.scene.classified),
        };
    }

    fn sense(&mut self) {
        let Scene {
            time_s: stamp_s,
            ref targets_m,
            ref threats_m,
            ref threat_altitudes_m,
            ref mut classified,
            ..
        } = self.scene;
        let in_the_open = targets_m
            .iter()
            .zip(&self.targets)
            .map(|(at_m, trajectory)| (!trajectory.is_underground()).then_some(*at_m));
        for (vehicle, sim_vehicle) in self.vehicles.iter_mut().enumerate() {
            let has_fault = |kind| Fault::any(&self.faults, kind, vehicle, stamp_s);
            sim_vehicle.sensors.read(stamp_s, &sim_vehicle.aircraft, |delay_s, reading| {
                let faulted = apply_faults(&self.faults, vehicle, stamp_s, reading);
                let arrival_s = stamp_s + delay_s;
                if let Some((stamp_s, reading)) = faulted.filter(|_| !self.is_flown_elsewhere) {
                    self.in_flight
                        .push(arrival_s, (vehicle, Delivery::Reading { stamp_s, reading }));
                }
            });
            let mut post = |delay_s: f64, delivery| {
                self.in_flight.push(stamp_s + delay_s, (vehicle, delivery))
            };
            let frame = |channel, detections| Delivery::Frame {
                channel,
                frame: Frame { stamp_s, detections, ..Frame::default() },
            };
            if !self.cues.is_empty() && stamp_s < CUEING_S && sim_vehicle.cue_timer.is_due(stamp_s)
            {
                post(0.0, frame(Channel::Cues, self.cues.clone()));
            }
            if sim_vehicle.camera_timer.is_due(stamp_s) && !has_fault(FaultKind::CameraLost) {
                let (frame, classifications) =
                    sim_vehicle.capture_frame(stamp_s, in_the_open.clone());
                post(self.camera_delay_s, Delivery::Frame { channel: Channel::Targets, frame });
                for (target, classification) in classifications {
                    classified[target] = true;
                    post(self.camera_delay_s, Delivery::Classification(classification));
                }
            }
            if !threats_m.is_empty() && sim_vehicle.traffic_timer.is_due(stamp_s) {
                let threats = threats_m.iter().copied().zip(threat_altitudes_m.iter().copied());
                let from_m = sim_vehicle.aircraft.state.position_m;
                let frame =
                    camera::sense_traffic(stamp_s, from_m, threats, &mut sim_vehicle.camera_random);
                post(self.camera_delay_s, Delivery::Frame { channel: Channel::Threats, frame });
            }
        }
    }
}
