import { Command } from "commander";
import { addCertificatesOption, addConversionOptions, addHttpsOption } from "./options";

/** Adds those of the conversion options that suit a command which converts many inputs at once. */
export function addSomeConversionOptions(command: Command, names: string[]): Command {
  const all = addCertificatesOption(addHttpsOption(addConversionOptions(new Command())));
  for (const option of all.options) {
    if (names.includes(option.long!)) command.addOption(option);
  }
  return command;
}
