import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** A page in a new headless Chromium that goes through `proxy` and trusts the CA of its `spki`. */
export async function openPage(t, { url, spki }) {
  const browser = await launch(t, [
    `--proxy-server=${url}`,
    "--proxy-bypass-list=<-loopback>",
    `--ignore-certificate-errors-spki-list=${spki}`,
  ]);
  return browser.newPage();
}

/** A new headless Chromium that reaches only 127.0.0.1, and stops with the test `t`. */
export async function launch(t, args = [], ...hostRules) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      ...args,
      // With the proxy doing all look-ups, any that Chromium makes is its own background traffic.
      `--host-resolver-rules=${[...hostRules, "MAP * ~NOTFOUND", "EXCLUDE 127.0.0.1"].join(", ")}`,
      "--disable-quic",
    ],
  });
  t.after(() => browser.close());
  return browser;
}

export function findChromium() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const found = process.env.CHROMIUM || onPath.find(existsSync);
  if (!found) throw new Error("chromium is not on PATH; install it, or set CHROMIUM to its path");
  return found;
}
