// Starts the page, and does what brings a configuration in or takes one out.
import { NEWEST_CADDY, OLDEST_CADDY } from "../caddy/versions";
import type { Format } from "../syntax/input";
import { button, byId, counted, dismissNotice, element, fill, notify } from "./dom";
import { BLANK, draftOf, fragmentOf, holdsDraft, store, storedDraft, type Draft, type SourceFile } from "./draft";
import { readFiles, readFolders, type Opened } from "./opening";
import { Workbench } from "./workbench";

interface Example {
  title: string;
  server: Format;
  draft: Draft;
}

/** Put into the page by scripts/playground.mjs. */
const { worker, examples }: { worker: string; examples: Example[] } = JSON.parse(byId("data").textContent);

const SAVE_DELAY = 400;
const MOST_REMARKS = 3;

const bench = new Workbench(worker, (isNewText) => {
  // The files of an example would change how a text that is pasted over it converts.
  const exists = byId<HTMLTextAreaElement>("exists");
  if (isNewText && examples.some(({ draft }) => draft.fields.exists === exists.value)) exists.value = "";
  // Undoing would now lose the edit.
  if (document.querySelector(".undo")) dismissNotice();
  keep();
});
let saveTimer: number | undefined;
let couldSave = true;

function save(): void {
  clearTimeout(saveTimer);
  saveTimer = undefined;
  const isSaved = store(bench.draft);
  if (couldSave && !isSaved) notify("The browser will not store this draft, so a reload loses it.");
  couldSave = isSaved;
}

/** Makes what is on the page the user's draft. Until then, a link that was only looked at replaces nothing. */
function keep(): void {
  if (location.hash) history.replaceState(null, "", location.href.split("#")[0]);
  clearTimeout(saveTimer);
  saveTimer = setTimeout(save, SAVE_DELAY);
}

/** Neither nothing nor an example that was left as it is. */
const isOwnWork = (files: SourceFile[]): boolean =>
  files.some(({ text }) => text.trim() && !examples.some(({ draft }) => draft.files[0].text === text));

function replace(draft: Draft, notice: string, active = 0): void {
  const before = bench.draft;
  bench.load(draft, active);
  keep();
  // Otherwise an earlier offer stands, which still leads back to the user's own work.
  if (isOwnWork(before.files)) notify(notice, () => restore(before));
}

function restore(draft: Draft): void {
  bench.load(draft);
  keep();
  dismissNotice();
  bench.sources.view.focus();
}

/** The options stay, since they describe the user's Caddy. The format and the request belong to the configuration. */
function startAfresh({ files, fields }: Draft, notice: string): void {
  const { from, url, method, headers, exists, client, ...options } = bench.draft.fields;
  replace({ files, fields: { ...options, ...fields } }, notice);
}

/** Loose files join those that are there. One alone fills an empty tab, whose path the user has typed. */
function addFiles(added: SourceFile[], notice: string): void {
  const { files, fields } = bench.draft;
  const current = files[bench.sources.active];
  if (added.length === 1 && current.path && !current.text) added[0].path = current.path;
  for (const file of added) {
    const index = files.findIndex(({ path }) => path === file.path);
    files[index === -1 ? files.length : index] = file;
  }
  replace({ files, fields }, notice, files.indexOf(added[0]));
}

async function open(reading: Promise<Opened>, isFolder: boolean): Promise<void> {
  const before = bench.draft;
  const failed: Opened = { files: [], remarks: ["The folder cannot be read."] };
  const { files, listed, remarks } = await reading.catch(() => failed);
  const more = remarks.length > MOST_REMARKS ? [`And ${remarks.length - MOST_REMARKS} more.`] : [];
  const notice = [`Opened ${counted(files.length, "file")}.`, ...remarks.slice(0, MOST_REMARKS), ...more].join(" ");
  if (files.length === 0) return notify(remarks.length > 0 ? notice : "There is no configuration file in that folder.");
  if (!isFolder && (isOwnWork(before.files) || before.files.length > 1)) addFiles(files, notice);
  else startAfresh({ files, fields: { exists: listed?.join("\n") } }, notice);
  if (remarks.length > 0) notify(notice, () => restore(before));
}

async function openLink(): Promise<void> {
  if (!holdsDraft(location.hash)) return;
  if (saveTimer) save();
  try {
    bench.load(await draftOf(location.hash));
    if (isOwnWork(storedDraft().files))
      notify("This came from the link. Your own draft is kept until you edit.", () => restore(storedDraft()));
  } catch {
    notify("This link is damaged or cut short, so it cannot be opened.");
  }
}

async function copy(text: string, control: HTMLElement, select: () => void): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    control.classList.add("done");
    setTimeout(() => control.classList.remove("done"), 1500);
  } catch {
    // A page from a plain HTTP host has no clipboard.
    select();
    notify("The browser refused to copy. The text is selected, so copy it yourself.");
  }
}

function offerExamples(): void {
  const menu = byId<HTMLSelectElement>("examples");
  const show = ({ draft }: Example): void => startAfresh(draft, "An example took the place of your text.");
  const groups = Object.entries({ htaccess: ".htaccess", apache: "Apache", nginx: "nginx" }).flatMap(
    ([format, label]) => {
      const members = examples.filter(({ server }) => server === format);
      const options = members.map((example) => new Option(example.title, String(examples.indexOf(example))));
      return members.length > 0 ? [{ label, members, options }] : [];
    },
  );
  menu.append(...groups.map(({ label, options }) => element("optgroup", { label }, ...options)));
  menu.onchange = () => menu.value && show(examples[Number(menu.value)]);
  menu.onblur = () => (menu.value = "");
  const starter = (example: Example, label: string): HTMLElement =>
    button("", () => (show(example), bench.sources.view.focus()), example.title, element("small", {}, label));
  fill("starters", ...groups.flatMap(({ label, members }) => members.slice(0, 3).map((one) => starter(one, label))));
}

function acceptFiles(): void {
  const picker = byId<HTMLInputElement>("picker");
  byId("open").onclick = () => picker.click();
  picker.onchange = () => void open(readFiles([...picker.files!]), false).then(() => (picker.value = ""));
  // Captured, or the editor would insert the file's text itself.
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    const listener = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type !== "drop") return;
      const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
      const isFolder = items.some((item) => item.webkitGetAsEntry()?.isDirectory);
      void open(isFolder ? readFolders(items) : readFiles([...event.dataTransfer.files]), isFolder);
    };
    addEventListener(type, listener, true);
  }
}

const link = byId<HTMLInputElement>("link");

const ACTIONS: Record<string, () => void> = {
  clear: () => replace(BLANK, "Cleared."),
  remove() {
    const { files, fields } = bench.draft;
    files.splice(bench.sources.active, 1);
    replace({ files: files.length > 0 ? files : BLANK.files, fields }, "Removed the file.");
    bench.sources.view.focus();
  },
  "make-main"() {
    const { files, fields } = bench.draft;
    files.unshift(...files.splice(bench.sources.active, 1));
    replace({ files, fields }, "It is now the main file.");
    bench.sources.view.focus();
  },
  copy() {
    const { output } = bench;
    void copy(output.state.doc.toString(), byId("copy"), () => {
      output.focus();
      output.dispatch({ selection: { anchor: 0, head: output.state.doc.length } });
    });
  },
  download() {
    // With a type of text, browsers add .txt to the name.
    const href = URL.createObjectURL(
      new Blob([bench.output.state.doc.toString()], { type: "application/octet-stream" }),
    );
    element("a", { href, download: "Caddyfile" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  },
  async share() {
    link.value = location.href.split("#")[0] + (await fragmentOf(bench.draft));
    byId("local-link").hidden = location.protocol !== "file:";
    byId<HTMLDialogElement>("sharing").showModal();
    byId("copy-link").focus();
  },
  "copy-link": () => void copy(link.value, byId("copy-link"), () => link.select()),
  about: () => byId<HTMLDialogElement>("licences").showModal(),
};

for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;
fill("versions", ...[NEWEST_CADDY, "2.10", "2.9", "2.8", "2.7", OLDEST_CADDY].map((name) => new Option(name)));
byId<HTMLInputElement>("caddy").placeholder = NEWEST_CADDY;
offerExamples();
acceptFiles();
addEventListener("pagehide", () => saveTimer && save());
addEventListener("hashchange", openLink);

const isWide = matchMedia("(min-width: 800px)");
isWide.onchange = () => (byId<HTMLDetailsElement>("options").open = isWide.matches);
byId<HTMLDetailsElement>("options").open = isWide.matches;
bench.load(storedDraft());
void openLink();
if (isWide.matches) bench.sources.view.focus();
