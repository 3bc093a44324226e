import fs from "node:fs";
import type { Directive } from "../../syntax/types";
import { findDirectives } from "../directives";
import { StartError } from "../process";
import { isAtLeast } from "../programs";
import { CLIENT_HEADER, type Launch, type Sandbox, type Server } from "../sandbox";
import { trustedProxyOf } from "../trusted-proxy";
import type { SourceServer } from "../types";
import { loadNginx } from "./load";
import { rebuildHttp, type NginxHost } from "./rebuild";
import { block, lookup, statement } from "./write";

const TEMPORARY_PATHS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path`);
const MOST_UNKNOWN_NAMES = 30;

/** What the source's `http` block gets in place of its own tuning, logs and certificates. */
function ownSettings({ sandbox, unknown }: NginxHost): string {
  const { scratch, certificateFile, pretendedClients } = sandbox;
  const settings = [
    ["access_log", "off"],
    ...TEMPORARY_PATHS.map((name) => [name, `${scratch.folder}/${name}`]),
    ...["ssl_certificate", "ssl_certificate_key", "ssl_client_certificate"].map((name) => [name, certificateFile]),
    ...["map", "server_names", "types", "variables", "proxy_headers"].flatMap((table) => [
      [`${table}_hash_bucket_size`, "512"],
      [`${table}_hash_max_size`, "262144"],
    ]),
    ...(pretendedClients
      ? [
          ["set_real_ip_from", "127.0.0.0/8"],
          ["real_ip_header", CLIENT_HEADER],
        ]
      : []),
  ];
  const variables = [...unknown].filter((name) => name.startsWith("$")).map((name) => lookup("", name, []));
  return [
    ...settings.flatMap(([name, ...args]) => (unknown.has(name) ? [] : statement(name, ...args))),
    ...variables,
  ].join("");
}

function prepare({ program }: SourceServer, http: Directive[], around: NginxHost): Launch {
  const { scratch } = around.sandbox;
  const pidFile = `${scratch.folder}/nginx.pid`;
  const text = [
    statement("daemon", "off"),
    statement("pid", pidFile),
    statement("lock_file", `${scratch.folder}/nginx.lock`),
    statement("error_log", "stderr", "emerg"),
    block("events", [], ""),
    block("http", [], ownSettings(around) + rebuildHttp(http, around)),
  ];
  const file = scratch.write("nginx.conf", text.join(""));
  const errorLog = isAtLeast(program, "1.19.5") ? ["-e", "stderr"] : [];
  return {
    command: [program.path, "-p", scratch.folder, "-c", file, ...errorLog],
    isReady: () => fs.existsSync(pidFile),
  };
}

/** The directive or variable that nginx does not know, such as one of a module that is not loaded. */
function unknownNameOf(error: unknown): string | undefined {
  const [, directive, variable] =
    /unknown (?:directive "(\w+)"|"(\w+)" variable)/.exec(error instanceof StartError ? error.output : "") ?? [];
  return variable ? `$${variable}` : directive;
}

export async function startNginx(source: SourceServer, sandbox: Sandbox): Promise<Server> {
  const { http, read } = loadNginx(source, sandbox.probes);
  const [ranges, [header = "X-Real-IP"]] = [/^set_real_ip_from$/, /^real_ip_header$/].map((name) =>
    findDirectives(http, name).map(({ args }) => args[0] ?? ""),
  );
  // Behind the PROXY protocol there is no header to write, and the client is the peer.
  if (header === "proxy_protocol") sandbox.pretendedClients = undefined;
  else if (findDirectives(http, /^(?:set_real_ip_from|real_ip_header)$/).length > 0)
    sandbox.trust(trustedProxyOf(header, ranges));
  const unknown = new Set<string>();
  for (;;) {
    try {
      return await sandbox.start("nginx", (listeners) => prepare(source, http, { sandbox, listeners, read, unknown }));
    } catch (error) {
      const name = unknownNameOf(error);
      if (!name || unknown.has(name) || unknown.size >= MOST_UNKNOWN_NAMES) throw error;
      unknown.add(name);
      if (name.startsWith("$")) sandbox.skip(name, "nothing that was kept defines it, so it is empty");
      if (name.includes("real_ip")) sandbox.pretendedClients = undefined;
    }
  }
}
