// mod_xsendfile: a script or an upstream names a file, and the server sends it.
import { PATH } from "../../ir/build";
import type { InternalRedirect, Step } from "../../ir/steps";
import type { Layer } from "../config/merging";
import { approximated } from "../config/problems";
import type { Build } from "../values/context";

export function sendFileOf(layers: Layer[], { reporter, documentRoot }: Build): InternalRedirect | undefined {
  const on = layers.flatMap(({ scope }) => scope.settings.sendsFiles ?? []).findLast(({ value }) => value);
  if (!on) return undefined;
  const folders = [...new Set(layers.flatMap(({ scope }) => scope.sentFolders))];
  if (folders.length === 0)
    approximated(
      reporter,
      on.origin,
      "with no XSendFilePath, only absolute paths below the document root are sent",
      "Name the folder with XSendFilePath and convert again.",
    );
  const files: Step = { kind: "files", place: { root: [], path: [PATH] }, browse: false, hide: [], precompressed: [] };
  const targets = (folders.length > 0 ? folders : [documentRoot]).map((folder) => ({
    prefix: `${folder}/`,
    steps: [files],
  }));
  return { header: "X-Sendfile", targets };
}
