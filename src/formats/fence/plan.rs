//! The fence of a QGroundControl plan.

use serde_json::Value;

use super::{Area, FenceFile};
use crate::error::InputError;
use crate::formats::text::{field, json_number, parse_flag, place_or_error};
use crate::geometry::LatLon;

impl FenceFile {
    pub(super) fn add_plan(&mut self, fence: &Value) -> Result<(), InputError> {
        let each = |value: &Value, name| field(value, name).as_array().cloned().unwrap_or_default();
        let corners = |shape: &Value| {
            each(shape, "polygon").iter().map(plan_place).collect::<Result<Vec<_>, _>>()
        };
        let is_inclusion = |shape: &Value| {
            parse_flag(&field(shape, "inclusion").to_string()).ok_or_else(|| {
                InputError::new(
                    "a shape does not say which side to stay on",
                    "set it to true or false",
                )
                .at_key("inclusion")
            })
        };
        // Version 1 of the format has a single polygon, always an inclusion.
        if !corners(fence)?.is_empty() {
            self.add(Area::Rings(vec![corners(fence)?]), true)?;
        }
        for shape in each(fence, "polygons") {
            self.add(Area::Rings(vec![corners(&shape)?]), is_inclusion(&shape)?)?;
        }
        for shape in each(fence, "circles") {
            let circle = field(&shape, "circle");
            let radius_m = json_number(field(circle, "radius")).unwrap_or(0.0);
            self.add(
                Area::Circle { centre: plan_place(field(circle, "center"))?, radius_m },
                is_inclusion(&shape)?,
            )?;
        }
        Ok(())
    }
}

fn plan_place(pair: &Value) -> Result<LatLon, InputError> {
    place_or_error(json_number(&pair[0]), json_number(&pair[1]), pair, "[latitude, longitude]")
}
