//! One process's ROS node, and the loop that feeds its components.

use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::future::LocalBoxFuture;
use futures::stream::LocalBoxStream;
use futures::{FutureExt, StreamExt};
use r2r::{ParameterValue, QosProfile, ServiceRequest, WrappedServiceTypeSupport};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::bus::{Clock, Inbox, Outbox};
use super::context::{self, failure};
use crate::autonomy::{JUMP_BACK_S, Setup};
use crate::formats::InputError;
use crate::formats::messages::Message;

/// Deep enough for a topic that a whole fleet writes to.
const QUEUE_DEPTH: usize = 32;

pub(super) trait Component {
    /// Handles what has arrived, and sends what is due. It must not block.
    fn poll(&mut self, now_s: f64);

    /// Forgets everything, because the clock has jumped back.
    fn restart(&mut self) {}

    fn is_finished(&self) -> bool {
        false
    }

    /// How long it may go unpolled when nothing arrives.
    fn patience(&self) -> Duration {
        Duration::from_millis(20)
    }
}

pub(super) struct Host {
    node: r2r::Node,
    parameter_services: LocalBoxFuture<'static, ()>,
    interrupted: Arc<AtomicBool>,
    pub clock: Clock,
    pub namespace: String,
}

impl Host {
    pub fn new(name: &str) -> Result<Self, InputError> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, interrupted.clone())
                .map_err(|cause| failure("catch signals", cause))?;
        }
        let starting = |cause| failure("start", cause);
        let mut node = r2r::Node::create(context::create()?, name, "").map_err(starting)?;
        // This is also what makes r2r follow `use_sim_time`.
        let parameter_services = node.make_parameter_handler().map_err(starting)?.0.boxed_local();
        let is_simulated = node.get_parameter("use_sim_time").unwrap_or(false);
        let clock = Clock { shared: node.get_ros_clock(), is_simulated };
        let namespace = node.namespace().map_err(starting)?;
        let host = Self { node, parameter_services, interrupted, clock, namespace };
        host.declare("use_sim_time", ParameterValue::Bool(false));
        Ok(host)
    }

    /// A topic that the aircraft share, beside their namespaces; none for one that flies alone.
    fn fleet_topic(&self, setup: &Setup, name: &str) -> Option<String> {
        let parent = self.namespace.rsplit_once('/').map_or("", |(parent, _)| parent);
        (!setup.peers.is_empty()).then(|| format!("{parent}/fleet/{name}"))
    }

    pub fn fleet_inbox<M: Message>(
        &mut self,
        setup: &Setup,
        name: &str,
    ) -> Result<Option<Inbox<M>>, InputError> {
        self.fleet_topic(setup, name).map(|topic| self.inbox(&topic)).transpose()
    }

    pub fn fleet_outbox<M: Message>(
        &mut self,
        setup: &Setup,
        name: &str,
    ) -> Result<Option<Outbox<M>>, InputError> {
        self.fleet_topic(setup, name).map(|topic| self.outbox(&topic)).transpose()
    }

    pub fn inbox<M: Message>(&mut self, topic: &str) -> Result<Inbox<M>, InputError> {
        self.inbox_of(topic, M::TYPE)
    }

    /// Best-effort and volatile, which every kind of publisher matches.
    pub fn inbox_of<M>(&mut self, topic: &str, message_type: &str) -> Result<Inbox<M>, InputError> {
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
    ) -> Result<Inbox<M>, InputError> {
        self.subscribe(topic, message_type, QosProfile::default().best_effort().keep_last(1))
    }

    /// For our own messages that span many packets, of which best effort would lose most.
    pub fn reliable_inbox<M: Message>(&mut self, topic: &str) -> Result<Inbox<M>, InputError> {
        self.subscribe(topic, M::TYPE, QosProfile::default().keep_last(2))
    }

    fn subscribe<M>(
        &mut self,
        topic: &str,
        message_type: &str,
        quality: QosProfile,
    ) -> Result<Inbox<M>, InputError> {
        let stream = self.node.subscribe_raw(topic, message_type, quality);
        let stream = stream.map_err(|cause| failure(&format!("subscribe to `{topic}`"), cause))?;
        Ok(Inbox { stream: stream.boxed_local(), message: PhantomData })
    }

    pub fn outbox<M: Message>(&mut self, topic: &str) -> Result<Outbox<M>, InputError> {
        self.outbox_of(topic, M::TYPE)
    }

    /// Reliable, which every kind of subscriber matches. It keeps only the last few messages, so a
    /// slow reader never holds it up.
    pub fn outbox_of<M>(
        &mut self,
        topic: &str,
        message_type: &str,
    ) -> Result<Outbox<M>, InputError> {
        let publisher =
            self.node.create_publisher_untyped(topic, message_type, QosProfile::default());
        let publisher = publisher.map_err(|cause| failure(&format!("publish `{topic}`"), cause))?;
        Ok(Outbox { publisher, message: PhantomData })
    }

    pub fn service<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
    ) -> Result<LocalBoxStream<'static, ServiceRequest<S>>, InputError> {
        let requests = self.node.create_service::<S>(name, QosProfile::services_default());
        Ok(requests.map_err(|cause| failure(&format!("offer `{name}`"), cause))?.boxed_local())
    }

    /// Gives a parameter a default, so that `ros2 param` lists it.
    pub fn declare(&self, name: &str, default: ParameterValue) {
        if let Ok(mut parameters) = self.node.params.lock() {
            parameters.entry(name.into()).or_insert(r2r::Parameter::new(default));
        }
    }

    pub fn set_parameter(&self, name: &str, value: ParameterValue) {
        if let Ok(mut parameters) = self.node.params.lock() {
            parameters.insert(name.into(), r2r::Parameter::new(value));
        }
    }

    pub fn parameter<T>(&self, name: &str) -> Option<T>
    where
        ParameterValue: TryInto<T, Error = r2r::WrongParameterType>,
    {
        self.node.get_parameter(name).ok()
    }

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

    /// r2r 0.9.7 panics if a reply cannot be sent, as to a client that discovery has only half found.
    /// The services themselves survive that.
    fn serve_parameters(&mut self) {
        let serve = AssertUnwindSafe(|| (&mut self.parameter_services).now_or_never());
        if panic::catch_unwind(serve).is_err() {
            self.node.params.clear_poison();
        }
    }

    /// Waits until something arrives, and gives the time; none once the node has been told to stop.
    pub fn turn(&mut self, patience: Duration) -> Option<f64> {
        self.node.spin_once(patience);
        self.serve_parameters();
        (!self.interrupted.load(Ordering::Relaxed)).then(|| self.clock.now_s())
    }

    pub fn spin(&mut self, components: &mut [&mut dyn Component]) {
        let patience =
            components.iter().map(|component| component.patience()).min().unwrap_or_default();
        let mut last_s = f64::NEG_INFINITY;
        while let Some(now_s) =
            self.turn(patience).filter(|_| !components.iter().any(|it| it.is_finished()))
        {
            if now_s < last_s - JUMP_BACK_S {
                tracing::warn!("the clock jumped back by {:.1} s: starting afresh", last_s - now_s);
                components.iter_mut().for_each(|component| component.restart());
            }
            last_s = now_s;
            components.iter_mut().for_each(|component| component.poll(now_s));
        }
    }
}
