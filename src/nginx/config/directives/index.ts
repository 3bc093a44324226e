import { DirectiveTable } from "../../../reader/table";
import { NOT_NEEDED } from "./not-needed";
import { NOT_TRANSLATED } from "./not-translated";
import { TRANSLATED, type Row } from "./translated";

let table: DirectiveTable<Row> | undefined;

export const directiveTable = (): DirectiveTable<Row> =>
  (table ??= new DirectiveTable([...TRANSLATED, ...NOT_NEEDED, ...NOT_TRANSLATED]));

export const entryOf = (name: string): Row | undefined => directiveTable().find(name);
