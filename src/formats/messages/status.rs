//! The messages that report on a tick: its status, and the record that a replay repeats it from.

use super::msg;
use crate::runtime::{TickOutcome, TickRecord};

impl msg::Status {
    /// `autopilot` is what the autopilot's node last said.
    pub fn new(tick: &TickOutcome, autopilot: &str) -> Self {
        let answer = tick.answer().filter(|_| tick.decision.setpoint.is_some());
        let plan = answer.and_then(|answer| answer.plan.as_ref().ok());
        let figure = |&(name, value): &(&str, f64)| msg::Figure { name: name.into(), value };
        Self {
            header: msg::Header::on_map(tick.time_s),
            ordered_mission: tick.ordered_mission.name().into(),
            autopilot: autopilot.into(),
            mission: tick.decision.mission.into(),
            mode: tick.decision.mode.name().into(),
            reason: tick.decision.reason.into(),
            search_end: answer
                .filter(|_| plan.is_some())
                .map_or("idle", |answer| answer.end.name())
                .into(),
            search_depth: plan.map_or(0, |plan| plan.diagnostics.depth),
            search_rounds: answer.map_or(0, |answer| answer.rounds),
            search_evaluations: plan.map_or(0, |plan| plan.diagnostics.evaluations),
            search_time: tick.timing.search_time_s,
            costs: plan.iter().flat_map(|plan| &plan.diagnostics.costs).map(figure).collect(),
            figures: plan.iter().flat_map(|plan| &plan.progress.figures).map(figure).collect(),
            finished: tick.decision.finished.clone().unwrap_or_default(),
            sensor_delay: tick.timing.sensor_delay_s,
            ticks: tick.ticks,
            missed_ticks: tick.timing.missed_ticks,
            lateness: tick.timing.lateness_s,
            guard_interventions: tick.guard_interventions,
            guard_margin: tick.decision.guard_margin_m,
            dropped: tick.dropped.into(),
            warnings: tick.decision.warnings.clone(),
        }
    }

    pub fn diagnostics(&self, vehicle: &str) -> msg::DiagnosticArray {
        let level = match self.mode.as_str() {
            "waiting" => msg::DiagnosticStatus::ERROR,
            "escape" => msg::DiagnosticStatus::WARN,
            _ if !self.warnings.is_empty() => msg::DiagnosticStatus::WARN,
            _ => msg::DiagnosticStatus::OK,
        };
        let counts = [
            ("ticks", self.ticks),
            ("missed_ticks", self.missed_ticks),
            ("guard_interventions", self.guard_interventions),
            ("dropped_invalid", self.dropped.invalid),
            ("dropped_stale", self.dropped.stale),
            ("dropped_out_of_order", self.dropped.out_of_order),
        ];
        let status = msg::DiagnosticStatus {
            level,
            name: format!("goshawk: {vehicle}"),
            message: self.headline(),
            hardware_id: vehicle.into(),
            values: counts
                .map(|(key, count)| msg::KeyValue { key: key.into(), value: count.to_string() })
                .into(),
        };
        msg::DiagnosticArray { header: self.header.clone(), status: vec![status] }
    }

    /// The mode and mission, the reason and any warnings, in one line.
    pub fn headline(&self) -> String {
        let doing = match self.finished.as_str() {
            "" if self.mission.is_empty() => self.mode.clone(),
            "" => format!("{} ({})", self.mode, self.mission),
            place => format!("finished at {place} ({})", self.mission),
        };
        let parts = [&doing, &self.reason].into_iter().chain(&self.warnings);
        parts.filter(|part| !part.is_empty()).map(String::as_str).collect::<Vec<_>>().join("; ")
    }
}

impl From<&TickRecord> for msg::Tick {
    fn from(record: &TickRecord) -> Self {
        let (answer_search, answer_rounds) = record.answer.unwrap_or_default();
        let (finished_searches, finished_rounds) = record.finished_searches.iter().copied().unzip();
        Self {
            header: record.deciding_time_s.map(msg::Header::on_map).unwrap_or_default(),
            arrival_times: record.arrival_times_s.clone(),
            arrivals_before_planning: record.arrivals_before_planning as u32,
            planning_time: record.planning_time_s,
            acting_time: record.acting_time_s,
            deciding_time: record.deciding_time_s.unwrap_or(f64::NAN),
            search: record.search.unwrap_or_default(),
            finished_searches,
            finished_rounds,
            answer_search,
            answer_rounds,
        }
    }
}

impl msg::Tick {
    pub fn record(&self) -> TickRecord {
        let finished =
            self.finished_searches.iter().copied().zip(self.finished_rounds.iter().copied());
        TickRecord {
            arrival_times_s: self.arrival_times.clone(),
            arrivals_before_planning: self
                .arrival_times
                .len()
                .min(self.arrivals_before_planning as usize),
            planning_time_s: self.planning_time,
            acting_time_s: self.acting_time,
            deciding_time_s: Some(self.deciding_time).filter(|time_s| !time_s.is_nan()),
            search: (self.search != 0).then_some(self.search),
            finished_searches: finished.collect(),
            answer: (self.answer_search != 0).then_some((self.answer_search, self.answer_rounds)),
        }
    }
}
