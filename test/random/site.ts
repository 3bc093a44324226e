import { read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import type { Request } from "../../src/ir/evaluate";
import type { Configuration } from "../../src/ir/site";
import type { Files } from "../../src/syntax/types";
import { planRequests, type PlannedRequest } from "../../src/verify/requests";
import { ROOT } from "./nginx";
import type { Line, Sample } from "./sample";

/** A sample written out under a host name and a document root of its own, so that many can share a server. */
export interface RandomSite {
  sample: Sample;
  host: string;
  root: string;
  /** The configuration files, by path. */
  texts: Map<string, string>;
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

function textsOf({ format, rules }: Sample, host: string, root: string): Map<string, string> {
  if (format === "htaccess") {
    const entries = Object.entries(rules).map(([folder, lines]): [string, string] => [
      [root, folder, ".htaccess"].filter(Boolean).join("/"),
      print(lines, format) || "# No rules.\n",
    ]);
    return new Map(entries);
  }
  const head = ["listen 80", `server_name ${host}`, `root ${root}`].map((text) => ({ text }));
  const server = print([{ text: "server", children: [...head, ...rules[""]] }], format);
  return new Map([[`/etc/nginx/sites/${host}.conf`, server.replaceAll(ROOT, root)]]);
}

/** `planned` is how many requests to make from the rules, on top of the sample's own. */
export function siteOf(sample: Sample, name: string, planned: number): RandomSite {
  const [host, root] = [`${name}.example`, `/srv/${name}/www`];
  const texts = textsOf(sample, host, root);
  const isNginx = sample.format === "nginx";
  const given = [`${root}/`, ...sample.files.map((file) => `${root}/${file}`), ...(isNginx ? [] : texts.keys())];
  const readWith = (files: string[]): Pick<RandomSite, "configuration" | "reporter"> => {
    const reporter = new Reporter();
    const options = { from: sample.format, files: filesInMemory(texts, files), sites: [`http://${host}`] };
    const [[path, text]] = texts;
    const { configuration } = isNginx
      ? read(text, { ...options, path }, reporter)
      : read(undefined, { ...options, path: root, root, php: "unix//run/php/php-fpm.sock" }, reporter);
    return { configuration, reporter };
  };
  const { files, requests } =
    planned > 0
      ? planRequests(readWith(given).configuration, { files: given, limit: planned })
      : { files: given, requests: [] };
  const own: Request[] = sample.requests.map((request) => ({ ...request, origin: `http://${host}` }));
  // The converter looks at the document root, so it has to see the files that the plan has added.
  return { sample, host, root, texts, ...readWith(files), files, requests: [...own, ...requests] };
}

/** The sample with only this request, and with the files that were made for the planned ones. */
export function narrowedTo({ sample, root, files }: RandomSite, { origin: _, ...request }: Request): Sample {
  const below = files.filter((file) => file.startsWith(`${root}/`) && !file.endsWith("/.htaccess"));
  return { ...sample, files: below.map((file) => file.slice(root.length + 1)).filter(Boolean), requests: [request] };
}

export function describe({ format, rules, files, requests: [request] }: Sample): string {
  const texts = Object.entries(rules).map(([folder, lines]) => {
    const name = format === "nginx" ? "inside server { }" : `${folder && `${folder}/`}.htaccess`;
    return `--- ${name}\n${print(lines, format)}`;
  });
  const { method, target, headers, from } = request;
  const { "user-agent": agent, accept: _, ...others } = headers;
  const unusual = Object.entries(agent === "Mozilla/5.0" ? others : { ...others, "user-agent": agent ?? "" });
  const details = [...unusual.map((pair) => `[${pair.join(": ")}]`), from === "127.0.0.9" ? "" : `from ${from}`];
  return `${texts.join("")}files: ${files.join(" ") || "none"}\n${[method, target, ...details].join(" ").trim()}`;
}
