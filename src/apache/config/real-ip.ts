// mod_remoteip.
import type { Configuration, TrustedProxies } from "../../ir/site";
import { attempt, Untranslatable } from "../../reader/problems";
import type { Placed } from "./addresses";
import { approximated, reportLoss } from "./problems";
import { addressRanges } from "./ranges";
import { type Host, optionOf, type Server } from "./scope";

const EVERYONE = ["0.0.0.0/0", "::/0"];

function rangesOf(
  { options }: Host,
  { source, reporter, locate }: Pick<Server, "source" | "reporter" | "locate">,
): string[] {
  const lists = [...options].filter(([name]) => /^remoteip(?:trusted|internal)proxy/.test(name));
  function wordsIn(path: string): string[] {
    const text = source.files.read(locate(path));
    if (text === undefined) throw new Untranslatable(`${path} cannot be read`, "Convert again where it can be read.");
    return text.replace(/#.*/g, "").match(/\S+/g) ?? [];
  }
  const ranges = lists.flatMap(([name, { value, origin }]) =>
    value.flatMap((word) => {
      const found = attempt(() => (name.endsWith("list") ? wordsIn(word) : [word]).flatMap(addressRanges));
      if (found instanceof Untranslatable) reportLoss(reporter, origin, found);
      return found instanceof Untranslatable ? [] : found;
    }),
  );
  return lists.length > 0 ? ranges : EVERYONE;
}

/** Apache has these settings for each host, and Caddy for all. */
export function trustedProxiesOf(
  hosts: Host[],
  server: Pick<Server, "source" | "reporter" | "locate">,
): TrustedProxies | undefined {
  const [first, ...others] = hosts.flatMap((host) => {
    const header = host.options.get("remoteipheader");
    return header
      ? [{ ranges: [...new Set(rangesOf(host, server))], header: header.value[0], origin: header.origin }]
      : [];
  });
  const keyOf = ({ header, ranges }: typeof first): string => `${header} ${ranges.toSorted().join()}`.toLowerCase();
  for (const { origin } of others.filter((other) => keyOf(other) !== keyOf(first)))
    approximated(
      server.reporter,
      origin,
      `Caddy has one header and one list of proxies for all sites, and takes those of line ${first.origin.line}`,
      "Give every virtual host the same, or this one a `servers` block with a listener of its own.",
    );
  if (first?.ranges.join() !== EVERYONE.join()) return first;
  const difference =
    "with no list of proxies, the client is the header's last address, where Apache goes back past public ones";
  approximated(
    server.reporter,
    first.origin,
    difference,
    "Name your proxies with RemoteIPInternalProxy and convert again.",
  );
  return { ...first, pick: "last" };
}

/** Only a proxy that is listed as internal may report a private address. */
export const ignoresPrivateReports = ({ options }: Host): boolean =>
  options.has("remoteipheader") && !options.has("remoteipinternalproxy") && !options.has("remoteipinternalproxylist");

export function proxyProtocolOf(hosts: Placed[]): Configuration["proxyProtocol"] {
  const using = hosts.filter(({ host }) => optionOf(host, "remoteipproxyprotocol") === "on");
  const ports = [...new Set(using.flatMap(({ endpoints }) => endpoints.map(({ port }) => port)))];
  return using[0] && { ports, ranges: EVERYONE, origin: using[0].host.options.get("remoteipproxyprotocol")!.origin };
}
