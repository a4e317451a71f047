//! The `sensor_findings` topic: one `DiagnosticStatus` for each finding, or one that says all is well.

use super::msg;
use crate::estimate::{FindingKind, SensorFinding};
use crate::runtime::Reporter;

impl msg::DiagnosticArray {
    pub fn of_findings(time_s: f64, reporter: Reporter, findings: &[SensorFinding]) -> Self {
        let sound = msg::DiagnosticStatus {
            level: msg::DiagnosticStatus::OK,
            hardware_id: reporter.name().into(),
            ..Default::default()
        };
        let status = |finding: &SensorFinding| {
            let kind = serde_json::json!(finding.kind);
            let values = [("kind", kind.as_str().unwrap_or_default()), ("remedy", &finding.remedy)];
            msg::DiagnosticStatus {
                level: if finding.distrusts_state {
                    msg::DiagnosticStatus::ERROR
                } else {
                    msg::DiagnosticStatus::WARN
                },
                name: finding.topic.clone(),
                message: finding.problem.clone(),
                values: values
                    .map(|(key, value)| msg::KeyValue { key: key.into(), value: value.into() })
                    .into(),
                ..sound.clone()
            }
        };
        let status = match findings {
            [] => vec![sound.clone()],
            _ => findings.iter().map(status).collect(),
        };
        Self { header: msg::Header::on_body(time_s), status }
    }

    /// Decodes the findings. None if they are from an unknown reporter.
    pub fn findings(&self) -> Option<(Reporter, Vec<SensorFinding>)> {
        let name = &self.status.first()?.hardware_id;
        let reporter = Reporter::ALL.into_iter().find(|it| it.name() == name)?;
        let finding = |status: &msg::DiagnosticStatus| {
            let value =
                |key| status.values.iter().find(|it| it.key == key).map(|it| it.value.clone());
            SensorFinding {
                kind: serde_json::from_value(value("kind").into()).unwrap_or(FindingKind::Other),
                topic: status.name.clone(),
                distrusts_state: status.level == msg::DiagnosticStatus::ERROR,
                problem: status.message.clone(),
                remedy: value("remedy").unwrap_or_default(),
            }
        };
        let faults = self.status.iter().filter(|it| it.level != msg::DiagnosticStatus::OK);
        Some((reporter, faults.map(finding).collect()))
    }
}
