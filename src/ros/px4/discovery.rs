//! Finding PX4's message definitions on this machine, and its topics on the network.

use std::collections::BTreeSet;

use crate::autopilot::px4::{MessageSet, Topic};
use crate::error::InputError;
use crate::formats::recording::installed_px4_definition;
use crate::ros::graph::Graph;

pub(in crate::ros) fn installed_dialect() -> Result<MessageSet, InputError> {
    if installed_px4_definition(Topic::VehicleStatus.message()).is_none() {
        let remedy =
            "put the branch of the firmware's release in the workspace, build, and source it";
        return Err(InputError::new("px4_msgs is not installed", remedy));
    }
    Ok(MessageSet::new(&installed_px4_definition))
}

/// How many of the simulator's instances, and of a message's versions, are looked for.
const MAX_INSTANCES: usize = 10;
const MAX_VERSIONS: usize = 9;
/// The highest `UXRCE_DDS_NS_IDX` that is looked for.
const MAX_NAMESPACE_INDEX: usize = 16;

fn simulated_namespace(instance: usize) -> String {
    if instance == 0 { String::new() } else { format!("/px4_{instance}") }
}

/// PX4's own scheme since 1.17.
fn indexed_namespace(index: usize) -> String {
    format!("/uav_{index}")
}

fn usual_namespaces(graph: &Graph) -> BTreeSet<String> {
    let own = graph.namespace.trim_end_matches('/').to_owned();
    let indexed = (0..=MAX_NAMESPACE_INDEX).map(indexed_namespace);
    (0..MAX_INSTANCES).map(simulated_namespace).chain(indexed).chain([own]).collect()
}

/// The names under which this topic is published in a namespace, of any version.
fn versions(graph: &Graph, namespace: &str, topic: Topic) -> impl Iterator<Item = String> {
    let plain = format!("{namespace}/fmu/{}", topic.path());
    let name =
        move |version| if version == 0 { plain.clone() } else { format!("{plain}_v{version}") };
    (0..=MAX_VERSIONS).map(name).filter(|name| graph.is_published(name))
}

/// The namespace of our PX4, if it is on the network: our own, else that of the PX4 with our
/// number, else for a lone aircraft that of the only instance that there is.
pub(in crate::ros) fn find_namespace(
    graph: &Graph,
    vehicle: usize,
    is_alone: bool,
) -> Option<String> {
    let has_px4 = |namespace: &String| versions(graph, namespace, Topic::VehicleStatus).count() > 0;
    let ours = [graph.namespace.trim_end_matches('/').to_owned(), simulated_namespace(vehicle)];
    // In a fleet whose indices start at 1, the PX4 with our number is another aircraft's.
    let indexed = (!is_alone && has_px4(&indexed_namespace(0))).then(|| indexed_namespace(vehicle));
    ours.into_iter().chain(indexed).find(has_px4).or_else(|| {
        let mut found = usual_namespaces(graph).into_iter().filter(|it| is_alone && has_px4(it));
        found.next().filter(|_| found.next().is_none())
    })
}

/// The agent that is built on the same Fast DDS as a release of ROS. PX4 cannot talk to 3.x.
fn agent_version(ros_distro: &str) -> &'static str {
    if ros_distro == "humble" { "2.4.2" } else { "2.4.3" }
}

/// What to tell the user about a topic that should be heard and is not.
pub(in crate::ros) fn explain_silence(
    graph: &Graph,
    namespace: &str,
    topic: Topic,
    dialect: &MessageSet,
) -> String {
    let expected = format!("{namespace}/{}", dialect.path(topic));
    let mut namespaces = usual_namespaces(graph);
    namespaces.insert(namespace.into());
    let others: Vec<_> = namespaces.iter().flat_map(|it| versions(graph, it, topic)).collect();
    if others.contains(&expected) {
        format!(
            "{expected} is there but nothing can be read from it: is PX4 running, and is px4_msgs ({}) the firmware's?",
            dialect.branch()
        )
    } else if others.is_empty() {
        let agent = agent_version(&std::env::var("ROS_DISTRO").unwrap_or_default());
        format!(
            "{expected} is silent: are PX4 and the uXRCE-DDS agent ({agent}) running, in this ROS domain, with UXRCE_DDS_PTCFG=1?"
        )
    } else {
        format!(
            "{expected} is silent, but there is {}: set `px4_namespace`, or replace px4_msgs ({}) with the firmware's",
            others.join(" and "),
            dialect.branch()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_names_the_agent_that_the_node_asks_for() {
        let manual = include_str!("../../../docs/px4.md");
        for distro in ["Humble", "Jazzy"] {
            let advice = format!("{} with {distro}", agent_version(&distro.to_lowercase()));
            assert!(manual.contains(&advice), "{advice}");
        }
    }
}
