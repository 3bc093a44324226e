import fs from "node:fs";
import { findDirectives } from "../directives";
import { EVERY_ADDRESS, listenerOf, type Listeners } from "../listeners";
import { CLIENT_HEADER, type Launch, type Sandbox, type Server } from "../sandbox";
import { trustedProxyOf } from "../trusted-proxy";
import type { SourceServer } from "../types";
import { splitOrigin } from "../urls";
import { phpHandler } from "./backends";
import { noteSessionCookies } from "./interests";
import { loadApache, type LoadedApache } from "./load";
import { moduleLines } from "./modules";
import { Rebuilder, secureHost } from "./rebuild";
import { line, quote, section, verbatim } from "./write";

export const DEFAULT_ROOT = "/var/www/html";
const MIME_TYPES = "/etc/mime.types";

const directory = (folder: string, ...lines: string[]): string =>
  section("Directory", `Directory ${quote(folder)}`, lines.map(verbatim).join(""));

function ownSettings(sandbox: Sandbox, pidFile: string): string {
  const { scratch } = sandbox;
  return [
    line("ServerRoot", scratch.folder),
    line("DefaultRuntimeDir", scratch.folder),
    line("PidFile", pidFile),
    line("ErrorLog", `${scratch.folder}/apache.log`),
    line("LogLevel", "crit"),
    line("User", "#65534"),
    line("Group", "#65534"),
    line("ServerName", "localhost"),
    // Its one process could serve nobody else while a connection is kept open.
    section("IfModule", "IfModule prefork.c", line("KeepAlive", "Off")),
    line("TypesConfig", fs.existsSync(MIME_TYPES) ? MIME_TYPES : scratch.write("mime.types", "")),
    // Should a request ever name another host, no packet can reach it from this address.
    line("ProxySourceAddress", "127.0.0.1"),
    directory("/", "AllowOverride None", "Require all denied"),
    sandbox.pretendedClients
      ? line("RemoteIPHeader", CLIENT_HEADER) + line("RemoteIPInternalProxy", "127.0.0.0/8")
      : "",
  ].join("");
}

/** The usual server around a site. The source's own lines come later, and win. */
function usualServer({ format }: SourceServer, root: string, { main }: LoadedApache, sandbox: Sandbox): string {
  const { scratch } = sandbox;
  // With its own PHP, Apache answers a missing script with its own 404.
  const hasOwnPhp = !findDirectives(main, /^sethandler$/i).some(({ text }) => text.includes("fcgi:"));
  const missingScript = hasOwnPhp
    ? section("If", 'If "! -f %{REQUEST_FILENAME}"', line("SetHandler", "default-handler"))
    : "";
  return [
    line("DocumentRoot", sandbox.documentRoot(root)),
    // A second list for the same server would be added to this one, and not replace it.
    main.some(({ name }) => /^directoryindex$/i.test(name)) ? "" : line("DirectoryIndex", "index.php", "index.html"),
    directory(scratch.disk, "Options FollowSymLinks", "Require all granted"),
    format === "htaccess" ? directory(scratch.place(root), "AllowOverride All") : "",
    section("FilesMatch", 'FilesMatch "^\\.ht"', verbatim("Require all denied")),
    section("FilesMatch", 'FilesMatch "\\.php$"', line("SetHandler", phpHandler(sandbox)) + missingScript),
  ].join("");
}

/** Input that has no virtual hosts is served on whatever the requests ask for. */
function hostsForRequests(listeners: Listeners, sandbox: Sandbox): string {
  const schemes = new Map(
    sandbox.probes.map(({ origin }) => splitOrigin(origin)).map(({ port, scheme }) => [port, scheme]),
  );
  return [...(schemes.size > 0 ? schemes : new Map([[80, "http"]]))]
    .map(([port, scheme]) => {
      const opening = `VirtualHost ${listeners.add({ host: EVERY_ADDRESS, port })}`;
      const inherits =
        line("ServerName", "localhost") + line("RewriteEngine", "On") + line("RewriteOptions", "Inherit");
      return scheme === "https" ? section("VirtualHost", opening, inherits + secureHost(sandbox)) : "";
    })
    .join("");
}

export async function startApache(source: SourceServer, sandbox: Sandbox): Promise<Server> {
  const { scratch } = sandbox;
  const root = source.root ?? DEFAULT_ROOT;
  const loaded = loadApache(source, root);
  const modules = await moduleLines(source.program);
  const pidFile = `${scratch.folder}/apache.pid`;
  const argsOf = (name: RegExp): string[][] => findDirectives(loaded.main, name).map(({ args }) => args);
  const [header] = argsOf(/^remoteipheader$/i).flat();
  if (header) sandbox.trust(trustedProxyOf(header, argsOf(/^remoteip(?:trusted|internal)proxy$/i).flat()));
  noteSessionCookies(loaded.main, sandbox.interests);

  return sandbox.start("apache", (listeners): Launch => {
    listeners.opened.push(...argsOf(/^listen$/i).map(([address = ""]) => listenerOf(address)));
    const rebuilder = new Rebuilder({ sandbox, listeners, serverRoot: loaded.serverRoot, read: loaded.read });
    const hasHosts = findDirectives(loaded.main, /^virtualhost$/i).length > 0;
    const site = rebuilder.body(loaded.main, false) + (hasHosts ? "" : hostsForRequests(listeners, sandbox));
    for (const { path, directives } of loaded.accessFiles) {
      // Apache answers with 500 wherever a file that it cannot understand applies.
      scratch.add(path, directives ? rebuilder.body(directives, true) : verbatim("Broken"));
    }
    const addresses = new Set(listeners.all.map((listener) => listeners.add(listener)));
    const parts = [
      modules,
      ownSettings(sandbox, pidFile),
      ...[...addresses].map((address) => line("Listen", address)),
      usualServer(source, root, loaded, sandbox),
      site,
    ];
    const file = scratch.write("httpd.conf", parts.join(""));
    return {
      command: [source.program.path, "-X", "-d", scratch.folder, "-f", file],
      isReady: () => fs.existsSync(pidFile),
    };
  });
}
