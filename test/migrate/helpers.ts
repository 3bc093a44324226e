import fs from "node:fs";
import path from "node:path";
import { migrate, type MigrateOptions } from "../../src/migrate";
import { scratch } from "../support/scratch";

export const server = (name: string, body = "return 204;", listen = "80") =>
  `server {\n  listen ${listen};\n  server_name ${name};\n  ${body}\n}\n`;

export const redirect = (to: string) => `Redirect 301 /old https://${to}/\n`;

/** A source folder, with `links` from a path to its target, and an output folder that does not exist yet. */
export function project(files: Record<string, string | Uint8Array>, links: Record<string, string> = {}) {
  const source = scratch(files);
  for (const [link, target] of Object.entries(links)) {
    fs.mkdirSync(path.dirname(path.join(source, link)), { recursive: true });
    fs.symlinkSync(target, path.join(source, link));
  }
  const out = path.join(scratch(), "out");
  return {
    source,
    out,
    run: (options: Partial<MigrateOptions> = {}) => migrate(source, { out, ...options }),
    output: (file: string) => fs.readFileSync(path.join(out, file), "utf8"),
    change: (file: string, text: string) => fs.writeFileSync(path.join(source, file), text),
  };
}

export const states = (report) => Object.fromEntries(report.sites.map(({ name, state }) => [name, state]));

export const sources = (report) => report.sites.map(({ source }) => source);

export const places = (report, code: string) =>
  report.diagnostics.filter((one) => one.code === code).map(({ file, line }) => `${file}:${line}`);

/** Every file below a folder, with its content and its identity on the disk. */
export function snapshot(folder: string) {
  const names = (fs.readdirSync(folder, { recursive: true }) as string[]).sort();
  return names.flatMap((name) => {
    const stats = fs.lstatSync(path.join(folder, name));
    return stats.isFile() ? [[name, stats.ino, stats.mtimeMs, fs.readFileSync(path.join(folder, name), "utf8")]] : [];
  });
}
