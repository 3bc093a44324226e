// Caddy takes one block of global options, so those of all sites are merged.

interface Option {
  line: string;
  /** Present for an option that opens a block. */
  children?: Map<string, Option>;
}

export interface OptionClash {
  kept: string;
  wanted: string;
}

export class GlobalOptions {
  private readonly top = new Map<string, Option>();

  /** Adds one site's lines. Where they contradict what is there, that stays, and the pair is returned. */
  add(lines: string[]): OptionClash[] {
    const clashes: OptionClash[] = [];
    const open = [this.top];
    for (const line of lines.map((text) => text.trim()).filter((text) => text !== "" && !text.startsWith("#"))) {
      const options = open.at(-1)!;
      if (line === "}") {
        open.pop();
      } else if (line.endsWith(" {")) {
        if (!options.has(line)) options.set(line, { line, children: new Map() });
        open.push(options.get(line)!.children!);
      } else {
        const [name] = line.split(" ");
        const kept = options.get(name)?.line;
        if (kept === undefined) options.set(name, { line });
        else if (name === "trusted_proxies")
          options.set(name, { line: [...new Set(`${kept} ${line}`.split(" "))].join(" ") });
        else if (kept !== line) clashes.push({ kept, wanted: line });
      }
    }
    return clashes;
  }

  /** Once all are added: where another site has changed a default on which these lines count. */
  defaultsLost(lines: string[]): OptionClash[] {
    const has = (name: string): boolean => lines.some((line) => line.trim().startsWith(`${name} `));
    const kept = this.top.get("servers {")?.children?.get("client_ip_headers")?.line;
    return kept && has("trusted_proxies") && !has("client_ip_headers")
      ? [{ kept, wanted: "client_ip_headers X-Forwarded-For" }]
      : [];
  }

  /** The whole block, or no lines when there are no options. */
  get lines(): string[] {
    return this.top.size === 0 ? [] : print({ line: "{", children: this.top });
  }
}

function print({ line, children }: Option): string[] {
  return children ? [line, ...[...children.values()].flatMap(print).map((child) => `\t${child}`), "}"] : [line];
}
