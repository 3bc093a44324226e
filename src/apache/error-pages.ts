// ErrorDocument.
import { equals, oneOf, request, template } from "../ir/build";
import type { Step } from "../ir/steps";
import type { Origin } from "../ir/values";
import type { Layer } from "./layers";
import { bySetting, isEverywhere } from "./merging";
import type { Scope, Setting } from "./model";
import { firstOf, onlyIf } from "./steps";
import { cutAt, queryOf, unescapePath } from "./urls";
import { isFlagged, NEXT_STATUS, setVariable } from "./variables";

const STATUS = request("errorStatus");

const hasPages = ({ scope }: Layer): boolean => scope.errorDocuments.size > 0;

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

  /** At the start of a pass. */
  forget(): Step[] {
    return [...this.flags.values()].map((flag) => setVariable(flag, []));
  }

  /** Once a pass knows its layers. */
  remember(layers: Layer[]): Step[] {
    return layers.flatMap(({ scope, when }) => {
      const flag = this.flags.get(scope);
      return flag ? onlyIf(when, [setVariable(flag, ["1"])]) : [];
    });
  }

  /** `serve` gives the steps that answer for a path of the site. */
  steps(serve: (path: string) => Step[]): Step[] {
    const statuses = new Map<string, { statuses: number[]; origin: Origin }>();
    for (const status of new Set(this.layers.flatMap(({ scope }) => [...scope.errorDocuments.keys()]))) {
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
    return firstOf(branches.filter(({ steps }) => steps.length > 0));
  }
}

const isText = (value: string): boolean => value.includes(" ") || !/^(?:\/|[a-z][a-z\d+.-]*:)/i.test(value);

function pageSteps(status: number, { value, origin }: Setting<string>, serve: (path: string) => Step[]): Step[] {
  if (value.toLowerCase() === "default") return [];
  if (isText(value)) return [{ kind: "respond", status, body: template(value), origin }];
  // A browser would not ask for a password after a redirect, so Apache ignores that.
  if (!value.startsWith("/")) return status === 401 ? [] : [{ kind: "redirect", status: 302, to: [value], origin }];
  const [[written], query = []] = cutAt([value], "?");
  const path = unescapePath(String(written));
  return [
    { kind: "rewrite", path: [path], query: queryOf(query), method: "GET", origin },
    setVariable(NEXT_STATUS, [STATUS]),
    ...serve(path),
  ];
}
