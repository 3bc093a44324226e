// Finds the lines of Dockerfiles and compose files that still bring up Apache or nginx.
import { basename } from "../../syntax/paths";
import type { SourceTree } from "../tree";
import type { ContainerLine } from "../types";

export const DOCKERFILE =
  /^(?:docker|container)file(?:[.-](?!md$|dockerignore$)[\w.-]+)?$|\.(?:docker|container)file$/i;
export const COMPOSE_FILE = /^(?:(?:docker|podman)-)?compose(?:[.-][\w.-]+)?\.ya?ml$/i;

const IMAGE = /^\s*(?:FROM\s+(?:--\S+\s+)*|image:\s*["']?)(?:\$\{\w+:?-)?([^\s"'@]+)/i;
export const SERVER_IMAGE =
  /(?:^|\/)(?:(?:nginx(?:-unprivileged|-proxy|-php-fpm)?|httpd(?:-\d+)?|apache2?|openresty|php-(?:nginx|apache))(?:[:}]|$)|[^/]*:[^/]*\b(?:apache|nginx)\b|(?:wordpress|nextcloud|drupal|joomla)(?:$|:(?!.*(?:fpm|cli))))/i;
/** What starts a program, and what installs one for a supervisor or a script to start. */
export const COMMAND =
  /^\s*(?:CMD\b|ENTRYPOINT\b|(?:command|entrypoint):)|\b(?:apt|apt-get|apk|dnf|microdnf|yum)\b[^&;]*\s(?:install|add)\b/i;
export const SERVER_PROGRAM =
  /(?:^|[\s"'[]|bin\/)(?:nginx(?:-debug|-light|-full|-extras)?|openresty|(?:httpd|apache2)(?:-foreground)?|apache2?ctl)(?=$|[\s"',;\]])/;

export function findContainerLines(tree: SourceTree): ContainerLine[] {
  const files = tree.scan.files.filter((file) => DOCKERFILE.test(basename(file)) || COMPOSE_FILE.test(basename(file)));
  return files.flatMap((file) => {
    const lines = (tree.read(file) ?? "").split(/\r\n?|\n/);
    let commandIndent: number | undefined;
    return lines.flatMap((text, index) => {
      const indent = text.search(/\S|$/);
      // A command goes on over the lines that are indented below it, continue it, or are the items of its list.
      const isListed = indent === commandIndent && (text[indent] === "-" || lines[index - 1].endsWith("\\"));
      const goesOn = commandIndent !== undefined && (indent > commandIndent || isListed);
      if (!goesOn) commandIndent = COMMAND.test(text) ? indent : undefined;
      const starts = commandIndent !== undefined && text[indent] !== "#" && SERVER_PROGRAM.test(text);
      return starts || SERVER_IMAGE.test(IMAGE.exec(text)?.[1] ?? "")
        ? [{ file, line: index + 1, text: text.trim() }]
        : [];
    });
  });
}
