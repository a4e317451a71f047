//! Gazebo's topics, for a Gazebo on this computer: discovery by multicast, and messages over ZeroMQ.

mod discovery;

use std::collections::HashMap;
use std::marker::PhantomData;
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use prost::Message;
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinHandle;
use zeromq::{PubSocket, Socket, SocketRecv, SocketSend, SubSocket, ZmqMessage, ZmqResult};

use super::messages::Named;
use crate::error::Error;
use discovery::{Discovery, Endpoint};

const HEARTBEAT: Duration = Duration::from_secs(1);
/// A process that has advertised nothing for this long has gone.
const MAX_SILENCE: Duration = Duration::from_secs(30);
const MAX_CONNECTIONS: usize = 16;
const INBOX_DEPTH: usize = 256;
const OUTBOX_DEPTH: usize = 1024;

type Inboxes = HashMap<String, mpsc::Sender<Vec<u8>>>;

/// A subscription. While it is full, what arrives is dropped.
pub(crate) struct Subscriber<M>(mpsc::Receiver<Vec<u8>>, PhantomData<fn() -> M>);

impl<M: Message + Default> Subscriber<M> {
    pub fn take(&mut self) -> impl Iterator<Item = M> {
        let waiting = self.0.len();
        let all = std::iter::from_fn(|| self.0.try_recv().ok()).take(waiting);
        all.filter_map(|bytes| M::decode(&bytes[..]).ok())
    }
}

struct Outgoing {
    topic: Arc<str>,
    message_type: &'static str,
    bytes: Vec<u8>,
}

/// A publisher, which never waits.
pub(crate) struct Publisher<M> {
    topic: Arc<str>,
    outbox: mpsc::Sender<Outgoing>,
    message: PhantomData<fn(M)>,
}

impl<M: Named> Publisher<M> {
    pub fn send(&self, message: &M) {
        let (topic, bytes) = (self.topic.clone(), message.encode_to_vec());
        self.outbox.try_send(Outgoing { topic, message_type: M::TYPE, bytes }).ok();
    }
}

/// Collects subscriptions and publishers, until it is started.
pub(crate) struct Transport {
    partition: String,
    inboxes: Inboxes,
    publications: Vec<(Arc<str>, &'static str)>,
    outbox: (mpsc::Sender<Outgoing>, mpsc::Receiver<Outgoing>),
}

impl Transport {
    /// The partition is `GZ_PARTITION`, or by default this user's on this computer, as Gazebo's is.
    pub fn new() -> Self {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let partition = variable("GZ_PARTITION").unwrap_or_else(|| {
            let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
            let user = variable("USER").or_else(|| variable("LOGNAME"));
            format!("{}:{}", host.trim(), user.as_deref().unwrap_or("root"))
        });
        let (inboxes, publications) = Default::default();
        Self { partition, inboxes, publications, outbox: mpsc::channel(OUTBOX_DEPTH) }
    }

    fn qualified(&self, topic: &str) -> String {
        format!("@/{}@{topic}", self.partition.trim_matches('/'))
    }

    pub fn subscribe<M>(&mut self, topic: &str) -> Subscriber<M> {
        let (sender, receiver) = mpsc::channel(INBOX_DEPTH);
        self.inboxes.insert(self.qualified(topic), sender);
        Subscriber(receiver, PhantomData)
    }

    pub fn advertise<M: Named>(&mut self, topic: &str) -> Publisher<M> {
        let topic: Arc<str> = self.qualified(topic).into();
        self.publications.push((topic.clone(), M::TYPE));
        Publisher { topic, outbox: self.outbox.0.clone(), message: PhantomData }
    }

    /// Runs on the caller's tokio runtime from now on, and notifies `wake` of each message.
    pub fn start(self, wake: Arc<Notify>) -> Result<(), Error> {
        let interface = std::env::var("GZ_IP").ok().and_then(|it| it.parse::<Ipv4Addr>().ok());
        let discovery = Discovery::join(interface).map_err(|cause| {
            let problem = format!("could not listen for Gazebo: {cause}");
            Error::system(problem, "set GZ_IP=127.0.0.1, for Gazebo too")
        })?;
        tokio::spawn(async move {
            if let Err(cause) = self.run(discovery, wake).await {
                tracing::error!("the link to Gazebo has failed: {cause}");
            }
        });
        Ok(())
    }

    async fn run(self, mut discovery: Discovery, wake: Arc<Notify>) -> ZmqResult<()> {
        let Self { inboxes, publications, outbox: (_keeps_it_open, mut outbox), .. } = self;
        let mut socket = PubSocket::new();
        let address = match publications[..] {
            [] => String::new(),
            _ => socket.bind("tcp://127.0.0.1:0").await?.to_string(),
        };
        let mut connections = Connections { inboxes: inboxes.into(), wake, open: HashMap::new() };
        let mut heartbeat = tokio::time::interval(HEARTBEAT);
        loop {
            tokio::select! {
                advertised = discovery.next_advertisement() => {
                    let publisher = advertised?;
                    if connections.connect_if_wanted(&publisher) {
                        discovery.register_with(publisher);
                    }
                }
                _ = heartbeat.tick(), if !publications.is_empty() => {
                    discovery.send_heartbeat();
                    for (topic, message_type) in &publications {
                        discovery.advertise(topic, message_type, &address);
                    }
                }
                Some(Outgoing { topic, message_type, bytes }) = outbox.recv() => {
                    let mut frames = ZmqMessage::from(&*topic);
                    frames.push_back(address.clone().into());
                    frames.push_back(bytes.into());
                    frames.push_back(message_type.into());
                    socket.send(frames).await.ok();
                }
            }
        }
    }
}

/// A ZeroMQ subscriber for each process that publishes something we want.
struct Connections {
    inboxes: Arc<Inboxes>,
    wake: Arc<Notify>,
    /// By address: the task that reads it, and when it was last advertised.
    open: HashMap<String, (JoinHandle<ZmqResult<()>>, Instant)>,
}

impl Connections {
    fn connect_if_wanted(&mut self, publisher: &Endpoint) -> bool {
        if !self.inboxes.contains_key(&publisher.topic) || !is_of_this_computer(&publisher.address)
        {
            return false;
        }
        if let Some((_, advertised)) = self.open.get_mut(&publisher.address) {
            *advertised = Instant::now();
        }
        self.open.retain(|_, (task, advertised)| {
            if advertised.elapsed() > MAX_SILENCE {
                task.abort();
            }
            !task.is_finished()
        });
        if !self.open.contains_key(&publisher.address) && self.open.len() < MAX_CONNECTIONS {
            let read = read(publisher.address.clone(), self.inboxes.clone(), self.wake.clone());
            self.open.insert(publisher.address.clone(), (tokio::spawn(read), Instant::now()));
        }
        true
    }
}

/// Anything on the network can advertise, and only one of this computer's own addresses can be bound.
fn is_of_this_computer(address: &str) -> bool {
    let parsed = address.strip_prefix("tcp://").and_then(|it| it.parse::<SocketAddrV4>().ok());
    parsed.is_some_and(|it| UdpSocket::bind((*it.ip(), 0)).is_ok())
}

/// A message's frames are its topic, its sender, its bytes and its type.
async fn read(address: String, inboxes: Arc<Inboxes>, wake: Arc<Notify>) -> ZmqResult<()> {
    let mut socket = SubSocket::new();
    socket.connect(&address).await?;
    for topic in inboxes.keys() {
        socket.subscribe(topic).await?;
    }
    loop {
        let frames = socket.recv().await?;
        let topic = frames.get(0).and_then(|topic| str::from_utf8(topic).ok());
        if let Some((inbox, bytes)) = topic.and_then(|it| inboxes.get(it)).zip(frames.get(2)) {
            inbox.try_send(bytes.to_vec()).ok();
            wake.notify_one();
        }
    }
}
