"use strict";

// Runs the handlers of each incoming request in the scope that its baggage names.

const http = require("node:http");
const net = require("node:net");
const { PROBE_HOST, readMember } = require("./member.cjs");

/** The events of HTTP/1 and HTTP/2 servers that bring a request. */
const REQUEST_EVENTS = new Set(["request", "checkContinue", "checkExpectation", "upgrade", "connect", "stream"]);

/** @param {import("./carry.cjs").Carrier} carrier @param {() => void} onFirstScope */
function watchServers({ patches, context }, onFirstScope) {
  patches.wrap(net.Server.prototype, "emit", (emit, server, args) => {
    const [event, first, second] = args;
    if (!REQUEST_EVENTS.has(event)) return emit.apply(server, args);

    const member = readMember((event === "stream" ? second : first?.headers)?.baggage);
    if (member && !context.isInUse) {
      context.isInUse = true;
      onFirstScope();
    }
    // These are the request and its response, or the socket of an upgrade, or an HTTP/2 stream.
    for (const emitter of [first, second]) if (typeof emitter?.emit === "function") context.bind(emitter, member?.id);
    const isProbe = member?.isProbe && event === "request";
    return context.run(member?.id, () => (isProbe ? answerProbe(second) : emit.apply(server, args)));
  });
}

/** `withMockAsap` looks for this request in the probe's scope. @param {http.ServerResponse} response */
function answerProbe(response) {
  const request = http.get({ host: PROBE_HOST, agent: false }, (answer) => answer.resume());
  request.on("error", () => {}).on("close", () => response.writeHead(204).end());
  return true;
}

exports.watchServers = watchServers;
