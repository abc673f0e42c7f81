// Type-checked, but never run.

import mockAsap = require("mock-asap");

const { stub, match, respondWith } = mockAsap;
stub.https.withArgs(match.url("/1.json")).returns(respondWith.jsonTransformer(null, (json) => delete json.secret));
stub.http.onFirstCall().returns(({ proxyToClientResponse }) => proxyToClientResponse.writeHead(204).end());
// @ts-expect-error: a stub returns a responder
stub.http.returns("text");
