import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { selfSigned } from "../../browser/support/origin.js";

/** nginx on loopback until the test `t` ends, serving `folder` with these `locations` as `host`. */
export async function startNginx(t, folder, host, locations) {
  const { key, cert } = selfSigned(t, host);
  const [http, https] = await freePorts(2);
  const spools = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use}_spool;`);
  const config = `
    daemon off; master_process off; pid nginx.pid; error_log stderr notice;
    events {}
    http {
      access_log off; ${spools.join(" ")}
      server {
        listen 127.0.0.1:${http}; listen 127.0.0.1:${https} ssl http2;
        ssl_certificate "${cert}"; ssl_certificate_key "${key}";
        root "${folder}";
        ${locations}
      }
    }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const nginx = spawn("nginx", ["-p", folder, "-c", "nginx.conf"], { stdio: ["ignore", "ignore", "pipe"] });
  await once(nginx, "spawn");
  t.after(() => nginx.kill("SIGKILL"));

  let log = "";
  for await (const line of createInterface(nginx.stderr)) {
    log += `${line}\n`;
    // It gives its version once its ports are open.
    if (/\[notice\].* nginx\/\d/.test(line)) {
      nginx.stderr.resume();
      return { cert, ports: { http, https } };
    }
  }
  assert.fail(`nginx did not start:\n${log}`);
}

/** nginx cannot pick a port itself. */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
