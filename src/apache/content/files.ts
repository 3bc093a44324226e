// Who answers for a file: PHP, or the file itself.
import { match } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Origin } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { onlyIf, refuse, todo } from "../../reader/steps";
import { literal } from "../../regex";
import { bySetting, type Choice, type Layer, setting } from "../config/merging";
import { pathIn, placeIn } from "../config/mounts";
import { mayNameScript, runTest } from "../config/patterns";
import { approximated, notNeeded, reportLoss } from "../config/problems";
import type { Handler } from "../config/scope";
import { endingIn } from "../response/content-types";
import type { DiskArea } from "../values/area";
import { isScriptIn } from "../values/places";
import { ERROR_VARIABLES, scriptStep } from "./scripts";

/** Other names for PHP source, which stock configurations run as well. */
const OTHER_PHP = ["phtml", "phar", "pht", "phps", "php3", "php4", "php5", "php7", "php8"];
const FPM_ADVICE = "Add the extension to security.limit_extensions in the PHP-FPM pool.";

const takes = ({ names }: Layer, extension: string): boolean =>
  names !== undefined && ["index", "x"].every((name) => runTest(names, `${name}.${extension}`));

/** It says only where .php files are run, as `<FilesMatch \.php$>` around SetHandler does. */
const namesPool = (layer: Layer): boolean => layer.scope.settings.handler?.value.kind === "php" && takes(layer, "php");

class Handlers {
  private readonly layers: Layer[];
  private readonly hidden: string[];

  constructor(
    private readonly area: DiskArea,
    private readonly isForError: boolean,
  ) {
    const { layers, build, mount } = area;
    this.layers = layers.map((layer) => {
      const { parent } = layer;
      return parent && namesPool(layer) ? { ...layer, when: parent.when, isWhole: parent.isWhole } : layer;
    });
    const isSource = (extension: string): boolean =>
      layers.some(
        (layer) => layer.scope.handlers.has(extension) || (layer.scope.settings.handler && takes(layer, extension)),
      );
    const others = OTHER_PHP.filter(isSource).map((extension) => `*.${extension}`);
    const { accessFile = ".htaccess" } = build.host;
    this.hidden = [".ht*", ...(accessFile.startsWith(".ht") ? [] : [accessFile]), ...others];
    for (const layer of layers.filter(namesPool))
      if (OTHER_PHP.some((extension) => takes(layer, extension) && mount.survey.extensions.has(extension)))
        approximated(
          build.reporter,
          layer.origin,
          "only .php files are run, and the others are hidden",
          "Rename those that visitors ask for.",
        );
  }

  steps(): Step[] {
    const bySection = bySetting(this.layers, setting("handler"), (choice) => this.forHandler(choice));
    return [...bySection, ...this.files(this.area.layers, !this.area.build.hasPhp)];
  }

  private files(layers: Layer[], hidesPhp: boolean, origin?: Origin): Step[] {
    const place = placeIn(this.area.mount);
    const hide = hidesPhp ? [...this.hidden, "*.php"] : this.hidden;
    const stepsFor = ({ setting: lists, layer, layers: left }: Choice<boolean>): Step[] => [
      {
        kind: "files",
        place,
        browse: lists?.value === true && this.counts(lists.origin, layer) && this.showsFiles(left()),
        hide,
        precompressed: [],
        origin: origin ?? (lists?.value ? lists.origin : undefined),
      },
    ];
    return bySetting(layers, setting("listsFolders"), stepsFor, { usual: false });
  }

  /** A stock server has Options for <Directory />, and those beat a server's or virtual host's own. */
  private counts(origin: Origin, layer?: Layer): boolean {
    if (layer?.kind !== "server" || this.area.layers.some(({ folder }) => folder === "/")) return true;
    const difference = "outside <Directory>, the stock configuration overrules it, so folders are not listed";
    approximated(
      this.area.build.reporter,
      origin,
      difference,
      "Move it into the site's <Directory> and convert again.",
    );
    return false;
  }

  /** Caddy cannot leave a file out of a listing and still send it. */
  private showsFiles(layers: Layer[]): boolean {
    const ignored = layers.flatMap(({ scope }) => scope.settings.unlisted ?? []);
    const hidesAll = ignored.some(({ value }) => value.includes("*"));
    const difference = hidesAll ? "folders are refused, not listed as empty" : "listings show these files too";
    for (const { origin } of ignored)
      approximated(
        this.area.build.reporter,
        origin,
        difference,
        "Use `hide` for files that should be neither listed nor sent.",
      );
    return !hidesAll;
  }

  private forHandler({ setting: handler, layer, layers }: Choice<Handler>): Step[] {
    const isCleared =
      /\snone$/i.test(handler?.origin.text ?? "") &&
      this.layers.some(({ scope }) => scope.handlers.get("php")?.value.kind === "php");
    if (!handler || !layer || isCleared) return this.byExtension(layers());
    const { value, origin } = handler;
    if (value.kind === "foreign") return this.foreign(value.name, origin, layers(), true);
    if (value.kind === "static") {
      if (layer.names && !mayNameScript(layer.names)) return [];
      const isSure = layer.kind !== "directory" && layer.kind !== "server";
      return this.area.build.hasPhp
        ? onlyIf(
            isScriptIn(this.area.mount),
            isSure ? this.files(layers(), false, origin) : this.switchedOff(origin),
            origin,
          )
        : [];
    }
    if (namesPool(layer))
      return [
        ...this.otherExtensions(layers()),
        ...onlyIf(isScriptIn(this.area.mount), this.php(layers(), value.address, origin), origin),
      ];
    approximated(
      this.area.build.reporter,
      origin,
      "PHP-FPM runs only files that end in .php unless it is told otherwise",
      FPM_ADVICE,
    );
    return this.php(layers(), value.address, origin);
  }

  private php(layers: Layer[], address?: string, origin?: Origin): Step[] {
    const { area, isForError } = this;
    const { scriptName } = area.mount;
    const environment = [
      ...(scriptName ? [{ name: "SCRIPT_NAME", value: scriptName }] : []),
      ...(isForError ? ERROR_VARIABLES : []),
    ];
    const stepsFor = ({ setting: engine, layers: left }: Choice<boolean>): Step[] =>
      engine?.value === false
        ? this.files(left(), false, engine.origin)
        : [scriptStep(area, placeIn(area.mount), environment, address, origin)];
    const withoutPathInfo = bySetting(layers, setting("acceptsPathInfo"), ({ setting: accepts }) =>
      accepts?.value === false
        ? onlyIf(match(pathIn(area.mount), literal(".php/", "within")), [refuse(404, accepts.origin)])
        : [],
    );
    return [...withoutPathInfo, ...bySetting(layers, setting("phpEngine"), stepsFor, { usual: true })];
  }

  /** Whether this stops PHP in Apache depends on how the server sets PHP up, so neither way of being wrong is risked. */
  private switchedOff(origin: Origin): Step[] {
    const advice = "If the scripts there should still run, remove the line and convert again.";
    approximated(this.area.build.reporter, origin, ".php files there are neither run nor sent", advice);
    return [refuse(403, origin)];
  }

  private foreign(name: string, origin: Origin, layers: Layer[], isUsed: boolean): Step[] {
    const { reporter } = this.area.build;
    const isCgi = /cgi/i.test(name);
    const runs = layers.some(({ scope }) => scope.settings.runsCgi?.value);
    if (isCgi && !runs) return [refuse(403, origin)];
    if (!isCgi && !isUsed) {
      notNeeded(reporter, origin, "the site has no such file");
      return [];
    }
    const advice = isCgi
      ? "Add the cgi plugin, or use fcgiwrap."
      : "Do without it, or keep Apache for this path behind `reverse_proxy`.";
    reportLoss(reporter, origin, new Untranslatable(`Caddy has no ${name} handler`, advice), true);
    return [todo(origin), refuse(403, origin)];
  }

  private byExtension(layers: Layer[]): Step[] {
    if (!this.area.build.hasPhp) return this.otherExtensions(layers);
    const stepsFor = ({ setting: handler, layers: left }: Choice<Handler>): Step[] => {
      if (!handler || handler.value.kind === "php")
        return this.php(left(), handler?.value.kind === "php" ? handler.value.address : undefined, handler?.origin);
      return this.switchedOff(handler.origin);
    };
    return [
      ...this.otherExtensions(layers),
      ...onlyIf(
        isScriptIn(this.area.mount),
        bySetting(layers, ({ handlers }) => handlers.get("php"), stepsFor),
      ),
    ];
  }

  private otherExtensions(layers: Layer[]): Step[] {
    const { build, mount } = this.area;
    const extensions = new Set(layers.flatMap(({ scope }) => [...scope.handlers.keys()]));
    return [...extensions].flatMap((extension) => {
      const isUsed = mount.survey.extensions.has(extension);
      if (extension === "php" || (OTHER_PHP.includes(extension) && !isUsed)) return [];
      const stepsFor = ({ setting: handler, layers: left }: Choice<Handler>): Step[] => {
        if (!handler || handler.value.kind === "static") return [];
        if (handler.value.kind === "foreign") return this.foreign(handler.value.name, handler.origin, left(), isUsed);
        approximated(
          build.reporter,
          handler.origin,
          `PHP-FPM refuses .${extension} files unless it is told otherwise`,
          FPM_ADVICE,
        );
        return this.php(left(), handler.value.address, handler.origin);
      };
      return onlyIf(
        match(pathIn(mount), endingIn([extension])),
        bySetting(layers, ({ handlers }) => handlers.get(extension), stepsFor),
      );
    });
  }
}

export const handlerSteps = (area: DiskArea, isForError: boolean): Step[] => new Handlers(area, isForError).steps();
