import type { Knowledge } from "../../analysis/knowledge";
import { PATH, request } from "../../ir/build";
import type { RunScript, SetVariable, Step } from "../../ir/steps";
import type { Origin, Template } from "../../ir/values";
import { isPath } from "../../ir/walk";
import { lowerAuthorize, lowerProxy } from "../directives/backends";
import { enterPlace, lowerScript } from "../directives/files";
import { changeWords, type HeaderStep } from "../directives/headers";
import { lowerRedirect } from "../directives/redirect";
import { lowerRewrite } from "../directives/rewrite";
import { itemOf, type Item } from "../layout/items";
import { asText, byteSize, commentText, word } from "../quote";
import type { Context, Scope } from "../scope";
import { line, type Node } from "../tree";
import { argument, variableName } from "../values";

export const todoNode = (origin: Origin | undefined): Node => ({
  words: [
    commentText(
      origin
        ? `TODO: not translated, from line ${origin.line} of ${origin.file.split("/").at(-1)}: ${origin.text}`
        : "TODO: not translated",
    ),
  ],
});

const assignment = ({ name, value }: SetVariable, scope: Scope): Node =>
  line("vars", variableName(name, scope), asText(argument(value, scope)));

/** Variables that hold the path must have it as it was before an alias changed it. */
function scriptNodes(step: RunScript, known: Knowledge, context: Context): Node[] {
  const entering = step.isApplication ? [] : enterPlace(step.place, known, context.scope);
  if (entering.length === 0 || !step.environment.some(({ value }) => value.some(isPath)))
    return [...entering, lowerScript(step, known, context)];
  const lasting = known.textOf([PATH]) ?? (known.hasOriginalPath ? request("originalPath") : undefined);
  const keeping = lasting ? [] : [assignment({ kind: "set", name: "script_path", value: [PATH] }, context.scope)];
  const before: Template[number] = lasting ?? { kind: "variable", name: "script_path" };
  const environment = step.environment.map(({ name, value }) => ({
    name,
    value: value.map((part) => (isPath(part) ? before : part)),
  }));
  return [...keeping, ...entering, lowerScript({ ...step, environment }, known, context)];
}

function nodesOf(step: Step, following: Step[], known: Knowledge, context: Context, onSuccess: HeaderStep[]): Node[] {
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
        line(
          "request_header",
          ...changeWords(step.operation === "default" ? { ...step, operation: "add" } : step, scope),
        ),
      ];
    case "limitBody":
      return step.bytes > 0 ? [{ words: ["request_body"], children: [line("max_size", byteSize(step.bytes))] }] : [];
    case "authenticate": {
      const realm =
        /^restricted$/i.test(step.realm) || step.realm === "" ? [] : ["bcrypt", word(step.realm.replaceAll('"', "'"))];
      const users = step.users.map(({ name, bcryptHash }) =>
        line(name === "import" ? `{vars.nothing}${name}` : word(name), word(bcryptHash)),
      );
      const missing = line(
        commentText("TODO: add a line for each user: the name, then the output of `caddy hash-password`"),
      );
      return [
        {
          words: [scope.has("basicAuthName") ? "basic_auth" : "basicauth", ...realm],
          children: users.length > 0 ? users : [missing],
        },
      ];
    }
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
    case "todo":
      return [todoNode(step.origin)];
    case "respond": {
      const body = step.body.length > 0 ? argument(step.body, scope) : undefined;
      const status =
        body !== undefined && step.status === 200 && !context.errorStatuses && !/^"?\d{3}"?$/.test(body)
          ? undefined
          : String(step.status);
      return [{ ...line("respond", body, status), needsStar: /^["`]?[/@*]/.test(body ?? "") }];
    }
    case "refuse":
      return [line("error", String(step.status))];
    case "abort":
      return [line("abort")];
    case "proxy":
      return [lowerProxy(step, context, onSuccess)];
    case "script":
      return scriptNodes(step, known, context);
    default:
      return [];
  }
}

/** The lines for a step that needs no other step to be lowered with it. */
export function lowerLeaf(
  step: Step,
  following: Step[],
  known: Knowledge,
  context: Context,
  onSuccess: HeaderStep[],
): Item[] {
  const outcomes =
    step.kind === "refuse"
      ? [step.status]
      : step.kind === "authenticate"
        ? [401]
        : step.kind === "authorize"
          ? ["content" as const]
          : undefined;
  return nodesOf(step, following, known, context, onSuccess).map((node, index) => {
    const item = { ...node, origins: [step.origin] };
    return step.kind === "todo"
      ? { node: item, effects: {} }
      : itemOf(item, outcomes && index === 0 ? { outcomes } : {});
  });
}
