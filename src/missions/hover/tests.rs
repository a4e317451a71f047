//! A registered mission gets the scenario's checks, the runtime, the simulator and `init` for nothing.

use std::ops::ControlFlow;

use super::HoverResults;
use crate::formats::scenario::{Scenario, starter};
use crate::missions::MissionKind;
use crate::sim::fly;
use crate::testing::scenario;

const HOVER: &str = "vehicles: [{kind: multicopter}]\nmission: {kind: hover, hover_s: 4}";

#[test]
fn it_is_flown_to_its_finish_and_scored() {
    let scenario = scenario(HOVER, &[]);
    let summary =
        fly(&scenario.setups, &scenario.truth().unwrap(), 1, |_| ControlFlow::Continue(()));
    let hovered_s = summary.results.get::<HoverResults>().unwrap().hovered_s;
    assert!(summary.mission == "hover" && (4.0..7.0).contains(&hovered_s), "{summary:?}");
    assert_eq!(serde_json::json!(summary)["hovered_s"], hovered_s);
}

#[test]
fn its_keys_and_algorithms_are_checked() {
    let key_refused = |assignment: &str| {
        let text = format!("version: 1\n{HOVER}");
        Scenario::parse(&text, "test".as_ref(), &[assignment.into()]).err().unwrap().key.unwrap()
    };
    assert!(key_refused("mission.hover_s=0").contains("mission.hover_s"));
    assert!(key_refused("planner.algorithm=orbit").contains("planner.algorithm"));
}

#[test]
fn it_can_be_switched_to_only_where_the_scenario_has_its_keys() {
    let hover = MissionKind::named("hover").unwrap();
    let refusal = |overrides| scenario(HOVER, overrides).setups[0].missions.get(hover).err();
    assert_eq!(refusal(&["mission.kind=track"]), None);
    assert_eq!(refusal(&["mission={kind: track}"]), Some("the scenario has no `hover_s`"));
}

#[test]
fn init_writes_a_scenario_for_it() {
    let hover = MissionKind::named("hover").unwrap();
    let text = starter(hover, [None, None], "new.yaml".as_ref()).unwrap();
    assert!(text.contains("kind: multicopter") && text.contains("kind: hover"), "{text}");
}
