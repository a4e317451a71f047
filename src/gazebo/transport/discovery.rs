//! Gazebo's discovery protocol: each process says by UDP multicast what it publishes, and where.

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};

use prost::Message;
use socket2::{Domain, SockRef, Socket, Type};
use tokio::net::UdpSocket;

const GROUP: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(239, 255, 0, 7), 10317);
/// That of `gz-transport` 13.
const WIRE_VERSION: u32 = 10;
const SCOPE_HOST: i32 = 1;
const MAX_DATAGRAM_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Advertise = 1,
    Heartbeat = 4,
    /// Tells a publisher that it has a subscriber. Without one it sends nothing.
    NewConnection = 6,
}

#[derive(Clone, PartialEq, Message)]
struct Datagram {
    #[prost(uint32, tag = "2")]
    version: u32,
    #[prost(string, tag = "3")]
    process_uuid: String,
    #[prost(int32, tag = "4")]
    kind: i32,
    #[prost(message, optional, tag = "7")]
    endpoint: Option<Endpoint>,
}

/// One process's end of one topic.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Endpoint {
    /// With its partition, as in `@/partition@/clock`.
    #[prost(string, tag = "1")]
    pub topic: String,
    /// The publisher's ZeroMQ address.
    #[prost(string, tag = "2")]
    pub address: String,
    #[prost(string, tag = "3")]
    pub process_uuid: String,
    #[prost(string, tag = "4")]
    node_uuid: String,
    #[prost(int32, tag = "5")]
    scope: i32,
    #[prost(message, required, tag = "6")]
    details: Details,
}

#[derive(Clone, PartialEq, Message)]
struct Details {
    /// In a new connection, the publisher's process.
    #[prost(string, tag = "1")]
    publisher_uuid: String,
    #[prost(string, tag = "2")]
    message_type: String,
}

/// This process's place in the multicast group.
pub(super) struct Discovery {
    socket: UdpSocket,
    /// Those that the group could be joined on.
    interfaces: Vec<Ipv4Addr>,
    uuid: String,
    buffer: Vec<u8>,
}

impl Discovery {
    /// With no `interface` it uses loopback and the default one, since Gazebo may be on either.
    pub fn join(interface: Option<Ipv4Addr>) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_reuse_address(true)?;
        socket.set_nonblocking(true)?;
        // Nothing that we say leaves this computer.
        socket.set_multicast_ttl_v4(0)?;
        socket.bind(&GROUP.into())?;
        let mut interfaces =
            interface.map_or(vec![Ipv4Addr::LOCALHOST, Ipv4Addr::UNSPECIFIED], |it| vec![it]);
        interfaces.retain(|it| socket.join_multicast_v4(GROUP.ip(), it).is_ok());
        if interfaces.is_empty() {
            return Err(io::Error::other("no interface can join its multicast group"));
        }
        Ok(Self {
            socket: UdpSocket::from_std(socket.into())?,
            interfaces,
            uuid: format!("goshawk-{}-{:x}", std::process::id(), rand::random::<u64>()),
            buffer: vec![0; MAX_DATAGRAM_BYTES],
        })
    }

    /// Waits for another process to advertise a topic.
    pub async fn next_advertisement(&mut self) -> io::Result<Endpoint> {
        loop {
            let length = self.socket.recv(&mut self.buffer).await?;
            let advertised = decode(&self.buffer[..length])
                .filter(|it| it.kind == Kind::Advertise as i32 && it.process_uuid != self.uuid);
            if let Some(endpoint) = advertised.and_then(|it| it.endpoint) {
                return Ok(endpoint);
            }
        }
    }

    pub fn advertise(&self, topic: &str, message_type: &str, address: &str) {
        let details = Details { message_type: message_type.into(), ..Details::default() };
        let endpoint = Endpoint {
            topic: topic.into(),
            address: address.into(),
            details,
            ..Endpoint::default()
        };
        self.send(Kind::Advertise, Some(endpoint));
    }

    pub fn register_with(&self, mut publisher: Endpoint) {
        publisher.details.publisher_uuid = std::mem::take(&mut publisher.process_uuid);
        self.send(Kind::NewConnection, Some(publisher));
    }

    pub fn send_heartbeat(&self) {
        self.send(Kind::Heartbeat, None);
    }

    /// A datagram that is lost is sent again with the next heartbeat.
    fn send(&self, kind: Kind, endpoint: Option<Endpoint>) {
        let uuid = || self.uuid.clone();
        let signed =
            |it| Endpoint { process_uuid: uuid(), node_uuid: uuid(), scope: SCOPE_HOST, ..it };
        let bytes = encode(&Datagram {
            version: WIRE_VERSION,
            process_uuid: uuid(),
            kind: kind as i32,
            endpoint: endpoint.map(signed),
        });
        let socket = SockRef::from(&self.socket);
        for interface in &self.interfaces {
            socket
                .set_multicast_if_v4(interface)
                .and_then(|()| socket.send_to(&bytes, &GROUP.into()))
                .ok();
        }
    }
}

/// A datagram is its length in two bytes, and then the message.
fn encode(datagram: &Datagram) -> Vec<u8> {
    let body = datagram.encode_to_vec();
    [&(body.len() as u16).to_le_bytes()[..], &body].concat()
}

fn decode(bytes: &[u8]) -> Option<Datagram> {
    let (length, body) = bytes.split_first_chunk()?;
    let datagram = Datagram::decode(body).ok()?;
    (usize::from(u16::from_le_bytes(*length)) == body.len() && datagram.version == WIRE_VERSION)
        .then_some(datagram)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_datagram_that_is_cut_short_or_of_another_version_is_ignored() {
        let heartbeat = Datagram { version: 10, process_uuid: "a".into(), kind: 4, endpoint: None };
        let bytes = encode(&heartbeat);
        assert_eq!(bytes, [7, 0, 0x10, 10, 0x1a, 1, b'a', 0x20, 4]);
        assert_eq!(decode(&bytes), Some(heartbeat.clone()));
        assert!((0..bytes.len()).all(|length| decode(&bytes[..length]).is_none()));
        assert_eq!(decode(&encode(&Datagram { version: 11, ..heartbeat })), None);
    }
}
