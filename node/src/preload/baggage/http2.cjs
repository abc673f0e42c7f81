"use strict";

// Adds the member to the requests of `node:http2`, on which gRPC is built too.

const { clientSessionPrototype, originOf } = require("../http2-session.cjs");
const { hasMember, member } = require("./member.cjs");

/** @param {import("./carry.cjs").Carrier} carrier */
function carryInHttp2({ patches, context, isTunnelled }) {
  patches.wrap(clientSessionPrototype(), "request", (request, session, [headers, ...rest]) => {
    const id = context.current;
    const isWanted = id !== undefined && !hasMember(headers) && !isTunnelled(originOf(session) ?? "");
    const stream = request.call(session, isWanted ? withMember(headers, id) : headers, ...rest);
    context.bind(stream, id);
    return stream;
  });
}

/** @param {any} headers An object, or names and values in turn. @param {string} id */
function withMember(headers, id) {
  if (Array.isArray(headers)) return [...headers, "baggage", member(id)];
  return { ...headers, baggage: [headers?.baggage ?? [], member(id)].flat() };
}

exports.carryInHttp2 = carryInHttp2;
