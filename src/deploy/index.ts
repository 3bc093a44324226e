// What changes because the sites move to another server, and not because their rules are translated.
import type { Reporter } from "../diagnostics/reporter";
import type { Configuration } from "../ir/site";
import type { Furniture } from "./furniture";
import { offerHttps } from "./https";

export interface Deployment {
  https?: boolean;
  /** The one that sifted the reader's input. */
  furniture?: Furniture;
}

export function deploy(read: Configuration, { https, furniture }: Deployment, reporter: Reporter): Configuration {
  return offerHttps(furniture?.finish(read, reporter) ?? read, https === true, reporter);
}
