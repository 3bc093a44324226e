import path from "node:path";
import { read, type ConvertOptions } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import type { Request } from "../../src/ir/evaluate";
import type { Configuration } from "../../src/ir/site";
import type { Files } from "../../src/syntax/types";
import { planRequests, type PlannedRequest } from "../../src/verify/requests";
import { MOVED, MOVED_FILE } from "./apache";
import { AROUND, hasSubdomains, HOST, HOST_PATTERN, mentions, ROOT, SHARED, type Line, type Sample } from "./sample";

/** A sample written out under a host name and a document root of its own, so that many can share a server. */
export interface RandomSite {
  sample: Sample;
  host: string;
  /** A site with other names has a port to itself, since Caddy may need a site for any name to serve those. */
  port: number;
  root: string;
  /** The configuration files, by path. The main one is first. */
  texts: Map<string, string>;
  /** The arguments for `convert`. */
  input: { text?: string; options: ConvertOptions };
  configuration: Configuration;
  reporter: Reporter;
  /** Everything on the disk, by full path. */
  files: string[];
  requests: PlannedRequest[];
}

export function print(lines: Line[], format: Sample["format"], indent = ""): string {
  const printed = lines.map(({ text, children }) => {
    if (!children) return `${indent}${text}${format === "nginx" ? ";" : ""}\n`;
    const inside = print(children, format, `${indent}  `);
    return format === "nginx"
      ? `${indent}${text} {\n${inside}${indent}}\n`
      : `${indent}<${text}>\n${inside}${indent}</${text.split(" ")[0]}>\n`;
  });
  return printed.join("");
}

/** A disk with these texts, and these other files. */
export function filesInMemory(texts: Map<string, string>, others: string[] = []): Files {
  const folders = new Map<string, Map<string, boolean>>();
  for (const path of [...texts.keys(), ...others]) {
    path.split("/").forEach((name, at, names) => {
      if (at === 0) return;
      const folder = names.slice(0, at).join("/") || "/";
      if (!folders.has(folder)) folders.set(folder, new Map());
      if (name) folders.get(folder).set(name, at < names.length - 1);
    });
  }
  return {
    read: (path) => texts.get(path),
    list(path) {
      const entries = folders.get(path.replace(/(?<=.)\/$/, ""));
      return (
        entries &&
        [...entries].map(([name, isFolder]) => ({ name, isFolder })).sort((a, b) => (a.name < b.name ? -1 : 1))
      );
    },
  };
}

type Address = Pick<RandomSite, "host" | "port" | "root">;

function textsOf({ format, rules }: Sample, { host, port, root }: Address): Map<string, string> {
  const { [AROUND]: around = [], ...inFolders } = rules;
  const accessFiles = Object.entries(inFolders).map(([folder, lines]): [string, string] => [
    path.posix.join(root, folder, ".htaccess"),
    print(lines, format) || "# No rules.\n",
  ]);
  if (format === "htaccess") return new Map(accessFiles);

  const [opening, ...head] =
    format === "nginx"
      ? ["server", `listen ${port}`, `server_name ${host}`, `root ${root}`]
      : [`VirtualHost *:${port}`, `ServerName ${host}`, `DocumentRoot ${root}`];
  const children = [...head.map((text) => ({ text })), ...rules[""]];
  const text = print([...around, { text: opening, children }], format)
    .replaceAll(ROOT, root)
    .replaceAll(SHARED, path.posix.join(root, "../shared"))
    .replaceAll(HOST_PATTERN, host.replaceAll(".", "\\."))
    .replaceAll(HOST, host)
    // The servers of one nginx share their maps.
    .replace(/\$map_\w+/g, `$&_${host.split(".")[0]}`);
  return new Map([
    [`/etc/${format === "nginx" ? "nginx" : "apache2"}/sites/${host}.conf`, text],
    ...accessFiles.filter(([file]) => file !== `${root}/.htaccess`),
    ...(mentions(rules, MOVED_FILE) ? [[MOVED_FILE, MOVED] satisfies [string, string]] : []),
  ]);
}

const FIRST_OWN_PORT = 8000;

/** The sample as the site of this name, which may end in its number. `planned` requests are made from its rules. */
export function siteOf(sample: Sample, name: string, planned: number): RandomSite {
  const { format } = sample;
  const [host, root] = [`${name}.example`, `/srv/${name}/www`];
  const port = hasSubdomains(sample) ? FIRST_OWN_PORT + Number(name.replace(/\D/g, "")) : 80;
  const originOf = (subdomain?: string): string =>
    `http://${subdomain ? `${subdomain}.` : ""}${host}${port === 80 ? "" : `:${port}`}`;
  const texts = textsOf(sample, { host, port, root });
  const given = [
    `${root}/`,
    ...sample.files.map((file) => path.posix.join(root, file)),
    ...[...texts.keys()].filter((file) => file.startsWith(root)),
  ];
  const readWith = (files: string[]): Pick<RandomSite, "configuration" | "reporter" | "input"> => {
    const [[main, text]] = texts;
    const php = format === "nginx" ? undefined : "unix//run/php/php-fpm.sock";
    const shared = { from: format, files: filesInMemory(texts, files), php };
    const input =
      format === "htaccess"
        ? { options: { ...shared, path: root, root, sites: [originOf()] } }
        : { text, options: { ...shared, path: main } };
    const reporter = new Reporter();
    return { configuration: read(input.text, input.options, reporter).configuration, reporter, input };
  };
  const origins = port === 80 ? [originOf()] : [originOf(), originOf("docs")];
  const { files, requests } =
    planned > 0
      ? planRequests(readWith(given).configuration, { files: given, limit: planned, origins })
      : { files: given, requests: [] };
  const own: Request[] = sample.requests.map(({ subdomain, ...request }) => ({
    ...request,
    origin: originOf(subdomain),
  }));
  // The interpreter knows nothing of bodies.
  const forThisSite = requests.filter(
    ({ origin, chunkedBytes }) => !chunkedBytes && origin.endsWith(originOf().slice("http://".length)),
  );
  // The converter looks at the document root, so it has to see the files that the plan has added.
  return { sample, host, port, root, texts, ...readWith(files), files, requests: [...own, ...forThisSite] };
}

/** The sample with only these requests, and with the files that were made for the planned ones. */
export function narrowedTo({ sample, host, root, files }: RandomSite, ...requests: Request[]): Sample {
  const own = files.filter((file) => file.startsWith(path.posix.dirname(root)) && !file.endsWith("/.htaccess"));
  const names = own.map((file) => path.posix.relative(root, file) + (file.endsWith("/") ? "/" : ""));
  return {
    ...sample,
    files: names.filter((name) => name !== "/"),
    requests: requests.map(({ origin, ...request }) => ({
      ...request,
      subdomain: origin.slice("http://".length, origin.indexOf(host) - 1) || undefined,
    })),
  };
}

export function describe({ format, rules, files, requests: [request] }: Sample): string {
  const main = { htaccess: ".htaccess", apache: "inside <VirtualHost>", nginx: "inside server { }" }[format];
  const texts = Object.entries(rules).map(([folder, lines]) => {
    const name = folder === "" ? main : folder === AROUND ? "before it" : `${folder}/.htaccess`;
    return `--- ${name}\n${print(lines, format)}`;
  });
  const { method, target, headers, from, subdomain } = request;
  const { "user-agent": agent, accept: _, ...others } = headers;
  const unusual = Object.entries(agent === "Mozilla/5.0" ? others : { ...others, "user-agent": agent ?? "" });
  const details = [
    ...unusual.map((pair) => `[${pair.join(": ")}]`),
    from !== "127.0.0.9" && `from ${from}`,
    subdomain && `at ${subdomain}.${HOST}`,
  ];
  return `${texts.join("")}files: ${files.join(" ") || "none"}\n${[method, target, ...details].filter(Boolean).join(" ")}`;
}
