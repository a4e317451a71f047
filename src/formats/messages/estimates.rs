//! The messages that carry the state and the tracks.

use nalgebra::{Matrix3, Matrix4, Vector4};

use super::basics::{altitude_as_z, altitude_in_z, entries};
use super::msg;
use crate::estimate::{Altitude, Dropped, OwnState, TrackEstimate, TrackStatus, Tracks};
use crate::geometry::{LatLon, LocalFrame};
use crate::model::VehicleState;

impl msg::State {
    pub fn new(own: &OwnState, frame: LocalFrame, dropped: Dropped) -> Self {
        Self {
            header: msg::Header::on_map(own.time_s),
            position: own.vehicle.position_m.push(own.altitude_m).into(),
            velocity: own.velocity_mps.into(),
            position_covariance: entries(&own.position_covariance),
            velocity_covariance: entries(&own.velocity_covariance),
            orientation: own.orientation.into(),
            heading: own.vehicle.heading_rad,
            bank: own.vehicle.bank_rad,
            airspeed: own.vehicle.airspeed_mps,
            wind: own.wind_mps.into(),
            wind_variance: own.wind_variance,
            gps_age: own.gps_age_s,
            landmark_age: own.landmark_age_s,
            wall_age: own.wall_age_s,
            wind_age: own.wind_age_s,
            origin: [frame.origin.lat_deg, frame.origin.lon_deg],
            dropped: dropped.into(),
        }
    }

    pub fn frame(&self) -> LocalFrame {
        LocalFrame::at(LatLon::new(self.origin[0], self.origin[1]))
    }

    pub fn own_state(&self) -> OwnState {
        OwnState {
            time_s: self.header.stamp.seconds(),
            vehicle: VehicleState {
                position_m: self.position.xy(),
                heading_rad: self.heading,
                airspeed_mps: self.airspeed,
                bank_rad: self.bank,
            },
            altitude_m: self.position.z,
            velocity_mps: self.velocity.xyz(),
            position_covariance: Matrix3::from_row_slice(&self.position_covariance),
            velocity_covariance: Matrix3::from_row_slice(&self.velocity_covariance),
            orientation: self.orientation.rotation().unwrap_or_default(),
            wind_mps: self.wind.xy(),
            wind_variance: self.wind_variance,
            gps_age_s: self.gps_age,
            landmark_age_s: self.landmark_age,
            wall_age_s: self.wall_age,
            wind_age_s: self.wind_age,
        }
    }
}

impl From<&TrackEstimate> for msg::Track {
    fn from(track: &TrackEstimate) -> Self {
        let z_m = altitude_as_z(track.altitude.map(|it| it.altitude_m));
        let climb_mps = track.altitude.map_or(0.0, |it| it.climb_mps);
        Self {
            id: track.id,
            status: match track.status {
                TrackStatus::Cued => Self::STATUS_CUED,
                TrackStatus::Seen => Self::STATUS_SEEN,
                TrackStatus::Unseen => Self::STATUS_UNSEEN,
            },
            position: track.mean.xy().push(z_m).into(),
            velocity: track.velocity_mps().push(climb_mps).into(),
            covariance: entries(&track.covariance),
            unseen_for: track.unseen_for_s,
            class_id: String::new(),
        }
    }
}

impl msg::Track {
    pub fn estimate(&self, time_s: f64) -> TrackEstimate {
        TrackEstimate {
            id: self.id,
            status: match self.status {
                Self::STATUS_CUED => TrackStatus::Cued,
                Self::STATUS_SEEN => TrackStatus::Seen,
                _ => TrackStatus::Unseen,
            },
            time_s,
            mean: Vector4::new(self.position.x, self.position.y, self.velocity.x, self.velocity.y),
            covariance: Matrix4::from_row_slice(&self.covariance),
            unseen_for_s: self.unseen_for,
            altitude: altitude_in_z(self.position.z)
                .filter(|_| self.velocity.z.is_finite())
                .map(|altitude_m| Altitude { altitude_m, climb_mps: self.velocity.z }),
        }
    }
}

impl From<&Tracks> for msg::TrackArray {
    fn from(tracks: &Tracks) -> Self {
        Self {
            header: msg::Header::on_map(tracks.time_s),
            targets: tracks.targets.iter().map(Into::into).collect(),
            threats: tracks.threats.iter().map(Into::into).collect(),
            frame_age: tracks.frame_age_s,
            dropped: tracks.dropped.into(),
        }
    }
}

impl msg::TrackArray {
    pub fn tracks(&self) -> Tracks {
        let time_s = self.header.stamp.seconds();
        let estimates =
            |tracks: &[msg::Track]| tracks.iter().map(|track| track.estimate(time_s)).collect();
        Tracks {
            time_s,
            targets: estimates(&self.targets),
            threats: estimates(&self.threats),
            frame_age_s: self.frame_age,
            dropped: (&self.dropped).into(),
        }
    }
}
