//! Floors and ceilings, each in the datum that its file gave, and their conversion to heights in
//! `map`.

use std::fmt;

/// A flight level is taken to be within this many metres, and this share, of the altitude that it
/// has in the standard atmosphere. That covers 955 to 1,070 hPa, and air 25 °C colder or warmer.
const PRESSURE_ERROR_M: f64 = 500.0;
const TEMPERATURE_ERROR: f64 = 0.1;

/// What a floor or a ceiling is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LimitDatum {
    /// The ground below the aircraft.
    Ground,
    /// Where the aircraft took off, as an autopilot's fence has it.
    Home,
    SeaLevel,
    Ellipsoid,
    /// The level where the pressure is 1013.25 hPa, as for a flight level.
    StandardPressure,
}

/// A floor or a ceiling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct VerticalLimit {
    pub height_m: f64,
    pub datum: LimitDatum,
}

/// The vertical extent of an area. By default it reaches from the ground without limit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Layer {
    pub floor: Option<VerticalLimit>,
    pub ceiling: Option<VerticalLimit>,
}

/// An autopilot holds its altitude to about this.
pub(crate) const ALTITUDE_ERROR_M: f64 = 3.0;

/// The heights from `low_m` to `high_m` above the origin. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HeightBand {
    pub low_m: f64,
    pub high_m: f64,
}

impl HeightBand {
    pub const ALL: Self = Self { low_m: f64::NEG_INFINITY, high_m: f64::INFINITY };

    pub const fn at(height_m: f64) -> Self {
        Self { low_m: height_m, high_m: height_m }
    }

    pub fn grown(self, margin_m: f64) -> Self {
        Self { low_m: self.low_m - margin_m, high_m: self.high_m + margin_m }
    }

    pub fn holds(self, other: Self) -> bool {
        self.low_m <= other.low_m && other.high_m <= self.high_m
    }

    /// Bands that only touch do not overlap.
    pub fn overlaps(self, other: Self) -> bool {
        self.low_m < other.high_m && other.low_m < self.high_m
    }
}

/// What is known of the ground's altitude. The ground is flat, and both home and the origin are on it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ground {
    /// The least and the most that its altitude above sea level may be.
    pub altitude_m: Option<[f64; 2]>,
    /// How far sea level is above the ellipsoid.
    pub geoid_height_m: f64,
}

impl Ground {
    /// The heights that a limit may be at; None if that takes an altitude which is not known. Every
    /// conversion between datums is here.
    pub fn convert(self, VerticalLimit { height_m, datum }: VerticalLimit) -> Option<HeightBand> {
        let above_sea = match datum {
            LimitDatum::Ground | LimitDatum::Home => return Some(HeightBand::at(height_m)),
            LimitDatum::SeaLevel => HeightBand::at(height_m),
            LimitDatum::Ellipsoid => HeightBand::at(height_m - self.geoid_height_m),
            LimitDatum::StandardPressure => HeightBand::at(height_m)
                .grown(PRESSURE_ERROR_M + TEMPERATURE_ERROR * height_m.abs()),
        };
        let [lowest_m, highest_m] = self.altitude_m?;
        Some(HeightBand { low_m: above_sea.low_m - highest_m, high_m: above_sea.high_m - lowest_m })
    }

    /// Every height that may be in a layer: the safe reading of one to keep out of.
    pub fn widest(self, layer: Layer) -> HeightBand {
        let converted =
            |limit: Option<_>| limit.and_then(|it| self.convert(it)).unwrap_or(HeightBand::ALL);
        let (floor_m, ceiling_m) = (converted(layer.floor).low_m, converted(layer.ceiling).high_m);
        // With two datums the floor may come out above the ceiling, and the zone must not vanish.
        HeightBand { low_m: floor_m.min(ceiling_m), high_m: floor_m.max(ceiling_m) }
    }

    /// The heights that are surely in a layer: the safe reading of one to stay in. Over ground of
    /// unknown altitude none is sure, so this rules out only a ceiling that is too low even at the
    /// coast, and the caller must say so.
    pub fn narrowest(self, layer: Layer) -> HeightBand {
        let at_the_coast = Self { altitude_m: self.altitude_m.or(Some([0.0; 2])), ..self };
        let floor = layer.floor.and_then(|it| self.convert(it));
        let ceiling = layer.ceiling.and_then(|it| at_the_coast.convert(it));
        HeightBand {
            low_m: floor.map_or(f64::NEG_INFINITY, |it| it.high_m),
            high_m: ceiling.map_or(f64::INFINITY, |it| it.low_m),
        }
    }
}

impl VerticalLimit {
    pub fn is_a_flight_level(self) -> bool {
        self.datum == LimitDatum::StandardPressure
    }
}

impl Layer {
    pub fn limits(self) -> impl Iterator<Item = VerticalLimit> {
        self.floor.into_iter().chain(self.ceiling)
    }
}

impl fmt::Display for VerticalLimit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let datum = match self.datum {
            LimitDatum::Ground => "the ground",
            LimitDatum::Home => "home",
            LimitDatum::SeaLevel => "sea level",
            LimitDatum::Ellipsoid => "the ellipsoid",
            LimitDatum::StandardPressure => return write!(out, "FL{:.0}", self.height_m / 30.48),
        };
        write!(out, "{} m above {datum}", (self.height_m * 10.0).round() / 10.0)
    }
}

impl fmt::Display for Layer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.floor, self.ceiling) {
            (None, None) => write!(out, "all altitudes"),
            (None, Some(ceiling)) => write!(out, "up to {ceiling}"),
            (Some(floor), None) => write!(out, "from {floor} up"),
            (Some(floor), Some(ceiling)) => write!(out, "from {floor} to {ceiling}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(floor_m: f64, ceiling_m: f64, datum: LimitDatum) -> Layer {
        let limit = |height_m| Some(VerticalLimit { height_m, datum });
        Layer { floor: limit(floor_m), ceiling: limit(ceiling_m) }
    }

    fn band(low_m: f64, high_m: f64) -> HeightBand {
        HeightBand { low_m, high_m }
    }

    #[test]
    fn each_datum_gives_its_height_and_doubt_goes_to_the_safe_side() {
        let ground = Ground { altitude_m: Some([390.0, 400.0]), geoid_height_m: 50.0 };
        let cases = [
            (layer(20.0, 90.0, LimitDatum::Ground), band(20.0, 90.0), band(20.0, 90.0)),
            (layer(420.0, 490.0, LimitDatum::SeaLevel), band(20.0, 100.0), band(30.0, 90.0)),
            (layer(470.0, 540.0, LimitDatum::Ellipsoid), band(20.0, 100.0), band(30.0, 90.0)),
            (
                layer(2e3, 5e3, LimitDatum::StandardPressure),
                band(900.0, 5610.0),
                band(2310.0, 3600.0),
            ),
        ];
        for (layer, widest, narrowest) in cases {
            assert_eq!([ground.widest(layer), ground.narrowest(layer)], [widest, narrowest]);
        }
    }

    #[test]
    fn a_zone_whose_floor_comes_out_above_its_ceiling_is_between_the_two() {
        let floor = layer(120.0, 0.0, LimitDatum::Ground).floor;
        let zone = Layer { floor, ..layer(0.0, 160.0, LimitDatum::SeaLevel) };
        let ground = Ground { altitude_m: Some([100.0; 2]), geoid_height_m: 0.0 };
        assert_eq!(ground.widest(zone), band(60.0, 120.0));
    }

    #[test]
    fn over_unknown_ground_a_zone_above_sea_level_is_at_every_height() {
        let zone = layer(1500.0, 3000.0, LimitDatum::SeaLevel);
        assert_eq!(Ground::default().widest(zone), HeightBand::ALL);
    }
}
