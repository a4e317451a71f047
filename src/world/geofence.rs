//! The volumes that the aircraft stays in and keeps out of, and their slice for a band of heights.

use super::layer::{Ground, HeightBand, Layer};
use crate::geometry::{Bounds, Polygon, Vec3};

/// A geofence in plan. The aircraft stays inside every inclusion and outside every exclusion.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Fence {
    pub inclusions: Vec<Polygon>,
    pub exclusions: Vec<Polygon>,
}

/// An outline with its floor and ceiling.
#[derive(Clone, Debug)]
pub(crate) struct Volume {
    /// What the user's file calls it, for messages.
    pub name: String,
    pub outline: Polygon,
    pub layer: Layer,
    bounds: Option<Bounds>,
}

impl Volume {
    pub fn new(name: &str, outline: Polygon, layer: Layer) -> Self {
        Self { name: name.into(), bounds: outline.bounds(), outline, layer }
    }

    pub fn reaches_into(&self, area: Bounds) -> bool {
        self.bounds.is_some_and(|bounds| bounds.overlaps(area))
    }

    fn is_over(&self, at_m: Vec3) -> bool {
        self.bounds.is_some_and(|it| it.contains(at_m.xy())) && self.outline.contains(at_m.xy())
    }
}

/// A geofence in three dimensions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Geofence {
    /// Each inclusion is one or more volumes, and the aircraft may be in any of them.
    pub inclusions: Vec<Vec<Volume>>,
    pub exclusions: Vec<Volume>,
    pub ground: Ground,
    /// What had to be guessed and looks wrong. The user should settle each before a flight.
    pub doubts: Vec<String>,
}

impl From<Fence> for Geofence {
    fn from(fence: Fence) -> Self {
        let volume = |outline| Volume::new("", outline, Layer::default());
        Self {
            inclusions: fence.inclusions.into_iter().map(|it| vec![volume(it)]).collect(),
            exclusions: fence.exclusions.into_iter().map(volume).collect(),
            ..Self::default()
        }
    }
}

impl Geofence {
    pub fn volumes(&self) -> impl Iterator<Item = &Volume> {
        self.inclusions.iter().flatten().chain(&self.exclusions)
    }

    pub fn has_layers(&self) -> bool {
        self.volumes().any(|volume| volume.layer != Layer::default())
    }

    /// The box round each inclusion.
    pub fn inclusion_bounds(&self) -> impl Iterator<Item = Bounds> {
        let corners = |volume: &Volume| volume.bounds.into_iter().flat_map(|it| [it.low, it.high]);
        self.inclusions.iter().filter_map(move |it| Bounds::around(it.iter().flat_map(corners)))
    }

    /// The fence of an aircraft that may be anywhere in a band of heights, and that passes over or
    /// under an exclusion by `margin_m`. An inclusion that does not hold the band comes out empty.
    pub fn slice(&self, band: HeightBand, margin_m: f64) -> Fence {
        let inclusion = |volumes: &Vec<Volume>| {
            let open = volumes.iter().filter(|it| self.ground.narrowest(it.layer).holds(band));
            Polygon::union(&Vec::from_iter(open.map(|volume| volume.outline.clone())))
        };
        Fence {
            inclusions: self.inclusions.iter().map(inclusion).collect(),
            exclusions: self.exclusions_in(band, margin_m).map(|it| it.outline.clone()).collect(),
        }
    }

    fn exclusions_in(&self, band: HeightBand, margin_m: f64) -> impl Iterator<Item = &Volume> {
        let is_in_the_way =
            move |it: &&Volume| self.ground.widest(it.layer).grown(margin_m).overlaps(band);
        self.exclusions.iter().filter(is_in_the_way)
    }

    /// An exclusion that a place is in, or is within `margin_m` above or below.
    pub fn exclusion_at(&self, at_m: Vec3, margin_m: f64) -> Option<&Volume> {
        self.exclusions_in(HeightBand::at(at_m.z), margin_m).find(|volume| volume.is_over(at_m))
    }

    /// A volume of an inclusion that has no room for a band of heights.
    pub fn inclusion_without(&self, band: HeightBand) -> Option<&Volume> {
        let holds = |volume: &Volume| self.ground.narrowest(volume.layer).holds(band);
        self.inclusions.iter().find(|volumes| !volumes.iter().any(holds))?.first()
    }

    /// The heights that the inclusions leave open around one that they hold.
    pub fn open_band(&self, height_m: f64) -> HeightBand {
        let tallest = |volumes: &Vec<Volume>| {
            let bands = volumes.iter().map(|volume| self.ground.narrowest(volume.layer));
            bands
                .filter(|it| it.holds(HeightBand::at(height_m)))
                .max_by(|a, b| a.high_m.total_cmp(&b.high_m))
        };
        self.inclusions.iter().filter_map(tallest).fold(HeightBand::ALL, |a, b| HeightBand {
            low_m: a.low_m.max(b.low_m),
            high_m: a.high_m.min(b.high_m),
        })
    }

    /// Whether a place is outside an inclusion or inside an exclusion, at its own height.
    pub fn is_broken_at(&self, at_m: Vec3) -> bool {
        let here = HeightBand::at(at_m.z);
        let holds = |it: &Volume| self.ground.narrowest(it.layer).holds(here) && it.is_over(at_m);
        self.inclusions.iter().any(|volumes| !volumes.iter().any(holds))
            || self.exclusion_at(at_m, 0.0).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vec2;
    use crate::testing::rectangle;
    use crate::world::{LimitDatum, VerticalLimit};

    /// A square of 100 m, so far east.
    fn volume(east_m: f64, floor_m: Option<f64>, ceiling_m: Option<f64>) -> Volume {
        let limit = |height_m| VerticalLimit { height_m, datum: LimitDatum::Ground };
        let layer = Layer { floor: floor_m.map(limit), ceiling: ceiling_m.map(limit) };
        Volume::new("", rectangle([east_m, 0.0], [east_m + 100.0, 100.0]), layer)
    }

    #[test]
    fn a_zone_is_in_the_way_until_the_margin_is_between_it_and_the_whole_band() {
        let zones = Geofence {
            exclusions: vec![volume(0.0, Some(60.0), Some(90.0))],
            ..Geofence::default()
        };
        let bands = [[50.0, 50.0], [51.0, 51.0], [99.0, 99.0], [100.0, 100.0], [30.0, 120.0]];
        let counts = bands.map(|[low_m, high_m]| {
            zones.slice(HeightBand { low_m, high_m }, 10.0).exclusions.len()
        });
        assert_eq!(counts, [0, 1, 1, 0, 1]);
        let breaks = [55.0, 65.0, 95.0].map(|up_m| zones.is_broken_at(Vec3::new(5.0, 5.0, up_m)));
        assert_eq!(breaks, [false, true, false]);
    }

    #[test]
    fn an_inclusion_is_those_of_its_volumes_that_hold_the_band() {
        let steps = vec![volume(0.0, None, Some(120.0)), volume(100.0, None, Some(50.0))];
        let fence = Geofence { inclusions: vec![steps], ..Geofence::default() };
        let open = |height_m| {
            let slice = fence.slice(HeightBand::at(height_m), 10.0);
            [50.0, 150.0].map(|east_m| slice.inclusions[0].contains(Vec2::new(east_m, 50.0)))
        };
        assert_eq!([40.0, 80.0, 130.0].map(open), [[true, true], [true, false], [false, false]]);
        assert_eq!(fence.open_band(40.0).high_m, 120.0);
        let breaks = [50.0, 150.0].map(|east_m| fence.is_broken_at(Vec3::new(east_m, 5.0, 80.0)));
        assert_eq!(breaks, [false, true]);
    }
}
