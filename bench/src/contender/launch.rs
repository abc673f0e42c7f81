//! How each contender is configured and started. Peers run with as little logging and journalling
//! as they allow.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use super::{Contender, Setup};
use crate::fixtures::{MERGE_PATH, Stub};
use crate::harness::Harness;
use crate::load::{Connection, Route};
use crate::process::Process;
use crate::{Result, upstream};

impl Contender {
    pub(crate) async fn start(self, harness: &Harness, setup: &Setup) -> Result<Process> {
        let (port, folder) = harness.new_port_and_folder()?;
        let launch = Launch {
            harness,
            setup,
            port: port.to_string(),
            folder: &folder,
        };
        let mut command = Command::new("taskset");
        command.args(["-c", if setup.two_cores { "0,1" } else { "0" }]);
        match self {
            Self::Floor => launch.floor(&mut command),
            Self::MockAsap => launch.mock_asap(&mut command),
            Self::Httpmock => launch.httpmock(&mut command),
            Self::Mockttp => launch.mockttp(&mut command),
            Self::Wiremock => launch.wiremock(&mut command),
            Self::Mitmproxy => launch.mitmproxy(&mut command),
        }?;
        let process = Process::start(command, port, &folder).await?;
        if self == Self::Httpmock && setup.forwards {
            let rule = json!({"request_requirements": {"host": "localhost"}, "request_header": []});
            let mut control = Connection::open(port, &Route::direct(port)).await?;
            control.create("/__httpmock__/proxy_rules", &rule).await?;
        }
        Ok(process)
    }
}

struct Launch<'a> {
    harness: &'a Harness,
    setup: &'a Setup,
    port: String,
    folder: &'a Path,
}

impl Launch<'_> {
    fn floor(&self, command: &mut Command) -> Result<()> {
        command.arg(std::env::current_exe()?.with_file_name("floor"));
        command.arg(&self.port).arg(self.harness.folder());
        command.args([upstream::HTTPS_PORT.to_string(), Stub::numbered(0).body]);
        Ok(())
    }

    fn mock_asap(&self, command: &mut Command) -> Result<()> {
        let mut rules: Vec<Value> = self.stubs().map(|stub| stub.as_rule()).collect();
        if self.setup.merges {
            let transform = json!({"response": {"merge": {"plan": "pro"}}});
            rules.push(json!({"when": {"path": MERGE_PATH}, "respond": {"transform": transform}}));
        }
        rules.extend(self.setup.more_rules.iter().cloned());
        command.env_clear().envs(
            std::env::vars_os()
                .filter(|(name, _)| !name.as_encoded_bytes().starts_with(b"MOCK_ASAP_")),
        );
        command.arg(&self.harness.options.mock_asap);
        command.arg(self.write("rules/rules.json", Value::from(rules))?);
        command
            .args(["--port", &self.port, "--ca-dir"])
            .arg(self.folder.join("ca"));
        if self.setup.forwards {
            command.arg("--upstream-ca").arg(self.upstream_ca());
        }
        command.args((!self.setup.logs).then_some("--quiet"));
        Ok(())
    }

    fn httpmock(&self, command: &mut Command) -> Result<()> {
        let document = |stub: Stub| {
            let header = json!([{"name": "content-type", "value": "application/json"}]);
            let then = json!({"status": 200, "header": header, "body": stub.body});
            format!(
                "---\n{}\n",
                json!({"when": {"path": stub.path}, "then": then})
            )
        };
        self.write(
            "mocks/mocks.yaml",
            self.stubs().map(document).collect::<String>(),
        )?;
        command.arg("target/bench/httpmock/bin/httpmock");
        command.args([
            "--port",
            &self.port,
            "--disable-access-log",
            "--mock-files-dir",
        ]);
        command.arg(self.folder.join("mocks"));
        command
            .env("SSL_CERT_FILE", self.upstream_ca())
            .env_remove("SSL_CERT_DIR");
        Ok(())
    }

    fn mockttp(&self, command: &mut Command) -> Result<()> {
        command.args(["node", "target/bench/node/mockttp.js"]);
        command.env("BENCH_SETUP", self.script_setup()?);
        Ok(())
    }

    fn wiremock(&self, command: &mut Command) -> Result<()> {
        let mapping = |stub: Stub| {
            let headers = json!({"content-type": "application/json"});
            json!({"request": {"method": "GET", "url": stub.path}, "response": {"body": stub.body, "headers": headers}})
        };
        let mappings: Vec<Value> = self.stubs().map(mapping).collect();
        self.write("mappings/stubs.json", json!({"mappings": mappings}))?;
        // Without the export, it cannot make certificates on Java 17.
        command.args([
            "java",
            "--add-exports=java.base/sun.security.x509=ALL-UNNAMED",
        ]);
        command.args([
            "-jar",
            "target/bench/node/wiremock.jar",
            "--port",
            &self.port,
        ]);
        command.args(["--enable-browser-proxying", "--trust-all-proxy-targets"]);
        command.args([
            "--no-request-journal",
            "--disable-request-logging",
            "--disable-gzip",
        ]);
        command.args([
            "--disable-response-templating",
            "--disable-connection-reuse=false",
        ]);
        command.arg("--root-dir").arg(self.folder);
        command.arg("--ca-keystore").arg(self.folder.join("ca.jks"));
        Ok(())
    }

    fn mitmproxy(&self, command: &mut Command) -> Result<()> {
        command.args([
            "target/bench/venv/bin/mitmdump",
            "--quiet",
            "--listen-port",
            &self.port,
        ]);
        command.args(["--scripts", "bench/peers/mitmproxy_addon.py"]);
        for setting in [
            "connection_strategy=lazy",
            "upstream_cert=false",
            "stream_large_bodies=1m",
            &format!("confdir={}", self.folder.display()),
            &format!(
                "ssl_verify_upstream_trusted_ca={}",
                self.upstream_ca().display()
            ),
        ] {
            command.args(["--set", setting]);
        }
        command.env("BENCH_SETUP", self.script_setup()?);
        command.env("PYTHONDONTWRITEBYTECODE", "1");
        Ok(())
    }

    /// The file that the scripts in `peers/` read.
    fn script_setup(&self) -> Result<PathBuf> {
        let stubs: Vec<_> = self.stubs().map(|stub| [stub.path, stub.body]).collect();
        let setup = json!({
            "port": self.port,
            "stubs": stubs,
            "forwards": self.setup.forwards,
            "merges": self.setup.merges,
            "upstreamCa": self.upstream_ca(),
        });
        self.write("setup/setup.json", setup)
    }

    fn stubs(&self) -> impl Iterator<Item = Stub> {
        (0..self.setup.stubs).map(Stub::numbered)
    }

    fn upstream_ca(&self) -> PathBuf {
        self.harness.folder().join("ca.pem")
    }

    fn write(&self, name: &str, content: impl ToString) -> Result<PathBuf> {
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(self.folder))?;
        fs::write(&path, content.to_string())?;
        Ok(path)
    }
}
