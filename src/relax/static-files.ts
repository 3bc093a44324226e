import { addsSlash, isByProduct, isFallback, isRefusal } from "./outcomes";
import type { Shortcut } from "./types";

export const staticFiles: Shortcut = {
  name: "static-files",
  rows: [
    {
      topic: "POST and other methods on a static file",
      source: "200 in Apache, 405 in nginx",
      caddy: "405, or 200 in Caddy 2.6.2",
    },
    { topic: "`/file/`", source: "404, or the fallback", caddy: "May redirect to `/file`" },
  ],
  accepts({ exact, short }, prover) {
    if (isByProduct(exact, 405)) return short.step.kind === "files" && !short.step.browse;
    const removesSlash = short.step.kind === "redirect" && short.step.isByProduct === true && !addsSlash(short);
    return removesSlash && (isRefusal(exact, 404) || isFallback(exact, prover));
  },
};
