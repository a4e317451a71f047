//! Pictures of the world and of what is believed about it, as RViz's markers.

use std::f64::consts::TAU;

use nalgebra::{Rotation2, UnitQuaternion};

use super::msg;
use crate::estimate::{AgentBeliefs, OwnState, RoadBelief, TrackEstimate, Tracks};
use crate::geometry::{Ellipse, Polygon, Segment, Vec2, Vec3, unit};
use crate::missions::Platform;
use crate::runtime::VehicleSetup;
use crate::world::roads::{CELL_M, RoadMotionModel};

/// More points than this in one marker would slow the node and the viewer.
const MAX_POINTS: usize = 40_000;
const ELLIPSE_SIDES: u32 = 24;
/// What moves vanishes this long after its last drawing.
const LIFETIME_S: f64 = 3.0;
const GREEN: [f32; 3] = [0.2, 0.7, 0.3];
const RED: [f32; 3] = [0.9, 0.25, 0.25];

fn colour([r, g, b]: [f32; 3], a: f32) -> msg::ColorRGBA {
    msg::ColorRGBA { r, g, b, a }
}

fn at_height(edge: Segment, height_m: f64) -> [Vec3; 2] {
    [edge.from.push(height_m), edge.to.push(height_m)]
}

impl msg::Marker {
    /// A list of lines. It is stamped zero, which a viewer takes to mean the latest time.
    fn lines(
        name: &str,
        rgb: [f32; 3],
        width_m: f64,
        lines: impl Iterator<Item = [Vec3; 2]>,
    ) -> Self {
        let sound = lines.filter(|[from, to]| (from + to).sum().is_finite());
        Self {
            header: msg::Header::on_map(0.0),
            ns: name.into(),
            r#type: Self::LINE_LIST,
            pose: msg::Pose {
                orientation: UnitQuaternion::identity().into(),
                ..Default::default()
            },
            scale: Vec3::repeat(width_m).into(),
            color: colour(rgb, 1.0),
            points: sound.flatten().take(MAX_POINTS).map(Into::into).collect(),
            ..Default::default()
        }
    }

    fn with_lifetime(self) -> Self {
        Self { lifetime: msg::Duration::of(LIFETIME_S), ..self }
    }

    pub fn of_scenery(setup: &VehicleSetup) -> Vec<Self> {
        let Platform { world, airspace, .. } = &setup.platform;
        let altitude_m = airspace.altitude_m;
        // The tallest first, in case there are too many to draw.
        let mut obstacles: Vec<_> = world.obstacles().collect();
        obstacles.sort_by(|a, b| b.1.total_cmp(&a.1));
        let buildings = obstacles.into_iter().flat_map(|(footprint, height_m)| {
            let top_m = height_m.min(2.0 * altitude_m);
            footprint.edges().flat_map(move |it| {
                [at_height(it, top_m), [it.from.push(0.0), it.from.push(top_m)]]
            })
        });
        let fence = airspace.fence();
        let fence = fence.inclusions.iter().chain(&fence.exclusions).flat_map(Polygon::edges);
        let roads = setup.roads_m().flat_map(|road| road.windows(2));
        let finishes = setup.missions.overlay().finishes;
        let all = [
            Self::lines(
                "finishes",
                GREEN,
                2.0,
                finishes.iter().flat_map(Polygon::edges).map(|it| at_height(it, 0.0)),
            ),
            Self::lines("buildings", [0.55, 0.62, 0.68], 0.8, buildings),
            Self::lines(
                "fence",
                RED,
                3.0,
                fence.flat_map(|it| [at_height(it, 0.0), at_height(it, altitude_m)]),
            ),
            Self::lines(
                "roads",
                [0.45, 0.43, 0.36],
                3.0,
                roads.map(|pair| [pair[0].push(0.0), pair[1].push(0.0)]),
            ),
        ];
        all.into_iter().filter(|marker| !marker.points.is_empty()).collect()
    }

    /// A dart much larger than life, with a line down to the ground.
    pub fn of_aircraft(own: &OwnState) -> Self {
        let at_m = own.vehicle.position_m.push(own.altitude_m);
        let [nose, left, tail, right] = [[14.0, 0.0], [-8.0, 10.0], [-3.0, 0.0], [-8.0, -10.0]]
            .map(|corner| at_m + own.orientation * Vec2::from(corner).push(0.0));
        let lines =
            [[nose, left], [left, tail], [tail, right], [right, nose], [at_m, at_m.xy().push(0.0)]];
        Self::lines("aircraft", [0.25, 0.6, 1.0], 1.5, lines.into_iter()).with_lifetime()
    }

    /// Draws each track's ellipse of two standard deviations and where it will be in 3 s.
    pub fn of_tracks(tracks: &Tracks) -> impl Iterator<Item = Self> + use<> {
        let outline = |track: &TrackEstimate| {
            let Ellipse { sigmas_m, angle_rad } =
                Ellipse::of(&track.covariance.fixed_view::<2, 2>(0, 0).into());
            let centre_m = track.mean.xy();
            let radii_m = Vec2::from(sigmas_m).map(|it| (2.0 * it).max(3.0));
            let corner = move |index: u32| {
                let round = unit(TAU * f64::from(index) / f64::from(ELLIPSE_SIDES));
                (centre_m + Rotation2::new(angle_rad) * round.component_mul(&radii_m)).push(1.0)
            };
            let ahead = [centre_m.push(1.0), (centre_m + 3.0 * track.velocity_mps()).push(1.0)];
            (0..ELLIPSE_SIDES).map(move |index| [corner(index), corner(index + 1)]).chain([ahead])
        };
        let both = [
            Self::lines("targets", [1.0, 0.55, 0.1], 1.5, tracks.targets.iter().flat_map(outline)),
            Self::lines("threats", RED, 1.5, tracks.threats.iter().flat_map(outline)),
        ];
        both.into_iter().filter(|marker| !marker.points.is_empty()).map(Self::with_lifetime)
    }

    /// A line for each particle, to where it will be in a second.
    pub fn of_particles(beliefs: &AgentBeliefs) -> Self {
        let states = beliefs.agents.iter().flat_map(|agent| &agent.particles.states);
        let lines =
            states.map(|it| [it.position_m.push(0.5), (it.position_m + it.velocity_mps).push(1.0)]);
        Self::lines("belief", [0.85, 0.2, 0.7], 0.6, lines).with_lifetime()
    }

    /// A heat map of the roads: the likelier a point, the less transparent.
    pub fn of_belief(belief: &RoadBelief, road_model: &RoadMotionModel) -> Self {
        let masses = road_model.by_point(&belief.probabilities);
        let most = masses.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let shares =
            road_model.network.points_m.iter().zip(masses).map(|(at_m, mass)| (at_m, mass / most));
        let cube = |(at_m, share): (&Vec2, f64)| {
            (msg::Point::from(*at_m), colour([0.85, 0.2, 0.7], share.sqrt() as f32))
        };
        let (points, colors) =
            shares.filter(|(_, share)| *share > 0.01).take(MAX_POINTS).map(cube).unzip();
        let plain = Self::lines("belief", [1.0; 3], CELL_M, std::iter::empty());
        Self { r#type: Self::CUBE_LIST, points, colors, ..plain }.with_lifetime()
    }
}
