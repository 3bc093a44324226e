// A fragment is imported into a site that has more to say. To the passes, that host site is a backend like any other:
// it may read anything and every setting bears on it, so nothing is dropped before it or hoisted past it.
import type { Step } from "../../ir/steps";

/** No input can name this upstream. */
const ADDRESS = "\0host site";

export const TO_HOST: Step = {
  kind: "proxy",
  protocol: "http",
  upstreams: [{ address: [ADDRESS] }],
  host: [{ kind: "request", field: "hostPort" }],
  timeouts: {},
  requestHeaders: [],
  responseHeaders: [],
  intercept: [],
};

export const isToHost = (step: Step): boolean => step.kind === "proxy" && step.upstreams[0]?.address[0] === ADDRESS;
