// The lines that take the place of a Dockerfile's stage.
import { isWithin } from "../paths";
import { POOLS_FILE } from "../pools";
import type { Replacement } from "../types";
import { copiesOf } from "./dockerfile";
import { PHP_ROOT } from "./find";
import { fpmImageOf, isForOldServer, POOLS_TARGET, runCaddy } from "./images";
import { SERVER_PROGRAM } from "./lines";
import type { Build, Container, Instruction, Needs, Stage, Target } from "./types";

const OLD_SERVER =
  /\b(?:a2(?:en|dis)\w+|apache2?ctl|htpasswd)\b|\/etc\/(?:nginx|apache2|httpd)\b|\/usr\/local\/apache2\/conf|\/var\/(?:log|cache|run)\/(?:nginx|apache2)|\bnginx:nginx\b|\$\{?APACHE_CONFDIR/;

export const CADDY_STAGE = "caddy";
export const phpStageOf = ({ lineage }: Build): string => lineage.at(-1)!.name ?? "php";

const concernsOldServer = (text: string): boolean => OLD_SERVER.test(text) || SERVER_PROGRAM.test(text);
const asList = (words: string[]): string => `[${words.map((word) => JSON.stringify(word)).join(", ")}]`;
const copy = (from: string, to: string, flag = ""): string =>
  `COPY ${flag}${/[\s"]/.test(from + to) ? asList([from, to]) : `${from} ${to}`}`;

/** A `RUN` without those of its commands that set up the old server. One with more shell in it stays or goes whole. */
function withoutOldCommands({ rest, text }: Instruction): string[] {
  if (!concernsOldServer(text)) return [text];
  if (/<<|\b(?:then|do|case)\b|^\[/.test(rest)) return [];
  const commands = rest.match(/(?:"(?:\\.|[^"])*"|'[^']*'|\\.|>&|[^&;"']|(?<!&)&(?!&))+/g) ?? [];
  const kept = commands
    .map((command) => command.trim())
    .map((command) =>
      /\b(?:install|add)\b/.test(command) ? command.replace(/\s(?:nginx|apache2|httpd)(?=\s|$)/g, "") : command,
    )
    .filter((command) => command !== "" && !concernsOldServer(command));
  return kept.some((command) => !/^set\s/.test(command)) ? [`RUN ${kept.join(" \\\n    && ")}`] : [];
}

/** What stays of each instruction. */
function sifted({ kind }: Container, instructions: Instruction[], needs: Needs): Map<Instruction, string[]> {
  const copies = copiesOf(instructions, kind === "php" ? PHP_ROOT : "/");
  const linesFor = (instruction: Instruction): string[] => {
    const { keyword, text } = instruction;
    const copied = copies.find((one) => one.instruction === instruction);
    if (copied) return isForOldServer(copied.target, needs) ? [] : [text.replace(/--chown=nginx\S*\s+/, "")];
    if (kind === "general") return /^(?:CMD|ENTRYPOINT)$/.test(keyword) && concernsOldServer(text) ? [] : [text];
    if (keyword === "RUN") return withoutOldCommands(instruction);
    if (keyword === "STOPSIGNAL") return [];
    if (kind === "server") return /^(?:CMD|ENTRYPOINT|USER)$/.test(keyword) ? [] : [text];
    if (keyword === "CMD" && concernsOldServer(text)) return ['CMD ["php-fpm"]'];
    return /^(?:EXPOSE|HEALTHCHECK)$/.test(keyword) || (keyword === "ENTRYPOINT" && concernsOldServer(text))
      ? []
      : [text];
  };
  return new Map(instructions.map((instruction) => [instruction, linesFor(instruction)]));
}

function fromLine({ from }: Stage, image: string, name?: string): string {
  return ["FROM", ...(from.rest.match(/--\S+/g) ?? []), image, ...(name ? ["AS", name] : [])].join(" ");
}

/** The stages as they go on, built on `image`. Those between them that the server is not in stay as they are. */
function stagesOn(
  { lineage, span }: Build,
  sift: Map<Instruction, string[]>,
  image: string,
  lastName?: string,
): string[] {
  return span.flatMap((stage, index) => [
    ...(index > 0 ? [""] : []),
    lineage.includes(stage)
      ? fromLine(stage, index === 0 ? image : stage.image, stage.name ?? lastName)
      : stage.from.text,
    ...stage.instructions.flatMap((instruction) => sift.get(instruction) ?? [instruction.text]),
  ]);
}

export function newDockerfile(container: Container, needs: Needs, target: Target): Replacement {
  const build = container.build!;
  const { file, context, lineage } = build;
  const [first, last] = [lineage[0]!, lineage.at(-1)!];
  const instructions = lineage.flatMap((stage) => stage.instructions);
  const out = target.outFrom(context);
  const sift = sifted(container, instructions, needs);
  const configured = [copy(`${out}/`, "/etc/caddy/"), "VOLUME /data"];
  const command = `CMD ${asList(runCaddy(needs))}`;
  const started = needs.caddyfile === "Caddyfile" ? configured : [...configured, command];
  const notes: string[] = [];
  let lines: string[];

  if (container.kind === "server") {
    lines = [...stagesOn(build, sift, target.image), ...started];
    if ([...sift.values()].flat().some((line) => /\bapt(?:-get)?\s/.test(line)))
      notes.push("Caddy's image is Alpine: use `apk` for `apt-get`.");
  } else if (container.kind === "php") {
    const php = phpStageOf(build);
    const roots = needs.roots.length > 0 ? needs.roots : [PHP_ROOT];
    const topmost = roots.filter((root) => !roots.some((other) => other !== root && isWithin(other, root)));
    lines = [
      ...stagesOn(build, sift, fpmImageOf(first.image), php),
      ...(needs.hasPools ? [copy(`${out}/${POOLS_FILE}`, POOLS_TARGET)] : []),
      "",
      fromLine(first, target.image, CADDY_STAGE),
      ...[...topmost, ...needs.files].map((path) => copy(path, path, `--from=${php} `)),
      ...started,
    ];
    notes.push(
      `Run two containers: the target \`${CADDY_STAGE}\`, and the target \`${php}\` under the host name \`${container.phpHost}\`. A folder that PHP writes to and visitors read, such as that of uploads, must be a volume of both.`,
    );
  } else {
    const startsItself = instructions.some(
      (one) =>
        /^(?:CMD|ENTRYPOINT)$/.test(one.keyword) &&
        sift.get(one)!.length === 0 &&
        !/&|;/.test(one.rest.replace(/daemon off;/, "")),
    );
    lines = [
      ...stagesOn(build, sift, first.image),
      copy("/usr/bin/caddy", "/usr/bin/caddy", `--from=${target.image} `),
      "ENV XDG_DATA_HOME=/data",
      ...configured,
      ...(startsItself ? [command] : []),
    ];
    if (!startsItself) notes.push(`Where the image starts the old server, start \`${runCaddy(needs).join(" ")}\`.`);
    if (container.format === "apache") notes.push("If Apache ran PHP here, install PHP-FPM and start it too.");
  }

  const leftOut = [...sift].filter(([, own]) => own.length === 0).map(([{ line }]) => line);
  if (leftOut.length > 0) notes.push(`Left out, as the old server's: line ${leftOut.join(", ")}.`);
  if (out.startsWith("..")) notes.push("The output folder is outside the build's context. Move it in, and run again.");
  const lastLine = (last.instructions.at(-1) ?? last.from).lastLine;
  return { file, lines: [first.from.line, lastLine], language: "dockerfile", text: `${lines.join("\n")}\n`, notes };
}
