import { requiredPrefix } from "../../analysis/prefix-index";
import type { Branch } from "../../ir/steps";
import { ends } from "../../ir/walk";

/** The starts of the paths that some branches can take. */
class Claims {
  private readonly whole = new Set<string>();
  private readonly partial = new Set<string>();

  add(prefix: string): void {
    this.whole.add(prefix);
    for (let length = prefix.length; length > 0 && !this.partial.has(prefix.slice(0, length)); length--)
      this.partial.add(prefix.slice(0, length));
  }

  overlap(prefix: string): boolean {
    if (this.whole.size === 0) return false;
    for (let length = 0; length < prefix.length; length++) if (this.whole.has(prefix.slice(0, length))) return true;
    return this.partial.has(prefix);
  }
}

/** Moves the wanted branches ahead of the others, wherever the starts of their paths show that no request meets both. */
function bringForward(branches: Branch[], isWanted: (branch: Branch) => boolean): Branch[] {
  const ordered: Branch[] = [];
  let passed: Branch[] = [];
  let claims = new Claims();
  for (const branch of branches) {
    const prefix = requiredPrefix(branch.when);
    if (prefix.length <= 1) {
      for (const other of passed) ordered.push(other);
      ordered.push(branch);
      if (passed.length > 0) [passed, claims] = [[], new Claims()];
    } else if (isWanted(branch) && !claims.overlap(prefix)) ordered.push(branch);
    else {
      passed.push(branch);
      claims.add(prefix);
    }
  }
  return ordered.concat(passed);
}

const isPlainRedirect = ({ when, steps }: Branch): boolean =>
  when.kind === "match" && steps.length === 1 && steps[0].kind === "redirect";

/** A long choice with its redirects first, to become one `map`, and then the other branches that need no `handle`. */
export function gatherAnswers(branches: Branch[]): Branch[] {
  const isFinal = (branch: Branch): boolean => ends(branch.steps);
  return bringForward(branches.every(isFinal) ? branches : bringForward(branches, isFinal), isPlainRedirect);
}
