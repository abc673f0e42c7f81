// One file runs all the groups, as they share one image and one network namespace.

import { test } from "node:test";
import { temporaryFolder } from "../browser/support/paths.js";
import { composeExample } from "./compose.js";
import { guards, publicClients } from "./guards.js";
import { image } from "./image.js";
import { replicas } from "./replicas.js";
import { engine } from "./support/engine.js";
import { openHost } from "./support/host.js";

const groups = {
  "the image": image,
  "the compose example": composeExample,
  "two replicas": replicas,
  "a client in another container": guards,
  "a client outside the private ranges": publicClients,
};

test(`containers, with ${engine}`, async (t) => {
  const host = await openHost(temporaryFolder(t));
  t.after(host.close);
  for (const [name, group] of Object.entries(groups)) {
    await t.test(name, (t) => group(t, host).finally(host.clear));
  }
});
