// How a command under `run --isolate` starts and ends.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { AS_USER, USER_ID, finish, firstLine, inNode, lines, start } from "./support.js";

test("the command keeps its user, input, arguments and exit status, and gains no privilege", async (t) => {
  const script = 'id -u; id -g; grep CapEff /proc/self/status; cat; printf "[%s]" "$@"; exit 7';
  const { status, stdout } = await finish(t, ["sh", "-c", script, "sh", "--", "", "a b"], { input: "in\n" });
  assert.deepEqual([status, stdout], [7, `${USER_ID}\n${USER_ID}\nCapEff:\t0000000000000000\nin\n[--][][a b]`]);
});

test("root stays root", async (t) => {
  assert.deepEqual(await lines(t, "id -u; curl -sS https://a.test/hello", { wrapper: [] }), ["0", "mocked"]);
});

test("it needs no other program", async (t) => {
  const command = inNode(async () => console.log(await (await fetch("https://a.test/hello")).text()));
  const wrapper = [...AS_USER, "env", "PATH=/nowhere"];
  assert.deepEqual(await lines(t, command, { wrapper }), ["mocked"]);
});

test("a command that does not exist is 127, and one that a signal ends is 128 more than the signal", async (t) => {
  const missing = await finish(t, ["no-such-command"]);
  assert.equal(missing.status, 127);
  assert.match(missing.stderr, /cannot run "no-such-command": there is no such command on PATH/);
  assert.equal((await finish(t, "kill -KILL $$")).status, 137);
});

test("a signal reaches the command, whose network lasts until it exits", async (t) => {
  const { child } = start(t, "trap 'curl -sS https://a.test/hello >&2; kill $!; exit 5' TERM; sleep 60 & echo; wait");
  await firstLine(child.stdout);
  child.kill("SIGTERM");
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, "exit")]);
  assert.deepEqual([status, stderr], [5, "mocked"]);
});

test("the command has the terminal, and Ctrl-C leaves its network running", async (t) => {
  const terminal = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
  const script = "trap 'curl -sS https://a.test/hello; exit 6' INT; test -t 0; echo >/dev/tty; read line";
  const { child } = start(t, script, { wrapper: ["python3", "-c", terminal, ...AS_USER] });
  await once(child.stdout, "data");
  child.stdin.write("\x03");
  const [stdout, [status]] = await Promise.all([text(child.stdout), once(child, "exit")]);
  assert.deepEqual([status, stdout.endsWith("mocked")], [6, true], stdout);
});

test("kill -9 leaves no process and no file behind", async (t) => {
  const { child, tmp } = start(t, "setsid sleep 600 & echo; exec sleep 600");
  await firstLine(child.stdout);
  assert.equal(readdirSync(tmp).length, 1);
  child.kill("SIGKILL");
  // Each of them holds these pipes open for as long as it lives.
  await Promise.all([text(child.stdout), text(child.stderr)]);
  assert.deepEqual(readdirSync(tmp), []);
});

test("the system's files change for the command alone", async (t) => {
  const files = ["/etc/resolv.conf", "/etc/ssl/certs/ca-certificates.crt", "/proc/self/mounts"];
  const read = () => files.map((file) => existsSync(file) && readFileSync(file, "utf8"));
  const before = read();
  const { child, folder } = start(t, `cp ${files[1]} seen.pem; echo; read line`, { wrapper: [] });
  await firstLine(child.stdout);
  assert.deepEqual(read(), before);
  const certificates = (pem) => pem.replace(/\s/g, "").match(/(?<=-BEGINCERTIFICATE-+)[^-]+/g);
  const seen = certificates(readFileSync(join(folder, "seen.pem"), "utf8"));
  const expected = certificates(readFileSync(join(folder, "ca/ca.pem"), "utf8") + before[1]);
  const missing = expected.filter((certificate) => !seen.includes(certificate));
  assert.deepEqual(missing, []);
});

test("where namespaces are forbidden, the command does not start, and the cure is named", async (t) => {
  const forbid = 'echo 0 > /proc/sys/user/max_net_namespaces && exec "$@"';
  const wrapper = ["unshare", "--map-root-user", "sh", "-c", forbid, "sh"];
  const { status, stdout, stderr, tmp } = await finish(t, "echo started", { wrapper });
  assert.deepEqual([status, stdout, readdirSync(tmp)], [1, "", []]);
  assert.match(stderr, /--isolate: this system does not allow .* so the command was not started/);
  assert.match(stderr, /sysctl -w user\.max_user_namespaces/);
});

test("under a seccomp filter such as Docker's, the command does not start, and the cure is named", async (t) => {
  const wrapper = ["python3", join(import.meta.dirname, "deny_unshare.py")];
  const { status, stdout, stderr } = await finish(t, "echo started", { wrapper });
  assert.deepEqual([status, stdout], [1, ""]);
  assert.match(stderr, /not permitted.*not started[^]*--security-opt seccomp=unconfined/);
});

test("--host-port may not be the proxy's own port", async (t) => {
  const { status, stderr } = await finish(t, "true", { flags: ["--port", "8889", "--host-port", "8889"] });
  assert.equal(status, 1);
  assert.match(stderr, /--host-port 8889 is the proxy's own port/);
});
