// Loaded into a measured process, to report its peak resident memory in kilobytes on descriptor 3.
const fs = require("node:fs");

process.on("exit", () => fs.writeSync(3, String(process.resourceUsage().maxRSS)));
