import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { print } from "./descriptors";
import { UsageError } from "./output";

export interface PlaygroundFlags {
  open: boolean;
}

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

/** An opener that still runs after this many milliseconds is taken to be the browser itself. */
const PATIENCE = 2000;

function open(address: string): Promise<boolean> {
  const [program, ...args] = process.env.BROWSER ? [process.env.BROWSER] : (OPENERS[process.platform] ?? ["xdg-open"]);
  const opener = spawn(program, [...args, address], { stdio: "ignore", detached: true });
  return new Promise<boolean>((resolve) => {
    opener.on("error", () => resolve(false)).on("exit", (status) => resolve(status === 0));
    setTimeout(resolve, PATIENCE, true).unref();
  }).finally(() => opener.unref());
}

export async function run(flags: PlaygroundFlags): Promise<void> {
  // The bundle runs as a plain script, with no __dirname, so the package is found from bin/caddify.js.
  const root = path.join(fs.realpathSync(process.argv[1]), "../..");
  const page = path.join(root, "dist/playground/index.html");
  if (!fs.existsSync(page)) throw new UsageError(`The playground is not built. Run \`npm run build\` in ${root}.`);
  const address = pathToFileURL(page).href;
  print("stdout", `${address}\n`);
  if (flags.open && !(await open(address)))
    print("stderr", "No browser could be started. Open that address in one, or copy the file to where you have one.\n");
}
