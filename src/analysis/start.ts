import type { Step } from "../ir/steps";
import { escapeRegex, languages, literal, re2 } from "../regex";
import { request } from "../ir/build";
import type { Address, Site } from "../ir/site";
import type { RequestField } from "../ir/values";
import { valuesOf } from "../ir/walk";
import { AbstractState } from "./abstract-state";
import { anyPath, freshUnknown } from "./terms";

export const portOf = ({ scheme, port }: Address): string | undefined =>
  port ?? (scheme && (scheme === "http" ? "80" : "443"));

/** What a site's addresses say of every request to it. */
export function atArrival(addresses: Address[]): AbstractState {
  let known = new AbstractState();
  const narrow = (field: RequestField, pick: (address: Address) => string | undefined, end?: string): void => {
    const texts = [...new Set(addresses.map(pick))];
    if (texts.length === 0 || texts.length > 16 || texts.some((text) => !text || /[*{]/.test(text))) return;
    const names = texts as string[];
    const pattern =
      names.length === 1 && !end
        ? literal(names[0], "exact")
        : re2(`^(?:${names.map(escapeRegex).join("|")})${end ?? ""}$`);
    known = known.assume(known.termOf([request(field)]), pattern, true);
  };
  narrow("scheme", (address) => address.scheme);
  narrow("port", portOf);
  narrow("host", (address) => address.host?.toLowerCase());
  narrow("hostPort", (address) => address.host?.toLowerCase(), "(?::\\d+)?");
  return known;
}

/** The addresses of rules that came without a site are the user's to change, so nothing may depend on them. */
export function startOf(site: Site, isFragment: boolean): AbstractState {
  // Every pass over a site begins here, so a hard site cannot use up the searches of the next.
  languages.renewAllowance();
  return atArrival(isFragment ? [] : site.addresses).with({ fixtures: site.fixtures, crowd: site.crowd });
}

/** Somewhere among a site's steps, where nothing is known of the URL or of what these steps read. */
export function anywhereBefore(steps: Step[]): AbstractState {
  const moved = new AbstractState().with({ path: [anyPath()], query: [freshUnknown()], method: [freshUnknown()] });
  return withUnknownVariables(steps, moved);
}

function withUnknownVariables(steps: Step[], start: AbstractState): AbstractState {
  const names = new Set(valuesOf(steps).flatMap((value) => (value.kind === "variable" ? [value.name] : [])));
  return [...names].reduce((known, name) => known.bind(name, { term: [freshUnknown()] }), start);
}

/** At the start of the error steps, where a variable may hold anything. */
export const afterRefusal = (site: Site, start: AbstractState): AbstractState =>
  withUnknownVariables(site.errorSteps, start);
