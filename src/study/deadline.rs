//! How punctual the real nodes are, on an idle machine and on a busy one.
//!
//! Each case flies a built-in scenario over DDS, as two processes in a namespace of their own and
//! on this host only. The figures are read back from the planner's recording.

use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use super::Campaign;
use crate::error::{Error, InputError};
use crate::formats::messages::{Message, msg};
use crate::formats::recording::{Item, Recording};
use crate::formats::scenario::Scenario;
use crate::missions::MissionKind;
use crate::sim::DurationHistogram;
use crate::threads::{Urgency, adopt};

const RATES_HZ: [f64; 2] = [50.0, 10.0];
/// The bare timer is watched for no longer than this.
const MAX_FLOOR_S: f64 = 30.0;
/// The ticks of a flight's last moments are left out, since the simulator has stopped sending.
const WINDING_DOWN_S: f64 = 0.6;
/// The time until the first setpoint, on a busy machine. Even the shortest flight must outlast it.
const STARTING_UP_S: f64 = 3.0;

/// A child process, which is stopped when this is dropped.
struct Process(Child);

impl Process {
    fn start(command: &mut Command) -> Result<Self, Error> {
        let child = command.stdin(Stdio::null()).stdout(Stdio::null()).spawn();
        child.map(Self).map_err(|cause| {
            Error::system(format!("could not start {command:?}: {cause}"), "check the PATH")
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Once it has been waited for, its id may be another process's.
        if matches!(self.0.try_wait(), Ok(None)) {
            kill_process(Pid::from_child(&self.0), Signal::TERM).ok();
        }
        self.0.wait().ok();
    }
}

#[derive(Default)]
struct TickStatistics {
    ticks: usize,
    missed_ticks: u64,
    lateness: DurationHistogram,
    sensor_delay: Option<DurationHistogram>,
}

impl TickStatistics {
    fn row(&self, subject: &str, rate_hz: f64, machine: &str) -> Value {
        let sensor_delay_ms = |share| self.sensor_delay.as_ref().map(|it| it.quantile_ms(share));
        json!({
            "subject": subject,
            "rate_hz": rate_hz,
            "machine": machine,
            "ticks": self.ticks,
            "missed_ticks": self.missed_ticks,
            "late_median_ms": self.lateness.quantile_ms(0.5),
            "late_999_ms": self.lateness.quantile_ms(0.999),
            "late_worst_ms": self.lateness.quantile_ms(1.0),
            "sensor_to_setpoint_median_ms": sensor_delay_ms(0.5),
            "sensor_to_setpoint_worst_ms": sensor_delay_ms(1.0),
        })
    }

    /// One flight of one aircraft, which may end before its time.
    fn fly(&mut self, mission: MissionKind, overrides: &[String]) -> Result<(), Error> {
        let unwritable = |cause| InputError::unwritable(&std::env::temp_dir(), &cause);
        let folder = tempfile::tempdir().map_err(unwritable)?;
        let program = std::env::current_exe().map_err(unwritable)?;
        let node = |name: &str, more: &[&std::ffi::OsStr]| {
            let mut command = Command::new(&program);
            command
                .args(["node", name, "--scenario", mission.name()])
                .args(more)
                .current_dir(folder.path());
            command.args(overrides.iter().flat_map(|it| ["--set", it]));
            command.args(["--ros-args", "-r", &format!("__ns:=/deadline_{}", std::process::id())]);
            Process::start(
                command
                    .env("ROS_LOCALHOST_ONLY", "1")
                    .env("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
                    .stderr(Stdio::null()),
            )
        };
        let onboard = node("onboard", &["--record".as_ref(), "bag".as_ref()])?;
        node("sim", &[])?.0.wait().ok();
        drop(onboard);
        let mut statuses = Vec::new();
        Recording::open(&folder.path().join("bag"))?.read(|item| {
            if let Item::Message { topic, bytes, .. } = item
                && topic.message_type == msg::Status::TYPE
            {
                statuses.extend(msg::Status::from_cdr(bytes).filter(|it| it.mode != "waiting"));
            }
            ControlFlow::Continue(())
        });
        let stamp_s = |status: &msg::Status| status.header.stamp_or_s(0.0);
        let end_s = statuses.last().map_or(0.0, stamp_s) - WINDING_DOWN_S;
        statuses.retain(|status| stamp_s(status) < end_s);
        let (first, last) = statuses.first().zip(statuses.last()).ok_or_else(|| {
            Error::ros(
                format!("the `{}` flight gave no setpoint", mission.name()),
                "try it with `scripts/demo`",
            )
        })?;
        self.ticks += statuses.len();
        self.missed_ticks += last.missed_ticks - first.missed_ticks;
        for status in &statuses {
            self.lateness.record(status.lateness);
            self.sensor_delay.get_or_insert_default().record(status.sensor_delay);
        }
        Ok(())
    }

    /// A thread that does nothing but wake on time, with the tick's own priority and processors.
    fn of_a_bare_timer(scenario: &Scenario, rate_hz: f64, ticks: usize) -> Self {
        let watch = || {
            adopt(Urgency::Tick, &scenario.setups[0].realtime);
            let began = Instant::now();
            let mut record = Self { ticks, ..Self::default() };
            for due in
                (1..=ticks).map(|tick| began + Duration::from_secs_f64(tick as f64 / rate_hz))
            {
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
                record.lateness.record(due.elapsed().as_secs_f64());
                record.missed_ticks += u64::from(due.elapsed().as_secs_f64() > 0.5 / rate_hz);
            }
            record
        };
        std::thread::scope(|scope| scope.spawn(watch).join().unwrap_or_default())
    }
}

/// The case that an override `key=NAME` names, or all of them. That override is taken out.
fn chosen<T>(
    key: &str,
    cases: impl IntoIterator<Item = (&'static str, T)>,
    overrides: &mut Vec<String>,
) -> Result<Vec<(&'static str, T)>, InputError> {
    let mut cases: Vec<_> = cases.into_iter().collect();
    let names: Vec<_> = cases.iter().map(|(name, _)| *name).collect();
    let prefix = format!("{key}=");
    // With braces it is the scenario's own key.
    for choice in overrides.extract_if(.., |it| it.starts_with(&prefix) && !it.contains('{')) {
        cases.retain(|(name, _)| *name == &choice[prefix.len()..]);
    }
    if cases.is_empty() {
        return Err(InputError::new("is not a case", format!("give one of: {}", names.join(", ")))
            .at_key(key));
    }
    Ok(cases)
}

/// `--runs` is the number of ticks in each case. A `planner.rate_hz` of the user's is the only rate,
/// and `--set mission=NAME` and `--set machine=loaded` leave out the other cases.
pub(crate) fn study(campaign: &Campaign) -> Result<(Value, bool), Error> {
    let ticks = campaign.parameters.runs.unwrap_or(10_000);
    let mut overrides = campaign.parameters.overrides.clone();
    let missions = chosen("mission", MissionKind::all().map(|it| (it.name(), it)), &mut overrides)?;
    let machines = chosen("machine", [("idle", false), ("loaded", true)], &mut overrides)?;
    let with_no_budget = [&["planner={}".into()], &overrides[..]].concat();
    let given = Scenario::open(Path::new("track"), &with_no_budget)?;
    let has_a_rate = overrides.iter().any(|it| it.starts_with("planner.rate_hz"));
    let rates_hz = if has_a_rate { vec![given.setups[0].planner.rate_hz] } else { RATES_HZ.into() };
    let mut rows = Vec::new();
    let mut missed_ticks = 0;
    for (machine, is_loaded) in machines {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let load =
            (0..cores).filter(|_| is_loaded).map(|_| Process::start(&mut Command::new("yes")));
        let _load: Vec<_> = load.collect::<Result<_, _>>()?;
        for &rate_hz in &rates_hz {
            let floor = TickStatistics::of_a_bare_timer(
                &given,
                rate_hz,
                ticks.min((MAX_FLOOR_S * rate_hz) as usize),
            );
            rows.push(floor.row("bare timer", rate_hz, machine));
            for &(_, mission) in &missions {
                tracing::info!("deadline: {} at {rate_hz} Hz, {machine}", mission.name());
                let mut record = TickStatistics::default();
                while record.ticks < ticks {
                    let wanted_s = (ticks - record.ticks) as f64 / rate_hz;
                    let duration_s = (STARTING_UP_S + wanted_s + WINDING_DOWN_S).min(150.0);
                    let mut own = vec![
                        format!("planner={{rate_hz: {rate_hz}}}"),
                        format!("duration_s={duration_s}"),
                    ];
                    own.extend((mission.name() == "patrol").then(|| "vehicles=[{}]".into()));
                    record.fly(mission, &[&own, &overrides[..]].concat())?;
                }
                missed_ticks += record.missed_ticks;
                rows.push(record.row(mission.name(), rate_hz, machine));
            }
        }
    }
    Ok((
        json!({"study": "deadline", "cases": rows, "missed_ticks": missed_ticks}),
        missed_ticks == 0,
    ))
}
