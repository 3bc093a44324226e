import type { Directive } from "../../syntax/types";
import { findDirectives } from "../directives";
import { noteResponseHeader, noteVariable } from "../interests";
import type { Interests } from "../types";

/** A sticky cookie that no `Header` line sets is the application's. */
export function noteSessionCookies(directives: Directive[], { sessionCookies }: Interests): void {
  const textOf = (name: RegExp): string =>
    findDirectives(directives, name)
      .map(({ text }) => text)
      .join("\n");
  const headers = textOf(/^header$/i);
  for (const [, names] of textOf(/^proxy/i).matchAll(/stickysession="?([\w|-]+)/gi)) {
    for (const name of names.split("|")) if (!headers.includes(`${name}=`)) sessionCookies.add(name);
  }
}

export function noteInterests({ name, args }: Directive, interests: Interests): void {
  const [, header = "", value = ""] = /^(?:always|onsuccess)$/i.test(args[0]) ? args.slice(1) : args;
  switch (name.toLowerCase()) {
    case "header":
      return noteResponseHeader(header, value, interests);
    case "addtype":
    case "forcetype":
      return noteResponseHeader("content-type", args[0] ?? "", interests);
    case "errordocument":
      return void interests.errorVariables.add("REDIRECT_STATUS").add("REDIRECT_URL");
    case "traceenable":
      return void (interests.refusesTrace ||= /^off$/i.test(args[0]));
    case "proxyaddheaders":
      for (const one of /^off$/i.test(args[0]) ? ["x-forwarded-for", "x-forwarded-host"] : []) {
        interests.requestHeaders.add(one);
        interests.withheldHeaders.add(one);
      }
      return;
    case "setenv":
      return noteVariable(args[0] ?? "", interests);
    case "requestheader": {
      const bare = header.replace(/:$/, "");
      interests.requestHeaders.add(bare.toLowerCase());
      return noteVariable(`HTTP_${bare.toUpperCase().replaceAll("-", "_")}`, interests);
    }
  }
}
