import { after, before, mock, test } from "node:test";
import checks from "./checks.cjs";

checks({ test, before, after, importGot: () => import("got"), fakeTimers: () => (mock.timers.enable(), () => mock.timers.reset()) });
