import { start, stop, stub } from "../../src/index.mjs";
import { freePort } from "../installed/free-port.cjs";
import { isolate } from "./isolation.mjs";

/** Runs the original API's proxy, with no stubs, until the test `t` ends. Returns its URL. */
export async function started(t, options) {
  await isolate(t);
  const port = await freePort();
  stub.reset();
  await start({ port, ...options });
  t.after(() => stop());
  return `http://127.0.0.1:${port}`;
}
