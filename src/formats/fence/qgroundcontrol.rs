//! The fence of a QGroundControl plan, and the `.fence` files of its old versions.

use serde_json::Value;

use super::FenceFile;
use super::area::{Area, Outline};
use super::role::{Role, Verdict};
use crate::error::InputError;
use crate::formats::text::{field, json_number, parse_flag, place_or_error, plain};
use crate::geometry::LatLon;
use crate::world::{Layer, LimitDatum, VerticalLimit};

impl FenceFile {
    pub(super) fn add_qgroundcontrol(&mut self, document: &Value) -> Result<(), InputError> {
        let file_type = field(document, "fileType").as_str().unwrap_or_default();
        let fence = match plain(file_type).as_str() {
            "plan" => field(document, "geoFence"),
            "geofence" => document,
            _ => {
                let problem =
                    format!("is a QGroundControl file of type `{file_type}`, which has no fence");
                return Err(InputError::new(
                    problem,
                    "draw a fence in the plan, and save it as `.plan`",
                ));
            }
        };
        // Version 1 of the format has a single polygon, always an inclusion.
        let layer = self.layer_from_parameters(fence)?;
        let only = corners(fence)?;
        if !only.is_empty() {
            let verdict = Verdict::stated(
                Role::Inclusion,
                "it is the one polygon of an old QGroundControl fence",
            );
            let name = self.name(None);
            self.add(Area::new(name, verdict, [(Outline::Rings(vec![only]), layer)]))?;
        }
        for shape in each(fence, "polygons")? {
            self.add_plain(Outline::Rings(vec![corners(shape)?]), verdict(shape)?)?;
        }
        for shape in each(fence, "circles")? {
            let circle = field(shape, "circle");
            let radius_m = json_number(field(circle, "radius")).unwrap_or(0.0);
            let centre = place(field(circle, "center"))?;
            self.add_plain(Outline::Circle { centre, radius_m }, verdict(shape)?)?;
        }
        Ok(())
    }

    /// Version 1 saves the autopilot's own fence parameters beside the polygon.
    fn layer_from_parameters(&mut self, fence: &Value) -> Result<Layer, InputError> {
        let parameters = each(fence, "parameters")?;
        let value = |name: &str| {
            let is_it = |it: &&Value| {
                field(it, "name").as_str().is_some_and(|it| it.eq_ignore_ascii_case(name))
            };
            json_number(field(parameters.iter().find(is_it)?, "value")).filter(|it| *it > 0.0)
        };
        // The bits of ArduPilot's FENCE_TYPE switch its ceiling and its circle on.
        let if_on = |name, bit: u32| {
            value(name).filter(|_| value("FENCE_TYPE").is_none_or(|it| it as u32 & bit != 0))
        };
        if value("GF_MAX_HOR_DIST").or(if_on("FENCE_RADIUS", 2)).is_some() {
            self.notes.add("the fence", "its greatest distance from home is left to the autopilot, since the file does not say where home is");
        }
        let ceiling_m =
            value("GF_MAX_VER_DIST").or(if_on("FENCE_ALT_MAX", 1)).or(value("FENCE_MAXALT"));
        Ok(Layer {
            floor: None,
            ceiling: ceiling_m.map(|height_m| VerticalLimit { height_m, datum: LimitDatum::Home }),
        })
    }
}

fn each<'a>(object: &'a Value, name: &str) -> Result<&'a [Value], InputError> {
    match field(object, name) {
        Value::Null => Ok(&[]),
        Value::Array(items) => Ok(items),
        _ => Err(InputError::new("is not a list", "save the plan again").at_key(name)),
    }
}

fn verdict(shape: &Value) -> Result<Verdict, InputError> {
    let is_inclusion = parse_flag(&field(shape, "inclusion").to_string()).ok_or_else(|| {
        InputError::new("a shape does not say which side to stay on", "set it to true or false")
            .at_key("inclusion")
    })?;
    Ok(Verdict::by_flag(is_inclusion, format!("the plan's `inclusion` is {is_inclusion}")))
}

fn corners(shape: &Value) -> Result<Vec<LatLon>, InputError> {
    each(shape, "polygon")?.iter().map(place).collect()
}

fn place(pair: &Value) -> Result<LatLon, InputError> {
    place_or_error(json_number(&pair[0]), json_number(&pair[1]), pair, "[latitude, longitude]")
}
