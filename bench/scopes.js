// Times a test's scope as the npm package's users get it, and prints each time in milliseconds.
// The `scopes` part of bench/run starts this with the number of scopes.
import { MockProxy } from "../node/src/index.mjs";

const proxy = await MockProxy.start({ unmatched: "block" });
try {
  for (let left = Number(process.argv[2]); left > 0; left--) {
    const start = performance.now();
    const scope = await proxy.scope();
    await scope.stub({ when: { host: "api.bench.test", path: "/me" }, respond: { json: { plan: "pro" } } });
    await scope.close();
    console.log(performance.now() - start);
  }
} finally {
  await proxy.close();
}
