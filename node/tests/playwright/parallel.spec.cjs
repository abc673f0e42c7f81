const { expect, test } = require("mock-asap/playwright");

for (let index = 0; index < 8; index++) {
  test(`gets answer ${index} from the shared server`, async ({ mock, request }) => {
    await mock.stub({ when: { host: "api.test" }, respond: { text: `answer ${index}` } });

    const responses = await Promise.all(["/", "/", "http://127.0.0.1:3000/"].map((url) => request.get(url)));

    for (const response of responses) expect(await response.text()).toBe(`answer ${index}`);
    await mock.verify({ when: { host: "api.test" }, count: 3 });
    expect(process.env.OWN_SETUP).toBe("ran");
  });
}
