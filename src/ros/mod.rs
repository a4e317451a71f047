//! The ROS 2 nodes: thin drivers that move messages between DDS and the core.

mod belief;
mod bus;
mod camera;
mod context;
pub(crate) mod doctor;
mod findings;
mod frames;
mod host;
mod navigator;
mod planner;
mod px4;
mod ration;
pub(crate) mod realtime;
mod recording;
mod sim;
mod tracker;
mod transport;
mod view;

use std::path::PathBuf;

use crate::autonomy::Setup;
use crate::formats::InputError;
use crate::formats::scenario::Scenario;
use crate::record::{Journal, Recorder};
use crate::sim::Summary;
pub(crate) use context::start;
use host::{Component, Host};

/// Which parts a process runs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parts {
    pub navigator: bool,
    pub tracker: bool,
    pub belief: bool,
    pub planner: bool,
    pub px4: bool,
    pub sim: bool,
}

pub(crate) struct Options {
    pub name: String,
    pub parts: Parts,
    pub vehicle: Option<String>,
    pub seed: u64,
    pub record: Option<PathBuf>,
}

/// Runs until it is interrupted. The simulator also ends by itself, and has a summary to give.
pub(crate) fn run(options: &Options, scenario: &Scenario) -> Result<Option<Summary>, InputError> {
    let mut host = Host::new(&options.name)?;
    scenario.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
    if let Err(InputError { problem, remedy, .. }) = transport::check() {
        tracing::warn!("{problem}: {remedy}");
    }
    if options.parts.sim {
        let mut sim = sim::SimNode::new(&mut host, scenario, options.seed)?;
        host.spin(&mut [&mut sim]);
        return Ok(Some(sim.summary()));
    }

    let vehicle = choose_vehicle(&scenario.setups, options.vehicle.as_deref(), &host.namespace)?;
    let setup = &scenario.setups[vehicle];
    if options.parts.px4 {
        return px4::run(&mut host, setup, vehicle)
            .map(|()| None)
            .map_err(|error| scenario.locate(error));
    }
    let mut components: Vec<Box<dyn Component>> = Vec::new();
    if options.parts.navigator {
        components.push(Box::new(navigator::NavigatorNode::new(&mut host, setup)?));
    }
    if options.parts.tracker {
        components.push(Box::new(tracker::TrackerNode::new(&mut host, setup)?));
    }
    if options.parts.belief {
        components.push(Box::new(belief::BeliefNode::new(&mut host, setup)?));
    }
    let start = |folder: &PathBuf| recording::start(&host, folder, scenario, setup, options.seed);
    let recorder = options.record.as_ref().map(start).transpose()?;
    let journal = recorder.as_ref().map_or_else(Journal::default, |it| it.journals[0].clone());
    if recorder.is_some() {
        components.push(Box::new(recording::SensorTap::new(&mut host, journal.clone())?));
    }
    if options.parts.planner {
        components.push(Box::new(planner::PlannerNode::new(
            &mut host,
            setup,
            options.seed,
            journal,
        )?));
        components.push(Box::new(view::View::new(&mut host, setup)?));
    }
    host.spin(
        &mut components.iter_mut().map(|it| it.as_mut() as &mut dyn Component).collect::<Vec<_>>(),
    );
    // The tick stops first, so that the bag has its last word.
    drop(components);
    recorder.map(Recorder::finish);
    Ok(None)
}

fn choose_vehicle(
    setups: &[Setup],
    asked: Option<&str>,
    namespace: &str,
) -> Result<usize, InputError> {
    let name = asked.or(namespace.rsplit('/').next());
    let only = (setups.len() == 1 && asked.is_none()).then_some(0);
    setups.iter().position(|setup| Some(setup.name.as_str()) == name).or(only).ok_or_else(|| {
        let names: Vec<_> = setups.iter().map(|setup| setup.name.as_str()).collect();
        InputError::new(
            format!("it is not clear which vehicle this is; the scenario has {}", names.join(", ")),
            format!("add `--ros-args -r __ns:=/{0}`, or `--vehicle {0}`", names[0]),
        )
    })
}
