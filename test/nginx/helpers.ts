import { Reporter } from "../../src/diagnostics/reporter";
import { DEFAULT_SITE } from "../../src/ir/build";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import { eachStep } from "../../src/ir/walk";
import { readNginx } from "../../src/nginx";

function filesOf(texts) {
  const byPath = new Map<string, string>(Object.entries(texts));
  return {
    read: (path) => byPath.get(path),
    list(folder) {
      const below = [...byPath.keys()].filter((path) => path.startsWith(`${folder}/`));
      const entries = below.map((path) => path.slice(folder.length + 1).split("/"));
      const names = [...new Set(entries.map(([name]) => name))].sort();
      const isFolder = (name) => entries.some((entry) => entry[0] === name && entry.length > 1);
      return names.length > 0 ? names.map((name) => ({ name, isFolder: isFolder(name) })) : undefined;
    },
  };
}

function summary({ status, answer }) {
  const detail =
    answer.kind === "proxy" ? answer.upstream + answer.url : (answer.path ?? answer.location ?? answer.body);
  return detail ? `${status} ${detail}` : String(status);
}

/** Reads a configuration. `files` are other configuration files by path, and `disk` the site's files. */
export function read(text, { files = {}, disk = [], environment = {}, ...source }: any = {}) {
  const reporter = new Reporter();
  const path = "/etc/nginx/sites-enabled/site";
  const configuration = readNginx({ path, text, files: filesOf(files), sites: [DEFAULT_SITE], ...source }, reporter);
  const { diagnostics } = reporter;

  function outcome(url, request = {}) {
    const [, origin = "http://example.com", target] = /^(https?:\/\/[^/]+)?(.*)$/.exec(url)!;
    const whole = { method: "GET", origin, target, headers: {}, from: "192.0.2.1", ...request };
    return evaluate(configuration, whole, diskOf(disk), { environment: new Map(Object.entries(environment)) });
  }

  function steps(kind) {
    const found: any[] = [];
    for (const site of configuration.sites) {
      for (const list of [site.steps, site.errorSteps, ...site.routines.values()]) {
        eachStep(list, (step) => void (step.kind === kind && found.push(step)));
      }
    }
    return found;
  }

  return {
    configuration,
    diagnostics,
    codes: diagnostics.map(({ code }) => code),
    /** The codes of the warnings and errors. */
    problems: diagnostics.filter(({ severity }) => severity !== "note").map(({ code }) => code),
    outcome,
    steps,
    /** The status, and the file, upstream URL, Location or text. */
    ask: (url, request?) => summary(outcome(url, request)),
    headers: (url, request?) => outcome(url, request).headers.map(({ name, value }) => `${name}: ${value}`),
  };
}

/** Reads directives as the inside of a server for example.com, with /www as its root. */
export const server = (inside, options?) => read(`server { server_name example.com; root /www;\n${inside}\n}`, options);
