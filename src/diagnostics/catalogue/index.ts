import { apacheMessages } from "./apache";
import { inputMessages } from "./input";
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
};

export type Code = keyof typeof catalogue;
