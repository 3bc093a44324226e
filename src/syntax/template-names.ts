/** Set in most processes, so Caddy would fill them in with a value that nobody chose. */
const ALREADY_SET = ["PATH", "HOME", "USER", "HOSTNAME", "PWD", "SHELL", "LANG", "TERM", "LOGNAME"];

/** Gives each expression of one template an environment variable of its own. */
export class VariableNames {
  private readonly names = new Map<string, string>();
  private readonly taken: Set<string>;

  constructor(template: string) {
    // The servers' own variables are written the same way, and would hide ours.
    const own = template.replace(/\{\{[^{}]*\}\}|<%[^%]*%>/g, "").match(/(?<=\$\{?|\bDefine )\w+/gi) ?? [];
    this.taken = new Set([...ALREADY_SET, ...own.map((name) => name.toUpperCase())]);
  }

  of(expression: string): { name: string; isNew: boolean } {
    const key = expression.replace(/\|\s*(?:default|d)\b[^|]*/g, "").replace(/\s+/g, "");
    const known = this.names.get(key);
    if (known) return { name: known, isNew: false };
    const stem = stemOf(expression);
    let name = this.taken.has(stem) ? `SITE_${stem}` : stem;
    if (this.taken.has(name)) name = `${stem}_${this.names.size + 1}`;
    while (this.taken.has(name)) name += "_";
    this.names.set(key, name);
    this.taken.add(name);
    return { name, isNew: true };
  }
}

/** `item.serverName | lower` gives ITEM_SERVER_NAME, and `ENV['PORT']` gives PORT. */
function stemOf(expression: string): string {
  const subject = expression.split("|")[0].replace(/\.(?:join|to_\w+|fetch)\b(?:\(["']\W*["']\))?/g, " ");
  const words = subject.replace(/(?<=[a-z])(?=[A-Z])/g, "_").match(/[a-z\d]+/gi) ?? [];
  const stem = words
    .join("_")
    .toUpperCase()
    .replace(/^(?:(?:LOOKUP_|GET)?ENV|VALUES)_/, "");
  return /^[A-Z]/.test(stem) ? stem.slice(0, 60) : `VALUE${stem}`;
}
