// Keeps the Caddyfile, the messages and the trace in step with what the user enters.
import { EditorView } from "@codemirror/view";
import { byId } from "./dom";
import type { Draft } from "./draft";
import { cursorLine, goTo, light, onCursor, OUTPUT, ruleAround, setText } from "./editor";
import { showGiven, showMessages, showTrace, type Navigation } from "./panels";
import { Runner } from "./runner";
import { Sources } from "./sources";
import type { Converted } from "./worker";

/** Milliseconds without a key after which a conversion starts. */
const PAUSE = 150;
const FORMAT_NAMES = { htaccess: ".htaccess", apache: "Apache", nginx: "nginx" };
const NOTHING: Converted = { paths: [], diagnostics: [], caddyfile: "" };

export class Workbench implements Navigation {
  readonly sources = new Sources(
    (isNewText) => this.edited(isNewText),
    onCursor(() => this.followCursor()),
  );
  readonly output = new EditorView({
    parent: byId("output"),
    extensions: [OUTPUT, onCursor(() => this.followCursor())],
  });
  private readonly fields = [...document.querySelectorAll<HTMLInputElement>("body [name]")];
  private readonly converter: Runner<"convert">;
  private readonly tracer: Runner<"trace">;
  private result = NOTHING;
  private timer?: number;

  constructor(
    workerSource: string,
    private readonly onEdit: (isNewText: boolean) => void,
  ) {
    const script = URL.createObjectURL(new Blob([workerSource], { type: "text/javascript" }));
    this.converter = new Runner(
      script,
      "convert",
      (result) => this.show(result),
      (problem) => this.show({ paths: [], diagnostics: [], problem }),
    );
    this.tracer = new Runner(
      script,
      "trace",
      (traced) => showTrace(traced, this, byId<HTMLInputElement>("fragment").checked),
      (problem) => showTrace({ problem }, this),
    );
    for (const field of this.fields) field.oninput = () => this.edited();
  }

  get draft(): Draft {
    const given = this.fields.filter(({ type, checked, value }) => (type === "checkbox" ? checked : value));
    return { files: this.sources.files, fields: Object.fromEntries(given.map(({ name, value }) => [name, value])) };
  }

  load({ files, fields }: Draft, active = 0): void {
    for (const field of this.fields) {
      if (field.type === "checkbox") field.checked = Boolean(fields[field.name]);
      else field.value = fields[field.name] ?? "";
      if (field instanceof HTMLSelectElement && field.selectedIndex === -1) field.selectedIndex = 0;
    }
    this.sources.load(files, active);
    // The output of other files is no last good one for these.
    this.show({ ...NOTHING, format: this.result.format });
    this.refresh(0);
  }

  toSource(file: string, line: number, column?: number): void {
    const index = this.result.paths.indexOf(file);
    if (index === -1) return;
    if (index !== this.sources.active) this.sources.show(index);
    goTo(this.sources.view, line, column);
  }

  toOutput(line: number): void {
    goTo(this.output, line);
  }

  private edited(isNewText = false): void {
    this.refresh(PAUSE);
    this.onEdit(isNewText);
  }

  private refresh(delay: number): void {
    this.converter.cancel();
    this.tracer.cancel();
    byId("result").ariaBusy = byId("trace").ariaBusy = "true";
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const { draft } = this;
      showGiven(draft);
      const isBlank = draft.files.every(({ text }) => text.trim() === "");
      if (isBlank) this.show(NOTHING);
      else this.converter.run(draft);
      if (isBlank || !draft.fields.url?.trim()) showTrace({}, this);
      else this.tracer.run(draft);
    }, delay);
  }

  private show(result: Converted): void {
    const { caddyfile, format } = (this.result = result);
    if (caddyfile !== undefined) setText(this.output, caddyfile);
    const failure = this.output.state.doc.length > 0 ? "stale" : "failed";
    const state = result === NOTHING ? "blank" : caddyfile === undefined ? failure : "fresh";
    byId("result").dataset.state = state;
    byId("result").ariaBusy = "false";
    for (const id of ["copy", "download"]) byId<HTMLButtonElement>(id).disabled = !caddyfile;
    const isDetected = format && !byId<HTMLSelectElement>("from").value;
    byId("detected").textContent = isDetected ? `Detected: ${FORMAT_NAMES[format]}` : "Detect";
    this.sources.annotate(result);
    showMessages(result, this);
    this.followCursor();
  }

  /** Lights the rule or the Caddyfile line under the cursor, with its counterpart in the other editor. */
  private followCursor(): void {
    if (byId("result").ariaBusy === "true") return;
    const { sources, output } = this;
    const { links = [], format } = this.result;
    const ruleAt = (line: number): number[] => ruleAround(sources.view.state.doc, line, format === "nginx");
    let [sourceLines, outputLines]: number[][] = [[], []];
    if (output.hasFocus) {
      const cursor = cursorLine(output);
      const origins = links.filter(([line]) => line === cursor);
      if (origins.length > 0 && origins.every(([, file]) => file !== sources.active)) sources.show(origins[0][1]);
      sourceLines = origins.flatMap(([, file, line]) => (file === sources.active ? ruleAt(line) : []));
      outputLines = origins.map(([line]) => line);
    } else if (sources.view.hasFocus) {
      const rule = new Set(ruleAt(cursorLine(sources.view)));
      outputLines = links.filter(([, file, line]) => file === sources.active && rule.has(line)).map(([line]) => line);
      sourceLines = outputLines.length > 0 ? [...rule] : [];
    }
    light(sources.view, sourceLines);
    light(output, outputLines);
  }
}
