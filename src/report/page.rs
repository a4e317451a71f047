//! `report.html`: one file, with nothing to fetch.

use serde_json::Value;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/page.css");
/// Each module comes after those that it imports.
const MODULES: [&str; 5] = [
    include_str!("page/canvas.js"),
    include_str!("page/map.js"),
    include_str!("page/plots.js"),
    include_str!("page/facts.js"),
    include_str!("page/player.js"),
];

pub(super) fn html(flight: &Value) -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    let script: Vec<_> = lines.filter(|line| !line.starts_with("import ")).collect();
    // The data goes in last and with no `<`, so that no name in it can end its element.
    let data = flight.to_string().replace('<', "\\u003c");
    (TEMPLATE.replacen("/* style */", STYLE, 1))
        .replacen("/* script */", &script.join("\n"), 1)
        .replacen("\"flight data\"", &data, 1)
}
