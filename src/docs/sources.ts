// Which blocks of a page hold configuration, and what their text is once the included files are read.
import { DIRECTIVES } from "../apache/config/directives";
import type { Span } from "../diagnostics/types";
import { detectKind, type Format } from "../syntax/detect";
import { basename } from "../syntax/paths";
import type { Files } from "../syntax/types";
import { textOf, type Block, type CodeLine } from "./pages/block";
import { isCaddyfile, isOtherLanguage, serverOf, type Server } from "./recognise";
import { mask } from "./stand-ins";

const SERVER_OF_LANGUAGE = new Map<string, Server>([
  ["apache", "apache"],
  ["apacheconf", "apache"],
  ["htaccess", "apache"],
  ["nginx", "nginx"],
]);

/** The marks by which a page picks a part of a file. */
const PART_MARK = /-8<-+ \[(?:start|end):|#\s*(?:end)?region\b|\b(?:tag|end)::\S+\[\]/;

export interface Source {
  block: Block;
  text: string;
  format: Format;
  /** What TODO comments call it. The page's name stays out, so that the folder where the command runs does not matter. */
  name: string;
  /** Where each line of the text begins. */
  places: Span[];
  /** A fence of Markdown that is tagged as configuration, which is looked at even without `all`. */
  isTagged: boolean;
  /** An included file that cannot be read, or does not have the part that is asked for. */
  missing?: string;
}

export interface Content extends Pick<Source, "text" | "places" | "missing"> {
  /** The name of the first included file. */
  included?: string;
}

function linesOf({ text, line, offset, inclusion }: CodeLine, page: string, files?: Files): [string, Span][] {
  if (!inclusion) return [[text, { file: page, line, column: offset + 1 }]];
  for (const file of inclusion.paths) {
    const lines = files?.read(file)?.split(/\r\n?|\n/);
    const isShown = lines && inclusion.select(lines);
    if (!lines || !isShown) continue;
    return lines.flatMap((one, index): [string, Span][] =>
      isShown[index] && !PART_MARK.test(one) ? [[one, { file, line: index + 1, column: 1 }]] : [],
    );
  }
  return [];
}

export function contentOf({ code }: Block, page: string, files?: Files): Content {
  const parts = code.map((line) => linesOf(line, page, files));
  const lines = parts.flat();
  const included = code.find(({ inclusion }) => inclusion)?.inclusion;
  return {
    text: included ? lines.map(([text]) => text).join("\n") : textOf(code),
    places: lines.map(([, place]) => place),
    missing: code[parts.findIndex((part) => part.length === 0)]?.inclusion?.target,
    included: included && basename(included.paths[0]),
  };
}

/** Authors label `.htaccess` rules and virtual hosts alike, so the content decides between those two. */
function formatOf(server: Server, text: string, name: string): Format {
  if (server === "nginx") return "nginx";
  const isForServer = (line: string): boolean => DIRECTIVES.find(/\w*/.exec(line.trim())![0])?.override === "server";
  const isServers = !/htaccess/i.test(name) && text.split("\n").some(isForServer);
  return isServers || detectKind(mask(text, false).text, name) === "apache" ? "apache" : "htaccess";
}

/** Undefined for a block that is not configuration. With `contentWins`, a tag counts only where the content leaves doubt. */
export function sourceOf(block: Block, content: Content, contentWins: boolean): Source | undefined {
  const { text, included, missing } = content;
  const tagged = SERVER_OF_LANGUAGE.get(block.language);
  const isTagged = tagged !== undefined && block.isFence === true && included === undefined;
  const named = missing && /nginx|apache|htaccess|vhost/i.test(included ?? "") ? "apache" : undefined;
  const byContent = (): Server | undefined =>
    isCaddyfile(block.language, text)
      ? undefined
      : (serverOf(text) ?? (isOtherLanguage(text) ? undefined : (tagged ?? named)));
  const server = isTagged && !contentWins ? tagged : byContent();
  if (!server) return undefined;
  const name = included ?? (server === tagged ? block.language : server);
  return { ...content, block, format: formatOf(server, text, name), name, isTagged };
}
