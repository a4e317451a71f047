//! `goshawk replay`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{CommandResult, Overrides};
use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::lockstep::Lockstep;
use crate::missions::MissionKind;
use crate::record::{Journal, Manifest, RecordedVehicle};
use crate::replay::{
    ReplaySummary, Survey, Tolerance, TopicMapping, replay_exactly, replay_sensors,
};
use crate::report::Report;
use crate::runtime::VehicleSetup;
use crate::sim::Tick;

/// The keys that act before the planner's inputs, and so not in an exact replay.
const ESTIMATORS_KEYS: [&str; 5] =
    ["/tracker", "/detector", "/mission/cues", "/mission/last_known", "/mission/hand_over"];

// The arguments of `goshawk replay`.
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A rosbag2 folder or file, a run's output folder, or a PX4 ULog
    recording: PathBuf,
    /// [default: the recorded one; or one aircraft, with its origin at the first fix]
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Take an input from this topic, as in `gps/fix:=/gnss/left`; may be repeated
    #[arg(long, value_name = "INPUT:=TOPIC")]
    remap: Vec<String>,
    /// Treat Goshawk's own recording like any other: run the estimators too, and compare nothing
    #[arg(long)]
    from_sensors: bool,
    /// Whose sensors these are, if the scenario has several vehicles [default: the first]
    #[arg(long, value_name = "NAME")]
    vehicle: Option<String>,
    /// How far a bank may be from the recorded one
    #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = not_negative)]
    bank_tolerance_deg: f64,
    /// How far an acceleration may be from the recorded one
    #[arg(long, value_name = "MPS2", default_value_t = 0.0, value_parser = not_negative)]
    acceleration_tolerance_mps2: f64,
    /// Write the results into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number| *number >= 0.0).ok_or("it must be a number from 0 up")
}

pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, InputError> {
    let survey = Survey::of(&arguments.recording)?;
    let given =
        arguments.scenario.as_ref().map(|path| Scenario::open(path, &arguments.overrides.set));
    let scenario = given.or_else(|| survey.scenario(&arguments.overrides.set)).transpose()?;
    let is_exact = !arguments.from_sensors && arguments.remap.is_empty();
    let summary = rayon::scope(|_| match (&survey.manifest, scenario) {
        (Some(manifest), Some(scenario)) if is_exact => {
            exactly(arguments, &survey, manifest, &scenario)
        }
        (_, scenario) => from_sensors(arguments, &survey, scenario),
    })?;
    Ok(CommandResult::new(&summary, summary.agrees()))
}

fn setup_named<'a>(scenario: &'a Scenario, name: &str) -> Result<&'a VehicleSetup, InputError> {
    scenario.setups.iter().find(|setup| setup.platform.name == name).ok_or_else(|| {
        let names: Vec<_> =
            scenario.setups.iter().map(|setup| setup.platform.name.as_str()).collect();
        let problem = format!("the scenario has no vehicle `{name}`, only {}", names.join(", "));
        InputError::new(problem, "give the vehicles the names that they were recorded with")
    })
}

fn exactly(
    arguments: &Arguments,
    survey: &Survey,
    manifest: &Manifest,
    scenario: &Scenario,
) -> Result<ReplaySummary, InputError> {
    let members = &manifest.vehicles;
    if !members.iter().any(|member| survey.count(&format!("{}/tick", member.namespace)) > 0) {
        let error = InputError::new("holds no tick to compare", "replay it with --from-sensors");
        return Err(error.in_file(&arguments.recording));
    }
    let setups = members.iter().map(|member| setup_named(scenario, &member.name).cloned());
    let setups = setups.collect::<Result<Vec<_>, _>>()?;
    let tolerance = Tolerance {
        bank_deg: arguments.bank_tolerance_deg,
        acceleration_mps2: arguments.acceleration_tolerance_mps2,
    };
    let caveats = caveats(manifest, &scenario.portable()?.value, scenario.tampers_with_plans());
    reported(arguments, survey, scenario, members, |journals, observe| {
        let summary = replay_exactly(survey, (members, &setups, journals), tolerance, observe);
        ReplaySummary { warnings: caveats, ..summary }
    })
}

fn caveats(manifest: &Manifest, scenario: &Value, tampers_with_plans: bool) -> Vec<String> {
    let changed = ESTIMATORS_KEYS
        .iter()
        .filter(|key| manifest.scenario.pointer(key) != scenario.pointer(key));
    let unused = changed.map(|key| {
        format!(
            "the change to `{}` has no effect without --from-sensors",
            key[1..].replace('/', ".")
        )
    });
    let build = (!manifest.is_of_this_version()).then(|| {
        format!("it was recorded by {}, and this is {}", manifest.made_by, Manifest::this_build())
    });
    let faults = tampers_with_plans
        .then(|| "the simulator spoilt plans or had the guard off, which a replay does not".into());
    unused.chain(build).chain(faults).collect()
}

fn from_sensors(
    arguments: &Arguments,
    survey: &Survey,
    scenario: Option<Scenario>,
) -> Result<ReplaySummary, InputError> {
    let mut members = survey.manifest.iter().flat_map(|manifest| &manifest.vehicles);
    let member = members.find(|it| arguments.vehicle.as_ref().is_none_or(|name| *name == it.name));
    let own_fix =
        member.map(|it| format!("{}/gps/fix", it.namespace)).filter(|it| survey.count(it) > 0);
    let remaps: Vec<_> = own_fix
        .map(|topic| format!("gps/fix:={topic}"))
        .into_iter()
        .chain(arguments.remap.clone())
        .collect();
    let sources = TopicMapping::choose(survey, &remaps)?;
    if sources.chosen.is_empty() {
        let remedy = "record a NavSatFix and an Imu, or PX4's; `goshawk check` lists what is there";
        return Err(InputError::new("holds no topic that Goshawk reads", remedy)
            .in_file(&arguments.recording));
    }
    let scenario = scenario.map_or_else(|| plain_scenario(arguments, survey, &sources), Ok)?;
    let name = arguments
        .vehicle
        .as_ref()
        .or(member.map(|it| &it.name).filter(|_| scenario.setups.len() > 1));
    let setup = name.map_or(Ok(&scenario.setups[0]), |name| setup_named(&scenario, name))?;
    let setup = &sources.with_default_datum(survey, setup);
    let members = [RecordedVehicle {
        name: setup.platform.name.clone(),
        namespace: String::new(),
        planner_seed: 0,
    }];
    reported(arguments, survey, &scenario, &members, |journals, observe| {
        let lockstep = Lockstep::new(setup, 0, journals[0].clone());
        replay_sensors(survey, &sources, lockstep, &scenario.offline_budget(), observe)
    })
}

fn plain_scenario(
    arguments: &Arguments,
    survey: &Survey,
    sources: &TopicMapping,
) -> Result<Scenario, InputError> {
    let kind = if survey.is_of_a_multicopter() { "multicopter" } else { "fixed_wing" };
    let mut text = json!({"version": 1, "vehicles": [{"kind": kind}], "mission": {"kind": MissionKind::PLAINEST}});
    if let Some(fix) = sources.first_fix(survey) {
        text["origin"] = json!({"lat": fix.place.lat_deg, "lon": fix.place.lon_deg});
        // PX4 starts a log on the ground, while a bag may start anywhere.
        let is_given =
            arguments.overrides.set.iter().any(|it| it.to_lowercase().contains("origin"));
        if survey.is_a_ulog() && !is_given && (-1000.0..10_000.0).contains(&fix.altitude_m) {
            text["origin"]["altitude_m"] = json!(fix.altitude_m);
            text["origin"]["altitude_datum"] = json!("ellipsoid");
        }
    }
    Scenario::parse(&text.to_string(), "the default scenario".as_ref(), &arguments.overrides.set)
}

/// Runs a replay, and writes what `--out` asks for.
fn reported(
    arguments: &Arguments,
    survey: &Survey,
    scenario: &Scenario,
    members: &[RecordedVehicle],
    replay: impl FnOnce(&[Journal], &mut dyn FnMut(&Tick)) -> ReplaySummary,
) -> Result<ReplaySummary, InputError> {
    let source = survey.recording.files[0].0.canonicalize().unwrap_or_default();
    let create = |out: &PathBuf| {
        if out.join("bag").canonicalize().is_ok_and(|bag| source.starts_with(bag)) {
            let error = InputError::new(
                "holds the recording that is being replayed",
                "give --out another folder",
            );
            return Err(error.in_file(out));
        }
        Report::create(out, &arguments.recording, scenario, members, survey.duration_s)
    };
    let mut report = arguments.out.as_ref().map(create).transpose()?;
    let journals =
        report.as_ref().map_or(vec![Journal::default(); members.len()], Report::journals);
    let mut summary =
        replay(&journals, &mut |tick| report.iter_mut().for_each(|it| it.add(&tick.into())));
    summary.warnings = [&survey.warnings, scenario.warnings(), &summary.warnings].concat();
    summary.warnings.extend(summary.sensor_findings.iter().map(|finding| finding.text.clone()));
    if let Some(mut report) = report {
        summary.warnings.extend(report.close_bag());
        report.finish(&json!(summary))?;
    }
    Ok(summary)
}
