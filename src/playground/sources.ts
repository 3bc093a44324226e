// The source pane: its files, their tabs, and the one editor that shows them in turn.
import { Compartment, EditorState, type Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { Diagnostic } from "../diagnostics/types";
import { dirname, join } from "../syntax/paths";
import { button, byId, element, fill } from "./dom";
import type { SourceFile } from "./draft";
import { mark, SOURCE } from "./editor";
import { apache, nginx } from "./languages";
import type { Converted } from "./worker";

const language = new Compartment();

export class Sources {
  readonly view = new EditorView({ parent: byId("source") });
  active = 0;
  /** Each keeps its own cursor and history. */
  private tabs: { path: string; state: EditorState }[] = [];
  private result: Converted = { paths: [], diagnostics: [] };
  private readonly pathField = byId<HTMLInputElement>("path");

  constructor(
    /** `isNewText` when nothing is left of the text that was there. */
    private readonly onEdit: (isNewText?: boolean) => void,
    private readonly extension: Extension,
  ) {
    byId("add").onclick = () => this.add();
    this.pathField.oninput = () => {
      this.tabs[this.active].path = this.pathField.value;
      this.drawTabs();
      onEdit();
    };
  }

  get files(): SourceFile[] {
    return this.tabs.map(({ path, state }) => ({ path, text: state.doc.toString() }));
  }

  load(files: SourceFile[], active = 0): void {
    this.tabs = files.map(({ path, text }) => ({ path, state: this.stateOf(text) }));
    this.result = { format: this.result.format, paths: [], diagnostics: [] };
    this.show(active);
  }

  show(index: number): void {
    this.active = index;
    this.view.setState(this.tabs[index].state);
    this.pathField.value = this.tabs[index].path;
    this.annotate(this.result);
  }

  annotate(result: Converted): void {
    this.result = result;
    const wanted = result.format === "nginx" ? nginx : apache;
    if (language.get(this.view.state) !== wanted) this.view.dispatch({ effects: language.reconfigure(wanted) });
    mark(this.view, this.diagnosticsOf(this.active));
    this.pathField.placeholder = result.paths[this.active] ?? "";
    this.drawTabs();
  }

  private diagnosticsOf(index: number): Diagnostic[] {
    return this.result.diagnostics.filter(({ file }) => file === this.result.paths[index]);
  }

  private stateOf(text: string): EditorState {
    const keep = EditorView.updateListener.of(({ view, docChanged, changes }) => {
      this.tabs[this.active].state = view.state;
      let isNewText = true;
      changes.iterGaps(() => (isNewText = false));
      if (docChanged) this.onEdit(isNewText);
    });
    return EditorState.create({ doc: text, extensions: [SOURCE, language.of(apache), keep, this.extension] });
  }

  private add(): void {
    const { format, paths } = this.result;
    const suffix = this.tabs.length > 1 ? `-${this.tabs.length}` : "";
    const name = format === "htaccess" ? `folder${suffix}/.htaccess` : `included${suffix}.conf`;
    this.tabs.push({ path: join(dirname(paths[0] ?? "."), name), state: this.stateOf("") });
    this.show(this.tabs.length - 1);
    this.pathField.focus();
    this.pathField.select();
    this.onEdit();
  }

  private drawTabs(): void {
    const hadFocus = byId("tabs").contains(document.activeElement);
    const tabs = this.tabs.map(({ path }, index) => {
      const worst = ["error", "warning"].find((kind) => this.diagnosticsOf(index).some((one) => one.severity === kind));
      const dot = worst && element("span", { className: `dot ${worst}`, role: "img", ariaLabel: `with ${worst}s` });
      const tab = button("tab", () => this.show(index), path.trim() || this.result.paths[index] || "Source", dot);
      return Object.assign(tab, { ariaCurrent: String(index === this.active) });
    });
    fill("tabs", ...tabs);
    if (hadFocus) tabs[this.active].focus();
    byId("tabs").scrollLeft = tabs[this.active].offsetLeft - byId("tabs").clientWidth / 3;
    byId("file").hidden = tabs.length === 1 && !this.tabs[0].path && document.activeElement !== this.pathField;
    byId("make-main").hidden = this.active === 0;
  }
}
