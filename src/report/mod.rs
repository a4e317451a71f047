//! What a run or a replay leaves in its output folder.

mod canvas;
mod events;
mod page;
mod picture;
mod scenery;
mod snapshot;
mod table;
mod timeline;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::error::InputError;
use crate::formats::scenario::{Fault, Scenario};
use crate::formats::{make_folder, write_text};
use crate::record::{Journal, RecordedVehicle, Recorder, WhenBehind, unused_name};
use crate::runtime::VehicleSetup;
use crate::sim::{self, Summary, Tick};
use events::EventLog;
use picture::FlightSvg;
pub(crate) use snapshot::{AircraftSnapshot, Snapshot};
use table::FlightTable;
use timeline::Timeline;

/// Flies a scenario in the simulator, and writes its report into `out` if that is given. `source`
/// is the scenario's file or name.
pub(crate) fn fly(
    scenario: &Scenario,
    source: &Path,
    seed: u64,
    out: Option<&Path>,
) -> Result<Summary, InputError> {
    let setups = &scenario.setups;
    let truth = scenario.whole_truth()?;
    let member = |(index, setup): (usize, &VehicleSetup)| RecordedVehicle {
        name: setup.platform.name.clone(),
        namespace: if setups.len() > 1 {
            format!("/{}", setup.platform.name)
        } else {
            String::new()
        },
        planner_seed: sim::planner_seed(seed, index),
    };
    let members: Vec<_> = setups.iter().enumerate().map(member).collect();
    let create = |out| Report::create(out, source, scenario, &members, truth.duration_s);
    let mut report = out.map(create).transpose()?;

    let journals = report.as_ref().map(Report::journals).unwrap_or_default();
    let observe = |tick: &Tick| {
        if let Some(report) = &mut report {
            report.add(&tick.into());
        }
        ControlFlow::Continue(())
    };
    // From inside the pool, a round of search starts without waking a sleeping thread.
    let mut summary = rayon::scope(|_| sim::fly_recorded(setups, &truth, seed, &journals, observe));

    if let Some(mut report) = report {
        summary.warnings.extend(report.close_bag());
        report.add_faults(&truth.faults);
        report.finish(&json!(summary))?;
    }
    Ok(summary)
}

/// Collects a flight tick by tick, and writes its output files.
pub(crate) struct Report {
    folder: PathBuf,
    title: String,
    setups: Vec<VehicleSetup>,
    recorder: Option<Recorder>,
    /// Its first error is kept for the end: a full disk does not stop the flight.
    table: Result<FlightTable, InputError>,
    picture: FlightSvg,
    timeline: Timeline,
    events: EventLog,
    warnings: Vec<String>,
}

impl Report {
    /// Call this before the flight, so that a folder that cannot be written costs no waiting.
    /// `source` is the scenario or the recording.
    pub fn create(
        folder: &Path,
        source: &Path,
        scenario: &Scenario,
        members: &[RecordedVehicle],
        duration_s: f64,
    ) -> Result<Self, InputError> {
        let is_member =
            |setup: &&VehicleSetup| members.iter().any(|member| member.name == setup.platform.name);
        let setups = scenario.setups.iter().filter(is_member).cloned().collect();
        let mut report = Self::without_bag(folder, source, setups, duration_s)?;

        let bag = folder.join("bag");
        let aside = unused_name(&bag);
        if aside != bag {
            std::fs::rename(&bag, &aside)
                .map_err(|cause| InputError::unwritable(&aside, &cause))?;
            report.warnings.push(format!(
                "the recording that was in {} is now in {}",
                bag.display(),
                aside.display()
            ));
        }
        report.recorder = Some(Recorder::start(&bag, scenario, members.into(), WhenBehind::Wait)?);
        Ok(report)
    }

    /// For a flight through the nodes, which make their own recordings.
    pub fn without_bag(
        folder: &Path,
        source: &Path,
        setups: Vec<VehicleSetup>,
        duration_s: f64,
    ) -> Result<Self, InputError> {
        make_folder(folder)?;
        Ok(Self {
            folder: folder.to_owned(),
            title: source.file_name().unwrap_or(source.as_os_str()).display().to_string(),
            recorder: None,
            table: Ok(FlightTable::create(folder.join("flight.csv"), &setups)?),
            picture: FlightSvg::new(&setups, duration_s),
            timeline: Timeline::new(&setups),
            events: EventLog::new(&setups),
            setups,
            warnings: Vec::new(),
        })
    }

    pub fn journals(&self) -> Vec<Journal> {
        self.recorder.iter().flat_map(|recorder| recorder.journals.clone()).collect()
    }

    pub fn add_faults(&mut self, faults: &[Fault]) {
        faults.iter().for_each(|fault| self.events.add_fault(fault));
    }

    pub fn add(&mut self, snapshot: &Snapshot) {
        self.picture.add(snapshot);
        self.timeline.add(snapshot);
        self.events.add(snapshot);
        if let Ok(table) = &mut self.table
            && let Err(error) = table.add(snapshot)
        {
            self.table = Err(error);
        }
    }

    /// Finishes the recording, and returns the warnings about it, which belong in the summary.
    pub fn close_bag(&mut self) -> Vec<String> {
        let stopped = self.recorder.take().and_then(Recorder::finish);
        self.warnings.drain(..).chain(stopped).collect()
    }

    pub fn finish(self, summary: &Value) -> Result<(), InputError> {
        let write = |name: &str, text: String| write_text(&self.folder.join(name), &text);
        let flight = json!({
            "title": self.title,
            "mission": self.setups[0].missions.initial.kind,
            "vehicles": self.setups.iter().map(|setup| &setup.platform.name).collect::<Vec<_>>(),
            "summary": summary,
            "scenery": scenery::describe(&self.setups[0]),
            "timeline": self.timeline.describe(),
            "events": self.events.describe(),
        });
        write("summary.json", format!("{summary:#}\n"))?;
        write("flight.svg", self.picture.svg())?;
        write("report.html", page::html(&flight))?;
        self.table?.finish()
    }
}
