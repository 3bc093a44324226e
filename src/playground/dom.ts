export const byId = <Element extends HTMLElement = HTMLElement>(id: string): Element =>
  document.getElementById(id) as Element;

export type Child = Node | string | false | undefined;

const present = (children: Child[]): (Node | string)[] => children.flatMap((child) => child || []);

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...present(children));
  return made;
}

export const fill = (id: string, ...children: Child[]): void => byId(id).replaceChildren(...present(children));

export const button = (className: string, onclick: () => void, ...children: Child[]): HTMLButtonElement =>
  element("button", { type: "button", className, onclick }, ...children);

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const NOTICE_TIME = 4000;
let noticeTimer: number | undefined;

/** A notice that can be undone stays until the next edit. */
export function notify(text: string, undo?: () => void): void {
  const dismiss = Object.assign(button("quiet", dismissNotice, "×"), { ariaLabel: "Dismiss" });
  fill("notice", element("span", {}, text), undo && button("undo", undo, "Undo"), dismiss);
  clearTimeout(noticeTimer);
  if (!undo) noticeTimer = setTimeout(dismissNotice, NOTICE_TIME + text.length * 50);
}

export function dismissNotice(): void {
  fill("notice");
}
