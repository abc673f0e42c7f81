// Re-exports the CommonJS module, so that `import` and `require` share the same state.

import mockAsap from "./index.js";
import { acceptMatchersOf } from "./original/sinon.js";

// Sinon is optional. If it is missing, the first use of a Sinon stub throws an error that says so.
await import("sinon").then((sinon) => acceptMatchersOf(sinon.default), () => {});

export const { MockProxy, ControlError, VerificationError, start, stop, stub, match, respondWith } = mockAsap;
export default mockAsap;
