// What the configuration tells of the machine that it runs on.
import path from "node:path";
import { DEFAULT_PHP } from "../../ir/build";
import { dirname, join } from "../../syntax/paths";
import { isWithin, realPathToBe, withSlashes } from "../paths";
import type { Plan } from "../plan";
import { isImported } from "../sites";

export interface Machine {
  /** The command that installs packages. */
  install: string;
  /** The units of the old servers. */
  services: string[];
  /** The source folder there, perhaps as seen from the output folder. */
  source: string;
  /** The user that PHP runs as, whose group may use its socket. */
  phpUser: string;
  /** Present when Apache ran PHP itself. */
  fpm?: { package: string; service: string; poolFolder: string; iniFiles?: [old: string, fpm: string] };
}

/** Relative where both lie in one project, so that the report does not depend on where that is. */
function sourceFolderOf({ tree, options }: Plan): string {
  const [top, out] = [withSlashes(tree.top), withSlashes(realPathToBe(options.out))];
  const isTogether = !top.startsWith("/etc/") && (isWithin(top, out) || dirname(top) === dirname(out));
  return options.root ?? (isTogether ? withSlashes(path.relative(out, top)) || "." : top);
}

export function describeMachine(plan: Plan): Machine {
  const { sites, tree, pools, options } = plan;
  const imported = sites.filter(isImported);
  const readings = new Set(imported.filter(({ format }) => format === "apache").map(({ reading }) => reading));
  const files = new Set([...readings].flatMap(({ source, view }) => [source, ...view.history]));
  const text = [...files].map((file) => (file.endsWith(".htaccess") ? "" : tree.read(file))).join("\n");
  const isRedHat = !options.container && /^\s*ServerRoot\s+"?\/etc\/httpd\b/im.test(text);
  const version = /^\s*LoadModule\s.*libphp(\d+\.\d+)\.so/im.exec(text)?.[1];
  const needsFpm =
    pools.length > 0 ||
    imported.some(({ format, translation }) => format !== "nginx" && translation!.phpAddresses.includes(DEFAULT_PHP));

  const onDebian: Machine["fpm"] = version
    ? {
        package: `php${version}-fpm`,
        service: `php${version}-fpm`,
        poolFolder: `/etc/php/${version}/fpm/pool.d`,
        iniFiles: [`/etc/php/${version}/apache2/php.ini`, `/etc/php/${version}/fpm/php.ini`],
      }
    : { package: "php-fpm", service: `php${INSTALLED_PHP}-fpm`, poolFolder: `/etc/php/${INSTALLED_PHP}/fpm/pool.d` };
  const onRedHat = { package: "php-fpm", service: "php-fpm", poolFolder: "/etc/php-fpm.d" };
  const apache = isRedHat ? "httpd" : "apache2";
  return {
    install: isRedHat ? "dnf install -y" : "apt-get install -y",
    services: [...new Set(imported.map(({ format }) => (format === "nginx" ? "nginx" : apache)))],
    source: sourceFolderOf(plan),
    phpUser:
      /^\s*User\s+([a-z][\w-]*)\s*$/m.exec(options.container ? "" : text)?.[1] ?? (isRedHat ? "apache" : "www-data"),
    fpm: needsFpm ? (isRedHat ? onRedHat : onDebian) : undefined,
  };
}

/** For the shell to fill in. */
const INSTALLED_PHP = "$(phpquery -V | head -n 1)";

export const inSource = ({ source }: Machine, file: string): string =>
  file.startsWith("/") ? file : join(source, file);
