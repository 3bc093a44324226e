import { hasSubdomains, type Line, type Sample } from "./sample";

type Cut = (sample: Sample) => Sample;

const FILE_GROUPS = 8;
/** Without these PHP cannot run, or the answers rest on what the rest of the server says. */
const NEEDED = /^(?:include fastcgi_params|fastcgi_param|fastcgi_pass|Directory @ROOT@$|AllowOverride)/;

function mapRules(sample: Sample, change: (lines: Line[]) => Line[]): Sample {
  const deeply = (lines: Line[]): Line[] =>
    change(lines).map((line) => (line.children ? { ...line, children: deeply(line.children) } : line));
  const rules = Object.entries(sample.rules).map(([folder, lines]): [string, Line[]] => [folder, deeply(lines)]);
  return { ...sample, rules: Object.fromEntries(rules.filter(([folder, lines]) => folder === "" || lines.length > 0)) };
}

const everyLine = (lines: Line[]): Line[] => lines.flatMap((line) => [line, ...everyLine(line.children ?? [])]);

const inRequest =
  (change: (request: Sample["requests"][number]) => object): Cut =>
  (sample) => ({ ...sample, requests: sample.requests.map((request) => ({ ...request, ...change(request) })) });

/** Every way to make the sample one step simpler. The cuts can be combined. */
function cutsOf(sample: Sample): Cut[] {
  const lines = everyLine(Object.values(sample.rules).flat()).filter(({ text }) => !NEEDED.test(text));
  const size = Math.ceil(sample.files.length / FILE_GROUPS);
  const groups = Array.from({ length: FILE_GROUPS }, (_, at) => sample.files.slice(at * size, (at + 1) * size));
  const cuts: Cut[] = [
    ...lines.map(
      ({ id }): Cut =>
        (one) =>
          mapRules(one, (all) => all.filter((line) => line.id !== id)),
    ),
    ...groups.map((group): Cut => (one) => ({ ...one, files: one.files.filter((file) => !group.includes(file)) })),
    inRequest(() => ({ method: "GET" })),
    inRequest(({ target }) => ({ target: target.split("?")[0] })),
    inRequest(() => ({ headers: { "user-agent": "Mozilla/5.0", accept: "*/*" } })),
    inRequest(() => ({ subdomain: undefined })),
    inRequest(() => ({ from: "127.0.0.9" })),
  ];
  return cuts.filter((cut) => JSON.stringify(cut(sample)) !== JSON.stringify(sample));
}

const DEFINITIONS: [use: string, definition: RegExp][] = [
  ["$mode", /"set \$mode off/],
  ["$section", /"set \$section \w/],
  ["$tenant", /<tenant>/],
  ["$map_group", /"map \S+ \$map_group/],
  ["$map_flag", /"map \S+ \$map_flag/],
  ["@fallback", /location @fallback/],
  ["${lower:", /RewriteMap lower/],
  ["${moved:", /RewriteMap moved/],
];

/** Nothing that is left refers to what was cut. */
function isWhole(sample: Sample): boolean {
  const text = JSON.stringify(sample.rules);
  const isNamed = hasSubdomains(sample) || sample.requests.every(({ subdomain }) => !subdomain);
  return isNamed && DEFINITIONS.every(([use, definition]) => !text.includes(use) || definition.test(text));
}

/**
 * The simplest sample that still fails. Starting servers is slow, so `fail` is asked about many samples at once:
 * first each cut alone, then more and more of the harmless cuts together.
 */
export async function shrink(given: Sample, fail: (samples: Sample[]) => Promise<boolean[]>): Promise<Sample> {
  const failing = async (samples: Sample[]): Promise<Sample[]> => {
    const whole = samples.filter(isWhole);
    const fails = await fail(whole);
    return whole.filter((_, at) => fails[at]);
  };
  let count = 0;
  let sample = mapRules(given, (lines) => lines.map((line) => ({ ...line, id: count++ })));
  for (;;) {
    const cuts = new Map(cutsOf(sample).map((cut) => [cut(sample), cut]));
    const harmless = await failing([...cuts.keys()]);
    if (harmless.length === 0) return sample;
    let together = harmless[0];
    const combined = harmless.slice(1).map((one) => (together = cuts.get(one)(together)));
    sample = (await failing(combined)).at(-1) ?? harmless[0];
  }
}
