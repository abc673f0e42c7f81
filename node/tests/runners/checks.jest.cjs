require("./checks.cjs")({
  ...{ test, before: beforeAll, after: afterAll },
  importGot: () => import("got"),
  fakeTimers: () => (jest.useFakeTimers(), () => jest.useRealTimers()),
});
