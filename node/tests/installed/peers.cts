// Type-checked, but never run.

import mockAsap = require("mock-asap");

const { stub, match, respondWith } = mockAsap;
stub.https.withArgs(match.url("/1.json")).returns(respondWith.jsonTransformer(null, (json) => delete json.secret));
stub.http.onFirstCall().returns(({ proxyToClientResponse }) => proxyToClientResponse.writeHead(204).end());
// @ts-expect-error: a stub returns a responder
stub.http.returns("text");

stub.http.returns((context: mockAsap.MitmContext, next) => {
  context.onResponse(({ proxyToClientResponse }, goOn) => goOn(void proxyToClientResponse.appendHeader("x-a", "1")));
  next();
});

// A test of a responder makes a context of its own, with no hooks.
declare const clientToProxyRequest: mockAsap.RawRequest;
declare const proxyToClientResponse: mockAsap.RawResponse;
stub.http(clientToProxyRequest)?.({ clientToProxyRequest, proxyToClientResponse, isSSL: false }, () => {});
