// A stubbed URL in each scheme, and what a client prints when it gets both.

export const URLS = ["http://shop.test/hello", "https://shop.test/hello"];
export const BOTH = { prints: "mockedmocked" };

/** A proxy that the user's own settings name. In the tests' network nothing listens there. */
export const OTHER_PROXY = "http://127.0.0.1:9";
