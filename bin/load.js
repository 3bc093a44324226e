"use strict";

// Loads the bundle with the bytecode that the build saved for it. Compiling would take longer than converting a file.
const fs = require("node:fs");
const path = require("node:path");
const vm = require("node:vm");

const cacheOf = (bundle) => bundle.replace(/\.js$/, ".cache");

/** V8 checks little more than the source's length, so a cache starts with the bundle's hash and the runtime it is for. */
function labelOf(source) {
  const label = `${source.slice(0, source.indexOf("\n"))} ${process.version} ${process.platform} ${process.arch}`;
  // V8 copies a cache that does not start at a multiple of eight bytes.
  return Buffer.from(label.padEnd(128));
}

function readCache(bundle, label) {
  try {
    const cache = fs.readFileSync(cacheOf(bundle));
    return cache.subarray(0, label.length).equals(label) ? cache.subarray(label.length) : undefined;
  } catch {
    return undefined;
  }
}

function load(bundle) {
  const source = fs.readFileSync(bundle).toString();
  const label = labelOf(source);
  const script = new vm.Script(source, {
    filename: bundle,
    cachedData: readCache(bundle, label),
  });
  // The bundle is a plain script, since wrapping it as a module would copy it.
  globalThis.require = (name) => require(name.startsWith(".") ? path.join(bundle, "..", name) : name);
  return {
    run: () => script.runInThisContext(),
    /** The bytecode of every function that has run so far. */
    cache: () => ({ file: cacheOf(bundle), contents: Buffer.concat([label, script.createCachedData()]) }),
  };
}

/**
 * Node 20's V8 optimises so early and so thoroughly that a conversion spends more on compiling than it gains, and lets a large heap
 * double. Later ones do not know all the flags. This has to come after `load`, since V8 refuses bytecode that was saved under other flags.
 */
function tuneEngine() {
  if (!process.versions.v8.startsWith("11.")) return;
  const flags = ["--interrupt-budget=1000000", "--no-turbo-inlining", "--heap-growing-percent=40"];
  for (const flag of flags) require("node:v8").setFlagsFromString(flag);
}

module.exports = { tuneEngine, load };
