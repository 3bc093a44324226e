import { Command } from "commander";
import { addConversionOptions } from "./options";

/** Adds those of the conversion options that suit a command which converts many inputs at once. */
export function addSomeConversionOptions(command: Command, names: string[]): Command {
  for (const option of addConversionOptions(new Command()).options) {
    if (names.includes(option.long!)) command.addOption(option);
  }
  return command;
}
