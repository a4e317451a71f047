//! How often a transit arrives and how often it collides, and whether it knew its risk.

mod consistency;
mod places;

use std::ops::ControlFlow;

use serde_json::{Value, json};

use super::Campaign;
use super::statistics::Estimate;
use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::missions::transit::{Algorithm, Transit, TransitResults};
use crate::model::random_stream;
use crate::sim;

const ALGORITHMS: [Algorithm; 3] = [Algorithm::Default, Algorithm::Margin, Algorithm::Shortest];
const TRIPS_A_CITY: usize = 10;
const RISK_BINS: [f64; 6] = [0.0, 0.005, 0.05, 0.2, 0.5, 1.01];

/// One trip, flown by each algorithm under the same sky.
#[derive(serde::Deserialize, serde::Serialize)]
struct Trip {
    seed: u64,
    flights: [TransitResults; 3],
}

/// The baselines fly without the guard, which knows the covariance that they are meant to ignore.
fn fly(scenario: &Scenario, seed: u64) -> Result<Trip, InputError> {
    let mut setup = scenario.setups[0].clone();
    let mut truth = scenario.truth()?;
    let ends_m = setup
        .missions
        .city()
        .and_then(|city| places::trip(city, &mut random_stream(seed, 1 << 49)));
    let no_trip = || {
        InputError::new(
            "has no two open places 300 m apart with buildings between",
            "give a denser map",
        )
    };
    let [start_m, goal_m] = ends_m.ok_or_else(no_trip)?;
    setup.missions.modify(|it: &mut Transit| it.problem.goal_m = goal_m.push(places::ALTITUDE_M));
    truth.starts[0].position_m = start_m;
    let flights = ALGORITHMS.map(|algorithm| {
        setup.missions.modify(|it: &mut Transit| it.algorithm = algorithm);
        truth.settings.guard = algorithm == Algorithm::Default;
        let summary =
            sim::fly(std::slice::from_ref(&setup), &truth, seed, |_| ControlFlow::Continue(()));
        summary.results.get::<TransitResults>().unwrap_or_default()
    });
    Ok(Trip { seed, flights })
}

fn rows<'a>(
    place: &str,
    trips: impl Iterator<Item = &'a Trip> + Clone,
) -> impl Iterator<Item = Value> {
    let row = move |index: usize| {
        let flights = trips.clone().map(move |trip| trip.flights[index]);
        let over_shortest =
            |trip: &Trip| Some(trip.flights[index].flown_m / trip.flights[2].planned_m?);
        let arrivals = trips.clone().filter(|trip| trip.flights[index].arrived);
        json!({
            "place": place,
            "algorithm": ALGORITHMS[index],
            "flights": flights.clone().count(),
            "collided": Estimate::share(flights.clone().map(|it| it.collided)),
            "arrived": Estimate::share(flights.clone().map(|it| it.arrived)),
            "never_set_off": flights.filter(|it| it.planned_m.is_none()).count(),
            "length_over_shortest": Estimate::mean(arrivals.filter_map(over_shortest)),
        })
    };
    (0..ALGORITHMS.len()).map(row).collect::<Vec<_>>().into_iter()
}

/// Of every algorithm's flights, by the risk that the model gave the first route.
fn calibration<'a>(flights: impl Iterator<Item = &'a TransitResults> + Clone) -> Vec<Value> {
    let row = |edges: &[f64]| {
        let within = flights.clone().filter(|it| {
            it.predicted_risk.is_some_and(|risk| (edges[0]..edges[1]).contains(&risk))
        });
        json!({
            "risk_from": edges[0],
            "flights": within.clone().count(),
            "predicted": Estimate::mean(within.clone().filter_map(|it| it.predicted_risk)).value,
            "observed": Estimate::share(within.map(|it| it.collided)),
        })
    };
    RISK_BINS.windows(2).map(row).collect()
}

/// Half the flights are in generated canyons, and the rest are shared among the maps, if any.
pub(crate) fn compare(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let seeds = campaign.seeds(1000);
    let (maps, overrides): (Vec<_>, Vec<_>) =
        campaign.parameters.overrides.iter().cloned().partition(|it| it.starts_with("map="));
    let (generated, mapped) =
        seeds.split_at(if maps.is_empty() { seeds.len() } else { seeds.len().div_ceil(2) });
    let cities: Vec<_> = generated.chunks(TRIPS_A_CITY).collect();
    let in_canyons = campaign.run_all("canyons", &cities, |seeds| {
        let scenario = places::canyons(seeds[0], &overrides)?;
        seeds.iter().map(|&seed| fly(&scenario, seed)).collect::<Result<Vec<_>, _>>()
    })?;
    let mut by_place =
        vec![("canyons".to_owned(), in_canyons.into_iter().flatten().collect::<Vec<_>>())];
    for (map, seeds) in
        maps.iter().zip(mapped.chunks(mapped.len().div_ceil(maps.len().max(1)).max(1)))
    {
        let name = map.rsplit(['/', '=']).next().unwrap_or(map);
        let scenario = places::real(&[std::slice::from_ref(map), &overrides].concat())?;
        // These are built once here, or each parallel flight would build its own.
        if let Some(city) = scenario.setups[0].missions.city() {
            city.layers();
            city.coverage();
        }
        by_place.push((name.into(), campaign.run_all(name, seeds, |&seed| fly(&scenario, seed))?));
    }
    let all = by_place.iter().flat_map(|(_, trips)| trips);
    let collided: Vec<_> =
        all.clone().filter(|trip| trip.flights[0].collided).map(|trip| trip.seed).collect();
    let by_place_rows = by_place.iter().flat_map(|(place, trips)| rows(place, trips.iter()));
    let hard = rows("where shortest collides", all.clone().filter(|trip| trip.flights[2].collided));
    let result = json!({
        "study": "transit",
        "runs": seeds.len(),
        "flights": by_place_rows.chain(rows("all", all.clone())).chain(hard).collect::<Vec<_>>(),
        "collided_seeds": collided,
        "calibration": calibration(all.flat_map(|trip| &trip.flights)),
        "consistency": consistency::check(campaign, &seeds[..seeds.len().div_ceil(5)])?,
    });
    Ok((result, collided.len() * 200 <= seeds.len()))
}
