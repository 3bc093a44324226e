// ErrorDocument.
import { equals, oneOf, request, template } from "../../ir/build";
import type { Redirect, Step } from "../../ir/steps";
import type { Origin } from "../../ir/values";
import { firstOf, onlyIf, refuse, set } from "../../reader/steps";
import { memoizedWeakly } from "../../regex";
import { basename, dirname } from "../../syntax/paths";
import { bySetting, type Choice, isEverywhere, type Layer } from "../config/merging";
import { runTest, widerTest } from "../config/patterns";
import { urlOfFolder } from "../config/rule-sets";
import { ignoresPath, matchesPath, mayHoldFor, sparesFiles } from "../config/rule-traits";
import { isRefusal, rewritesInside, type Rule } from "../config/rules";
import type { RedirectRule, Scope, Setting } from "../config/scope";
import type { Area, DiskArea } from "../values/area";
import { cutAt, queryOf, unescapePath } from "../values/urls";
import { isFlagged, NEXT_STATUS } from "../values/variables";

const STATUS = request("errorStatus");

const hasPages = ({ scope }: Layer): boolean => scope.errorDocuments.size > 0;

const withPages = memoizedWeakly((layers: Layer[]) => layers.filter(hasPages));

/** The pages of a site. They follow the scope of the last pass, while error steps start from the first path again. */
export class ErrorPages {
  private readonly flags = new Map<Scope, string>();
  private readonly layers: Layer[];

  /** `mayMove` says that the original path is not enough to tell which layers apply. */
  constructor(areas: Layer[][], mayMove: (layer: Layer) => boolean) {
    const distinct = new Map(areas.flatMap((layers) => layers.filter(hasPages)).map((layer) => [layer.scope, layer]));
    const isShared = ({ scope }: Layer): boolean =>
      areas.every((layers) => layers.some((layer) => layer.scope === scope && isEverywhere(layer)));
    this.layers = [...distinct.values()].map((layer) => {
      if (isShared(layer) || !mayMove(layer)) return layer;
      const flag = `error_pages_${this.flags.size + 1}`;
      this.flags.set(layer.scope, flag);
      return { ...layer, when: isFlagged(flag), isWhole: false };
    });
  }

  get isUsed(): boolean {
    return this.layers.length > 0;
  }

  /** At the start of a pass. */
  forget(): Step[] {
    return [...this.flags.values()].map((flag) => set(flag, []));
  }

  /** Once a pass knows its layers. */
  remember(layers: Layer[]): Step[] {
    return layers.flatMap(({ scope, when }) => {
      const flag = this.flags.get(scope);
      return flag ? onlyIf(when, [set(flag, ["1"])]) : [];
    });
  }

  /** `serve` gives the steps that answer for a path of the site. */
  steps(serve: (path: string) => Step[], hasProxy: () => boolean): Step[] {
    const statuses = new Map<string, { statuses: number[]; origin: Origin }>();
    for (const status of new Set(this.layers.flatMap(({ scope }) => [...scope.errorDocuments.keys()]))) {
      if (status < 400) continue;
      const pages = this.layers.map(({ scope }) => scope.errorDocuments.get(status));
      const key = JSON.stringify(pages.map((page) => page?.value));
      const group = statuses.get(key) ?? { statuses: [], origin: (pages.find(Boolean) as Setting<string>).origin };
      group.statuses.push(status);
      statuses.set(key, group);
    }
    const stepsFor = (status: number): Step[] =>
      bySetting(
        this.layers,
        ({ errorDocuments }) => errorDocuments.get(status),
        ({ setting: page }) => (page ? pageSteps(status, page, serve) : []),
      );
    const branches = [...statuses.values()].flatMap(({ statuses, origin }) => {
      const hasText = this.layers.some(({ scope }) => isText(scope.errorDocuments.get(statuses[0])?.value ?? "/"));
      if (!hasText) return [{ when: oneOf([STATUS], statuses), steps: stepsFor(statuses[0]), origin }];
      return statuses.map((status) => ({ when: equals([STATUS], String(status)), steps: stepsFor(status), origin }));
    });
    // An upstream that is down is 503 to Apache, and 502 to the steps.
    const whenDown = !this.hasSamePage(502, 503) && hasProxy() ? stepsFor(503) : [];
    const down = { when: equals([STATUS], "502"), steps: [{ kind: "status", status: 503 } as const, ...whenDown] };
    return firstOf([...(whenDown.length > 0 ? [down] : []), ...branches.filter(({ steps }) => steps.length > 0)]);
  }

  private hasSamePage(a: number, b: number): boolean {
    return this.layers.every(
      ({ scope: { errorDocuments } }) => errorDocuments.get(a)?.value === errorDocuments.get(b)?.value,
    );
  }
}

const isText = (value: string): boolean => value.includes(" ") || !/^(?:\/|[a-z][a-z\d+.-]*:)/i.test(value);

/** Answers with a status and no Location. Below 400 the error steps do not see it, so its text is sent here. */
export function statusSteps({ layers, beforeAnswer }: Area, status: number, origin: Origin): Step[] {
  const respond = ({ setting: page }: Choice<string>): Step[] => [
    { kind: "respond", status, body: template(page && isText(page.value) ? page.value : ""), origin },
  ];
  if (status >= 400) return [...beforeAnswer, refuse(status, origin)];
  return [
    ...beforeAnswer,
    ...bySetting(withPages(layers), ({ errorDocuments }) => errorDocuments.get(status), respond),
  ];
}

/** An ErrorDocument that is a URL takes the place of a redirect with that status. Any other is only its body. */
export function redirecting({ layers, beforeRedirect }: Area, step: Redirect & Step): Step[] {
  const stepsFor = ({ setting: page }: Choice<string>): Step[] =>
    page && !isText(page.value) && !page.value.startsWith("/") ? pageSteps(step.status, page, () => []) : [step];
  return [
    ...beforeRedirect,
    ...bySetting(withPages(layers), ({ errorDocuments }) => errorDocuments.get(step.status), stepsFor),
  ];
}

function pageSteps(status: number, { value, origin }: Setting<string>, serve: (path: string) => Step[]): Step[] {
  if (value.toLowerCase() === "default") return [];
  if (isText(value)) return [{ kind: "respond", status, body: template(value), origin }];
  // A browser would not ask for a password after a redirect, so Apache ignores that.
  if (!value.startsWith("/")) return status === 401 ? [] : [{ kind: "redirect", status: 302, to: [value], origin }];
  const [[written], query = []] = cutAt([value], "?");
  const path = unescapePath(String(written));
  return [
    { kind: "rewrite", path: [path], query: queryOf(query), method: "GET", origin },
    set(NEXT_STATUS, [STATUS]),
    ...serve(path),
  ];
}

/** Something other than the file itself may answer for an error page at that path. */
export function mayDivert(path: string, serverRules: Rule[], { build, layers, mount, ruleSets }: DiskArea): boolean {
  const folder = mount.onDisk === undefined ? undefined : build.source.files.list(dirname(mount.onDisk + path));
  const isThere = folder?.some(({ name }) => name === basename(path)) ?? true;
  // A redirect that ignores the path would have answered the request before there was an error.
  const acts = (rule: Rule): boolean =>
    isRefusal(rule) || rule.proxies || rewritesInside(rule) || (rule.target !== undefined && !ignoresPath(rule));
  const mayAct = (rule: Rule, below: string): boolean =>
    acts(rule) && !(isThere && sparesFiles(rule)) && matchesPath(rule, below) && mayHoldFor(rule, path);
  const redirects = ({ from }: RedirectRule): boolean =>
    typeof from === "object"
      ? runTest(widerTest(from), path) !== undefined
      : from !== undefined && path.startsWith(from);
  if (serverRules.some((rule) => mayAct(rule, path))) return true;
  return layers.some((layer) => {
    const { scope, prefix } = layer;
    if (!path.startsWith(prefix)) return false;
    if (scope.variableRules.length > 0 || scope.redirects.some(redirects) || (!isThere && scope.settings.fallback))
      return true;
    return ruleSets.get(scope)?.rules.some((rule) => mayAct(rule, path.slice(urlOfFolder(layer, mount)?.length ?? 1)));
  });
}
