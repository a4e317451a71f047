//! Asks what is on the network.

use parking_lot::MutexGuard;
use r2r::QosProfile;

/// The node, held for a run of questions.
pub(in crate::ros) struct Graph<'a> {
    pub(super) node: MutexGuard<'a, r2r::Node>,
    pub namespace: &'a str,
}

impl Graph<'_> {
    /// Each one's message type and quality of service.
    pub fn publishers(&self, topic: &str) -> Vec<(String, QosProfile)> {
        let publishers = self.node.get_publishers_info_by_topic(topic, false).unwrap_or_default();
        publishers.into_iter().map(|it| (it.topic_type, it.qos_profile)).collect()
    }

    /// Topics are asked after by name. r2r 0.9.7 can list them all, but then reads out of bounds if
    /// any topic on the network has two types, and the process dies.
    pub fn is_published(&self, topic: &str) -> bool {
        !self.publishers(topic).is_empty()
    }
}
