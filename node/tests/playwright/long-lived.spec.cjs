// Pages and request contexts that outlive a test get the worker's stubs.

const { expect, test: base } = require("mock-asap/playwright");

const TARGET = process.env.WEB_SERVER ? "http://localhost:3000/" : "https://api.test/name";

const opening = async ({ browser, playwright }, use) => use([await browser.newPage(), await playwright.request.newContext()]);
const test = base.extend({ lazy: [opening, { scope: "worker" }], eager: [opening, { scope: "worker", auto: true }] });
test.describe.configure({ mode: "serial" });

const read = async ([page, request]) => [await (await page.goto(TARGET)).text(), await (await request.get(TARGET)).text()];

let early, stub;
test.beforeAll(async ({ browser, mock, mockProxy, playwright }) => {
  stub = await mockProxy.stub({ when: { host: "api.test" }, respond: () => ({ text: "worker" }) });
  await mock.stub({ when: { host: "api.test" }, respond: { text: "hook" } });
  early = [await browser.newPage(), await playwright.request.newContext()];
  expect(await read(early)).toEqual(["hook", "hook"]);
});
test.afterAll(() => stub.remove());

for (const name of ["first", "second"]) {
  test(`the ${name} test`, async ({ browser, eager, lazy, mock, request }) => {
    for (const clients of [early, lazy, eager]) expect(await read(clients)).toEqual(["worker", "worker"]);

    await mock.stub({ when: { host: "api.test" }, respond: { text: name } });
    const page = await browser.newPage();
    expect(await read([page, request])).toEqual([name, name]);
    expect(await read(early)).toEqual(["worker", "worker"]);
    await page.context().close();
  });
}

test("only the scopes that are still used stay open", async ({ mock, mockProxy }) => {
  const { hash } = new URL(mockProxy.inspectorUrl);
  const headers = { authorization: `Bearer ${hash.replace("#token=", "")}` };
  const { scopes } = await (await fetch(`${mockProxy.url}/__mock/scopes`, { headers })).json();
  // Those of the hook and of the first test, and with a web server the worker's own.
  expect(scopes.filter(({ id }) => id !== mock.id)).toHaveLength(process.env.WEB_SERVER ? 3 : 2);
});
