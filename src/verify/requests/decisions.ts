import type { Check, Event, Outcome, Request } from "../../ir/evaluate";
import { kindAt } from "../../ir/evaluate/disk";
import { escapeAs, expand } from "../../ir/evaluate/expand";
import type { State } from "../../ir/evaluate/state";
import { splitScript } from "../../ir/evaluate/url";
import type { Step } from "../../ir/steps";
import { TABLE_MATCH, type Place, type RequestField, type Template, type Value } from "../../ir/values";
import { exec } from "../../regex";
import type { Pattern } from "../../regex/types";
import { readInput, type Input } from "./inputs";
import { groupPieces, slicePieces, textOfPieces, type Piece } from "./pieces";

/** A decision that was made about a request, with its subject traced back to the request's parts. */
export type Decision = {
  /** The node of the IR that decides. */
  node: object;
  /** Restarts before it; a refusal counts as many. */
  pass: number;
  holds: boolean;
  subject: Piece[];
} & (
  | { kind: "match"; pattern: Pattern }
  | { kind: "compare"; other: Piece[] }
  | { kind: "client"; ranges: string[] }
  /** `isFlag`: no request can change the path. `isAnswer`: the file is what would be sent or run. */
  | { kind: "disk"; path: string; isFlag: boolean; isAnswer: boolean }
);

export interface Traced {
  decisions: Decision[];
  /** Every part of the request that something read. */
  inputs: Set<Input>;
  /** Stretches of the request's path that a capture carried into another path. */
  carried: Piece[];
}

export const ERROR_PASS = 100;

const FIELD_INPUTS: Partial<Record<RequestField, Input>> = {
  originalPath: "path",
  originalQuery: "query",
  originalUri: "target",
  method: "method",
  scheme: "scheme",
  host: "host",
  port: "port",
  clientAddress: "client",
};

/** Follows the interpreter's trace, keeping for every text which part of the request it came from. */
class Tracer implements Traced {
  readonly decisions: Decision[] = [];
  readonly inputs = new Set<Input>();
  readonly carried: Piece[] = [];
  private readonly request: Request;
  private readonly variables = new Map<string, Piece[]>();
  private readonly captures = new Map<string, Piece[][]>();
  private path: Piece[];
  private query: Piece[];
  private pass = 0;

  constructor(private readonly start: State) {
    this.request = start.request;
    this.path = this.whole("path");
    this.query = this.whole("query");
  }

  follow(event: Event): void {
    if (event.kind === "branch") return event.checks.forEach((check) => this.check(check));
    if (event.kind === "step") return this.step(event.step, event.result);
    this.pass = ERROR_PASS;
    this.path = this.whole("path");
    this.query = this.whole("query");
  }

  private whole(input: Input): Piece[] {
    const text = readInput(this.request, input);
    this.inputs.add(input);
    return [{ text, source: { input, from: 0, to: text.length } }];
  }

  private pieces(template: Template): Piece[] {
    return template.flatMap((part) => {
      if (typeof part === "string") return [{ text: part }];
      const pieces = this.value(part);
      return part.escape ? pieces.map((piece) => ({ ...piece, text: escapeAs(part.escape, piece.text) })) : pieces;
    });
  }

  private value(value: Value): Piece[] {
    switch (value.kind) {
      case "path":
        return value.after ? slicePieces(this.path, value.after.length) : this.path;
      case "request":
        return this.field(value.field);
      case "header":
        return /^host$/i.test(value.name) ? this.field("hostPort") : this.whole(`header:${value.name.toLowerCase()}`);
      case "cookie":
      case "parameter":
        return this.whole(`${value.kind}:${value.name}`);
      case "variable":
        return this.variables.get(value.name) ?? [];
      case "capture":
        return this.captures.get(value.id)?.[value.group] ?? [];
      case "lookup":
        return this.lookUp(value);
      default:
        return [{ text: expand([value], this.start) }];
    }
  }

  private field(field: RequestField): Piece[] {
    const input = FIELD_INPUTS[field];
    if (input) return this.whole(input);
    if (field === "query") return this.query;
    if (field === "queryMark") return [{ text: textOfPieces(this.query) && "?" }];
    const { host, hostPort } = this.start.authority;
    if (field === "hostPort") return [...this.whole("host"), { text: hostPort.slice(host.length) }];
    return [{ text: expand([{ kind: "request", field }], this.start) }];
  }

  private lookUp({ table, key }: Value & { kind: "lookup" }): Piece[] {
    const subject = this.pieces(key);
    const text = textOfPieces(subject);
    for (const entry of table.entries) {
      const { pattern } = entry;
      const groups = exec(pattern, text);
      this.decisions.push({
        kind: "match",
        node: entry,
        pass: this.pass,
        holds: groups !== undefined,
        subject,
        pattern,
      });
      if (!groups) continue;
      this.captures.set(TABLE_MATCH, groupPieces(subject, groups));
      return this.pieces(entry.result);
    }
    return this.pieces(table.fallback);
  }

  private check({ condition, holds, subject: tested, groups }: Check): void {
    const common = { node: condition, pass: this.pass, holds };
    if (condition.kind === "match") {
      const subject = this.pieces(condition.subject);
      if (groups && condition.id !== undefined) this.captures.set(condition.id, groupPieces(subject, groups));
      this.decisions.push({ kind: "match", ...common, subject, pattern: condition.pattern });
    } else if (condition.kind === "compare") {
      const [subject, other] = [this.pieces(condition.left), this.pieces(condition.right)];
      this.decisions.push({ kind: "compare", ...common, subject, other });
    } else if (condition.kind === "client") {
      this.decisions.push({ kind: "client", ...common, subject: this.whole("client"), ranges: condition.ranges });
    } else {
      const isFolder = condition.as === "folder" || condition.as === "parent";
      const path = isFolder ? tested.replace(/\/?$/, "/") : tested;
      const isFlag = condition.place.path.every((part) => typeof part === "string");
      const subject = this.pieces(condition.place.path);
      // A file's name cannot end in a slash; without a path the decision can only be met by another request.
      const wanted = !isFolder && path.endsWith("/") ? "" : path;
      this.decisions.push({ kind: "disk", ...common, subject, path: wanted, isFlag, isAnswer: false });
    }
  }

  private carry(template: Template): void {
    const captures = template.filter((part) => typeof part !== "string" && (part.kind !== "path" || part.after));
    for (const piece of this.pieces(captures)) if (piece.source?.input === "path") this.carried.push(piece);
  }

  private lookFor(node: object, place: Place, as: "file" | "script" | "folder"): void {
    const subject = this.pieces(place.path);
    const below = as === "script" ? splitScript(textOfPieces(subject)).script : textOfPieces(subject);
    const path = textOfPieces(this.pieces(place.root)) + below;
    const isFitting = path.endsWith("/") === (as === "folder");
    const holds = isFitting && kindAt(this.start.disk, path) === (as === "folder" ? "folder" : "file");
    const wanted = isFitting ? path : "";
    this.decisions.push({
      kind: "disk",
      node,
      pass: this.pass,
      holds,
      subject,
      path: wanted,
      isFlag: false,
      isAnswer: true,
    });
  }

  private step(step: Step, result: string | undefined): void {
    if (step.kind === "rewrite") {
      this.carry(step.path ?? []);
      const path = step.path ? this.pieces(step.path) : this.path;
      const parts = step.query?.map((part) => this.pieces(part));
      const join = (part: Piece[], at: number): Piece[] => (at && textOfPieces(part) ? [{ text: "&" }, ...part] : part);
      this.query = parts?.flatMap(join) ?? this.query;
      this.path = path;
    } else if (step.kind === "set") this.variables.set(step.name, this.pieces(step.value));
    else if (step.kind === "restart" && result !== undefined) this.pass++;
    else if (step.kind === "files" || step.kind === "script") {
      this.carry(step.place.path);
      this.lookFor(step, step.place, step.kind === "files" ? "file" : "script");
      if (step.kind === "files" && step.browse) this.lookFor(step.place, step.place, "folder");
    }
    for (const template of templatesSent(step)) this.pieces(template);
    const changes = step.kind === "proxy" ? step.requestHeaders : step.kind === "requestHeader" ? [step] : [];
    for (const { name } of changes) this.whole(`header:${name.toLowerCase()}`);
  }
}

/** The texts that a step sends out. Their tables decide things too. */
function templatesSent(step: Step): Template[] {
  switch (step.kind) {
    case "header":
    case "requestHeader":
      return [step.value];
    case "redirect":
      return [step.to, ...(step.query ?? [])];
    case "respond":
      return [step.body];
    case "proxy":
      return [
        step.host,
        ...step.upstreams.map(({ address }) => address),
        ...step.requestHeaders.map(({ value }) => value),
      ];
    case "script":
      return step.environment.map(({ value }) => value);
    default:
      return [];
  }
}

/** `start` is the state in which the request of this outcome began. */
export function traceInputs(outcome: Outcome, start: State): Traced {
  const tracer = new Tracer(start);
  for (const event of outcome.trace) tracer.follow(event);
  return tracer;
}
