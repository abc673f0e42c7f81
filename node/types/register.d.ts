// The preload, for `node --import` or `node --require`. It exports nothing.
export {};
