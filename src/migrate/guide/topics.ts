// The parts of MIGRATION.md on what works otherwise after the switch.
import { codeBlock, escapeText, inlineCode } from "../../docs/markdown";
import { describeDifference, describeRequest } from "../../verify/render";
import type { Difference } from "../../verify/report";
import type { Certbot } from "../certificates";
import { POOLS_FILE } from "../pools";
import type {
  Certificate,
  MigrateOptions,
  MigrationDiagnostic,
  Pool,
  Replacement,
  SiteReport,
  SwitchStep,
} from "../types";
import { headed, named, rowsOf } from "./layout";
import { LOG_FOLDER } from "./steps";

const OUTCOMES: Record<Certificate["outcome"], string> = {
  obtained:
    "**Caddy will obtain and renew** a certificate for each of these when it starts. Their DNS must lead here, and ports 80 and 443 must be open to the internet.",
  wildcard:
    "**Caddy cannot obtain** a wildcard certificate without a DNS plugin. List the names in the site's address, or give it a certificate with `tls CERT KEY`.",
  internal:
    "**Caddy cannot obtain** a public certificate for an internal name or an IP address. It signs those for `localhost`, `.local` and addresses itself, which browsers do not trust at first. For any other, add `tls internal` or `tls CERT KEY` to the site, or run again with `--keep-certificates` if it had a file.",
  kept: "**The existing files stay** in use for these. Caddy does not renew them: run `systemctl reload caddy` when they change.",
};

const listed = (names: string[]): string => names.map(inlineCode).join(", ");

function onCertbot({ replaced, kept }: Certbot): string {
  if (kept.length > 0) {
    const others = replaced.length > 0 ? ` The switch stops the renewal of ${listed(replaced)}.` : "";
    return `**certbot's timer stays on**, since Caddy reads ${listed(kept)}, and a hook reloads Caddy after each renewal.${others} A certificate that certbot got through its \`--nginx\` or \`--apache\` plugin needs the old server, so move it to \`--webroot\`, and try \`certbot renew --dry-run\` after the switch.`;
  }
  return replaced.length > 0
    ? `**certbot's timer is turned off** at the switch, since Caddy needs none of its certificates: ${listed(replaced)}. Leave it on if another service, such as mail, uses one. To go on with certbot's files, run again with \`--keep-certificates\`.`
    : "";
}

export function certificatesPart(certificates: Certificate[], certbot: Certbot, plain: MigrationDiagnostic[]): string {
  const lists = Object.entries(OUTCOMES).flatMap(([outcome, text]) => {
    const own = certificates.filter((one) => one.outcome === outcome);
    return own.length > 0 ? [text, own.map(({ host, site }) => `- ${inlineCode(host)} (${site})`).join("\n")] : [];
  });
  const sites = [...new Set(plain.flatMap((note) => note.sites))];
  const offer = `Plain HTTP alone, as before: ${named(sites)}. With \`--https\`, Caddy gets certificates for these too.`;
  return headed("Certificates", ...lists, onCertbot(certbot), sites.length > 0 ? offer : "");
}

export function logsPart(sites: SiteReport[], { logDir, container }: MigrateOptions): string {
  const hasFiles = sites.some(({ imported, logFiles }) => imported && logFiles.length > 0);
  if (!hasFiles && !container) return "";
  const format =
    "Access logs become JSON, one object a line, so a program that reads the combined format needs a new setting.";
  if (!hasFiles)
    return headed("Logs", `${format} Every site logs to standard output, and errors go to standard error.`);
  const place = `They still have the old server's paths, where Caddy may not write. \`--log-dir ${LOG_FOLDER}\` moves them.`;
  return headed(
    "Logs",
    `${format} Errors go to the journal.${logDir === undefined ? ` ${place}` : ""}`,
    [
      "- **logrotate**: Caddy rolls its logs itself, at 100 MiB, and keeps ten for up to 90 days. It does not reopen a file that was moved, so leave them out of logrotate.",
      "- **fail2ban**: the filters for Apache and nginx match nothing in them, so those jails stop banning, and do not say so. Give each jail the new `logpath`, and a filter such as this one for failed logins:",
    ].join("\n"),
    codeBlock(
      "ini",
      '[Definition]\nfailregex = "remote_ip":"<HOST>".*"Authorization":\\[.*"status":401\ndatepattern = "ts":{EPOCH}',
    ),
  );
}

export function poolsPart(pools: Pool[]): string {
  const rows = pools.map(({ name, sites, settings }) => [
    inlineCode(name),
    named(sites),
    listed(settings.map((one) => one.name)),
  ]);
  const text = `Settings that Apache gave to one site or folder are in pools of their own, in \`${POOLS_FILE}\`, so that no other script gets them. PHP-FPM must load that file, or those scripts answer 502. Each pool has up to ten processes.`;
  return pools.length > 0 ? headed("PHP", text, rowsOf(["Pool", "Sites", "Settings"], rows)) : "";
}

export function replacementsPart(replacements: Replacement[]): string[] {
  return replacements.flatMap(({ file, lines, language, text, notes }) => [
    `### ${inlineCode(file)}`,
    [lines ? `Replace lines ${lines[0]} to ${lines[1]} with these.` : "Replace the file with this.", ...notes].join(
      " ",
    ),
    codeBlock(language, text),
  ]);
}

export const COMPARISON = "Comparison with the old server";
const MOST_SHOWN = 5;

/** One fault shows in many requests. */
function oneOfEachKind(differences: Difference[]): Difference[] {
  const kinds = new Map<string, Difference>();
  for (const one of differences) {
    const key = JSON.stringify([
      one.kind,
      one.responsible,
      one.mismatches.map(({ aspect }) => aspect),
      one.source.status,
      one.caddy.status,
    ]);
    if (!kinds.has(key)) kinds.set(key, one);
  }
  return [...kinds.values()];
}

export function comparisonPart(sites: SiteReport[], { https }: MigrateOptions): string {
  const tried = sites.flatMap(({ name, verification }) => (verification ? [{ name, ...verification }] : []));
  if (tried.length === 0) return "";
  const rows = tried.map(({ name, agrees, requests, differences, failure }) => [
    name,
    agrees ? "agrees" : failure ? `not compared: ${escapeText(failure)}` : `${differences.length} differ`,
    String(requests),
  ]);
  const details = tried
    .filter(({ differences }) => differences.length > 0)
    .flatMap(({ name, differences }) => {
      const shown = oneOfEachKind(differences)
        .slice(0, MOST_SHOWN)
        .map((one) =>
          [
            `${one.kind === "leak" ? "LEAK" : "DIFFERS"} ${describeRequest(one.request)}`,
            ...describeDifference(one, ["old", "Caddy"]),
          ].join("\n"),
        );
      return [`### ${name}`, codeBlock("text", shown.join("\n\n"))];
    });
  const moved = https
    ? " The old server has no HTTPS for the sites that `--https` moves, so this is the output without that option, and without edits."
    : "";
  return headed(
    COMPARISON,
    `The real servers got the same requests, with stand-ins for files, PHP and upstreams. \`--json\` has every difference.${moved}`,
    rowsOf(["Site", "Result", "Requests"], rows),
    ...details,
  );
}

export function stepsPart(steps: SwitchStep[], { container }: MigrateOptions): string {
  const parts = steps.flatMap(({ title, text, commands }, index) => [
    `### ${index + 1}. ${title}`,
    text,
    commands.length > 0 ? codeBlock("sh", commands.join("\n")) : "",
  ]);
  const where = container ? "Run these in this folder." : "Run these as root, in this folder, on the server.";
  return steps.length > 0 ? headed("The switch", `Deal with the errors above first. ${where}`, ...parts) : "";
}
