// The hashes that a person has to supply. They live in one file, which is only ever added to.
import { createHash } from "node:crypto";
import { changeSteps, stepsOf } from "../deploy/sites";
import type { Diagnostic } from "../diagnostics/types";
import { oneLine } from "../docs/markdown";
import type { Authenticate, Step } from "../ir/steps";
import { mapLeaves } from "../ir/walk";
import { basename } from "../syntax/paths";
import type { ConvertedSite } from "./sites";

export const PASSWORDS_FILE = "passwords.caddy";

/** It has the form of a bcrypt hash, so Caddy starts, and no password has it. */
const LOCKED = "$2a$04$REPLACE.THIS.WITH.THE.OUTPUT.OF.caddy.hash.password..";
const HEADING = `# Caddy checks only bcrypt hashes. Put each user's here: \`caddy hash-password\` makes one.
# Until then, that user cannot log in. \`caddify migrate\` adds to this file, and changes nothing in it.
`;
/** For a password file that could not be read, so that nobody knows the names. */
const ANY_USER = "your-user-name";
const PLAIN_NAME = /^(?!import$)[^\s"`{}#\\]+$/;

interface Block {
  /** The comment above it, which names the password file. */
  heading: string;
  hashes: Map<string, string>;
}

function blocksIn(text: string): Map<string, Block> {
  const blocks = [...text.matchAll(/^(?:(#.*)\n)?\(([\w.-]+)\)[ \t]*\{([^]*?)^[ \t]*\}/gm)];
  return new Map(
    blocks.map(([, heading = "", name, body]) => {
      const lines = [...body!.matchAll(/^[ \t]*("[^"]*"|[^\s#]\S*)[ \t]+(\S+)/gm)];
      return [name!, { heading, hashes: new Map(lines.map(([, user, hash]) => [user!, hash!])) }];
    }),
  );
}

/** A name that a Caddyfile cannot hold as plain text gets no line, and so no login. */
const wordsFor = (names: string[]): string[] =>
  names.flatMap((name) =>
    PLAIN_NAME.test(name) ? [name] : /^[^\p{Cc}"{}\\]* [^\p{Cc}"{}\\]*$/u.test(name) ? [`"${name}"`] : [],
  );

export class Passwords {
  private readonly blocks: Map<string, Block>;
  private readonly added: string[] = [];
  isUsed = false;

  /** `existing` is the file's present text. */
  constructor(private readonly existing: string | undefined) {
    this.blocks = blocksIn(existing?.replace(/\r\n?/g, "\n") ?? "");
  }

  /** Undefined when there is no such file, and none is needed. */
  get text(): string | undefined {
    if (this.added.length === 0) return this.existing;
    return [(this.existing ?? HEADING).replace(/(?<!\n)$/, "\n"), ...this.added].join("\n");
  }

  /** Has the site import the hashes that it lacks, and keeps its warnings for those that are still to come. */
  supply(site: ConvertedSite): void {
    const waiting = new Map<string, Set<string>>();
    const change = (step: Step): Step => {
      if (step.kind !== "authenticate" || !step.lacking) return step;
      // A site that is not served needs no passwords yet.
      if (site.hold) return { ...step, lacking: undefined };
      const name = this.blockFor(site.view.nameOf(step.lacking.file), step.lacking);
      const { hashes } = this.blocks.get(name)!;
      const blocks = waiting.get(step.lacking.file) ?? new Set();
      waiting.set(step.lacking.file, [...hashes.values()].includes(LOCKED) ? blocks.add(name) : blocks);
      // Caddy refuses a name that comes twice.
      const users = step.users.filter((user) => !hashes.has(user.name));
      return { ...step, users, lacking: undefined, moreUsers: name };
    };
    const { configuration } = site;
    if (!configuration || !site.reading.diagnostics.some(({ code }) => code.startsWith("password-"))) return;
    const sites = configuration.sites.map((one) =>
      stepsOf(one).some(({ kind }) => kind === "authenticate")
        ? changeSteps(one, (steps) => mapLeaves(steps, (step) => [change(step)]))
        : one,
    );
    site.configuration = { ...configuration, sites };
    site.diagnostics = site.diagnostics.flatMap((diagnostic): Diagnostic[] => {
      const isAbout = (file: string): boolean =>
        diagnostic.code.startsWith("password-") && diagnostic.message.includes(` ${file} `);
      const blocks = [...waiting].find(([file]) => isAbout(file))?.[1];
      if (!blocks) return [diagnostic];
      const hint = `Run \`caddy hash-password\` for each user, and put the hash into ${PASSWORDS_FILE}, under ${[...blocks].join(", ")}.`;
      return blocks.size > 0 ? [{ ...diagnostic, hint }] : [];
    });
  }

  /** Each list of users has a block of its own, so a user whom the source drops is not let in by an old one. */
  private blockFor(file: string, { names }: NonNullable<Authenticate["lacking"]>): string {
    const digest = createHash("sha256")
      .update(JSON.stringify([file, names.toSorted()]))
      .digest("hex")
      .slice(0, 8);
    const name = `users-${basename(file)
      .replace(/[^a-z\d]+/gi, "-")
      .replace(/^-|-$/g, "")
      .slice(0, 30)}-${digest}`;
    this.isUsed = true;
    if (this.blocks.has(name)) return name;
    const heading = `# From ${oneLine(file).replaceAll("{$", "{ $")}`;
    const earlier = [...this.blocks.values()].filter((block) => block.heading === heading);
    const known = new Map(earlier.flatMap(({ hashes }) => [...hashes].filter(([, hash]) => hash !== LOCKED)));
    const users = wordsFor(names);
    const hashes = new Map((users.length > 0 ? users : [ANY_USER]).map((user) => [user, known.get(user) ?? LOCKED]));
    this.blocks.set(name, { heading, hashes });
    this.added.push(`${heading}\n(${name}) {\n${[...hashes].map((pair) => `\t${pair.join(" ")}\n`).join("")}}\n`);
    return name;
  }
}
