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

/** Uses its own sandbox, so that `sinon.reset()` does not affect it. @param {string} name @returns {SchemeStub} */
function newStub(name) {
  return /** @type {SchemeStub} */ (loadSinon().createSandbox().stub().named(name));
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
  const behavior = nextBehavior(schemeStub.matchingFakes([request]).at(-1)) ?? nextBehavior(schemeStub);
  return behavior?.fakeFn ?? behavior?.returnValue;
}

exports.failures = failures;
exports.predictResponder = predictResponder;
exports.stub = stub;
