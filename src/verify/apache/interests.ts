import type { Directive } from "../../syntax/types";
import { noteResponseHeader, noteVariable } from "../interests";
import type { Interests } from "../types";

export function noteInterests({ name, args }: Directive, interests: Interests): void {
  const [, header = "", value = ""] = /^(?:always|onsuccess)$/i.test(args[0]) ? args.slice(1) : args;
  switch (name.toLowerCase()) {
    case "header":
      return noteResponseHeader(header, value, interests);
    case "addtype":
    case "forcetype":
      return noteResponseHeader("content-type", args[0] ?? "", interests);
    case "setenv":
      return noteVariable(args[0] ?? "", interests);
    case "requestheader": {
      const bare = header.replace(/:$/, "");
      interests.requestHeaders.add(bare.toLowerCase());
      return noteVariable(`HTTP_${bare.toUpperCase().replaceAll("-", "_")}`, interests);
    }
  }
}
