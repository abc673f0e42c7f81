"use strict";

// Starts a proxy with the npm package, and prints what that proxy and one of its scopes answer.

const { MockProxy } = require("../../../../node");

async function main() {
  const started = await MockProxy.start({ unmatched: "block" });
  const scope = await started.scope();
  await started.stub({ respond: { text: "proxy" } });
  await scope.stub({ respond: { text: "scope" } });
  const answers = [started, scope].map(async ({ url }) => (await fetch(`${url}/hello`)).text());
  console.log(...(await Promise.all(answers)));
  await started.close();
}

main();
