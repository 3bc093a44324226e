import type { AbstractState } from "../../analysis/abstract-state";
import { PATH, request } from "../../ir/build";
import type { Authenticate, RunScript, SetVariable, Step } from "../../ir/steps";
import type { Origin, Template } from "../../ir/values";
import { isPath } from "../../ir/walk";
import { lowerAuthorize, lowerProxy } from "../directives/backends";
import { aliasPrefix, enterPlace, lowerScript } from "../directives/files";
import { changeWords, type HeaderStep } from "../directives/headers";
import { lowerRedirect } from "../directives/redirect";
import { lowerRewrite } from "../directives/rewrite";
import { itemOf, type Item } from "../layout/items";
import type { BlockContext, SiteScope } from "../scope";
import { comment, directive, option, row, type Comment, type Directive } from "../tree";
import { spell, variableName } from "../values";
import { PLACEHOLDERS, byteSize, literalOf } from "../words";

export const todoNode = (origin: Origin | undefined): Comment =>
  comment(
    `TODO: not translated${origin ? `, from line ${origin.line} of ${origin.file.split("/").at(-1)}: ${origin.text}` : ""}`,
  );

const assignment = ({ name, value }: SetVariable, scope: SiteScope): Directive =>
  directive("vars", variableName(name, scope), spell(value, scope));

function basicAuth({ realm, users, moreUsers }: Authenticate, scope: SiteScope): Directive {
  const isNamed = realm !== "" && !/^restricted$/i.test(realm);
  const rows = users.map(({ name, bcryptHash }) =>
    row(name === "import" ? [PLACEHOLDERS.nothing, name] : name, bcryptHash),
  );
  if (moreUsers) rows.push(directive("import", moreUsers));
  if (rows.length === 0)
    rows.push(comment("TODO: add a line for each user: the name, then the output of `caddy hash-password`"));
  const name = scope.has("basicAuthName") ? "basic_auth" : "basicauth";
  return { ...directive(name, ...(isNamed ? ["bcrypt", realm.replaceAll('"', "'")] : [])), children: rows };
}

/** Variables that hold the path must have it as it was before an alias changed it. */
function scriptNodes(step: RunScript, known: AbstractState, context: BlockContext): Directive[] {
  const entering = step.isApplication ? [] : enterPlace(step.place, known, context.scope);
  const prefix =
    entering.length > 0 && !step.environment.some(({ name }) => name === "SCRIPT_NAME") && aliasPrefix(step.place);
  const named = (script: RunScript): RunScript =>
    prefix
      ? { ...script, environment: [...script.environment, { name: "SCRIPT_NAME", value: [prefix, PATH] }] }
      : script;
  if (entering.length === 0 || !step.environment.some(({ value }) => value.some(isPath)))
    return [...entering, lowerScript(named(step), known, context)];
  const lasting = known.textOf([PATH]) ?? (known.hasOriginalPath ? request("originalPath") : undefined);
  const keeping = lasting ? [] : [assignment({ kind: "set", name: "script_path", value: [PATH] }, context.scope)];
  const before: Template[number] = lasting ?? { kind: "variable", name: "script_path" };
  const environment = step.environment.map(({ name, value }) => ({
    name,
    value: value.map((part) => (isPath(part) ? before : part)),
  }));
  return [...keeping, ...entering, lowerScript(named({ ...step, environment }), known, context)];
}

function nodesOf(
  step: Step,
  following: Step[],
  known: AbstractState,
  context: BlockContext,
  onSuccess: HeaderStep[],
): Directive[] {
  const { scope } = context;
  switch (step.kind) {
    case "rewrite":
      return lowerRewrite(step, known, scope);
    case "redirect":
      return lowerRedirect(step, known, scope);
    case "set":
      return [assignment(step, scope)];
    case "requestHeader":
      return [
        directive(
          "request_header",
          ...changeWords(step.operation === "default" ? { ...step, operation: "add" } : step, scope),
        ),
      ];
    case "limitBody":
      return step.bytes > 0
        ? [{ ...directive("request_body"), children: [option("max_size", byteSize(step.bytes))] }]
        : [];
    case "authenticate":
      return [basicAuth(step, scope)];
    case "authorize": {
      const end = following.findIndex((next) => next.kind !== "set");
      return [
        lowerAuthorize(
          step,
          following.slice(0, end < 0 ? undefined : end).map((next) => assignment(next as SetVariable, scope)),
          context,
        ),
      ];
    }
    case "respond": {
      const body = step.body.length > 0 ? spell(step.body, scope) : undefined;
      const isImplied = body && step.status === 200 && !context.errorStatuses && !/^\d{3}$/.test(literalOf(body) ?? "");
      return [directive("respond", body, isImplied ? undefined : step.status)];
    }
    case "refuse":
      return [directive("error", step.status)];
    case "abort":
      return [directive("abort")];
    case "proxy":
      return [lowerProxy(step, context, onSuccess)];
    case "script":
      return scriptNodes(step, known, context);
    default:
      return [];
  }
}

/** The lines for a step that needs no other step to be lowered with it. */
export function lowerSingleStep(
  step: Step,
  following: Step[],
  known: AbstractState,
  context: BlockContext,
  onSuccess: HeaderStep[],
): Item[] {
  if (step.kind === "todo") return [{ node: { ...todoNode(step.origin), origins: [step.origin] }, effects: {} }];
  return nodesOf(step, following, known, context, onSuccess).map((node) => itemOf({ ...node, origins: [step.origin] }));
}
