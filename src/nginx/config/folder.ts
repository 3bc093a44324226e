import { basename, dirname, glob, join, resolve } from "../../syntax/paths";
import type { Files } from "../../syntax/types";
import { withEnvironment } from "./text";

const USUAL_FOLDER = /^(?:\/usr\/local|\/opt\/homebrew)?\/etc\/nginx\/|^\/usr\/local\/(?:openresty\/)?nginx\/conf\//;
const SITE_FOLDER = /^(?:sites-enabled|sites-available|conf\.d|http\.d|vhosts\.d|snippets|templates)$/;

/** The folder from which nginx resolves relative paths. */
export function configFolder(files: Files, input: string): string {
  const own = dirname(input);
  for (let folder = own; ; folder = dirname(folder)) {
    if (files.read(join(folder, "nginx.conf")) !== undefined) return folder;
    if (dirname(folder) === folder) break;
  }
  if (own === "." && files.read("../nginx.conf") !== undefined) return "..";
  return SITE_FOLDER.test(basename(own)) ? dirname(own) : own;
}

/** Where a written path or pattern can be read. A copy of nginx's folder that is kept elsewhere goes first. */
export function locate(files: Files, folder: string, written: string): string {
  if (!USUAL_FOLDER.test(written)) return resolve(folder, written);
  const inCopy = join(folder, written.replace(USUAL_FOLDER, ""));
  const isInCopy = glob(files, inCopy).length > 0;
  // This machine's own sites are no part of a configuration that is kept elsewhere.
  return isInCopy || /[*?[]/.test(written) ? inCopy : join(written);
}

/** A file that the configuration names, as a path on the server. A copy's folder says nothing about where that is. */
export function configPath(folder: string, written: string): string {
  const path = withEnvironment(written);
  if (/^(?:\/|\{\$|\w:)/.test(path)) return path;
  return join(/^\/(?:etc|usr|opt)\//.test(folder) ? folder : "/etc/nginx", path);
}

export const isCertbots = (file: string): boolean => file.startsWith("/etc/letsencrypt/");
