// With INSPECTOR_FROM_DISK=1 the inspector's files are read from control/inspector, so an edit needs no build.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { buffer } from "node:stream/consumers";
import { inRepository } from "./paths.js";

/** Make it before the proxy, so that it closes first: the page's last calls must not fail. */
export async function openContext(t, browser) {
  const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] });
  t.after(() => context.close());
  return context;
}

/** Opens the inspector. The test `t` fails if a script throws or the content security policy is broken. */
export async function openInspector(t, context, url) {
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  await page.exposeFunction("noteFault", (fault) => faults.push(fault));
  await page.addInitScript(() => {
    globalThis.addEventListener("securitypolicyviolation", (event) => globalThis.noteFault(event.violatedDirective));
  });
  t.after(() => assert.deepEqual(faults, []));
  if (process.env.INSPECTOR_FROM_DISK) await page.route(/\/__mock\/(inspector\/.*)?$/, fromDisk);
  await page.goto(url);

  return {
    page,
    faults,
    requests: page.getByRole("listbox", { name: "Requests" }).getByRole("option"),
    stubs: page.getByRole("listbox", { name: "Stubs" }).getByRole("option"),
    pane: page.getByRole("region", { name: "Request" }),
    editor: page.getByLabel("Stub as YAML"),
    click: (name) => page.getByRole("button", { name, exact: true }).click(),
    shows: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    clipboard: () => page.evaluate(() => navigator.clipboard.readText()),
  };
}

async function fromDisk(route) {
  const { "content-security-policy": policy } = (await route.fetch()).headers();
  const name = route.request().url().split("/").at(-1) || "index.html";
  await route.fulfill({ path: inRepository(`control/inspector/${name}`), headers: { "content-security-policy": policy } });
}

/** Sends a plain HTTP request through the proxy at `via`, with its URL exactly as given. */
export async function send(via, url, { body, ...options } = {}) {
  const headers = { host: url.split("/")[2], ...options.headers };
  const [response] = await once(http.request(via, { ...options, headers, path: url }).end(body), "response");
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}
