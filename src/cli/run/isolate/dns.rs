//! The isolated network's DNS server. It asks no other, and gives every name a fake address.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::sync::{Arc, Once};
use std::time::Duration;

use mock_asap_proxy::log::Log;
use simple_dns::rdata::RData;
use simple_dns::{CLASS, Packet, PacketFlag, QTYPE, Question, RCODE, ResourceRecord, TYPE};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket};

use super::fake_addresses::{FakeAddresses, MAX_NAMES};

pub(super) const DNS_PORT: u16 = 53;
const TTL_SECONDS: u32 = 3600;
const MAX_UDP_QUERY_BYTES: usize = 4096;
const TCP_IDLE_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) struct DnsServer {
    pub(super) addresses: FakeAddresses,
    has_ipv6: bool,
    /// This machine's name, which programs look up to find themselves.
    host_name: String,
    log: Log,
    warned: Once,
}

impl DnsServer {
    pub(super) fn new(has_ipv6: bool, log: Log) -> Self {
        Self {
            addresses: FakeAddresses::default(),
            has_ipv6,
            host_name: rustix::system::uname()
                .nodename()
                .to_string_lossy()
                .to_ascii_lowercase(),
            log,
            warned: Once::new(),
        }
    }

    pub(super) async fn serve_udp(self: Arc<Self>, socket: UdpSocket) {
        let mut query = vec![0; MAX_UDP_QUERY_BYTES];
        loop {
            // An error concerns one client, which will ask again.
            if let Ok((length, client)) = socket.recv_from(&mut query).await
                && let Some(response) = self.respond(&query[..length])
            {
                let _ = socket.send_to(&response, client).await;
            }
        }
    }

    /// Over TCP, each message has its length in front (RFC 1035, section 4.2.2).
    pub(super) async fn serve_tcp(self: Arc<Self>, mut client: TcpStream) -> io::Result<()> {
        loop {
            let answering = async {
                let mut query = vec![0; client.read_u16().await?.into()];
                client.read_exact(&mut query).await?;
                let response = self.respond(&query).ok_or(io::ErrorKind::InvalidData)?;
                let length = (response.len() as u16).to_be_bytes();
                client.write_all(&[&length[..], &response].concat()).await
            };
            tokio::time::timeout(TCP_IDLE_TIMEOUT, answering).await??;
        }
    }

    /// `None` for what is not a query with one question.
    fn respond(&self, query: &[u8]) -> Option<Vec<u8>> {
        let query = Packet::parse(query)
            .ok()
            .filter(|query| !query.has_flags(PacketFlag::RESPONSE))?;
        let [question] = &query.questions[..] else {
            return None;
        };
        let mut response = Packet::new_reply(query.id());
        response.set_flags(
            PacketFlag::AUTHORITATIVE_ANSWER
                | PacketFlag::RECURSION_DESIRED
                | PacketFlag::RECURSION_AVAILABLE,
        );
        response.questions.push(question.clone());
        match self.look_up(question) {
            Ok(data) => {
                let record = |data| {
                    ResourceRecord::new(question.qname.clone(), CLASS::IN, TTL_SECONDS, data)
                };
                response.answers.extend(data.map(record));
            }
            Err(code) => *response.rcode_mut() = code,
        }
        response.build_bytes_vec_compressed().ok()
    }

    /// Only addresses are known. A name has no record of any other type.
    fn look_up(&self, question: &Question<'_>) -> Result<Option<RData<'static>>, RCODE> {
        let is_ipv6 = match question.qtype {
            QTYPE::TYPE(TYPE::A) => false,
            QTYPE::TYPE(TYPE::AAAA) if self.has_ipv6 => true,
            _ => return Ok(None),
        };
        // The name may later be written into a request line for an upstream proxy.
        let is_allowed = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
        let name = question.qname.to_string().to_ascii_lowercase();
        if name.is_empty() || !question.qname.as_bytes().flatten().all(is_allowed) {
            return Err(RCODE::NameError);
        }
        let (ipv4, ipv6) = self.addresses_of(&name).ok_or(RCODE::ServerFailure)?;
        tracing::debug!(name, is_ipv6, "the command looked up a name");
        Ok(Some(match is_ipv6 {
            true => RData::AAAA(ipv6.into()),
            false => RData::A(ipv4.into()),
        }))
    }

    fn addresses_of(&self, name: &str) -> Option<(Ipv4Addr, Ipv6Addr)> {
        if name == self.host_name || name.rsplit('.').next() == Some("localhost") {
            return Some((Ipv4Addr::LOCALHOST, Ipv6Addr::LOCALHOST));
        }
        let addresses = self.addresses.addresses_of(name);
        if addresses.is_none() {
            let warning = format!(
                "--isolate: the command has looked up {MAX_NAMES} names, which is the limit; new ones fail"
            );
            self.warned.call_once(|| self.log.warn(warning));
        }
        addresses
    }
}
