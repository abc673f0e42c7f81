//! Redirects the isolated network's traffic to our listeners. For each address family, the rules
//! are in a NAT chain on the output hook, and in `nft`'s words they are:
//!
//! ```text
//! daddr != LOOPBACK daddr != OWN_ADDRESS meta l4proto tcp redirect to :TCP_PORT
//! daddr != LOOPBACK daddr != OWN_ADDRESS udp dport 53 redirect to :DNS_PORT
//! ```

use std::net::IpAddr;

use super::dns::DNS_PORT;
use super::keeper::SocketKind;
use super::netlink::{
    self, NLM_F_ACK, NLM_F_APPEND, NLM_F_CREATE, attribute, family_and_octets, message, nested,
    string,
};
use super::{IsolateError, Keeper};

// From <linux/netfilter/nfnetlink.h> and <linux/netfilter/nf_tables.h>.
const NFNL_MSG_BATCH_BEGIN: u16 = 16;
const NFNL_MSG_BATCH_END: u16 = 17;
const NFNL_SUBSYS_NFTABLES: u8 = 10;
const NFT_MSG_NEWTABLE: u8 = 0;
const NFT_MSG_NEWCHAIN: u8 = 3;
const NFT_MSG_NEWRULE: u8 = 6;
const NFTA_TABLE_NAME: u16 = 1;
const NFTA_CHAIN_TABLE: u16 = 1;
const NFTA_CHAIN_NAME: u16 = 3;
const NFTA_CHAIN_HOOK: u16 = 4;
const NFTA_CHAIN_TYPE: u16 = 7;
const NFTA_RULE_TABLE: u16 = 1;
const NFTA_RULE_CHAIN: u16 = 2;
const NFTA_RULE_EXPRESSIONS: u16 = 4;
const NFTA_LIST_ELEM: u16 = 1;
const NFTA_EXPR_NAME: u16 = 1;
const NFTA_EXPR_DATA: u16 = 2;
const NFTA_DATA_VALUE: u16 = 1;
const NF_INET_LOCAL_OUT: u32 = 3;
const NF_IP_PRI_NAT_DST: i32 = -100;
const NFT_REG_1: u32 = 1;
const NFT_META_L4PROTO: u32 = 16;
const NFT_PAYLOAD_NETWORK_HEADER: u32 = 1;
const NFT_PAYLOAD_TRANSPORT_HEADER: u32 = 2;
const NFT_CMP_EQ: u32 = 0;
const NFT_CMP_NEQ: u32 = 1;
const IPPROTO_TCP: u8 = 6;
const IPPROTO_UDP: u8 = 17;

const TABLE: &str = "mock-asap";
const CHAIN: &str = "output";

/// Where one address family's traffic goes. The ports are on loopback.
pub(super) struct Redirect {
    pub(super) own_address: IpAddr,
    pub(super) tcp_port: u16,
    pub(super) dns_port: u16,
}

/// Installs all the rules, or none.
pub(super) fn install(keeper: &Keeper, redirects: &[Redirect]) -> Result<(), IsolateError> {
    let marker = |kind| message(kind, 0, &[&[0, 0, 0, NFNL_SUBSYS_NFTABLES]]);
    let mut batch = vec![marker(NFNL_MSG_BATCH_BEGIN)];
    batch.extend(redirects.iter().flat_map(table));
    batch.push(marker(NFNL_MSG_BATCH_END));
    let socket = keeper.socket(SocketKind::Netfilter);
    socket
        .and_then(|socket| netlink::request(&socket, &batch))
        .map_err(IsolateError::Nftables)
}

/// The messages that create the table, its chain and its two rules.
fn table(redirect: &Redirect) -> [Vec<u8>; 4] {
    let (family, _) = family_and_octets(redirect.own_address);
    let create = |kind, attributes: &[Vec<u8>]| {
        let kind = u16::from_be_bytes([NFNL_SUBSYS_NFTABLES, kind]);
        message(
            kind,
            NLM_F_ACK | NLM_F_CREATE | NLM_F_APPEND,
            &[&[family, 0, 0, 0], &attributes.concat()],
        )
    };
    let rule = |conditions: &[Vec<u8>], port| {
        let expressions = [
            is_outbound(redirect.own_address),
            conditions.concat(),
            redirect_to(port),
        ];
        let expressions = nested(NFTA_RULE_EXPRESSIONS, &expressions);
        create(
            NFT_MSG_NEWRULE,
            &[
                string(NFTA_RULE_TABLE, TABLE),
                string(NFTA_RULE_CHAIN, CHAIN),
                expressions,
            ],
        )
    };
    let chain = [
        string(NFTA_CHAIN_TABLE, TABLE),
        string(NFTA_CHAIN_NAME, CHAIN),
        string(NFTA_CHAIN_TYPE, "nat"),
        nested(
            NFTA_CHAIN_HOOK,
            &[numbers(&[
                NF_INET_LOCAL_OUT,
                NF_IP_PRI_NAT_DST.cast_unsigned(),
            ])],
        ),
    ];
    // The destination port is the second field of a UDP header.
    let is_to_dns_port = compare_payload(
        NFT_PAYLOAD_TRANSPORT_HEADER,
        2,
        NFT_CMP_EQ,
        &DNS_PORT.to_be_bytes(),
    );
    [
        create(NFT_MSG_NEWTABLE, &[string(NFTA_TABLE_NAME, TABLE)]),
        create(NFT_MSG_NEWCHAIN, &chain),
        rule(&[is_protocol(IPPROTO_TCP)], redirect.tcp_port),
        rule(
            &[is_protocol(IPPROTO_UDP), is_to_dns_port],
            redirect.dns_port,
        ),
    ]
}

/// The destination is neither loopback nor the network's own address.
fn is_outbound(own_address: IpAddr) -> Vec<u8> {
    // Where the IP header has the destination, and how a loopback address begins.
    let (offset, loopback) = match own_address {
        IpAddr::V4(_) => (16, vec![127]),
        IpAddr::V6(_) => (24, std::net::Ipv6Addr::LOCALHOST.octets().into()),
    };
    let is_not =
        |bytes: Vec<u8>| compare_payload(NFT_PAYLOAD_NETWORK_HEADER, offset, NFT_CMP_NEQ, &bytes);
    [loopback, family_and_octets(own_address).1]
        .map(is_not)
        .concat()
}

fn is_protocol(protocol: u8) -> Vec<u8> {
    let load = expression("meta", &[NFT_REG_1, NFT_META_L4PROTO], None);
    [
        load,
        expression("cmp", &[NFT_REG_1, NFT_CMP_EQ], Some(&[protocol])),
    ]
    .concat()
}

fn compare_payload(header: u32, offset: u32, operator: u32, bytes: &[u8]) -> Vec<u8> {
    let load = expression(
        "payload",
        &[NFT_REG_1, header, offset, bytes.len() as u32],
        None,
    );
    [load, expression("cmp", &[NFT_REG_1, operator], Some(bytes))].concat()
}

fn redirect_to(port: u16) -> Vec<u8> {
    let load = expression("immediate", &[NFT_REG_1], Some(&port.to_be_bytes()));
    [load, expression("redir", &[NFT_REG_1], None)].concat()
}

/// One instruction of a rule. In each that is used here, the attributes are numbered from 1, with
/// the numbers first and then any data.
fn expression(name: &str, arguments: &[u32], data: Option<&[u8]>) -> Vec<u8> {
    let data = data.map(|data| {
        nested(
            arguments.len() as u16 + 1,
            &[attribute(NFTA_DATA_VALUE, data)],
        )
    });
    let attributes = nested(
        NFTA_EXPR_DATA,
        &[numbers(arguments), data.unwrap_or_default()],
    );
    nested(NFTA_LIST_ELEM, &[string(NFTA_EXPR_NAME, name), attributes])
}

/// Attributes of the types 1, 2, 3 and so on.
fn numbers(values: &[u32]) -> Vec<u8> {
    (1..)
        .zip(values)
        .flat_map(|(kind, value)| attribute(kind, value.to_be_bytes()))
        .collect()
}
