// The code behind `migrate` and its libraries are loaded on the first call.
import type { MigrateOptions, MigrationReport } from "./types";

export { MigrationError } from "./types";
export type {
  Certificate,
  ContainerLine,
  MigrateOptions,
  MigrationDiagnostic,
  MigrationReport,
  OutputFile,
  Pool,
  Progress,
  Replacement,
  SiteReport,
  SiteState,
  SiteVerification,
  SwitchStep,
} from "./types";

/** Converts every site below `folder` into `options.out`. Rejects with a `MigrationError` when it cannot. */
export async function migrate(folder: string, options: MigrateOptions): Promise<MigrationReport> {
  return (await import("./run")).runMigration(folder, options);
}
