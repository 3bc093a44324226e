import fc from "fast-check";
import type { Request } from "../../src/ir/evaluate";

/** A directive, or a block of them. Shrinking removes these one by one. */
export interface Line {
  text: string;
  children?: Line[];
  /** Given when shrinking begins. */
  id?: number;
}

/** A random site: its rules, the files below its document root, and some requests. */
export interface Sample {
  format: "htaccess" | "apache" | "nginx";
  /**
   * "" holds the root's `.htaccess` file, or the inside of a virtual host or a server block. `AROUND` holds what stands
   * before that block. Any other key is a folder with an `.htaccess` file.
   */
  rules: Record<string, Line[]>;
  /** From the document root. */
  files: string[];
  /** `subdomain` goes before the site's name. */
  requests: (Omit<Request, "origin"> & { subdomain?: string })[];
}

export const AROUND = "(around)";

// These stand for what is known only when the sample is written out.
export const ROOT = "@ROOT@";
/** A folder beside the document root. */
export const SHARED = "@SHARED@";
export const HOST = "@HOST@";
export const HOST_PATTERN = "@HOST_PATTERN@";

export const pick = <T>(...values: T[]): fc.Arbitrary<T> => fc.constantFrom(...values);

export const weighted = <T>(...choices: [number, fc.Arbitrary<T>][]): fc.Arbitrary<T> =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

/** A template literal whose slots are arbitraries. */
export function text(fixed: TemplateStringsArray, ...slots: fc.Arbitrary<string | number>[]): fc.Arbitrary<string> {
  return fc.tuple(...slots).map((values) => String.raw(fixed, ...values));
}

export const lines = (...texts: fc.Arbitrary<string>[]): fc.Arbitrary<Line[]> =>
  fc.tuple(...texts).map((all) => all.map((one) => ({ text: one.trim() })));

export const several = (group: fc.Arbitrary<Line[]>, minLength: number, maxLength: number): fc.Arbitrary<Line[]> =>
  fc.array(group, { minLength, maxLength, size: "max" }).map((groups) => groups.flat());

export const inOrder = (...groups: fc.Arbitrary<Line[]>[]): fc.Arbitrary<Line[]> =>
  fc.tuple(...groups).map((all) => all.flat());

export const sometimes = (oneIn: number, group: fc.Arbitrary<Line[]>): fc.Arbitrary<Line[]> =>
  weighted([oneIn - 1, fc.constant([])], [1, group]);

export const block = (head: fc.Arbitrary<string>, body: fc.Arbitrary<Line[]>): fc.Arbitrary<Line[]> =>
  fc.tuple(head, body).map(([opening, children]) => [{ text: opening, children }]);

// The vocabulary is small, so that one rule's result often meets another rule.
export const folder = pick("blog", "docs", "img", "admin");
export const word = weighted([1, folder], [1, pick("old", "new", "api", "about")]);
export const extension = pick("html", "txt", "png", "css", "sql");
export const page = pick("about.html", "index.html", "404.html", "docs/guide.txt", "blog/post.html", "img/logo.png");
export const script = pick("index.php", "index.php", "app.php", "blog/index.php");
export const network = pick("127.0.0.9", "127.0.0.0/24", "127.0.1.0/24", "127.0.0.1");

const FILES = [
  ...["index.php", "index.html", "app.php", "about.html", "404.html", "dump.sql", ".env", "new.html"],
  ...["blog/index.php", "blog/post.html", "docs/index.html", "docs/guide.txt", "docs/about.html"],
  ...["img/logo.png", "img/site.css", "admin/index.php", "admin/notes.txt", "new/guide.txt"],
];
const SHARED_FILES = ["index.html", "guide.txt", "post.html", "dump.sql", ".env", "app.php", "img/logo.png"];

const someOf = (names: string[]): fc.Arbitrary<string[]> =>
  fc
    .array(fc.integer({ min: 0, max: 4 }), { minLength: names.length, maxLength: names.length })
    .map((draws) => names.filter((_, at) => draws[at] > 0));

const path = weighted(
  [3, pick(...FILES).map((file) => `/${file}`)],
  [3, text`/${word}${pick("", "/", "/12", "/guide.txt", "/post.html", "/a/b", "/caf%C3%A9", ".html")}`],
  [1, text`/${word}/${pick(...SHARED_FILES)}`],
  [1, text`/${word}/${word}${pick("", "/")}`],
  [1, text`/${script}/${word}`],
  [1, pick("/")],
);

const request = fc.record({
  method: weighted([9, pick("GET")], [1, pick("POST")]),
  target: text`${path}${pick("", "", "", "?id=7", "?a=1&page=two")}`,
  headers: weighted<Record<string, string>>(
    [5, pick({})],
    [1, pick<Record<string, string>>({ "user-agent": "Examplebot/1" }, { cookie: "session=1" }, { "x-mode": "beta" })],
  ).map((headers) => ({ "user-agent": "Mozilla/5.0", accept: "*/*", ...headers })),
  from: weighted([5, pick("127.0.0.9")], [1, pick("127.0.1.5")]),
});

export const mentions = (rules: Sample["rules"] | Line[], word: string): boolean =>
  JSON.stringify(rules).includes(word);

/** Whether the site has names besides its own. */
export const hasSubdomains = ({ rules }: Pick<Sample, "rules">): boolean => mentions(rules, "@HOST");

export function sampleOf(format: Sample["format"], rules: fc.Arbitrary<Sample["rules"]>): fc.Arbitrary<Sample> {
  const subdomain = pick(undefined, "docs", "img", "admin", "shop");
  const requests = fc.array(fc.tuple(request, subdomain), { minLength: 16, maxLength: 16 });
  return fc.tuple(rules, someOf(FILES), someOf(SHARED_FILES), requests).map(([own, files, shared, asked]) => ({
    format,
    rules: own,
    files: [...files, ...(mentions(own, SHARED) ? shared.map((file) => `../shared/${file}`) : [])],
    requests: asked.map(([one, name]) => (name && hasSubdomains({ rules: own }) ? { ...one, subdomain: name } : one)),
  }));
}
