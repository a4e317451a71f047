//! The sensors and the autopilot of one of our own models. With PX4, both are PX4's.

use crate::gazebo::messages::{Actuators, Double, Empty, Imu, NavSat, Twist};
use crate::gazebo::{
    Actuation, AircraftTopic, Autopilot, BodyMotion, Publisher, SensorErrors, Subscriber, Transport,
};
use crate::geometry::Vec2;
use crate::model::{Airframe, random_stream};
use crate::ros::observer::FlightRequest;
use crate::ros::wiring::Wiring;

/// The release is repeated until the aircraft has been seen to move this fast.
const FREE_MPS: f64 = 0.01;

/// Publishes one model's sensors to ROS, and works its controls.
pub(super) struct Avionics {
    airframe: Airframe,
    /// There is none until the aircraft is released.
    pub autopilot: Option<Autopilot>,
    errors: SensorErrors,
    imu: Subscriber<Imu>,
    navsat: Subscriber<NavSat>,
    release: Publisher<Empty>,
    is_free: bool,
    aileron: Publisher<Double>,
    elevator: Publisher<Double>,
    /// A plane's. Gazebo's own controller works a quadcopter's, and takes a velocity.
    motors: Publisher<Actuators>,
    velocity: Publisher<Twist>,
}

impl Avionics {
    pub fn new(transport: &mut Transport, request: &FlightRequest, index: usize) -> Self {
        // Above the streams of the planners and of the simulator.
        let random = random_stream(request.seed, (2 << 32) + index as u64);
        Self {
            airframe: request.setups[index].platform.airframe,
            autopilot: None,
            errors: SensorErrors::new(request.truth.settings, random),
            imu: transport.subscribe(&AircraftTopic::Imu.name(index)),
            navsat: transport.subscribe(&AircraftTopic::NavSat.name(index)),
            release: transport.advertise(&AircraftTopic::Release.name(index)),
            is_free: false,
            aileron: transport.advertise(&AircraftTopic::Aileron.name(index)),
            elevator: transport.advertise(&AircraftTopic::Elevator.name(index)),
            motors: transport.advertise(&AircraftTopic::Motors.name(index)),
            velocity: transport.advertise(&AircraftTopic::Velocity.name(index)),
        }
    }

    /// Gazebo has put the aircraft back on its launcher.
    pub fn restart(&mut self) {
        self.autopilot = None;
        self.is_free = false;
    }

    pub fn is_flying(&self) -> bool {
        self.is_free && self.autopilot.as_ref().is_some_and(|autopilot| !autopilot.is_launching())
    }

    /// Call with each new pose.
    pub fn control(&mut self, motion: &BodyMotion, wind_mps: Vec2) {
        let Some(autopilot) = &mut self.autopilot else { return };
        self.is_free |= motion.velocity_mps.norm() > FREE_MPS;
        if !self.is_free {
            self.release.send(&Empty {});
        }
        match autopilot.step(motion, wind_mps) {
            Actuation::Plane { aileron_rad, elevator_rad, motor_radps } => {
                self.aileron.send(&Double { data: aileron_rad });
                self.elevator.send(&Double { data: elevator_rad });
                self.motors.send(&Actuators { velocity: vec![motor_radps] });
            }
            Actuation::Quadcopter { velocity_mps, yaw_rate_radps } => {
                self.velocity.send(&Twist::new(velocity_mps, yaw_rate_radps));
            }
        }
    }

    /// Nothing is passed on until the aircraft is flying, since no real one hangs from a launcher.
    pub fn forward_sensors(&mut self, wiring: &Wiring, motion: &BodyMotion, wind_mps: Vec2) {
        let is_flying = self.is_flying();
        for imu in self.imu.take().filter(|_| is_flying) {
            wiring.send_reading(imu.header.stamp.seconds(), &self.errors.imu(&imu));
        }
        for navsat in self.navsat.take().filter(|_| is_flying) {
            for reading in self.errors.gps(&navsat) {
                wiring.send_reading(navsat.header.stamp.seconds(), &reading);
            }
            let airspeed_mps = motion.vehicle_state(&self.airframe, wind_mps).airspeed_mps;
            for reading in self.errors.air_data(motion.position_m.z, airspeed_mps) {
                wiring.send_reading(motion.time_s, &reading);
            }
        }
    }
}
