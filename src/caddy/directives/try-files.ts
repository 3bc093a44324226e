import type { AbstractState } from "../../analysis/abstract-state";
import { PATH } from "../../ir/build";
import type { Try } from "../idioms/models";
import { fileName } from "../matchers/simple";
import type { SiteScope } from "../scope";
import { text, type Text } from "../words";
import { mayWalkOut } from "./paths";
import { spellQuery } from "./rewrite";

export function tryFilesArguments(tries: Try[], known: AbstractState, scope: SiteScope): Text[] {
  return tries.map((one): Text => {
    if (one.kind === "404") return ["=404"];
    if (one.kind === "folder") return fileName([PATH], true, scope);
    if (one.kind === "index") return fileName([PATH, `/${one.name}`], false, scope);
    if (one.kind === "file" && mayWalkOut(one.path, known)) scope.needsTraversalGuard = true;
    const query = one.kind === "fallback" && one.query ? text("?", spellQuery(one.query, scope)) : "";
    return text(fileName(one.path, false, scope), query);
  });
}
