import type { Authenticate, Authorize, Rewrite } from "../steps";
import { refusal, type Refusal } from "./answers";
import { expand, expandQuery } from "./expand";
import { headerValue, type State } from "./state";
import { cleanPath, pathOf, splitTarget } from "./url";

export function rewrite(step: Rewrite, state: State): void {
  const last = step.path?.at(-1);
  const endsInUri = typeof last === "object" && last.kind === "request" && last.field === "originalUri";
  let path = step.path ? expand(endsInUri ? step.path.slice(0, -1) : step.path, state) : state.path;
  let query = step.query ? expandQuery(step.query, state) : state.query;
  if (endsInUri) {
    path += pathOf(state.request.target);
    query = [splitTarget(state.request.target).query, step.query && query].filter(Boolean).join("&");
  }
  state.path = cleanPath(path);
  state.query = query;
  state.method = step.method ?? state.method;
}

function credentials(state: State): { name: string; password: string } | undefined {
  const encoded = /^basic +([a-z0-9+/]+={0,2})$/i.exec(headerValue(state.headers, "authorization"))?.[1];
  if (!encoded || encoded.length % 4 !== 0) return undefined;
  const [name, ...password] = atob(encoded).split(":");
  return { name, password: password.join(":") };
}

export function authenticate(step: Authenticate, state: State): Refusal | undefined {
  const given = credentials(state);
  const { canLogIn = (name) => step.users.some((user) => user.name === name) } = state.surroundings;
  if (!given || !canLogIn(given.name, given.password)) return refusal(401, { kind: "password" });
  state.user = given.name;
  return undefined;
}

export function authorize(step: Authorize, state: State): Refusal | undefined {
  const status = state.surroundings.backendStatus?.(expand(step.uri, state)) ?? 200;
  if (status >= 200 && status < 300) return undefined;
  return refusal(status === 401 || status === 403 ? status : 500, { kind: "authorizer" });
}
