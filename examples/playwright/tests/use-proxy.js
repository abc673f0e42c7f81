// Preloaded into the server, since `fetch` in Node 20 ignores the proxy variables.

import { EnvHttpProxyAgent, setGlobalDispatcher } from "undici";

setGlobalDispatcher(new EnvHttpProxyAgent());
