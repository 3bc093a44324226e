// Compares two servers that already run, on real content.
import { createHash } from "node:crypto";
import { mapLimited, send, type Reply } from "./client";
import { firstOfEach, surroundingsOf, type Asked } from "./follow-ups/answers";
import { settingOf } from "./habits/setting";
import { usualInterests } from "./interests";
import { judge } from "./judge";
import { toObservation } from "./observe";
import { VerifyError } from "./programs";
import { summarize, type Comparison, type Judged } from "./report";
import { planForRunning, type RequestSources } from "./rounds/running";
import { keyOf, type Observation, type Probe } from "./types";
import { splitOrigin, withoutOwnPort } from "./urls";

export interface RunningOptions extends RequestSources {
  /** The old server, as `http://host:port`. */
  old: string;
  /** The new one. Nothing but these two is connected to, whatever host a request names. */
  new: string;
}

const AT_ONCE = 2;

function originOf(url: string): string {
  const origin = /^https?:\/\/(?:[\w.-]+|\[[\da-f:]+\])(?::\d{1,5})?(?=\/?$)/i.exec(url)?.[0];
  if (origin && URL.canParse(origin)) return withoutOwnPort(origin.toLowerCase());
  throw new VerifyError(
    `"${url}" is not the address of a server. Give it as http://HOST:PORT or https://HOST:PORT, with no path.`,
  );
}

/** A real body is known by its digest. An error's is the server's own affair. */
function withRealContent(observation: Observation, reply: Reply): Observation {
  const { content, status } = observation;
  if (content.kind !== "text" || "failure" in reply) return observation;
  if (content.text.startsWith("<?php")) return { ...observation, content: { kind: "source", path: "a script" } };
  const digest = createHash("sha256").update(content.text).digest("hex").slice(0, 12);
  return { ...observation, content: status >= 400 ? { kind: "nothing" } : { kind: "body", digest } };
}

async function ask(probe: Probe, server: string, servers: string[]): Promise<Observation> {
  const { host, port } = splitOrigin(server);
  const reply = await send(probe, { host: host.replace(/^\[|\]$/g, ""), port });
  // A server that stands on another port until the switch may put that port into its redirects.
  const asked = splitOrigin(probe.origin).host;
  const restore = (text: string): string =>
    servers.reduce(
      (done, one) => done.replaceAll(`//${asked}:${splitOrigin(one).port}/`, `${probe.origin.replace(/^\w+:/, "")}/`),
      text,
    );
  return withRealContent(toObservation(reply, probe, restore), reply);
}

/** Sends GET and HEAD requests, two at a time, to two servers that already run, and compares their answers. */
export async function compareRunning(options: RunningOptions): Promise<Comparison> {
  const servers = [originOf(options.old), originOf(options.new)];
  const [old, replacement] = servers;
  const { scheme } = splitOrigin(old);
  if (splitOrigin(replacement).scheme !== scheme)
    throw new VerifyError("The old and the new server must both be http, or both https.");

  const { probes, predict } = planForRunning(old, options);
  for (const server of servers) {
    const { content } = await ask({ ...probes[0], method: "HEAD" }, server, servers);
    if (content.kind === "unreachable") throw new VerifyError(`Nothing answers at ${server}.`);
  }
  const askOld = (list: Probe[]): Promise<Asked[]> =>
    mapLimited(list, AT_ONCE, async (probe) => ({ probe, source: await ask(probe, old, servers) }));
  const asked = await askOld(probes);
  const server = asked.some(({ source }) => /^apache/i.test(source.headers.server ?? "")) ? "apache" : "nginx";
  const further = await askOld(firstOfEach(surroundingsOf(asked), keyOf));
  const setting = settingOf({ server, interests: usualInterests(), disk: () => undefined }, [...further, ...asked]);

  const rows = await mapLimited(asked, AT_ONCE, async ({ probe, source }): Promise<Judged> => {
    const caddy = await ask(probe, replacement, servers);
    let judgement = judge(probe, source, caddy, setting);
    if (judgement.verdict === "different") {
      const [sourceAgain, caddyAgain] = [await ask(probe, old, servers), await ask(probe, replacement, servers)];
      const bodies = [source, caddy, caddyAgain].map(({ content }) => content.kind === "body" && content.digest);
      const varies = bodies.every(Boolean) && bodies[1] !== bodies[2];
      judgement = judge(probe, source, varies ? { ...caddy, content: source.content } : caddy, setting, sourceAgain);
    }
    return { probe, source, caddy, judgement, predict: predict && (() => predict(probe)) };
  });
  return summarize(rows);
}
