//! Dubins paths, the shortest with a bounded turn radius: an arc, a line or an arc, and an arc.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Vec2, angle_of, left_of, unit};

/// A position and a heading in the plane. The heading is anticlockwise from east.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    pub position_m: Vec2,
    pub heading_rad: f64,
}

impl Pose {
    /// The pose after a length of arc. The curvature is positive to the left, and zero for a line.
    pub fn advanced(self, length_m: f64, curvature_per_m: f64) -> Self {
        let half_rad = length_m * curvature_per_m / 2.0;
        let chord_m = if half_rad.abs() < 1e-9 {
            length_m
        } else {
            length_m * libm::sin(half_rad) / half_rad
        };
        Self {
            position_m: self.position_m + chord_m * unit(self.heading_rad + half_rad),
            heading_rad: self.heading_rad + 2.0 * half_rad,
        }
    }
}

/// The shortest path between two poses. Its length is not a metric: the way back is another path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DubinsPath {
    start: Pose,
    /// Each piece's length and curvature.
    pieces: [(f64, f64); 3],
}

impl DubinsPath {
    pub fn shortest(start: Pose, end: Pose, radius_m: f64) -> Self {
        let from_rad = start.heading_rad;
        let to_rad = end.heading_rad;
        let (start_left, end_left) = (left_of(unit(from_rad)), left_of(unit(to_rad)));
        let arc = |sense: f64, from_rad: f64, to_rad: f64| {
            (turn_rad(sense * (to_rad - from_rad)) * radius_m, sense / radius_m)
        };
        let mut best = Self { start, pieces: [(f64::INFINITY, 0.0); 3] };
        for (first, last) in [(1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0)] {
            // From the centre of the first turn to that of the last.
            let between = end.position_m - start.position_m
                + radius_m * (last * end_left - first * start_left);
            let apart_m = between.norm();
            let offset_m = (first - last) * radius_m;
            if apart_m < offset_m.abs() {
                continue;
            }
            let line_m = (apart_m.powi(2) - offset_m.powi(2)).sqrt();
            let line = line_m * between + offset_m * left_of(between);
            let line_rad = if apart_m < 1e-9 { from_rad } else { angle_of(line) };
            best.keep_shorter([
                arc(first, from_rad, line_rad),
                (line_m, 0.0),
                arc(last, line_rad, to_rad),
            ]);
            // A middle arc is over half a turn, or the path would not be the shortest.
            if first == last && apart_m < 4.0 * radius_m && best.length_m() > PI * radius_m {
                let spread_rad = libm::acos(apart_m / (4.0 * radius_m));
                let enter_rad = line_rad + first * (spread_rad + FRAC_PI_2);
                let leave_rad = enter_rad - first * (PI + 2.0 * spread_rad);
                best.keep_shorter([
                    arc(first, from_rad, enter_rad),
                    arc(-first, enter_rad, leave_rad),
                    arc(last, leave_rad, to_rad),
                ]);
            }
        }
        best
    }

    fn keep_shorter(&mut self, pieces: [(f64, f64); 3]) {
        let other = Self { pieces, ..*self };
        if other.length_m() < self.length_m() {
            *self = other;
        }
    }

    pub fn length_m(&self) -> f64 {
        self.pieces.iter().map(|(length_m, _)| length_m).sum()
    }

    pub fn at(&self, mut along_m: f64) -> Pose {
        let mut pose = self.start;
        for (length_m, curvature_per_m) in self.pieces {
            let flown_m = along_m.min(length_m);
            along_m -= flown_m;
            pose = pose.advanced(flown_m, curvature_per_m);
        }
        pose
    }

    /// Positions at most `step_m` apart, from the start up to but without the end.
    pub fn points(self, step_m: f64) -> impl Iterator<Item = Vec2> {
        let count = (self.length_m() / step_m).ceil();
        (0..count as usize)
            .map(move |index| self.at(self.length_m() * index as f64 / count).position_m)
    }
}

/// Wraps an angle to [0, 2π). `rem_euclid` would take longer than all the rest.
fn turn_rad(angle_rad: f64) -> f64 {
    let part_rad = angle_rad - TAU * ((angle_rad * TAU.recip()) as i64 as f64);
    // Rounding must not turn no turn into a whole one.
    let turn_rad = part_rad + TAU * f64::from(part_rad < 0.0);
    if turn_rad > TAU - 1e-9 { 0.0 } else { turn_rad }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::wrap_rad;
    use crate::testing::seeded;

    fn pose(east_m: f64, north_m: f64, heading_rad: f64) -> Pose {
        Pose { position_m: Vec2::new(east_m, north_m), heading_rad }
    }

    #[test]
    fn known_paths_have_their_lengths() {
        let length_m = |end| DubinsPath::shortest(pose(0.0, 0.0, 0.0), end, 10.0).length_m();
        assert_abs_diff_eq!(length_m(pose(50.0, 0.0, 0.0)), 50.0, epsilon = 1e-9);
        assert_abs_diff_eq!(length_m(pose(0.0, 20.0, PI)), 10.0 * PI, epsilon = 1e-9);
        // Turning round on the spot takes three arcs: 60°, 300° and 60°.
        assert_abs_diff_eq!(length_m(pose(0.0, 0.0, PI)), 70.0 * PI / 3.0, epsilon = 1e-9);
    }

    #[test]
    fn lengths_agree_with_ompl() {
        let cases: Vec<[f64; 8]> = crate::testing::oracle("ompl_dubins");
        assert!(cases.len() >= 300);
        for [x0, y0, from_rad, x1, y1, to_rad, radius_m, expected_m] in cases {
            let path = DubinsPath::shortest(pose(x0, y0, from_rad), pose(x1, y1, to_rad), radius_m);
            assert_abs_diff_eq!(path.length_m(), expected_m, epsilon = 1e-8);
        }
    }

    proptest! {
        #![proptest_config(seeded(512))]
        #[test]
        fn it_arrives_and_no_path_of_three_pieces_is_shorter(
            pieces in [(0.0..80.0, -1i8..=1), (0.0..80.0, -1i8..=1), (0.0..80.0, -1i8..=1)],
        ) {
            let start = pose(3.0, -4.0, 1.0);
            let other = DubinsPath { start, pieces: pieces.map(|(length_m, sense)| (length_m, f64::from(sense) / 15.0)) };
            let end = other.at(f64::MAX);
            // A hair tighter, since an end exactly on a turning circle is where lengths jump.
            let path = DubinsPath::shortest(start, end, 15.0 - 1e-6);
            let reached = path.at(f64::MAX);
            prop_assert!((reached.position_m - end.position_m).norm() < 1e-6);
            prop_assert!(wrap_rad(reached.heading_rad - end.heading_rad).abs() < 1e-6);
            prop_assert!(path.length_m() <= other.length_m() + 1e-4);
        }
    }
}
