//! Counts the limits that were really broken.

use std::sync::Arc;

use crate::geometry::{Vec2, Vec3};
use crate::missions::Scene;
use crate::runtime::VehicleSetup;
use crate::sim::summary::{Closest, Violations};
use crate::world::city::City;
use crate::world::{Airspace, World};

/// Measures the true distances to obstacles, the fence and traffic, and counts the violations.
pub(super) struct ViolationCounter {
    /// Each aircraft's airspace, and whether it is breaking each kind of limit now.
    aircraft: Vec<(Arc<Airspace>, [bool; 4])>,
    /// The city is set only for a flight that changes altitude among its obstacles.
    city: Option<Arc<City>>,
    world: Arc<World>,
    pub violations: Violations,
    pub closest_m: Closest,
}

impl ViolationCounter {
    pub fn new(setups: &[VehicleSetup]) -> Self {
        let aircraft =
            setups.iter().map(|setup| (setup.platform.airspace.clone(), [false; 4])).collect();
        Self {
            aircraft,
            city: setups[0].missions.city().cloned(),
            world: setups[0].platform.world.clone(),
            violations: Violations::default(),
            closest_m: Closest::default(),
        }
    }

    /// The distance in plan, which is made negative on the wrong side of a floor or a ceiling.
    fn fence_distance_m(&self, airspace: &Airspace, at_m: Vec3) -> f64 {
        if !self.world.geofence.has_layers() {
            return airspace.fence_distance_m(at_m.xy());
        }
        // A flight that changes altitude may pass over every zone that is not at its top level.
        let top = self.city.as_ref().and_then(|city| city.layers().last());
        let distance_m = top.map_or(airspace, Arc::as_ref).fence_distance_m(at_m.xy());
        if self.world.geofence.is_broken_at(at_m) { distance_m.min(-1e-9) } else { distance_m }
    }

    pub fn update(&mut self, scene: &Scene) {
        for (index, own_m) in scene.flying() {
            let airspace = self.aircraft[index].0.clone();
            let at_m = own_m.xy();
            let safety = airspace.safety;
            let nearest_m = |others: &[Vec2]| {
                others.iter().map(|it| (it - at_m).norm()).fold(f64::INFINITY, f64::min)
            };
            // Each pair is looked at once.
            let level = scene
                .flying()
                .filter(|(other, it_m)| *other < index && safety.share_a_level(own_m.z, it_m.z));
            let peers_m: Vec<_> = level.map(|(_, it_m)| it_m.xy()).collect();
            let lowest_m = at_m.push(own_m.z - safety.vertical_clearance_m);
            let by_height = |city: &Arc<City>| {
                city.world.wall_distance_m(lowest_m, 3.0 * safety.clearance_m + 10.0)
            };
            let obstacle_m =
                self.city.as_ref().map_or_else(|| airspace.obstacle_distance_m(at_m), by_height);
            let fence_m = self.fence_distance_m(&airspace, own_m);
            let count = &mut self.violations;
            let closest = &mut self.closest_m;
            let limits = [
                // Inside a building the distance may be given as zero.
                (
                    obstacle_m,
                    safety.clearance_m.max(1e-9),
                    &mut count.obstacle,
                    &mut closest.obstacle,
                ),
                (fence_m, 0.0, &mut count.fence, &mut closest.fence),
                (
                    nearest_m(&peers_m),
                    safety.separation_m,
                    &mut count.separation,
                    &mut closest.aircraft,
                ),
                (
                    nearest_m(&Vec::from_iter(scene.threats_level_with(own_m.z, safety))),
                    safety.threat_separation_m,
                    &mut count.threat,
                    &mut closest.threat,
                ),
            ];
            for ((distance_m, min_m, count, closest_m), breaking) in
                limits.into_iter().zip(&mut self.aircraft[index].1)
            {
                *count += u64::from(distance_m < min_m && !*breaking);
                *breaking = distance_m < min_m;
                keep_min(closest_m, distance_m);
            }
            keep_min(&mut closest.target, nearest_m(&scene.targets_m));
        }
    }
}

fn keep_min(min_m: &mut Option<f64>, distance_m: f64) {
    if distance_m < min_m.unwrap_or(f64::INFINITY) {
        *min_m = Some(distance_m);
    }
}
