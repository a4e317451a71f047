//! Finding PX4's message definitions on this machine, and its topics on the network.

use crate::formats::InputError;
use crate::formats::recording::installed_px4_definition;
use crate::px4::{Dialect, Topic};

pub(crate) fn installed_dialect() -> Result<Dialect, InputError> {
    if installed_px4_definition(Topic::VehicleStatus.message()).is_none() {
        let remedy =
            "put the branch of the firmware's release in the workspace, build, and source it";
        return Err(InputError::new("px4_msgs is not installed", remedy));
    }
    Ok(Dialect::new(&installed_px4_definition))
}

/// The topics among `published` that are this one, under any namespace and of any version.
pub(crate) fn lookalikes(published: &[String], topic: Topic) -> Vec<&str> {
    let is_alike = |name: &&str| {
        let version =
            name.split_once(&format!("/fmu/{}", topic.path())).map(|(_, version)| version);
        version.is_some_and(|it| {
            it.is_empty()
                || it.strip_prefix("_v").is_some_and(|number| number.parse::<u32>().is_ok())
        })
    };
    published.iter().map(String::as_str).filter(is_alike).collect()
}

/// The namespace of our PX4, if it is on the network: our own, else that of PX4's simulator with
/// our number, else for a lone aircraft the only one that there is.
pub(crate) fn find_namespace(
    published: &[String],
    own: &str,
    vehicle: usize,
    is_alone: bool,
) -> Option<String> {
    let found: Vec<_> = lookalikes(published, Topic::VehicleStatus)
        .into_iter()
        .filter_map(|name| Some(name.split_once("/fmu/")?.0))
        .collect();
    let simulated = if vehicle == 0 { String::new() } else { format!("/px4_{vehicle}") };
    let only = found.first().copied().filter(|_| is_alone && found.len() == 1);
    [own.trim_end_matches('/'), &simulated]
        .into_iter()
        .find(|name| found.contains(name))
        .or(only)
        .map(String::from)
}

/// What to tell the user about a topic that should be heard and is not.
pub(crate) fn explain_silence(
    published: &[String],
    topic: Topic,
    expected: &str,
    dialect: &Dialect,
) -> String {
    let others: Vec<_> =
        lookalikes(published, topic).into_iter().filter(|name| *name != expected).collect();
    if published.iter().any(|name| name == expected) {
        format!(
            "{expected} is there but nothing can be read from it: is px4_msgs ({}) the firmware's?",
            dialect.branch()
        )
    } else if others.is_empty() {
        format!(
            "{expected} is silent: are PX4 and the uXRCE-DDS agent running, in this ROS domain?"
        )
    } else {
        format!(
            "{expected} is silent, but there is {}: set `px4_namespace`, or replace px4_msgs ({}) with the firmware's",
            others.join(" and "),
            dialect.branch()
        )
    }
}
