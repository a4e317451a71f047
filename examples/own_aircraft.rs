//! Puts the onboard code in a loop with an aircraft of our own, which it steers to a parked car.

use goshawk::{Error, Onboard, Scenario};

const SCENARIO: &str = "
version: 1
origin: {lat: 0, lon: 0}
vehicles: [{kind: fixed_wing}]
mission: {kind: track}
";
const METRES_PER_DEGREE: [f64; 2] = [111_319.5, 110_574.3];
const CAR_M: [f64; 2] = [100.0, -400.0];
const STEP_S: f64 = 0.1;

struct Aircraft {
    position_m: [f64; 2],
    /// Anticlockwise from east.
    heading_rad: f64,
    speed_mps: f64,
    bank_rad: f64,
}

impl Aircraft {
    fn attitude(&self) -> [f64; 4] {
        let (roll, yaw) = ((self.bank_rad / 2.0).sin_cos(), (self.heading_rad / 2.0).sin_cos());
        [yaw.1 * roll.0, yaw.0 * roll.0, yaw.0 * roll.1, yaw.1 * roll.1]
    }

    fn fly(&mut self, bank_rad: f64, acceleration_mps2: f64) {
        self.bank_rad += 0.2 * (bank_rad - self.bank_rad);
        self.speed_mps += acceleration_mps2 * STEP_S;
        self.heading_rad -= 9.81 * self.bank_rad.tan() / self.speed_mps * STEP_S;
        self.position_m[0] += self.speed_mps * self.heading_rad.cos() * STEP_S;
        self.position_m[1] += self.speed_mps * self.heading_rad.sin() * STEP_S;
    }
}

/// Gives the distance to the car after a minute.
pub fn fly() -> Result<f64, Error> {
    let mut onboard = Onboard::new(&Scenario::from_yaml(SCENARIO)?, 0)?;
    let mut aircraft =
        Aircraft { position_m: [0.0; 2], heading_rad: 0.0, speed_mps: 18.0, bank_rad: 0.0 };
    for now_s in (0..600).map(|tick| f64::from(tick) * STEP_S) {
        let [east_m, north_m] = aircraft.position_m;
        onboard.handle_fix(now_s, north_m / METRES_PER_DEGREE[1], east_m / METRES_PER_DEGREE[0]);
        onboard.handle_attitude(now_s, aircraft.attitude());
        onboard.handle_detections(now_s, &[CAR_M]);
        match onboard.tick(now_s, 8) {
            Some(setpoint) => aircraft.fly(setpoint.bank_rad, setpoint.acceleration_mps2),
            None => aircraft.fly(0.0, 0.0),
        }
    }
    Ok((aircraft.position_m[0] - CAR_M[0]).hypot(aircraft.position_m[1] - CAR_M[1]))
}

fn main() -> Result<(), Error> {
    println!("after a minute it is {:.0} m from the car", fly()?);
    Ok(())
}
