"use strict";

const { Failures } = require("../failures.js");
const { loadSinon } = require("./sinon.js");

/** @import * as api from "../../types/index.js" */
/** @typedef {typeof api.stub.http} SchemeStub */

const failures = new Failures();
/** @type {{ http?: SchemeStub, https?: SchemeStub }} */
let current = {};

/** @type {typeof api.stub} */
const stub = {
  get http() {
    return (current.http ??= newStub("stub.http"));
  },
  get https() {
    return (current.https ??= newStub("stub.https"));
  },
  reset() {
    current = {};
    failures.throwIfAny();
  },
};

/** What a stub returns until it is told otherwise. @type {api.RawResponder} */
const passThrough = (_, next) => next();

/** @param {string} name @returns {SchemeStub} */
function newStub(name) {
  const sinon = loadSinon();
  // With its own sandbox, `sinon.reset()` does not affect it. A Sinon without `createSandbox` has no such reset.
  return /** @type {SchemeStub} */ ((sinon.createSandbox?.() ?? sinon).stub().named(name).returns(passThrough));
}

/**
 * What the stub would return for `request`, without calling it. Sinon has no public API for this.
 * @param {any} schemeStub @param {api.RawRequest} request
 * @returns {unknown} For `callsFake`, the fake itself, as running it could have side effects.
 */
function predictResponder(schemeStub, request) {
  /** @param {any} fake */
  const nextBehavior = (fake) => {
    const forThisCall = fake?.behaviors[fake.callCount];
    return forThisCall?.isPresent() ? forThisCall : fake?.defaultBehavior;
  };
  const matching = schemeStub.matchingFakes?.([request]) ?? schemeStub.fakes?.filter((/** @type {any} */ fake) => fake.matches([request]));
  // Sinon 1, the only one with no `callsFake`, takes the first match.
  const behavior = nextBehavior(matching?.at(schemeStub.callsFake ? -1 : 0)) ?? nextBehavior(schemeStub);
  return behavior?.fakeFn ?? behavior?.returnValue;
}

exports.failures = failures;
exports.passThrough = passThrough;
exports.predictResponder = predictResponder;
exports.stub = stub;
