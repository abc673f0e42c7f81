// Compiled and run with neither Sinon nor Playwright installed.

import { MockProxy, type Stub } from "mock-asap";

let url: string;
{
  await using proxy = await MockProxy.start({ unmatched: "block" });
  await using scope = await proxy.scope();
  await using user = await scope.stub({
    when: { path: "/users/{id}" },
    respond: ({ params }) => ({ json: { id: Number(params.id) } }),
  });
  console.log(await (await fetch(`${scope.url}/users/7`)).text());
  await user.verify({ count: 1 });
  url = proxy.url;
}
await fetch(`${url}/__mock/health`).catch(() => console.log("stopped"));

// @ts-expect-error: a misspelt field
export const misspelt: Stub = { respond: { staus: 404 } };
// @ts-expect-error: no such fault
export const unknownFault: Stub = { respond: { fault: "explode" } };

const input = { query: "code" };
export const assessed: Stub = {
  respond: { backdoor: { input, assess: (code) => (code.startsWith("y") ? "resolved-fast" : "real-server") } },
};
// @ts-expect-error: no such verdict
export const unknownVerdict: Stub = { respond: { backdoor: { input, assess: () => "resolved" } } };
