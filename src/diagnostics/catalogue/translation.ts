import type { Message } from "../types";

export const translationMessages = {} satisfies Record<string, Message>;
