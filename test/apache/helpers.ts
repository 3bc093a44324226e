import { readApache, readHtaccess } from "../../src/apache";
import { Reporter } from "../../src/diagnostics/reporter";
import { DEFAULT_SITE } from "../../src/ir/build";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import { eachStep } from "../../src/ir/walk";

function filesOf(byPath: Map<string, string>) {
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
  const query = answer.query ? `?${answer.query}` : "";
  if (answer.kind === "script") return `${status} run ${answer.scriptName}${answer.pathInfo}${query}`;
  const detail =
    answer.kind === "proxy" ? answer.upstream + answer.url : (answer.path ?? answer.location ?? answer.body);
  return detail ? `${status} ${detail}` : String(status);
}

/** `files` are texts by path, and `disk` further files. Paths start at /www unless they are absolute. */
function run(reader, { files = {}, disk = [], environment = {}, ...source }: any) {
  const entries = [...disk.map((path) => [path, ""]), ...Object.entries(files)];
  const byPath = new Map<string, string>(
    entries.map(([path, text]) => [path.startsWith("/") ? path : `/www/${path}`, text]),
  );
  const reporter = new Reporter();
  const configuration = reader({ files: filesOf(byPath), sites: [DEFAULT_SITE], ...source }, reporter);
  const { diagnostics } = reporter;

  function outcome(url, request = {}) {
    const [, origin = "http://example.com", target] = /^(https?:\/\/[^/]+)?(.*)$/.exec(url)!;
    const whole = { method: "GET", origin, target, headers: {}, from: "192.0.2.1", ...request };
    return evaluate(configuration, whole, diskOf(byPath.keys()), { environment: new Map(Object.entries(environment)) });
  }

  function steps(kind) {
    const found: any[] = [];
    for (const site of configuration.sites)
      for (const list of [site.steps, site.errorSteps, ...site.routines.values()])
        eachStep(list, (step) => void (step.kind === kind && found.push(step)));
    return found;
  }

  return {
    configuration,
    diagnostics,
    /** The codes of the warnings and errors. */
    problems: diagnostics.filter(({ severity }) => severity !== "note").map(({ code }) => code),
    outcome,
    steps,
    /** The status, and the file, script, upstream URL, Location or text. */
    ask: (url, request?) => summary(outcome(url, request)),
    headers: (url, request?) => outcome(url, request).headers.map(({ name, value }) => `${name}: ${value}`),
  };
}

const sites = ["http://example.com", "https://example.com", "http://www.example.com"];

/** Reads /www as a document root. */
export const tree = (files, disk: string[] = [], options = {}) =>
  run(readHtaccess, { path: "/www", files, disk, sites, ...options });

/** Reads one .htaccess file in /www. */
export const htaccess = (text, disk: string[] = [], { files = {}, ...options }: any = {}) =>
  run(readHtaccess, { path: "/www/.htaccess", text, files: { ".htaccess": text, ...files }, disk, sites, ...options });

export const rules = (text, disk?, options?) => htaccess(`RewriteEngine On\n${text}`, disk, options);

export const server = (text, options = {}) =>
  run(readApache, { path: "/etc/apache2/sites-enabled/site.conf", text, ...options });

/** Reads directives as the inside of a virtual host for example.com, with /www as its root. */
export const host = (inside, options?) =>
  server(`<VirtualHost *:80>\nServerName example.com\nDocumentRoot /www\n${inside}\n</VirtualHost>`, options);
