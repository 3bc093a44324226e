// Input of any size for each limit of docs/cli.md. The tests and the benchmark make it at the limit, and one past it.
import { LIMITS } from "../src/syntax/limits";
import { redirects, repeat } from "./inputs";
import { address } from "./shapes";

export interface Limit {
  limit: number;
  /** Files by their names. The first is the input. */
  make(size: number): Record<string, string>;
}

const server = (inner: string): string => `server {\nroot /srv/www;\n${inner}}\n`;
const SERVER_DIRECTIVES = 2;
const htaccess = (text: string): Record<string, string> => ({ ".htaccess": text });
const conf = (text: string, others: [string, string][] = []): Record<string, string> => ({
  "site.conf": text,
  ...Object.fromEntries(others),
});
const list = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));
const short = (index: number): string => `10.${index % 100}.${Math.floor(index / 100)}.1`;

export const AT_LIMITS: Record<string, Limit> = {
  bytes: {
    limit: LIMITS.fileBytes,
    make(size) {
      const text = repeat(size >> 8, (n) => `${`Redirect /${n} /${n}-`.padEnd(255, "page")}\n`);
      return htaccess(text.padEnd(size, "\n"));
    },
  },
  lines: { limit: LIMITS.lines, make: (size) => htaccess(`${"# Why\n".repeat(size - 1)}Redirect /a /b\n`) },
  "line-length": { limit: LIMITS.lineLength, make: (size) => htaccess(`${"Redirect /a /".padEnd(size, "page")}\n`) },
  arguments: { limit: LIMITS.arguments, make: (size) => htaccess(`Deny from ${list(size - 1, short).join(" ")}\n`) },
  "server-names": {
    limit: LIMITS.arguments,
    make: (size) => conf(server(`server_name\n${repeat(size, (n) => `s${n}.test\n`)};\n`)),
  },
  redirects: { limit: LIMITS.directives, make: (size) => htaccess(redirects(size)) },
  denials: {
    limit: LIMITS.directives,
    make: (size) => conf(server(repeat(size - SERVER_DIRECTIVES, (n) => `deny ${address(n)};\n`))),
  },
  geo: {
    limit: LIMITS.directives,
    make: (size) =>
      conf(
        `geo $out {\n${repeat(size - SERVER_DIRECTIVES - 3, (n) => `${address(n)} 1;\n`)}}\n${server("if ($out) { return 403; }\n")}`,
      ),
  },
  locations: {
    limit: LIMITS.nesting,
    make: (size) =>
      conf(
        server(
          repeat(size - 1, (n) => `location ${"/a".repeat(n + 1)} {\nadd_header X-Depth ${n};\n`) +
            "}\n".repeat(size - 1),
        ),
      ),
  },
  requirements: {
    limit: LIMITS.nesting,
    make(size) {
      const kind = (depth: number): string => (depth % 2 ? "RequireAny" : "RequireAll");
      return htaccess(
        repeat(size, (n) => `<${kind(n)}>\nRequire ip 10.${n}.0.0/${n % 2 ? 16 : 8}\n`) +
          repeat(size, (n) => `</${kind(size - 1 - n)}>\n`),
      );
    },
  },
  includes: {
    limit: LIMITS.includes,
    make: (size) =>
      conf(
        server("include moved/*.conf;\n"),
        list(size, (n) => [`moved/${n}.conf`, `location = /${n} { return 301 /new/${n}; }\n`]),
      ),
  },
  "include-depth": {
    limit: LIMITS.includeDepth,
    make: (size) =>
      conf(
        server("include 1.conf;\n"),
        list(size, (n) => [`${n + 1}.conf`, n + 1 < size ? `include ${n + 2}.conf;\n` : "return 204;\n"]),
      ),
  },
};
