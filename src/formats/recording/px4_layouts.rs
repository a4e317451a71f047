//! The layouts of `px4_msgs` in a bag.

use std::sync::Arc;

use crate::formats::installed;
use crate::formats::layout::{Layout, Packing, ParseBudget};

const BUILT_IN: &str = include_str!("px4_messages.txt");

/// A message type's layout, from the bag's own definition. Humble's SQLite bags have none, and get
/// the installed package's, or else those of PX4 1.17. A message that does not fit its layout is
/// refused later.
pub(super) fn layout_of(
    message_type: &str,
    definition: Option<&str>,
    budget: &ParseBudget,
) -> Option<Arc<Layout>> {
    let name = message_type.strip_prefix("px4_msgs/msg/")?;
    let definition_of = |wanted: &str| match definition.filter(|text| !text.is_empty()) {
        Some(text) if wanted == name => {
            budget.spend_on(text)?.split("\n====").next().map(String::from)
        }
        Some(text) => {
            let (_, part) =
                budget.spend_on(text)?.split_once(&format!("MSG: px4_msgs/{wanted}\n"))?;
            part.split("\n====").next().map(String::from)
        }
        None => installed_px4_definition(wanted).or_else(|| built_in_px4_definition(wanted)),
    };
    Layout::parse(name, Packing::Aligned, &definition_of).map(Arc::new)
}

/// A message's definition, from the first `px4_msgs` that is sourced.
pub(crate) fn installed_px4_definition(name: &str) -> Option<String> {
    std::fs::read_to_string(installed("px4_msgs/msg")?.join(format!("{name}.msg"))).ok()
}

pub(crate) fn built_in_px4_definition(name: &str) -> Option<String> {
    let list = BUILT_IN.replace("\n  ", " ");
    let start = format!("px4_msgs/{name}: ");
    list.lines().find_map(|line| Some(line.strip_prefix(&start)?.replace(", ", "\n")))
}
