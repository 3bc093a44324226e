import type { Prover } from "../analysis/prover";
import { same } from "../ir/keys";
import type { ResponseHeader } from "../ir/steps";
import { eachStep } from "../ir/walk";
import { memoizedWeakly } from "../regex";
import { addsSlashesAsCaddy, isCaddysSlash } from "./folder-slash";
import type { Shortcut } from "./types";

const HARMLESS =
  /^(?:x-content-type-options|x-xss-protection|x-download-options|x-permitted-cross-domain-policies|referrer-policy|strict-transport-security)$/;
const PROTECTS_PAGE = /^(?:x-frame-options|content-security-policy|referrer-policy|x-xss-protection|x-ua-compatible)$/;

const headersIn = memoizedWeakly(({ subject: { site } }: Prover): Map<string, ResponseHeader[]> => {
  const byName = new Map<string, ResponseHeader[]>();
  eachStep([...site.steps, ...site.errorSteps], (step) => {
    if (step.kind === "header" && !byName.get(step.name.toLowerCase())?.push(step))
      byName.set(step.name.toLowerCase(), [step]);
  });
  return byName;
});

export const strayHeaders: Shortcut = {
  name: "headers-on-errors",
  rows: [
    {
      topic: "A header set on success only",
      source: "Not on errors",
      caddy: "May be on errors and redirects too, except `Cache-Control`",
    },
    {
      topic:
        "`X-Content-Type-Options`, `Referrer-Policy`, `Strict-Transport-Security` and the obsolete browser switches",
      source: "Where they are set",
      caddy: "May be on any answer",
    },
    {
      topic: "A redirect or a stock error page",
      source: "Has the headers that protect a page, and in Apache a lifetime",
      caddy: "May lack them",
    },
  ],
  acceptsHeader(name, exact, short, answer, prover) {
    const { step } = answer;
    const isStock = step.kind === "redirect" || step.kind === "refuse";
    if (isCaddysSlash(answer) && addsSlashesAsCaddy(prover)) return true;
    const changes = headersIn(prover).get(name) ?? [];
    // Otherwise it could take the place of another value.
    const isOneValue = changes.every((one) => one.operation !== "remove" && same(one.value, changes[0].value));
    if (!isOneValue) return false;
    if (exact === undefined)
      return (
        HARMLESS.test(name) ||
        (isStock &&
          changes.every(({ on }) => on !== "always") &&
          !/^(?:cache-control|expires|set-cookie|content-\w+)$/.test(name))
      );
    return short === undefined && step.kind === "redirect" && PROTECTS_PAGE.test(name);
  },
};
