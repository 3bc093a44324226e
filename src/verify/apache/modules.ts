import fs from "node:fs";
import path from "node:path";
import { runCommand, VerifyError, type Program } from "../programs";
import { MODULES } from "./directives";
import { line } from "./write";

/** Where Debian, Red Hat, Alpine, macOS and a build from source keep the modules, seen from the program's folder. */
const FOLDERS = [
  "lib/apache2/modules",
  "lib64/httpd/modules",
  "lib/httpd/modules",
  "lib/apache2",
  "libexec/apache2",
  "modules",
];

const linesByProgram = new Map<string, Promise<string>>();

async function findModules(program: Program): Promise<string> {
  const builtIn = (await runCommand(program.path, ["-l"])).stdout.split(/\s+/);
  const prefix = path.resolve(fs.realpathSync(program.path), "../..");
  const folders = [prefix, "/usr"].flatMap((base) => FOLDERS.map((folder) => path.join(base, folder)));
  const hasMpm = builtIn.some((name) => /^(?:prefork|worker|event)\.c$/.test(name));
  const wanted = [...(hasMpm ? [] : ["mpm_event"]), ...MODULES.filter((name) => !builtIn.includes(`mod_${name}.c`))];
  return wanted
    .map((name) => {
      const file = folders.map((folder) => path.join(folder, `mod_${name}.so`)).find((file) => fs.existsSync(file));
      if (file) return line("LoadModule", `${name}_module`, file);
      throw new VerifyError(
        `Apache's mod_${name} was not found near ${program.path}. Install the package that has it.`,
      );
    })
    .join("");
}

/** The LoadModule lines for this Apache. The source's own are never used, since a module is code. */
export function moduleLines(program: Program): Promise<string> {
  const lines = linesByProgram.get(program.path) ?? findModules(program);
  linesByProgram.set(program.path, lines);
  return lines;
}
