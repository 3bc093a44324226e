import type { DirectiveReference } from "../reader/table";
import { DIRECTIVES } from "./config/directives";

/** What becomes of each directive. A final `*` stands for any ending. */
export const directiveReference = (): DirectiveReference[] => DIRECTIVES.reference();
