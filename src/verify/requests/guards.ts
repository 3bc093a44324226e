import type { Request } from "../../ir/evaluate";
import { parentOf } from "../../ir/evaluate/disk";
import { escapePath, splitTarget, withQuery } from "../../ir/evaluate/url";
import type { Site } from "../../ir/site";
import { missingAnswer } from "./furnish";
import { readInput, writeInput } from "./inputs";
import { extensionOf, otherSpellings } from "./paths";
import type { Attempt, Plan, Rehearsal } from "./plan";
import { ERROR_PASS } from "./decisions";

const MOST_ROOTS = 3;
const SPELT_PER_RULE = 2;

const filePathOf = (rehearsal: Rehearsal): string | undefined =>
  "path" in rehearsal.outcome.answer && rehearsal.outcome.status < 400
    ? rehearsal.outcome.answer.path
    : missingAnswer(rehearsal)?.path;

function isRefusedByRule({ outcome, decisions }: Rehearsal): boolean {
  const last = decisions.findLast(({ pass }) => pass < ERROR_PASS);
  if (outcome.status === 404 && last?.kind === "disk" && !last.holds) return false;
  const byRule = outcome.trace.some((event) => event.kind === "error" && !("path" in event.reason));
  return (
    (byRule || ["text", "abort"].includes(outcome.answer.kind)) && [0, 401, 403, 404, 405, 410].includes(outcome.status)
  );
}

/** Asks for what is refused in ways that might get past the refusal. */
export class Guards {
  /** For each site, the folders in which a request's path was looked for as it is. */
  private readonly roots = new Map<Site | undefined, Set<string>>();
  private readonly refused: { rehearsal: Attempt; site?: Site; rule: string }[] = [];

  constructor(private readonly plan: Plan) {}

  note(rehearsal: Rehearsal): void {
    const { request, disk, outcome } = rehearsal;
    const path = readInput(request, "path");
    const file = filePathOf(rehearsal);
    const roots = this.roots.get(outcome.site) ?? new Set();
    if (file?.endsWith(path) && path !== "/" && roots.size < MOST_ROOTS) roots.add(file.slice(0, -path.length));
    this.roots.set(outcome.site, roots);
    const rule = `${outcome.origin?.file}:${outcome.origin?.line}`;
    if (isRefusedByRule(rehearsal)) this.refused.push({ rehearsal: { request, disk }, site: outcome.site, rule });
    else this.climbOut(rehearsal);
  }

  /** Puts a file behind each refusal, for a leak to show, and asks for it in other spellings. */
  finish(): void {
    const counts = new Map<string, number>();
    // Longer paths go first, so that /admin does not become a file before /admin/x needs the folder.
    const byLength = this.refused.toSorted(
      (a, b) => b.rehearsal.request.target.length - a.rehearsal.request.target.length,
    );
    for (const { rehearsal, site, rule } of byLength) {
      const path = readInput(rehearsal.request, "path");
      if (path.endsWith("/.htaccess")) continue;
      const files = path.endsWith("/") ? [] : [...(this.roots.get(site) ?? [])].map((root) => root + path);
      for (const file of files) if (rehearsal.disk.hasRoomFor(file)) rehearsal.disk.add(file);
      const kind = `${rule} ${/(?:\.php|\/)$/.exec(path)}`;
      const count = counts.get(kind) ?? 0;
      if (count >= SPELT_PER_RULE || this.plan.isFull) continue;
      counts.set(kind, count + 1);
      const { query } = splitTarget(rehearsal.request.target);
      for (const spelling of otherSpellings(path))
        this.ask({ ...rehearsal.request, target: withQuery(spelling, query) }, rehearsal);
      if (count === 0) this.askIndexFile(rehearsal, site);
    }
  }

  /** An index file beside a refused one may be refused too. Its folder's URL is then another way to it. */
  private askIndexFile({ request, disk }: Attempt, site?: Site): void {
    const path = readInput(request, "path");
    if (!/\.(?:html|php)$/.test(path)) return;
    const folder = `${path.replace(/\.\w+$/, "")}-folder/`;
    const index = `${folder}index${extensionOf(path)}`;
    if (!isRefusedByRule(this.plan.try({ request: writeInput(request, "path", index), disk }))) return;
    for (const root of this.roots.get(site) ?? []) if (disk.hasRoomFor(root + index)) disk.add(root + index);
    for (const ending of ["", ".", "%2e"]) this.ask({ ...request, target: escapePath(folder) + ending }, { disk });
  }

  private ask(request: Request, { disk }: Pick<Rehearsal, "disk">): void {
    this.plan.keep(this.plan.try({ request: { ...request, guardOnly: true }, disk }));
  }

  /** A capture that is decoded twice turns `%252e%252e` into `..`, and reaches a file above its folder. */
  private climbOut(rehearsal: Rehearsal): void {
    const { request, outcome } = rehearsal;
    const piece = rehearsal.carried.at(-1);
    const file = filePathOf(rehearsal);
    if (!piece?.source || !piece.text || !(file?.includes(piece.text) || outcome.answer.kind === "proxy")) return;
    const rewrites = outcome.trace.flatMap((event) =>
      event.kind === "step" && event.origin ? [event.origin.line] : [],
    );
    if (!this.plan.isFirst(`climb ${rewrites.join()}`)) return;

    const path = readInput(request, "path");
    const name = `outside${extensionOf(piece.text)}`;
    const climb = `${piece.text.startsWith("/") ? "/" : ""}%2e%2e/${name}`;
    if (file) {
      const at = file.lastIndexOf(piece.text);
      const folder = parentOf(file.slice(0, at + 1));
      const outside = `${parentOf(folder)}/${name}${file.slice(at + piece.text.length)}`;
      if (rehearsal.disk.isSpare(outside)) rehearsal.disk.add(outside);
    }
    const climbing = writeInput(
      request,
      "path",
      path.slice(0, piece.source.from) + climb + path.slice(piece.source.to),
    );
    if (file) this.ask(climbing, rehearsal);
    else this.plan.keep(this.plan.try({ request: climbing, disk: rehearsal.disk }));
  }
}
