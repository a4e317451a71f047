//! The list of the studies.

use serde_json::Value;

use super::Campaign;
use crate::error::Error;

// The studies of `goshawk study`. The variants' doc comments are the command's help.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(crate) enum StudyName {
    /// The track planner against its rivals, and its error against its budget
    Track,
    /// Two aircraft hold two targets among obstacles and traffic, in a strong wind
    Pair,
    /// The search planners against each other, in the paper's cities
    Search,
    /// The default search on one map, given by `--set map=FILE`
    District,
    /// The patrol planners against each other and an upper bound, on random layouts
    Patrol,
    /// The inspect paper's experiments and the default, with thinking time charged and free
    Inspect,
    /// The transit planners in generated canyons, and on each map given by `--set map=FILE`
    Transit,
    /// Random missions, worlds, threats and faults, with the guard and without; `--set map=FILE` adds real streets
    Safety,
    /// Times the track planner's search: vector against scalar, and two threads against one
    Speed,
    /// Times one patrol decision, for a small fleet and a large one
    Fleet,
    /// Times the setpoints of the real nodes, for `--runs` ticks of each mission; needs ROS
    Deadline,
    /// Watches memory through `--runs` simulated hours
    Endurance,
    /// Our side of `benches/peers`
    #[value(hide = true)]
    Peers,
}

impl StudyName {
    pub fn measures_the_machine(self) -> bool {
        matches!(self, Self::Speed | Self::Fleet | Self::Deadline | Self::Endurance | Self::Peers)
    }

    /// Gives the results, and whether the study's aims were met.
    pub fn run(self, campaign: &Campaign) -> Result<(Value, bool), Error> {
        Ok(match self {
            Self::Track => super::track::compare(campaign)?,
            Self::Pair => super::track::pair(campaign)?,
            Self::Search => super::search::compare(campaign)?,
            Self::District => super::search::district(campaign)?,
            Self::Patrol => super::patrol::compare(campaign)?,
            Self::Inspect => super::inspect::compare(campaign)?,
            Self::Transit => super::transit::compare(campaign)?,
            Self::Safety => super::safety::study(campaign)?,
            Self::Speed => super::speed::study(campaign)?,
            Self::Fleet => super::patrol::time_decisions(campaign)?,
            #[cfg(feature = "ros")]
            Self::Deadline => super::deadline::study(campaign)?,
            #[cfg(not(feature = "ros"))]
            Self::Deadline => return Err(Error::ros("needs the nodes", "build with ROS")),
            Self::Endurance => super::endurance::study(campaign)?,
            Self::Peers => super::speed::own_side(campaign)?,
        })
    }

    /// The name and the text of an SVG file, for a study that has a plot of its results.
    pub fn plot(
        self,
        results: &Value,
    ) -> Result<Option<(&'static str, String)>, Box<dyn std::error::Error>> {
        match self {
            Self::Track => Ok(Some(("budget.svg", super::track::budget_svg(results)?))),
            _ => Ok(None),
        }
    }
}
