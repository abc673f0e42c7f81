"use strict";

// A socket's events run in the scope in which it was opened. A pool, such as a database driver's,
// then lends it to other requests, whose callbacks must not run in the first one's scope.

const net = require("node:net");

/** @import { ScopeContext, ScopeId } from "./scope-context.cjs" */

/** The scope that opened each socket, until another has used it. @type {WeakMap<object, string>} */
const openers = new WeakMap();

/** A socket leaves its scope once it is written to from outside that. @param {import("./carry.cjs").Carrier} carrier */
function keepSharedSocketsOutOfScopes({ patches, context }) {
  patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
    if (context.current !== undefined) openers.set(socket, context.current);
    return connect.apply(socket, args);
  });
  patches.wrap(net.Socket.prototype, "write", (write, socket, args) => {
    if (openers.has(socket) && openers.get(socket) !== context.current) lendSocket(context, socket, undefined);
    return write.apply(socket, args);
  });
}

/** From now on, the socket's events run in this scope. @param {ScopeContext} context @param {object} socket @param {ScopeId} id */
function lendSocket(context, socket, id) {
  openers.delete(socket);
  context.bind(socket, id);
}

module.exports = { keepSharedSocketsOutOfScopes, lendSocket };
