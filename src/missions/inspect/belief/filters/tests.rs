use super::*;
use crate::estimate::{Detection, Particles, Viewpoint};
use crate::geometry::{Mat2, Vec2};
use crate::missions::inspect::Inspect;
use crate::testing::scenario;

const YARD: &str = "vehicles: [{kind: multicopter, altitude_m: 30}]
camera: {range_m: 150}
district: [[-200, -200], [200, 200]]
obstacles: [{polygon: [[40, -200], [50, -200], [50, 200], [40, 200]]}]
mission:
  kind: inspect
  finish_areas: [{center: [-150, 0]}]
  agents: [{name: cow, role: target, position: [0, 0], error_m: 50}, {name: dog, role: danger, position: [-100, 100], error_m: 5}]";
const ABOVE: Option<Viewpoint> = Some(Viewpoint::all_round(Vec2::new(0.0, 0.0), 30.0));

fn filters(overrides: &[&str]) -> AgentFilters {
    let setup = scenario(YARD, overrides).setups.remove(0);
    let mission = setup.missions.of_type::<Inspect>().unwrap();
    AgentFilters::new(&mission.inspection, mission.particles, setup.platform.camera)
}

fn look(filters: &mut AgentFilters, frames: u32, seen: &[([f64; 2], &str)]) {
    let detection = |&(at_m, class_id): &([f64; 2], _)| {
        (Detection { position_m: at_m.into(), covariance: Mat2::identity() * 4.0 }, class_id)
    };
    for _ in 0..frames {
        let stamp_s = filters.time_s.unwrap_or(0.0) + 0.1;
        filters.update(stamp_s, ABOVE, &seen.iter().map(detection).collect::<Vec<_>>());
    }
}

fn share(filters: &AgentFilters, agent: usize, is_in: impl Fn(Vec2) -> bool) -> f32 {
    let Particles { states, weights } = &filters.agents[agent].0.particles;
    states
        .iter()
        .zip(weights)
        .filter(|(state, _)| is_in(state.position_m))
        .map(|(_, weight)| weight)
        .sum()
}

#[test]
fn the_likelihoods_are_the_papers() {
    let of = |seen_m: Option<[f64; 2]>, is_in_view| {
        ParticleSettings::default().likelihood(seen_m.map(Vec2::from), Vec2::zeros(), || is_in_view)
    };
    assert_eq!(of(Some([3.0, 4.0]), true), 0.9 - 0.09 * 5.0);
    assert_eq!([of(Some([30.0, 0.0]), true), of(Some([0.0, 0.0]), false)], [0.001; 2]);
    assert_eq!([of(None, true), of(None, false)], [0.3, 1.0]);
}

#[test]
fn an_agent_that_is_not_seen_is_believed_to_be_behind_the_wall() {
    let mut filters = filters(&[]);
    assert!(share(&filters, 0, |at_m| at_m.x > 50.0) < 0.25);
    look(&mut filters, 10, &[]);
    assert!(share(&filters, 0, |at_m| at_m.x > 50.0) > 0.85);
}

#[test]
fn it_recovers_when_the_agent_turns_up_where_no_particle_is() {
    let mut filters = filters(&[]);
    let is_there = |at_m: Vec2| (at_m - Vec2::new(-20.0, -90.0)).norm() < 6.0;
    assert_eq!(share(&filters, 1, is_there), 0.0);
    look(&mut filters, 3, &[([-20.0, -90.0], "Dog")]);
    assert!(share(&filters, 1, is_there) > 0.95);
}

#[test]
fn a_detection_with_no_name_goes_to_the_agent_expected_there_and_clutter_to_none() {
    let mut filters = filters(&[]);
    look(&mut filters, 5, &[([-102.0, 98.0], ""), ([-140.0, -30.0], "bush")]);
    assert!(share(&filters, 1, |at_m| (at_m - Vec2::new(-102.0, 98.0)).norm() < 6.0) > 0.9);
    assert!(share(&filters, 0, |at_m| at_m.x < -130.0) < 0.1);
}

#[test]
fn a_verdict_marks_the_target_that_it_names_or_lies_on_and_never_a_danger() {
    let classification = |at_m: [f64; 2], class_id: &str| Classification {
        stamp_s: 0.0,
        position_m: at_m.into(),
        class_id: class_id.into(),
    };
    let mut filters = filters(&[]);
    look(&mut filters, 5, &[([10.0, 10.0], "cow")]);
    assert!(
        !filters.classify(&classification([-100.0, 100.0], "collie"))
            && !filters.classify(&classification([10.0, 10.0], "dog"))
    );
    assert!(
        !filters.agents[0].0.is_classified
            && filters.classify(&classification([12.0, 9.0], "heifer"))
    );
    assert!(filters.agents[0].0.is_classified);
}

#[test]
fn an_agent_on_the_roads_stays_on_them_and_spreads_along_them() {
    let on_roads = [
        "map={generate: dense, size_m: 450}",
        "obstacles=[]",
        "mission.agents.1.moves=road",
        "mission.finish_areas.0.center=[0, 0]",
    ];
    let mut filters = filters(&on_roads);
    let start_m = filters.agents[1].0.particles.states[250].position_m;
    (0..4).for_each(|step| filters.advance_to(10.0 * f64::from(step)));
    let is_on_a_road =
        |at_m: Vec2| at_m.iter().any(|metres| (metres + 1.0).rem_euclid(150.0) < 2.0);
    assert!(
        share(&filters, 1, is_on_a_road) > 0.999
            && share(&filters, 1, |at_m| (at_m - start_m).norm() > 100.0) > 0.3
    );
}
