//! The ROS 2 nodes: thin drivers that move messages between DDS and the core.

mod belief;
mod bus;
mod camera;
mod clock;
mod clock_check;
mod context;
mod dds;
pub(crate) mod doctor;
mod executor;
mod findings;
mod frames;
mod gazebo;
mod graph;
mod host;
mod navigator;
mod observer;
mod parameters;
mod planner;
mod px4;
mod recording;
mod sim;
mod token_bucket;
mod tracker;
mod transport;
mod view;
mod wiring;

use std::path::PathBuf;
use std::thread::JoinHandle;
use std::time::Duration;

use crate::error::{Error, InputError};
use crate::formats::scenario::Scenario;
use crate::record::{Journal, Recorder};
use crate::runtime::VehicleSetup;
use crate::runtime::{JUMP_BACK_S, RealtimeSettings};
use crate::threads::{self, Urgency};
pub(crate) use context::start;
use executor::{Component, Task, run_all, run_on_this_thread};
use host::Host;
use observer::{FlightRequest, Verdict};

/// Which parts of the onboard code a process runs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parts {
    pub navigator: bool,
    pub tracker: bool,
    pub belief: bool,
    pub planner: bool,
}

/// What a process is there for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role {
    Onboard(Parts),
    Px4,
    Sim,
    Gazebo,
    Clock,
}

/// What `goshawk node` was asked to run.
pub(crate) struct Options {
    pub name: String,
    pub role: Role,
    /// The scenario's file or name.
    pub source: PathBuf,
    pub vehicle: Option<String>,
    pub seed: u64,
    pub record: Option<PathBuf>,
    pub out: Option<PathBuf>,
}

/// Runs until it is interrupted. A simulator's node also ends by itself, and has a verdict to give.
pub(crate) fn run(options: &Options, scenario: &Scenario) -> Result<Option<Verdict>, Error> {
    run_on_this_thread(async {
        let mut host = Host::new(&options.name)?;
        scenario.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        if let Err(InputError { problem, remedy, .. }) = transport::check() {
            tracing::warn!("{problem}: {remedy}");
        }
        let flight = || -> Result<_, Error> {
            Ok(FlightRequest {
                setups: scenario.setups.clone(),
                truth: scenario.truth()?,
                seed: options.seed,
                source: options.source.clone(),
                out: options.out.clone(),
            })
        };
        let vehicle = choose_vehicle(&scenario.setups, options.vehicle.as_deref(), &host.namespace);
        match options.role {
            Role::Onboard(parts) => {
                run_onboard(&mut host, parts, options, scenario, &scenario.setups[vehicle?])
                    .await?;
            }
            Role::Px4 => {
                let vehicle = vehicle?;
                let ended = px4::run(host, &scenario.setups[vehicle], vehicle).await;
                ended.map_err(|error| error.map_input(|error| scenario.locate(error)))?;
            }
            Role::Sim => {
                let node = run_alone(host, |host| sim::SimNode::new(host, flight()?)).await?;
                return node.observer.finish().map(Some);
            }
            Role::Gazebo => {
                let node = run_alone(host, |host| gazebo::GazeboNode::new(host, flight()?)).await?;
                return node.observer.finish().map(Some);
            }
            Role::Clock => drop(run_alone(host, gazebo::ClockBridge::alone).await?),
        }
        Ok(None)
    })?
}

/// Runs a process's only component, and gives it back when it has ended.
async fn run_alone<C: Component>(
    mut host: Host,
    make: impl FnOnce(&mut Host) -> Result<C, Error>,
) -> Result<C, Error> {
    let mut task = host.task(make)?;
    host.start(&RealtimeSettings::default())?;
    task.run(&host.pacer).await;
    Ok(*task.component)
}

/// The chosen parts of the onboard code, each on its thread. The caller's thread does the I/O.
async fn run_onboard(
    host: &mut Host,
    parts: Parts,
    options: &Options,
    scenario: &Scenario,
    setup: &VehicleSetup,
) -> Result<(), Error> {
    threads::lock_memory(&setup.realtime);
    let (mut io, mut navigation, mut belief) = (Vec::new(), Vec::new(), Vec::new());
    if parts.navigator {
        navigation.push(host.task(|host| navigator::NavigatorNode::new(host, setup))?.erased());
    }
    if parts.tracker {
        io.push(host.task(|host| tracker::TrackerNode::new(host, setup))?.erased());
    }
    if parts.belief {
        belief.push(host.task(|host| belief::BeliefNode::new(host, setup))?.erased());
    }
    let start = |folder: &PathBuf| recording::start(host, folder, scenario, setup, options.seed);
    let recorder = options.record.as_ref().map(start).transpose()?;
    let journal = recorder.as_ref().map_or_else(Journal::default, |it| it.journals[0].clone());
    if recorder.is_some() {
        io.push(host.task(|host| recording::SensorTap::new(host, journal.clone()))?.erased());
    }
    if parts.planner {
        let (planner, state_intake) = planner::start(host, setup, options.seed, journal)?;
        io.extend([planner, host.task(|host| view::View::new(host, setup))?.erased()]);
        navigation.push(state_intake);
    }
    host.start(&setup.realtime)?;
    let navigation = run_on_own_thread("navigator", Urgency::Feed, navigation, host, setup)?;
    let belief = run_on_own_thread("belief", Urgency::Ordinary, belief, host, setup)?;
    tokio::join!(run_all(&mut io, &host.pacer), warn_of_clock_jumps(host));

    // The tick stops first, so that the bag has its last word.
    drop(io);
    recorder.map(Recorder::finish);
    [navigation, belief].into_iter().flatten().try_for_each(|thread| threads::join(thread)?)
}

/// None if there are no tasks. If the thread ends, by a panic too, the whole process stops.
fn run_on_own_thread(
    name: &str,
    urgency: Urgency,
    mut tasks: Vec<Task>,
    host: &Host,
    setup: &VehicleSetup,
) -> Result<Option<JoinHandle<Result<(), Error>>>, Error> {
    if tasks.is_empty() {
        return Ok(None);
    }
    let (pacer, settings) = (host.pacer.clone(), setup.realtime.clone());
    let run = move || {
        let _stops_the_rest = pacer.stop_on_drop();
        threads::adopt(urgency, &settings);
        run_on_this_thread(run_all(&mut tasks, &pacer))
    };
    threads::spawn(name, run).map(Some)
}

/// Each component notices a jump for itself, and this says so once.
async fn warn_of_clock_jumps(host: &Host) {
    let mut last_s = f64::NEG_INFINITY;
    while let Some(now_s) = host.next(Duration::from_millis(100)).await {
        if now_s < last_s - JUMP_BACK_S {
            tracing::warn!("the clock jumped back by {:.1} s: starting afresh", last_s - now_s);
        }
        last_s = now_s;
    }
}

fn choose_vehicle(
    setups: &[VehicleSetup],
    asked: Option<&str>,
    namespace: &str,
) -> Result<usize, InputError> {
    let name = asked.or(namespace.rsplit('/').next());
    let only = (setups.len() == 1 && asked.is_none()).then_some(0);
    setups.iter().position(|setup| Some(setup.platform.name.as_str()) == name).or(only).ok_or_else(
        || {
            let names: Vec<_> = setups.iter().map(|setup| setup.platform.name.as_str()).collect();
            InputError::new(
                format!(
                    "it is not clear which vehicle this is; the scenario has {}",
                    names.join(", ")
                ),
                format!("add `--ros-args -r __ns:=/{0}`, or `--vehicle {0}`", names[0]),
            )
        },
    )
}
