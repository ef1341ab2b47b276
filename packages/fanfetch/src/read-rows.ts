import { fileURLToPath } from 'node:url';
import { type InputRow, mention, OptionError, UsageError } from '@fanfetch/core';
import { openInputs } from '@fanfetch/formats';

export interface ReadOptions {
  /** The URL column or key: its name, or its position from 1. */
  column?: string | number | undefined;
  /** The sheet of a workbook, or the file in a zip archive: its name, or its position from 1. */
  sheet?: string | number | undefined;
  /** The encoding of text that is not Unicode, such as `windows-1250`. By default it is guessed. */
  encoding?: string | undefined;
  /** Called with each guess that was made. By default it becomes a warning of the process. */
  onWarning?: ((message: string) => void) | undefined;
}

const FLAG = /--(column|sheet|encoding)\b/g;

/**
 * Streams the rows of a file, or of a stream of its bytes, in any format that the command reads. A file that cannot be
 * read throws a `UsageError`. A bad row is yielded, and its result is `invalid_url`.
 */
export async function* readRows(
  source: string | URL | AsyncIterable<Uint8Array | string>,
  options: ReadOptions = {},
): AsyncGenerator<InputRow, void, undefined> {
  const { column, sheet, encoding, onWarning = warnProcess, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw new OptionError(unknown, 'is not an option');
  const from = source instanceof URL ? fileURLToPath(source) : source;
  const settings = {
    column: column?.toString(),
    sheet: sheet?.toString(),
    encoding,
    notify: (message: string) => onWarning(withOptionNames(message)),
  };
  try {
    yield* await (typeof from === 'string'
      ? openInputs([from], { ...settings, onlyFiles: true })
      : openInputs(['-'], { ...settings, stdin: from }));
  } catch (thrown) {
    throw thrown instanceof UsageError
      ? new UsageError(withOptionNames(thrown.message), { cause: thrown.cause })
      : thrown;
  }
}

/** The readers' messages name the command's flags. */
function withOptionNames(message: string): string {
  return message.replace(FLAG, (_, name: string) => mention(name));
}

function warnProcess(message: string): void {
  process.emitWarning(message, 'FanfetchWarning');
}
