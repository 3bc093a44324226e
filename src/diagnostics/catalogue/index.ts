import { apacheMessages } from "./apache";
import { docsMessages } from "./docs";
import { inputMessages } from "./input";
import { migrateMessages } from "./migrate";
import { nginxMessages } from "./nginx";
import { sharedMessages } from "./shared";
import { translationMessages } from "./translation";

/** Every message, by its code. Codes are part of the public interface: add to them, never rename one. */
export const catalogue = {
  ...inputMessages,
  ...sharedMessages,
  ...apacheMessages,
  ...nginxMessages,
  ...translationMessages,
  ...migrateMessages,
  ...docsMessages,
};

export type Code = keyof typeof catalogue;
