// The clients of the troubleshooting page, by the names that it gives them. None trusts the proxy's CA.

import { execFile } from "node:child_process";
import { join } from "node:path";
import { launch } from "../browser/support/browser.js";
import { inRepository } from "../browser/support/paths.js";

/** Runs a command with no network, so that a client without a proxy cannot even send a DNS query. */
export const OFFLINE = ["unshare", "--map-root-user", "--net"];

const PYTHON = inRepository("target/venv/bin/python");

const FETCH = `
  const { ProxyAgent, fetch } = require("undici");
  const [url, proxy] = process.argv.slice(1);
  fetch(url, { dispatcher: proxy ? new ProxyAgent(proxy) : undefined });`;

// Node 20's https module has no proxy setting, so this connects to the proxy's port directly.
const HTTPS = `
  const [url, proxy] = process.argv.slice(1).map((text) => text && new URL(text));
  require("node:https").get(url, proxy ? { hostname: proxy.hostname, port: proxy.port, servername: url.hostname } : {});`;

const COMMANDS = {
  curl: ({ url, curlArgs }) => ["curl", "-q", "--silent", "--show-error", ...curlArgs, url],
  "Node `fetch`": ({ url, proxy }) => [process.execPath, "-e", FETCH, url, proxy],
  "Node `https`": ({ url, proxy }) => [process.execPath, "-e", HTTPS, url, proxy],
  "Python Requests": ({ url }) => [PYTHON, "-c", `import requests; requests.get("${url}").raise_for_status()`],
  "Python urllib": ({ url }) => [PYTHON, "-c", `import urllib.request; urllib.request.urlopen("${url}")`],
  Java({ url, proxy }) {
    const { hostname, port } = proxy ? new URL(proxy) : {};
    const settings = proxy ? [`-Dhttps.proxyHost=${hostname}`, `-Dhttps.proxyPort=${port}`] : [];
    return ["java", ...settings, join(import.meta.dirname, "clients/Get.java"), url];
  },
};

/** What `client` prints when it requests `url`, through `proxy` if there is one. Chromium then runs `script`. */
export function request(t, client, { url, proxy = "", script = "", curlArgs = [] }) {
  if (client === "Chromium") return browse(t, url, proxy, script);
  const command = COMMANDS[client]({ url, proxy, curlArgs });
  return printedBy(proxy ? command : [...OFFLINE, ...command], { http_proxy: proxy, https_proxy: proxy });
}

/** What a command prints on both streams, whatever its exit status. */
export function printedBy([command, ...args], variables = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^MOCK_ASAP_|_proxy$/i.test(name));
  const options = { cwd: inRepository("."), env: { ...Object.fromEntries(inherited), ...variables }, timeout: 120_000 };
  return new Promise((done) => {
    execFile(command, args, options, (error, stdout, stderr) => done(stdout + stderr || `failed: ${error?.code}`));
  });
}

async function browse(t, url, proxy, script) {
  const browser = await launch(t, proxy ? [`--proxy-server=${proxy}`] : ["--no-proxy-server"]);
  const page = await browser.newPage();
  const logged = new Promise((done) => page.once("console", (message) => done(message.text())));
  try {
    await page.goto(url);
  } catch (error) {
    return error.message;
  }
  await page.evaluate(script);
  return logged;
}
