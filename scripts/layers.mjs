// The lint rule that holds the import table of docs/architecture.md.
import { isBuiltin } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));

const BASE = ["ir", "regex", "diagnostics"];

/** The pure core: what each part may import besides itself. None of it may import Node's modules. */
export const CORE = {
  diagnostics: [],
  syntax: ["diagnostics", "generated"],
  regex: ["diagnostics", "generated"],
  ir: ["regex", "diagnostics"],
  analysis: BASE,
  reader: [...BASE, "syntax", "generated"],
  apache: [...BASE, "syntax", "generated", "reader", "analysis"],
  nginx: [...BASE, "syntax", "generated", "reader", "analysis"],
  passes: [...BASE, "analysis"],
  relax: [...BASE, "analysis", "passes"],
  deploy: [...BASE, "analysis", "syntax"],
  caddy: [...BASE, "analysis"],
  convert: [...BASE, "syntax", "apache", "nginx", "passes", "relax", "deploy", "caddy"],
  explain: [...BASE, "syntax", "convert", "analysis", "caddy"],
  browser: ["convert", "explain", "syntax", "diagnostics"],
  playground: ["browser", "convert", "explain", "syntax", "diagnostics", "caddy"],
};

/** The first name below src, without its extension. */
const partOf = (file) => path.relative(SOURCE, file).split(path.sep)[0].replace(/\.ts$/, "");

function objection(file, specifier) {
  const part = partOf(file);
  const allowed = CORE[part];
  if (!specifier.startsWith(".")) {
    return allowed && isBuiltin(specifier)
      ? `src/${part} must run in a browser: it may not import Node's modules.`
      : "";
  }
  const target = partOf(path.resolve(path.dirname(file), specifier));
  const isAllowed = target === part || (allowed ? allowed.includes(target) : target !== "cli");
  return isAllowed ? "" : `src/${part} may not import src/${target}.`;
}

export const layers = {
  meta: { type: "problem", schema: [] },
  create(context) {
    const check = ({ source }) => {
      const message = typeof source?.value === "string" && objection(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
