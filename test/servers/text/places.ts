// Sites that hold one text in every place where a user can write one.
import fs from "node:fs";
import path from "node:path";
import type { ConvertOptions } from "../../../src/convert";
import { scratch } from "../../support/scratch";

/** A request, and what of its answer has to be so. */
export interface Expectation {
  target: string;
  headers?: Record<string, string>;
  status: number;
  header?: [name: string, value: string];
  body?: string;
}

export interface TextSite {
  input: string;
  options: ConvertOptions;
  expected: Expectation[];
}

export interface Surroundings {
  host: string;
  /** Answers with the X-Text header that it gets. */
  upstream: string;
}

const FOUND = "found";

/** Go sends a line break in a header as a space. */
const asHeader = (text: string): string => text.replace(/[\r\n]/g, " ").trim();
const escaped = (text: string): string => text.split("/").map(encodeURIComponent).join("/");

function rootWith(...names: string[]): string {
  const root = scratch();
  for (const name of names) {
    fs.mkdirSync(path.dirname(`${root}/${name}`), { recursive: true });
    fs.writeFileSync(`${root}/${name}`, FOUND);
  }
  return root;
}

export function nginxSite(text: string, { host, upstream }: Surroundings): TextSite {
  const own = text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n").replaceAll("$", "${dollar}");
  const root = rootWith(`a${text}z/root/a.txt`, `a${text}z.txt`, `index/a${text}z.html`);
  const input = `geo $dollar { default "$"; }
    map $arg_key $mapped { default "${own}"; plain "${own}"; ~^pattern "${own}"; }
    server {
      listen 80;
      server_name ${host};
      root ${root};
      # ${text.replace(/\r\n?|\n/g, "\n# ")}
      location = /header { add_header X-Text "${own}" always; return 204; }
      location = /body { return 200 "${own}"; }
      location = /joined { return 200 "${own}$arg_key${own.replace(/^(?=\w)/, " ")}"; }
      location = /redirect { return 302 "https://other.example/${own}"; }
      location = /map { return 200 "[$mapped]"; }
      location = /variable { set $text none; if ($arg_key) { set $text "${own}"; } return 200 "[$text]"; }
      location = /proxy { proxy_set_header X-Text "${own}"; proxy_pass http://${upstream}; }
      location = /untranslated { sub_filter "${own}" x; return 204; }
      location /root/ { root "${root}/a${own}z"; }
      location = /try { try_files "/a${own}z.txt" =404; }
      location = /rewrite { rewrite ^ "/a${own}z.txt" break; }
      location /index/ { index "a${own}z.html"; }
    }`;
  const expected: Expectation[] = [
    { target: "/header", status: 204, header: ["x-text", asHeader(text)] },
    { target: "/body", status: 200, body: text },
    { target: "/joined?key=k", status: 200, body: `${text}k${text.replace(/^(?=\w)/, " ")}` },
    { target: "/redirect", status: 302, header: ["location", asHeader(`https://other.example/${text}`)] },
    ...["other", "plain", "pattern"].map((key) => ({ target: `/map?key=${key}`, status: 200, body: `[${text}]` })),
    { target: "/variable?key=k", status: 200, body: `[${text}]` },
    ...(/[\r\n]/.test(text) ? [] : [{ target: "/proxy", status: 200, body: text.trim() }]),
    { target: "/untranslated", status: 204 },
    ...["/root/a.txt", "/try", "/rewrite", "/index/"].map((target) => ({ target, status: 200, body: FOUND })),
  ];
  return { input, options: { from: "nginx", path: `/etc/nginx/${text.replaceAll("/", "")}.conf` }, expected };
}

/** Apache has no way to write a line break, and the root, which is an option, holds the text too. */
export function htaccessSite(given: string, { host }: Surroundings): TextSite {
  const text = given.replace(/[\r\n]/g, " ");
  const quoted = (value: string): string => `"${value.replace(/["\\]/g, "\\$&")}"`;
  const asFormat = (value: string): string => quoted(value.replace(/[\\%]/g, "$&$&"));
  const pattern = text.replace(/[^\w/]/g, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
  // An error's text is an expression, in which a backslash is an escape.
  const body = `a ${text.replaceAll("\\", "")}`;
  const folder = `a${given}z`;
  const root = `${rootWith(`${folder}/a.txt`, `${folder}/refused/a${text}z`)}/${folder}`;
  const input = [
    `# ${text}.`,
    `Header always set X-Text ${asFormat(`a${text}z`)}`,
    `Redirect 302 /redirect ${quoted(`https://other.example/?${text}z`)}`,
    `ErrorDocument 404 ${quoted(body)}`,
    `RedirectMatch 410 ^/refused/a${pattern}z$`,
    "RewriteEngine On",
    `RewriteCond %{HTTP:X-Text} ^a${pattern}z$`,
    "RewriteRule ^condition$ - [G]",
    `Substitute ${quoted(text)}`,
  ].join("\n");
  const expected: Expectation[] = [
    { target: "/a.txt", status: 200, body: FOUND, header: ["x-text", `a${text}z`] },
    { target: "/redirect", status: 302, header: ["location", `https://other.example/?${text}z`] },
    { target: "/missing", status: 404, body },
    { target: `/refused/a${escaped(text)}z`, status: 410 },
    { target: "/condition", headers: { "x-text": `a${text}z` }, status: 410 },
    { target: "/condition", headers: { "x-text": "az" }, status: 404 },
  ];
  return { input, options: { from: "htaccess", path: "/srv/.htaccess", root, sites: [`http://${host}`] }, expected };
}
