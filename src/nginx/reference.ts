import type { DirectiveReference } from "../reader/table";
import { directiveTable } from "./config/directives";

/** What becomes of each directive, by name. A name that ends in `*` stands for the rest of its family. */
export const directiveReference = (): DirectiveReference[] => directiveTable().reference();
