import type { Message } from "../types";

export const apacheMessages = {} satisfies Record<string, Message>;
