// Which of the source's comments are worth keeping.
import type { Origin } from "../../ir/values";

/** A directive that was switched off: nginx's end in a sign, and Apache's begin with a section or a name of several words. */
const DISABLED =
  /^(?:[a-z][a-z_\d]* .*[;{](?:\s*#.*)?|[a-z_]+;|\}|<\/?[A-Z]\w+.*>|(?:Rewrite|Redirect|Proxy|SSL|Auth|Add|Set|Expires|Error|Directory|Server|Document)[A-Z]\w* \S.*|Options [-+].*|Header (?:always |set |unset |append ).*|Require (?:all|ip|valid-user)\b.*|Redirect \d{3} .*|php_(?:admin_)?(?:value|flag) .*)$/;

/** What a tool wrote, a marker around a part of the file, and a ruler. */
const NOISE = /managed by certbot|^(?:BEGIN|END)\b|^[\W_]+$/i;

/** What stands above a disabled directive is about that one. */
const ownComments = ({ comments }: Origin): string[] =>
  comments.slice(comments.findLastIndex((text) => DISABLED.test(text)) + 1).filter((text) => !NOISE.test(text));

export class Comments {
  private readonly written = new Set<string>();

  /** Each source line's comments come once, with the first line that stems from it. Those of many lines would fit none. */
  above(origins: Origin[]): string[] {
    const isNew = ({ file, line, comments }: Origin): boolean =>
      comments.length > 0 && this.written.size < this.written.add(`${file}:${line}:${comments[0]}`).size;
    const texts = new Set(origins.filter(isNew).map((origin) => ownComments(origin).join("\n")));
    texts.delete("");
    return texts.size > 2 ? [] : [...texts].flatMap((text) => text.split("\n"));
  }
}
