import { explain, RequestError, type Explanation } from "../explain";
import { renderExplanation } from "../explain/render";
import { parseHeaders } from "../explain/request";
import { loadInput, type ConversionFlags } from "./options";
import { exitCodeFor, printDiagnostics, UsageError, useColour } from "./output";
import { withProgress } from "./progress";
import { Reading } from "./reading";

export interface ExplainFlags extends ConversionFlags {
  method?: string;
  header?: string[];
  client?: string;
  exists?: string[];
  missing?: string[];
  disk: boolean;
  json?: boolean;
  verbose?: boolean;
}

function explainInput(
  input: string,
  url: string,
  flags: ExplainFlags,
  onProgress?: (status: string) => void,
): Explanation {
  const { method, client, exists, missing, disk } = flags;
  const environment = new Map(Object.entries(process.env).map(([name, value = ""]) => [name, value]));
  const reading = new Reading();
  reading.onProgress = onProgress;
  const { text, options } = loadInput(input, flags, reading);
  try {
    const headers = parseHeaders(flags.header ?? []);
    return explain(text, url, { ...options, method, headers, client, exists, missing, disk, environment });
  } catch (error) {
    throw error instanceof RequestError ? new UsageError(error.message) : error;
  }
}

export function run(input: string, url: string, flags: ExplainFlags): void {
  const explanation = withProgress((show) => explainInput(input, url, flags, show));
  if (flags.json) process.stdout.write(`${JSON.stringify(explanation, undefined, 2)}\n`);
  else {
    process.stdout.write(renderExplanation(explanation, { colour: useColour(process.stdout), verbose: flags.verbose }));
    printDiagnostics(explanation.diagnostics);
  }
  process.exitCode = explanation.site ? exitCodeFor(explanation.diagnostics) : 1;
}
