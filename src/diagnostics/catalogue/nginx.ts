import type { Message } from "../types";

export const nginxMessages = {} satisfies Record<string, Message>;
