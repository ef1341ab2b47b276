// How the text of a flag, or of its environment variable, becomes a value.
import { parseDuration, UsageError } from '@fanfetch/core';
import { type Command, InvalidArgumentError, Option } from 'commander';

/** A number where the text is one. Other text is left for the schema to accept, as `off`, or to refuse by name. */
export function numeric(text: string): number | string {
  return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text;
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(min: number, max = 1_000_000): (text: string) => number {
  return (text) => {
    const value = numeric(text);
    if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** Gives milliseconds. */
export function duration(minMs: number): (text: string) => number {
  return (text) => {
    const ms = parseDuration(text);
    if (ms !== undefined && ms >= minMs && ms < 2 ** 31) return ms;
    throw new InvalidArgumentError(`It must be a duration such as 500ms, 3s or 2m, from ${minMs}ms to 24d.`);
  };
}

/** An option that is also read from `FANFETCH_<OPTION>`. The flag wins. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`FANFETCH_${option.name().replaceAll('-', '_').toUpperCase()}`);
}

/** Treats empty `FANFETCH_*` variables as unset, since Compose files and shells pass an unset one on as empty. */
export function dropEmptySettings(): void {
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith('FANFETCH_') && value === '') delete process.env[name];
  }
}

/** Reads switches from the environment as true or false. Commander takes any value for true, even `false`. */
export function readSwitchSettings(command: Command): void {
  for (const option of command.options) {
    const name = option.attributeName();
    if (!option.isBoolean() || !option.envVar || command.getOptionValueSource(name) !== 'env') continue;
    const value = process.env[option.envVar] ?? '';
    if (/^(?:0|false|no|off)$/i.test(value)) command.setOptionValue(name, false);
    else if (!/^(?:1|true|yes|on)$/i.test(value)) throw new UsageError(`${option.envVar} must be true or false`);
  }
}
