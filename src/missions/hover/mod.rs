//! The smallest mission there can be: stop, wait, and finish. Only the tests register it, to show
//! that a mission is one folder and one line of the registry. Start a new mission from it.

mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Configured, Context, Evidence, Mission, Registration, Results, Scorer, Starter};
use crate::error::InputError;
use crate::model::Airframe;
use crate::plan::forward_simulation::forward_simulate;
use crate::plan::{Idle, Plan, Planner, Situation};

pub(super) static REGISTRATION: Registration = Registration {
    name: "hover",
    settings: Settings::json_schema,
    algorithms: Algorithm::json_schema,
    configure,
    scenarios: &[],
    starter: Starter {
        needs_multicopter: true,
        ..Starter::new(|_| "mission: {kind: hover, hover_s: 10}\n".into())
    },
};

#[derive(Deserialize, JsonSchema)]
struct Settings {
    mission: MissionKeys,
}

#[derive(Deserialize, JsonSchema)]
struct MissionKeys {
    /// For `hover`: how long to wait.
    #[schemars(range(min = 1, max = 3600))]
    hover_s: Option<f64>,
}

#[derive(JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(dead_code, reason = "there is nothing to choose among")]
enum Algorithm {
    Default,
}

#[derive(Clone, Copy)]
struct Hover {
    airframe: Airframe,
    duration_s: f64,
}

fn configure(context: &mut Context) -> Result<Configured, InputError> {
    let Some(duration_s) = context.settings::<Settings>()?.mission.hover_s else {
        return Ok(Configured::Unavailable("the scenario has no `hover_s`"));
    };
    context.require_lone_multicopter("a hover")?;
    Ok(context.for_each_aircraft(|platform| Hover { airframe: platform.airframe, duration_s }))
}

impl Mission for Hover {
    fn planner(&self, _seed: u64) -> Box<dyn Planner> {
        Box::new(HoverPlanner { mission: *self, began_s: None, plan: Err(Idle::NO_PLAN_YET) })
    }

    fn scorer(&self) -> Option<Box<dyn Scorer>> {
        Some(Box::new(HoverResults::default()))
    }
}

struct HoverPlanner {
    mission: Hover,
    began_s: Option<f64>,
    plan: Result<Plan, Idle>,
}

impl Planner for HoverPlanner {
    fn begin(&mut self, situation: &Situation) {
        let Hover { airframe, duration_s } = self.mission;
        let waited_s = situation.time_s - *self.began_s.get_or_insert(situation.time_s);
        let mut plan = forward_simulate(&airframe, situation, 5, |state, _| {
            airframe.brake(state.airspeed_mps)
        });
        plan.progress.finished = (waited_s >= duration_s).then(|| "its post".into());
        self.plan = Ok(plan);
    }

    fn improve(&mut self) -> bool {
        false
    }

    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

#[derive(Default, Deserialize, Serialize)]
struct HoverResults {
    hovered_s: f64,
}

impl Scorer for HoverResults {
    fn handle_tick(&mut self, evidence: &Evidence) {
        self.hovered_s = evidence.scene.time_s;
    }

    fn results(&self) -> Results {
        Results::of(self)
    }
}
