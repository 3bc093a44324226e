import { readApache, readHtaccess } from "./apache";
import { generate, type Generated, type GenerateOptions } from "./caddy";
import { parseVersion } from "./caddy/versions";
import { Furniture } from "./deploy/furniture";
import { offerHttps } from "./deploy/https";
import { Reporter } from "./diagnostics/reporter";
import type { Diagnostic, Span } from "./diagnostics/types";
import { DEFAULT_PHP, DEFAULT_SITE } from "./ir/build";
import type { Configuration } from "./ir/site";
import { readNginx } from "./nginx";
import { normalize, withByProducts } from "./passes";
import { impliesPhp, normalizeFragment, reportSpelledRoots, type FragmentOptions } from "./passes/fragments";
import { forgetAll } from "./regex";
import { shortcutsFor } from "./relax";
import { NO_FILES, openInput, UNNAMED_INPUT, type Format } from "./syntax/input";
import type { Files, Source } from "./syntax/types";

export interface ConvertOptions {
  /** Detected from the content when absent. */
  from?: Format;
  /** The input's path. Diagnostics name it, and includes and nested `.htaccess` files are found from it. */
  path?: string;
  /** Where other files are read from. Without it, the input is all there is. */
  files?: Files;
  /** Site addresses, for input that names none. */
  sites?: string[];
  /** The document root where Caddy will run, for input that names none. */
  root?: string;
  /** PHP-FPM's address, in Caddy's spelling. */
  php?: string;
  /** The Caddy release to write for, as X.Y or X.Y.Z. The newest known when absent. */
  caddy?: string;
  /** Write directives only, to be imported into a site block. */
  fragment?: boolean;
  /** Read `${NAME}` as an environment variable. */
  template?: boolean;
  /** Take none of the shortcuts that docs/differences.md lists. The output is longer. */
  exact?: boolean;
  /** Give automatic HTTPS to named sites that listened on port 80 alone. */
  https?: boolean;
  /** Keep the certificate files that Caddy could replace with its own. */
  keepCertificates?: boolean;
}

export interface Conversion {
  caddyfile: string;
  diagnostics: Diagnostic[];
}

/** What the source server would do. Without `text`, the input is the file or document root at `options.path`. */
export function read(
  text: string | undefined,
  options: ConvertOptions & Pick<Source, "wantsDetails">,
  reporter: Reporter,
): { format: Format; configuration: Configuration } {
  forgetAll();
  const files = options.files ?? NO_FILES;
  const input = openInput(text, options.path ?? UNNAMED_INPUT, files, options.from);
  const isForPhp = options.fragment && input.format !== "nginx" && impliesPhp(input.text ?? "");
  const furniture = options.exact ? undefined : new Furniture();
  const source: Source = {
    path: input.path,
    text: input.text,
    files,
    sites: options.sites?.length ? options.sites : [DEFAULT_SITE],
    root: options.root,
    php: options.php ?? (isForPhp ? DEFAULT_PHP : undefined),
    isTemplate: options.template,
    keepsCertificates: options.keepCertificates,
    wantsDetails: options.wantsDetails,
    sift: furniture?.sift,
  };
  const reader = { htaccess: readHtaccess, apache: readApache, nginx: readNginx }[input.format];
  const configuration = offerHttps(reader(source, reporter), options.https === true, reporter);
  furniture?.report(reporter);
  return { format: input.format, configuration };
}

/** The passes, and unless `exact` the shortcuts too. */
export function optimise(
  configuration: Configuration,
  options: { exact?: boolean; partial?: FragmentOptions },
  reporter: Reporter,
): Configuration {
  const tolerances = shortcutsFor(options);
  const shortcuts = [...tolerances.values()];
  const sites = configuration.sites.map((site) =>
    shortcuts.reduce(
      (relaxed, one) => one.beforePasses?.(relaxed, configuration, reporter) ?? relaxed,
      withByProducts(site),
    ),
  );
  const stopsEarly = shortcuts.find((one) => one.stopsEarly)?.stopsEarly;
  return normalize({ ...configuration, sites }, reporter, { tolerances, stopsEarly });
}

/** All that follows reading. It ends the conversion that `read` began. With `partial`, only what the source says is written. */
export function compile(
  configuration: Configuration,
  options: GenerateOptions & { exact?: boolean; partial?: FragmentOptions },
  reporter: Reporter,
): Generated {
  try {
    const { partial } = options;
    const simplify = (given: Configuration): Configuration => optimise(given, options, reporter);
    const simple = partial ? normalizeFragment(configuration, simplify, partial, reporter) : simplify(configuration);
    const generated = generate(simple, { ...options, tolerances: shortcutsFor(options) }, reporter);
    if (partial) reportSpelledRoots(simple, partial, generated.caddyfile, reporter);
    return generated;
  } finally {
    forgetAll();
  }
}

/** `convert`, with the source lines behind each line of the Caddyfile. */
export function translate(text: string | undefined, options: ConvertOptions = {}): Conversion & { lines: Span[][] } {
  const version = parseVersion(options.caddy);
  const reporter = new Reporter();
  const { configuration } = read(text, options, reporter);
  if (configuration.sites.length === 0)
    reporter.report("no-sites", { file: options.path ?? UNNAMED_INPUT, line: 1, column: 1 });
  const { fragment, exact, root, files } = options;
  const isPartial = fragment && configuration.sites.length === 1;
  const partial = isPartial
    ? { text: text ?? "", hasHost: true, exact, writesRoot: root !== undefined, files }
    : undefined;
  const { caddyfile, lines } = compile(configuration, { version, fragment, exact, partial }, reporter);
  return { caddyfile, diagnostics: reporter.diagnostics, lines };
}

/** Translates Apache or nginx configuration. Throws a `ConversionError` when the input cannot be read at all. */
export function convert(text: string | undefined, options: ConvertOptions = {}): Conversion {
  const { caddyfile, diagnostics } = translate(text, options);
  return { caddyfile, diagnostics };
}
