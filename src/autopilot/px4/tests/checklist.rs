//! The manual's checklist of PX4 parameters, and the file that a ground station loads.

use std::collections::BTreeMap;

use crate::autopilot::px4::route::Px4Route;

/// QGroundControl reads five fields between tabs, and silently skips any other line.
fn shipped() -> BTreeMap<&'static str, f64> {
    const INT32: &str = "6";
    const REAL32: &str = "9";
    let lines = include_str!("../../../../config/px4_safety.params").lines();
    let parameter = |line: &'static str| match line.split('\t').collect::<Vec<_>>()[..] {
        ["1", "1", name, value, INT32] => (name, value.parse::<i32>().unwrap().into()),
        ["1", "1", name, value, REAL32] => (name, value.parse().unwrap()),
        _ => panic!("{line}"),
    };
    lines.filter(|line| !line.starts_with('#')).map(parameter).collect()
}

#[test]
fn the_file_sets_what_the_manual_lists() {
    let manual = include_str!("../../../../docs/px4.md");
    let (_, rest) = manual.split_once("| Parameter | Value |").unwrap();
    let rows = rest.lines().skip(2).take_while(|line| line.starts_with('|'));
    let parameter = |row: &'static str| {
        let cells: Vec<_> = row.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        (cells[1], cells[2].split(' ').next().unwrap().parse::<f64>().unwrap())
    };
    assert_eq!(rows.map(parameter).collect::<BTreeMap<_, _>>(), shipped());
}

#[test]
fn its_values_are_those_that_the_bridge_counts_on() {
    const HOLD: f64 = 5.0;
    assert_eq!(shipped()["COM_OBL_RC_ACT"], HOLD);
    assert!(Px4Route::Multicopter.max_gap_s() < shipped()["COM_OF_LOSS_T"]);
}
