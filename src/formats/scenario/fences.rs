//! The scenario's `fence` and `no_fly` files, as one geofence on the map.

use super::Source;
use super::spec::{Origin, Spec};
use crate::error::InputError;
use crate::formats::fence::{self, FenceFile, Purpose, Role};
use crate::formats::tally::Tally;
use crate::geometry::{
    Bounds, LatLon, LocalFrame, MAX_DISTANCE_FROM_ORIGIN_M, VerticalDatum, geoid_height_m,
};
use crate::world::{
    ALTITUDE_ERROR_M, Geofence, Ground, HeightBand, MAX_POSITION_M, Volume, near_the_origin,
};

/// A zone this far outside an inclusion can have no part in the flight.
const BEYOND_THE_FENCE_M: f64 = 20_000.0;

/// The files that bound the flight, read but not yet placed.
pub(super) struct FenceFiles {
    fence: Option<FenceFile>,
    no_fly: Vec<FenceFile>,
}

impl FenceFiles {
    pub fn read(spec: &Spec, source: &Source) -> Result<Self, InputError> {
        let read = |key: &str, path, purpose| fence::read(&source.file(key, path)?, purpose);
        let no_fly = spec.no_fly.iter().flat_map(|files| files.paths()).enumerate();
        Ok(Self {
            fence: spec
                .fence
                .as_ref()
                .map(|path| read("fence", path, Purpose::Fence))
                .transpose()?,
            no_fly: no_fly
                .map(|(index, path)| read(&format!("no_fly[{index}]"), path, Purpose::NoFly))
                .collect::<Result<_, _>>()?,
        })
    }

    pub fn fence_centre(&self) -> Option<LatLon> {
        self.fence.as_ref()?.centre()
    }

    pub fn no_fly_centre(&self) -> Option<LatLon> {
        self.no_fly.iter().find_map(FenceFile::centre)
    }

    /// The geofence, and the warnings about it with its doubts among them.
    pub fn on_map(
        &self,
        frame: LocalFrame,
        origin: Option<Origin>,
    ) -> Result<(Geofence, Vec<String>), InputError> {
        let mut geofence = Geofence::default();
        let mut warnings = Vec::new();
        let no_fly =
            self.no_fly.iter().enumerate().map(|(index, file)| (format!("no_fly[{index}]"), file));
        for (key, file) in self.fence.iter().map(|file| ("fence".to_owned(), file)).chain(no_fly) {
            let before = geofence.exclusions.len();
            file.put_on_map(frame, &mut geofence);
            // A country's zones are centred far away, so it is enough that one of them is near.
            let is_near = |zone: &Volume| zone.reaches_into(Bounds::square(MAX_POSITION_M));
            let has_a_zone_near = file.count(Role::Inclusion) == 0
                && geofence.exclusions[before..].iter().any(is_near);
            if let Some(centre) = file.centre().filter(|_| !has_a_zone_near) {
                near_the_origin(frame, centre, &key)?;
            }
            warnings.extend(file.warnings());
            geofence.doubts.extend(file.doubts());
        }
        let reach = geofence.inclusion_bounds().map(|it| it.grown(BEYOND_THE_FENCE_M));
        let reach = reach.fold(Bounds::square(MAX_DISTANCE_FROM_ORIGIN_M), Bounds::within);
        geofence.exclusions.retain(|zone| zone.reaches_into(reach));
        if geofence.has_layers() {
            geofence.ground = ground(frame, origin);
            warnings.extend(doubt_conversions(&mut geofence));
        }
        Ok((geofence, warnings))
    }
}

fn ground(frame: LocalFrame, origin: Option<Origin>) -> Ground {
    let geoid_height_m = geoid_height_m(frame.origin);
    let above_sea_m = |origin: Origin| {
        let (as_sea_level_m, as_ellipsoid_m) =
            (origin.altitude_m?, origin.altitude_m? - geoid_height_m);
        Some(match origin.altitude_datum {
            Some(VerticalDatum::SeaLevel) => [as_sea_level_m; 2],
            Some(VerticalDatum::Ellipsoid) => [as_ellipsoid_m; 2],
            // The default datum depends on the sensors, so it may be either.
            None => [as_sea_level_m.min(as_ellipsoid_m), as_sea_level_m.max(as_ellipsoid_m)],
        })
    };
    Ground { altitude_m: origin.and_then(above_sea_m), geoid_height_m }
}

/// Warns of each floor and ceiling that has no exact height. One of an inclusion's that has no safe
/// reading is a doubt as well.
fn doubt_conversions(geofence: &mut Geofence) -> Vec<String> {
    let (mut warnings, mut doubts) = (Tally::default(), Tally::default());
    let inclusions = geofence.inclusions.iter().flatten().map(|volume| (volume, true));
    for (volume, is_inclusion) in inclusions.chain(geofence.exclusions.iter().map(|it| (it, false)))
    {
        let name = format!("`{}`", volume.name);
        for limit in volume.layer.limits() {
            match geofence.ground.convert(limit) {
                None if is_inclusion => doubts.add(&name, "its floor or ceiling cannot be kept without the ground's altitude: give `origin.altitude_m` and `origin.altitude_datum`"),
                None => warnings.add(&name, "a floor or ceiling that is not measured from the ground is taken to be without limit: give `origin.altitude_m` and `origin.altitude_datum`"),
                Some(HeightBand { low_m, high_m }) if low_m == high_m => {}
                Some(_) if limit.is_a_flight_level() => warnings.add(&name, "a flight level moves with the weather, and is taken at the safer end of its range"),
                Some(_) => warnings.add(&name, "`origin.altitude_m` has no `origin.altitude_datum`, so a floor or ceiling is converted by the safer of the two"),
            }
        }
    }
    geofence.doubts.extend(doubts.lines());
    [doubts.lines(), warnings.lines()].concat()
}

/// Refuses an altitude that is outside an inclusion, and warns of one that is only just inside.
pub(super) fn check_altitude(
    geofence: &Geofence,
    altitude_m: f64,
    key: &str,
) -> Result<Option<String>, InputError> {
    let held = HeightBand::at(altitude_m);
    if let Some(Volume { name, layer, .. }) = geofence.inclusion_without(held) {
        let HeightBand { low_m, high_m } = geofence.ground.narrowest(*layer);
        let (side, remedy) = match altitude_m > high_m {
            true => (
                "above the ceiling",
                format!("fly at {:.0} m or lower", (high_m - ALTITUDE_ERROR_M).floor()),
            ),
            false => (
                "below the floor",
                format!("fly at {:.0} m or higher", (low_m + ALTITUDE_ERROR_M).ceil()),
            ),
        };
        let problem =
            format!("{altitude_m} m is {side} of the fence's `{name}`, which is open {layer}");
        return Err(InputError::new(problem, remedy).at_key(key));
    }
    Ok(geofence.inclusion_without(held.grown(ALTITUDE_ERROR_M)).map(|Volume { name, .. }| {
        format!("`{key}` is within {ALTITUDE_ERROR_M} m of the floor or ceiling of `{name}`, which leaves no room for errors of altitude")
    }))
}
