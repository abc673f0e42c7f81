//! The works (workloads) that contenders are compared on, and mock-asap's target for each.

use clap::ValueEnum;
use serde::Serialize;

use crate::contender::{Contender, Setup};
use crate::fixtures::{self, MERGE_PATH, MOCKED_HOST};
use crate::harness::Harness;
use crate::load::{Expected, Load, PreparedRequest, Route};
use crate::{Result, upstream};

#[derive(Clone, Copy, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Work {
    HttpStub,
    HttpsStub,
    PassThrough,
    NewHost,
    ManyStubs,
    Merge,
    Unedited,
    Http2,
    TwoCores,
    Logging,
    Download,
}

/// The measurement that mock-asap's CPU time for a work is divided by, and the maximum ratio.
pub(crate) struct Baseline {
    pub(crate) contender: Contender,
    pub(crate) work: Work,
    pub(crate) limit: Option<f64>,
}

impl Work {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::HttpStub => "HTTP stub",
            Self::HttpsStub => "HTTPS stub",
            Self::PassThrough => "HTTPS pass-through, 1 KB",
            Self::NewHost => "New host",
            Self::ManyStubs => "10,000 stubs",
            Self::Merge => "Merge into 17 KB of live JSON",
            Self::Unedited => "The same 17 KB, not edited",
            Self::Http2 => "HTTP/2 stub",
            Self::TwoCores => "HTTPS stub, two cores",
            Self::Logging => "HTTPS stub, default logging",
            Self::Download => "1 GB download",
        }
    }

    pub(crate) fn baseline(self) -> Baseline {
        let (contender, work, limit) = match self {
            Self::HttpStub | Self::HttpsStub | Self::PassThrough | Self::NewHost => {
                (Contender::Floor, self, Some(1.3))
            }
            Self::ManyStubs => (Contender::MockAsap, Self::HttpsStub, Some(1.15)),
            Self::Merge => (Contender::MockAsap, Self::PassThrough, Some(2.0)),
            Self::Logging => (Contender::MockAsap, Self::HttpsStub, None),
            Self::Unedited | Self::Http2 | Self::TwoCores | Self::Download => {
                (Contender::Floor, self, None)
            }
        };
        Baseline {
            contender,
            work,
            limit,
        }
    }

    pub(crate) fn setup(self) -> Setup {
        Setup {
            stubs: if self == Self::ManyStubs {
                MANY_STUBS
            } else {
                1
            },
            forwards: matches!(
                self,
                Self::PassThrough | Self::Merge | Self::Unedited | Self::Download
            ),
            merges: self == Self::Merge,
            two_cores: self == Self::TwoCores,
            logs: self == Self::Logging,
            more_rules: Vec::new(),
        }
    }

    pub(crate) fn load(self, harness: &Harness) -> Result<Load> {
        let stubbed = |route: Route| Load::new(vec![PreparedRequest::stubbed(&route, 0)], route);
        let live = |path, body| {
            Load::new(
                vec![PreparedRequest::get(&upstream::route(), path, body)],
                upstream::route(),
            )
        };
        Ok(match self {
            Self::HttpStub => stubbed(Route::http(MOCKED_HOST, 80)),
            Self::HttpsStub | Self::TwoCores | Self::Logging => stubbed(Route::mocked()),
            Self::PassThrough => live("/1k.txt", Expected::exactly(fixtures::kilobyte())),
            Self::NewHost => stubbed(Route::mocked()).on_new_hosts().with_clients(4),
            Self::ManyStubs => {
                // Spread over the list, so that no search order has an advantage.
                let request = |index: usize| {
                    PreparedRequest::stubbed(
                        &Route::mocked(),
                        index * 37 % 100 * (MANY_STUBS / 100) + 50,
                    )
                };
                Load::new((0..100).map(request).collect(), Route::mocked())
            }
            Self::Merge => live(MERGE_PATH, Expected::json(fixtures::account("pro"))),
            Self::Unedited => live(MERGE_PATH, Expected::json(fixtures::account("free"))),
            Self::Http2 => stubbed(Route::mocked()).over_http2(),
            Self::Download => {
                Load::new(vec![upstream::download(harness)?], upstream::route()).with_clients(1)
            }
        })
    }
}

const MANY_STUBS: usize = 10_000;
