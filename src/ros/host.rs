//! One process's ROS node: its topics, services and parameters.

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use r2r::{ParameterValue, QosProfile, ServiceRequest, WrappedServiceTypeSupport};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{Notify, watch};

use super::bus::{Inbox, Outbox, Queue};
use super::clock::Clock;
use super::context::{self, failure};
use super::dds::Dds;
use super::executor::{Component, Pacer, Task};
use super::graph::Graph;
use super::parameters::Parameters;
use crate::error::Error;
use crate::formats::messages::Message;
use crate::runtime::{RealtimeSettings, VehicleSetup};

/// Deep enough for a topic that a whole fleet writes to.
const QUEUE_DEPTH: usize = 32;
/// The least that waits for a component, whatever DDS keeps.
const MIN_QUEUE_DEPTH: usize = 8;

/// The process's one ROS node. It must be made on a tokio runtime, which then serves its parameters
/// and hears its signals.
pub(super) struct Host {
    dds: Dds,
    /// Inboxes notify the one that was here when they were made.
    wake: Arc<Notify>,
    pub pacer: Pacer,
    pub parameters: Parameters,
    pub clock: Clock,
    pub namespace: String,
}

impl Host {
    pub fn new(name: &str) -> Result<Self, Error> {
        let must_stop = stop_on_signals()?;
        let starting = |cause| failure("start", cause);
        let mut node = r2r::Node::create(context::create()?, name, "").map_err(starting)?;
        let parameters = Parameters::serve(&mut node).map_err(starting)?;
        parameters.declare("use_sim_time", ParameterValue::Bool(false));
        let clock = Clock::new(parameters.get("use_sim_time").unwrap_or(false));
        Ok(Self {
            namespace: node.namespace().map_err(starting)?,
            dds: Dds::new(node),
            wake: Arc::default(),
            pacer: Pacer { clock: clock.clone(), must_stop },
            parameters,
            clock,
        })
    }

    /// Messages arrive from now on.
    pub fn start(&mut self, settings: &RealtimeSettings) -> Result<(), Error> {
        self.dds.start(&self.clock, settings)
    }

    /// Makes a component, which is woken by the inboxes and services that it opens.
    pub fn task<C: Component>(
        &mut self,
        make: impl FnOnce(&mut Self) -> Result<C, Error>,
    ) -> Result<Task<C>, Error> {
        let own_wake = std::mem::take(&mut self.wake);
        let component = make(self);
        let wake = std::mem::replace(&mut self.wake, own_wake);
        Ok(Task { wake, component: Box::new(component?) })
    }

    /// What the inboxes that are opened now will notify.
    pub fn wake(&self) -> Arc<Notify> {
        self.wake.clone()
    }

    /// For a loop that opened its inboxes outside any task: see [`Pacer::next`].
    pub async fn next(&self, patience: Duration) -> Option<f64> {
        self.pacer.next(&self.wake, patience).await
    }

    /// No message arrives while this is held.
    pub fn graph(&self) -> Graph<'_> {
        Graph { node: self.dds.node.lock(), namespace: &self.namespace }
    }

    /// A topic that the aircraft share, beside their namespaces; none for one that flies alone.
    fn fleet_topic(&self, setup: &VehicleSetup, name: &str) -> Option<String> {
        let parent = self.namespace.rsplit_once('/').map_or("", |(parent, _)| parent);
        (!setup.peers.is_empty()).then(|| format!("{parent}/fleet/{name}"))
    }

    pub fn fleet_inbox<M: Message>(
        &mut self,
        setup: &VehicleSetup,
        name: &str,
    ) -> Result<Option<Inbox<M>>, Error> {
        self.fleet_topic(setup, name).map(|topic| self.inbox(&topic)).transpose()
    }

    pub fn fleet_outbox<M: Message>(
        &mut self,
        setup: &VehicleSetup,
        name: &str,
    ) -> Result<Option<Outbox<M>>, Error> {
        self.fleet_topic(setup, name).map(|topic| self.outbox(&topic)).transpose()
    }

    pub fn inbox<M: Message>(&mut self, topic: &str) -> Result<Inbox<M>, Error> {
        self.inbox_of(topic, M::TYPE)
    }

    /// Best-effort and volatile, which every kind of publisher matches.
    pub fn inbox_of<M>(&mut self, topic: &str, message_type: &str) -> Result<Inbox<M>, Error> {
        self.subscribe(
            topic,
            message_type,
            QosProfile::default().best_effort().keep_last(QUEUE_DEPTH),
        )
    }

    /// For messages that are stamped as they are read: after a stall, a backlog would pass for new.
    pub fn newest_inbox_of<M>(
        &mut self,
        topic: &str,
        message_type: &str,
    ) -> Result<Inbox<M>, Error> {
        let inbox =
            self.subscribe(topic, message_type, QosProfile::default().best_effort().keep_last(1))?;
        Ok(Inbox { wants_only_newest: true, ..inbox })
    }

    /// For our own messages that span many packets, of which best effort would lose most.
    pub fn reliable_inbox<M: Message>(&mut self, topic: &str) -> Result<Inbox<M>, Error> {
        self.subscribe(topic, M::TYPE, QosProfile::default().keep_last(2))
    }

    fn subscribe<M>(
        &mut self,
        topic: &str,
        message_type: &str,
        quality: QosProfile,
    ) -> Result<Inbox<M>, Error> {
        let depth = quality.depth.max(MIN_QUEUE_DEPTH);
        let stream = self.dds.node.lock().subscribe_raw(topic, message_type, quality);
        let stream = stream.map_err(|cause| failure(&format!("subscribe to `{topic}`"), cause))?;
        let queue = self.dds.forward(stream, depth, self.wake());
        Ok(Inbox { queue, wants_only_newest: false, message: PhantomData })
    }

    pub fn outbox<M: Message>(&mut self, topic: &str) -> Result<Outbox<M>, Error> {
        self.outbox_of(topic, M::TYPE)
    }

    /// Reliable, which every kind of subscriber matches. It keeps only the last few messages, so a
    /// slow reader never holds it up.
    pub fn outbox_of<M>(&mut self, topic: &str, message_type: &str) -> Result<Outbox<M>, Error> {
        let publisher = self.dds.node.lock().create_publisher_untyped(
            topic,
            message_type,
            QosProfile::default(),
        );
        let publisher = publisher.map_err(|cause| failure(&format!("publish `{topic}`"), cause))?;
        Ok(Outbox { publisher, message: PhantomData })
    }

    pub fn service<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
    ) -> Result<Queue<ServiceRequest<S>>, Error> {
        let requests =
            self.dds.node.lock().create_service::<S>(name, QosProfile::services_default());
        let requests = requests.map_err(|cause| failure(&format!("offer `{name}`"), cause))?;
        Ok(self.dds.forward(requests, QUEUE_DEPTH, self.wake()))
    }
}

/// Turns true at the first SIGINT or SIGTERM.
fn stop_on_signals() -> Result<watch::Sender<bool>, Error> {
    let catch = |kind| {
        signal(kind).map_err(|cause| {
            Error::system(
                format!("could not catch signals: {cause}"),
                "raise the limit of open files",
            )
        })
    };
    let (mut interrupt, mut terminate) =
        (catch(SignalKind::interrupt())?, catch(SignalKind::terminate())?);
    let must_stop = watch::Sender::new(false);
    let stop = must_stop.clone();
    tokio::spawn(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        stop.send_replace(true);
    });
    Ok(must_stop)
}
