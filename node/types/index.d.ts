export * from "./errors.js";
export * from "./journal.js";
export * from "./original.js";
export * from "./proxy.js";
export * from "./stub.js";
