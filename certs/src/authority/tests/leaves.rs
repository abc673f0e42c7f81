use std::collections::HashSet;
use std::sync::Arc;

use time::{Duration, OffsetDateTime};

use super::{OpensslDir, parse};
use crate::authority::MAX_CACHED_LEAVES;
use crate::{Authority, Error};

#[test]
fn names_and_addresses_pass_a_strict_check() {
    let (dir, authority) = (OpensslDir::new(), Authority::in_memory().unwrap());
    let long = format!("{0}.{0}.{0}.example", "a".repeat(63));
    let names = ["example.com", "localhost", "my_app", "b-.example", &long];
    for host in names.into_iter().chain(["127.0.0.1", "::1"]) {
        dir.assert_verifies(&authority, host);
    }
}

#[test]
fn generated_cas_differ_in_subject_and_do_not_verify_each_others_leaves() {
    let [one, other] = [(); 2].map(|()| Authority::in_memory().unwrap());
    let [a, b] = [&one, &other].map(|authority| authority.leaf("a.test").unwrap());
    assert_ne!(parse(&a.cert[1]).subject(), parse(&b.cert[1]).subject());
    let result = OpensslDir::new().verify(&one, "a.test", other.cert_pem(), "");
    assert!(
        result
            .unwrap_err()
            .stderr
            .contains("self-signed certificate")
    );
}

#[test]
fn a_name_too_long_for_a_common_name_is_only_an_alternative_name() {
    let authority = Authority::in_memory().unwrap();
    for (length, common_names) in [(64, 1), (65, 0)] {
        let host = format!("{}.test", "a".repeat(length - 5));
        let served = authority.leaf(&host).unwrap();
        let leaf = parse(&served.cert[0]);
        assert_eq!(leaf.subject().iter_common_name().count(), common_names);
    }
}

#[test]
fn spellings_of_one_host_share_a_leaf() {
    let authority = Authority::in_memory().unwrap();
    for pair in [["example.com", "Example.COM."], ["::1", "0:0::0001"]] {
        let [a, b] = pair.map(|host| authority.leaf(host).unwrap());
        assert!(Arc::ptr_eq(&a, &b), "{pair:?}");
    }
}

#[test]
fn an_invalid_host_is_refused_in_one_short_line() {
    let authority = Authority::in_memory().unwrap();
    let huge = "a".repeat(100_000);
    for host in ["", ".", "a..b", "a:1", "[::1]", "*.a", "é", "a\nb", &huge] {
        let error = authority.leaf(host).unwrap_err();
        assert!(matches!(error, Error::InvalidHost { .. }), "{error}");
        let message = error.to_string();
        assert!(message.len() < 400 && !message.contains('\n'), "{message}");
    }
}

#[test]
fn leaves_share_a_key_that_is_not_the_cas() {
    let authority = Authority::in_memory().unwrap();
    let [a, b] = ["a.test", "b.test"].map(|host| authority.leaf(host).unwrap());
    a.keys_match().unwrap();
    assert!(Arc::ptr_eq(&a.key, &b.key));
    let [leaf, ca] = [0, 1].map(|index| parse(&a.cert[index]));
    assert_ne!(leaf.public_key(), ca.public_key());
}

#[test]
fn serials_are_positive_and_never_repeat() {
    let authority = Authority::in_memory().unwrap();
    let mut seen = HashSet::new();
    for n in 0..100 {
        let served = authority.leaf(&format!("{n}.test")).unwrap();
        let serial = parse(&served.cert[0]).raw_serial().to_vec();
        assert!(serial[0] < 0x80 && serial.len() == 16);
        assert!(seen.insert(serial));
    }
}

#[test]
fn the_cache_is_bounded_and_keeps_hosts_in_use() {
    let authority = Authority::in_memory().unwrap();
    let busy = authority.leaf("busy.test").unwrap();
    for n in 0..MAX_CACHED_LEAVES.get() + 10 {
        authority.leaf(&format!("{n}.test")).unwrap();
        assert!(Arc::ptr_eq(&busy, &authority.leaf("busy.test").unwrap()));
    }
    assert_eq!(authority.leaves().len(), MAX_CACHED_LEAVES.get());
}

#[test]
fn a_client_whose_clock_is_weeks_off_accepts_a_leaf() {
    let (dir, authority) = (OpensslDir::new(), Authority::in_memory().unwrap());
    for (days, accepted) in [(-31, false), (-29, true), (89, true), (91, false)] {
        let clock = OffsetDateTime::now_utc() + Duration::days(days);
        let options = format!("-attime {}", clock.unix_timestamp());
        let result = dir.verify(&authority, "a.test", authority.cert_pem(), &options);
        assert_eq!(result.is_ok(), accepted, "{days} days: {result:?}");
    }
}

#[test]
fn a_leaf_is_renewed_long_before_it_expires_and_when_the_clock_goes_back() {
    let authority = Authority::in_memory().unwrap();
    let now = OffsetDateTime::now_utc();
    let on_day = |day| authority.leaf_at("a.test", now + Duration::days(day));
    let first = on_day(0).unwrap();
    assert!(Arc::ptr_eq(&first, &on_day(29).unwrap()));

    for day in [31, 400, 1] {
        let served = on_day(day).unwrap();
        let validity = parse(&served.cert[0]).validity().clone();
        let today = now + Duration::days(day);
        assert!(validity.not_before.to_datetime() < today);
        assert!(validity.not_after.to_datetime() > today + Duration::days(89));
    }
}

#[test]
fn a_leaf_never_outlives_its_ca() {
    let dir = OpensslDir::with_ca("-days 2");
    let authority = dir.open("ca.pem", "ca.key").unwrap();
    let served = authority.leaf("a.test").unwrap();
    let [leaf, ca] = [0, 1].map(|index| parse(&served.cert[index]));
    assert_eq!(leaf.validity().not_after, ca.validity().not_after);
    assert!(Arc::ptr_eq(&served, &authority.leaf("a.test").unwrap()));

    let later = authority.leaf_at("a.test", OffsetDateTime::now_utc() + Duration::days(3));
    assert!(matches!(later, Err(Error::Expired { .. })));
}

#[test]
fn the_spki_hash_is_the_one_openssl_computes() {
    let dir = OpensslDir::with_ca("");
    dir.openssl("pkey -in ca.key -pubout -outform der -out spki");
    dir.openssl("dgst -sha256 -binary -out hash spki");
    let authority = dir.open("ca.pem", "ca.key").unwrap();
    assert_eq!(authority.spki_hash(), dir.openssl("base64 -in hash").trim());
}

#[test]
fn debug_output_shows_nothing_secret() {
    let authority = Authority::in_memory().unwrap();
    let hash = authority.spki_hash();
    let expected = format!("Authority {{ cert_path: None, spki_hash: {hash:?}, .. }}");
    assert_eq!(format!("{authority:?}"), expected);
}
