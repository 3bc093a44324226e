import type { Message } from "../types";

export const inputMessages = {} satisfies Record<string, Message>;
