import fs from "node:fs";
import type { Directive } from "../../syntax/types";
import { noteResponseHeader } from "../interests";
import type { Sandbox } from "../sandbox";
import { isolatedHandler, runsScripts, standInUrl } from "./backends";
import { line, rewriteWord, verbatim } from "./write";

const FILE_TEST = /^!?-[fdslLhxF]$/;

function written(directive: Directive, words: string[], sandbox: Sandbox, instead: string): string {
  const quoted = words.map(rewriteWord);
  if (!quoted.includes(undefined)) return verbatim([directive.name, ...quoted].join(" "));
  sandbox.skip(directive, "it cannot be quoted");
  return verbatim(instead);
}

/** Conditions belong to the next rule, so a rule that is skipped has to leave one in its place. */
const IDLE_RULE = "RewriteRule (?!) -";
export const FALSE_CONDITION = "RewriteCond - (?!)";

export function rewriteCondition(directive: Directive, sandbox: Sandbox): string {
  const [subject = "", pattern = "", ...flags] = directive.args;
  const isPath = FILE_TEST.test(pattern) && subject.startsWith("/");
  return written(
    directive,
    [isPath ? sandbox.scratch.place(subject) : subject, pattern, ...flags],
    sandbox,
    FALSE_CONDITION,
  );
}

/** Outside a folder's rules, Apache takes a target for a file's path when its first segment exists on the disk. */
function isFilePath(target: string, { scratch }: Sandbox): boolean {
  const top = /^\/[\w.-]+(?=\/)/.exec(target)?.[0];
  return top !== undefined && (fs.existsSync(top) || scratch.kindOf(top) !== undefined);
}

function isolatedFlag(flag: string, sandbox: Sandbox): string | undefined {
  const [, name, value] = /^(H|handler|T|type)=(.*)$/is.exec(flag) ?? [];
  if (!name) return flag;
  const handler = isolatedHandler(value, sandbox);
  if (/^t/i.test(name)) noteResponseHeader("content-type", value, sandbox.interests);
  return handler && `${runsScripts(handler) ? "H" : name}=${handler}`;
}

export function rewriteRule(directive: Directive, isInFolder: boolean, sandbox: Sandbox): string {
  const [pattern = "", target = "", flagList = ""] = directive.args;
  const flags = flagList
    .replace(/^\[|\]$/g, "")
    .split(",")
    .map((flag) => flag.trim())
    .filter((flag) => flag !== "");
  const has = (name: RegExp): boolean => flags.some((flag) => name.test(flag.split("=")[0]));
  const isolated = flags.map((flag) => isolatedFlag(flag, sandbox));
  const isProxy = has(/^(?:P|proxy)$/i);
  if (isolated.includes(undefined) || /^proxy:/i.test(target) || (isProxy && target === "-")) {
    sandbox.skip(directive, "the server that it names cannot be replaced by a stand-in");
    return verbatim(IDLE_RULE);
  }

  let to = target;
  if (isProxy) to = standInUrl(target.startsWith("/") ? `%{REQUEST_SCHEME}://%{HTTP_HOST}${target}` : target, sandbox);
  else if (!isInFolder && !has(/^(?:R|redirect|PT|passthrough)$/i) && isFilePath(target, sandbox))
    to = sandbox.scratch.disk + target;
  return written(
    directive,
    [pattern, to, ...(flags.length > 0 ? [`[${isolated.join(",")}]`] : [])],
    sandbox,
    IDLE_RULE,
  );
}

/** A text map is copied. A map that is a program or a database becomes an empty one. */
export function rewriteMap(directive: Directive, read: (path: string) => string | undefined, sandbox: Sandbox): string {
  const [name = "", source = ""] = directive.args;
  const [, type, path] = /^(?:(int|txt|rnd|prg|dbm[^:]*|(?:fast)?dbd):)?(.*)$/is.exec(source) ?? [];
  if (/^int$/i.test(type)) return line("RewriteMap", name, `int:${path}`);
  const isText = /^(?:txt|rnd)$/i.test(type ?? "txt");
  const text = isText ? read(path) : undefined;
  if (text === undefined)
    sandbox.skip(
      directive,
      isText ? "its file cannot be read, so it is empty" : "no program or database is asked, so it is empty",
    );
  const file = sandbox.scratch.write(`map-${sandbox.nextNumber()}`, text ?? "", 0o644);
  return line("RewriteMap", name, `${isText && type ? type : "txt"}:${file}`);
}
