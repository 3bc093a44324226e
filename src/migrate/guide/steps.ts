// The way from the written files to the switch and back, on a machine with systemd.
import { inlineCode } from "../../docs/markdown";
import { dirname } from "../../syntax/paths";
import type { Certbot } from "../certificates";
import { realPathToBe, upwardsFrom } from "../paths";
import type { Plan } from "../plan";
import { POOLS_FILE } from "../pools";
import { CADDYFILE, isImported } from "../sites";
import type { MigrateOptions, SwitchStep } from "../types";
import { describeMachine, type Machine } from "./machine";
import { AS_CADDY, rehearsalStep } from "./rehearsal";
import { command, word } from "./shell";

export const LOG_FOLDER = "/var/log/caddy";
const INSTALLED = "/etc/caddy";
const HOOK = "/etc/letsencrypt/renewal-hooks/deploy/caddy";

const distinct = (texts: string[]): string[] => [...new Set(texts)];

function installStep({ install, fpm, phpUser }: Machine, runsPhp: boolean): SwitchStep {
  const texts = ["The package starts Caddy, which has to wait for the switch."];
  if (fpm) texts.push("Apache ran PHP itself, and Caddy needs PHP-FPM for that.");
  if (fpm?.iniFiles)
    texts.push(
      `Bring your changes to ${fpm.iniFiles.map(inlineCode).join(" over to ")}, which PHP-FPM reads in its place.`,
    );
  texts.push(
    `The group ${inlineCode(phpUser)} lets Caddy read the sites' files${runsPhp ? " and reach PHP-FPM" : ""}.`,
  );
  return {
    title: fpm ? "Install Caddy and PHP-FPM" : "Install Caddy",
    text: texts.join(" "),
    commands: [
      `${install} caddy${fpm ? ` ${fpm.package}` : ""}`,
      "systemctl disable --now caddy",
      `usermod -aG ${phpUser} caddy`,
    ],
  };
}

function flagsOf(options: MigrateOptions): string[] {
  const each = (flag: string, values: string | string[] = []): string[] =>
    [values].flat().flatMap((one) => [flag, one]);
  return [
    ...each("--include", options.include),
    ...each("--exclude", options.exclude),
    ...each("--document-root", options.documentRoots),
    ...each("--site", options.sites),
    ...each("--root", options.root),
    ...each("--php", options.php),
    ...(options.exact ? ["--exact"] : []),
    ...(options.https ? ["--https"] : []),
    ...(options.keepCertificates ? ["--keep-certificates"] : []),
  ];
}

/** Needed when the output may be for another Caddy than the installed one, or logs where the old server does. */
function rewriteStep({ options }: Plan, { source }: Machine, movesLogs: boolean): SwitchStep[] {
  if (options.caddy !== undefined && !movesLogs) return [];
  const logDir = movesLogs ? LOG_FOLDER : options.logDir;
  const words = [source, "--out", ".", "--keep-edited", ...flagsOf(options), ...(logDir ? ["--log-dir", logDir] : [])];
  const logs = movesLogs ? ", and with logs that Caddy may write and does not share with the old server" : "";
  return [
    {
      title: "Write for this Caddy",
      text: `This writes the sites again for the release that you now have${logs}. It renews this report too.`,
      commands: [
        `caddify migrate ${command(...words)} --caddy ${options.caddy ? word(options.caddy) : `"$(caddy version | cut -d ' ' -f 1)"`}`,
      ],
    },
  ];
}

/** certbot makes new files at each renewal, so its hook gives access again. */
function accessCommands(files: string[], { install }: Machine, { kept }: Certbot): string[] {
  const own = files.filter((file) => !file.startsWith("/etc/letsencrypt/") && !file.includes("{$"));
  const certbots = kept.flatMap((name) => ["live", "archive"].map((part) => `/etc/letsencrypt/${part}/${name}`));
  if (own.length + certbots.length === 0) return [];
  const folders = distinct([...own, ...certbots].flatMap((file) => upwardsFrom(dirname(file)).slice(0, -2)));
  const grant = (rights: string, paths: string[], ...flags: string[]): string[] =>
    paths.length > 0 ? [command("setfacl", ...flags, "-m", `u:caddy:${rights}`, ...paths)] : [];
  const renewal = grant("rX", certbots, "-R");
  const hook = ["#!/bin/sh", ...renewal, "systemctl try-reload-or-restart caddy"];
  return [
    `${install} acl`,
    ...grant("x", folders),
    ...grant("r", own),
    ...renewal,
    ...(kept.length > 0 ? [`${command("printf", "%s\\n", ...hook)} | install -D /dev/stdin ${HOOK}`] : []),
  ];
}

function placeStep(plan: Plan, machine: Machine, files: string[], logFolders: string[], certbot: Certbot): SwitchStep {
  const { fpm } = machine;
  const names = distinct(files.filter((file) => file !== POOLS_FILE).map((file) => file.split("/")[0]!));
  const required = distinct(plan.sites.filter(isImported).flatMap(({ translation }) => translation!.requiredFiles));
  const isInPlace = realPathToBe(plan.options.out) === INSTALLED;
  return {
    title: "Put the files in place, and validate",
    text: "Validate as the user `caddy`: root would pass what Caddy cannot read, and leave logs that it cannot write.",
    commands: [
      ...(isInPlace ? [] : [command("cp", "-R", "--backup=numbered", ...names, `${INSTALLED}/`)]),
      ...logFolders.map((folder) => command("install", "-d", "-o", "caddy", "-g", "caddy", folder)),
      ...accessCommands(required, machine, certbot),
      ...(fpm && plan.pools.length > 0 ? [`cp ${POOLS_FILE} ${fpm.poolFolder}/caddy.conf`] : []),
      ...(fpm ? [`systemctl enable ${fpm.service}`, `systemctl restart ${fpm.service}`] : []),
      `${AS_CADDY} caddy validate --config ${INSTALLED}/${CADDYFILE}`,
    ],
  };
}

/** What stops the renewal of the certificates that Caddy takes over, and what starts it again. */
function certbotCommands({ replaced, kept }: Certbot): [string[], string[]] {
  if (replaced.length === 0) return [[], []];
  if (kept.length === 0) return [["systemctl disable --now certbot.timer"], ["systemctl enable --now certbot.timer"]];
  const files = replaced.map((name) => `/etc/letsencrypt/renewal/${name}.conf`);
  return [
    files.map((file) => command("mv", file, `${file}.off`)),
    files.map((file) => command("mv", `${file}.off`, file)),
  ];
}

/** `files` are those that are written for Caddy and PHP-FPM. */
export function switchSteps(plan: Plan, files: string[], certbot: Certbot): SwitchStep[] {
  const translations = plan.sites.filter(isImported).map(({ translation }) => translation!);
  if (translations.length === 0) return [];
  const machine = describeMachine(plan);
  const { logDir } = plan.options;
  const hasLogs = translations.some(({ logFiles }) => logFiles.length > 0);
  const [stop, resume] = certbotCommands(certbot);
  const old = machine.services.join(" ");
  return [
    installStep(
      machine,
      translations.some(({ phpAddresses }) => phpAddresses.length > 0),
    ),
    ...rewriteStep(plan, machine, hasLogs && logDir === undefined),
    placeStep(plan, machine, files, hasLogs ? [logDir ?? LOG_FOLDER] : [], certbot),
    rehearsalStep(plan, machine),
    {
      title: "Switch",
      text: "Watch Caddy start, and get any certificates, with `journalctl -fu caddy`.",
      commands: [`systemctl disable --now ${old}`, "systemctl enable --now caddy", ...stop],
    },
    {
      title: "Roll back, if you have to",
      text: "The old server's configuration has not been touched.",
      commands: ["systemctl disable --now caddy", `systemctl enable --now ${old}`, ...resume],
    },
  ];
}
