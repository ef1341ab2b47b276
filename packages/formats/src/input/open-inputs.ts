import { type InputRow, MAX_BATCH_SIZE, maskSecrets, parseUrl, UsageError } from '@fanfetch/core';
import { printable } from '../output/text.ts';
import { type Argument, classify, classifyPath } from './argument.ts';
import { checkFiles, readFile } from './check-files.ts';
import { readDocument } from './document.ts';
import { separate } from './find-urls.ts';
import { type Endpoint, type Entries, type ReadContext, tooManyRows } from './reader.ts';
import { type Download, RemoteLists } from './remote.ts';

type ByteStream = AsyncIterable<Uint8Array | string>;

export interface InputOptions {
  /** The URL column or key: its name, or its position from 1. */
  column?: string | undefined;
  /** The sheet of a workbook, or the file in a zip archive: its name, or its position from 1. */
  sheet?: string | undefined;
  /** The encoding of text without a byte-order mark. By default UTF-8, with a guess where that is invalid. */
  encoding?: string | undefined;
  /** Addresses of sitemaps and feeds, whose URLs follow those of the arguments. */
  remote?: string[] | undefined;
  /**
   * The columns that the body of a POST takes from each row. A URL has no columns, so a single one beside files is then
   * the endpoint for their rows.
   */
  bodyColumns?: string[] | undefined;
  /**
   * Called with each guess that was made and each list that could not be read. A message comes once, and is safe to
   * print.
   */
  notify?: ((message: string) => void) | undefined;
  stdin?: ByteStream;
  /** What messages call `stdin`. */
  stdinName?: string;
  /** Every argument is a path, even one that looks like a URL or is `-`. */
  onlyFiles?: boolean;
}

export interface Inputs extends AsyncIterable<InputRow> {
  /** The same rows, with a way to fetch remote lists and the sitemaps of an index, which otherwise fail as rows. */
  using(download: Download): AsyncIterable<InputRow>;
}

const noDownload: Download = async () => ({ problem: 'the sitemaps of an index are not fetched here' });

/**
 * Opens the inputs. Each argument is a URL, a file or `-`. Rejects with a `UsageError` for problems that can be found
 * before any request; a pipe is not read ahead, so its problems are thrown while iterating. A bad row is not an error:
 * it is yielded with a `problem`, or with an invalid URL.
 */
export async function openInputs(args: string[], options: InputOptions = {}): Promise<Inputs> {
  const { column, sheet, encoding, remote = [] } = options;
  const notify = onceEach(options.notify);
  if (encoding !== undefined) (await import('./code-page.ts')).decoderFor(encoding);
  for (const url of remote) {
    const { problem } = parseUrl(url);
    if (problem !== undefined)
      throw new UsageError(`cannot read a sitemap or feed: ${problem}; give a file as an argument`);
  }
  const inputs: Argument[] = [];
  for (const argument of args) inputs.push(await (options.onlyFiles ? classifyPath(argument) : classify(argument)));
  const context = { column, sheet, encoding, notify, endpoint: takeEndpoint(inputs, options) };
  if (inputs.filter(({ kind }) => kind === 'stdin').length > 1) throw new UsageError('stdin (-) can be read only once');
  await checkFiles(
    inputs.filter((input) => input.kind === 'file'),
    context,
  );

  async function* entries(): Entries {
    for (const input of inputs) yield* entriesOf(input, context, options);
    yield remote.map((url) => ({ url, sitemap: true }));
  }
  const using = (download: Download): AsyncGenerator<InputRow> => rowsOf(entries(), new RemoteLists(download, notify));
  return { using, [Symbol.asyncIterator]: () => using(noDownload) };
}

/** Removes the argument that is the endpoint for the rows of the others, if there is one. */
function takeEndpoint(inputs: Argument[], { bodyColumns: columns = [], column }: InputOptions): Endpoint | undefined {
  const [only, second] = inputs.filter((input) => input.kind === 'url');
  if (columns.length === 0 || only === undefined || second !== undefined || inputs.length === 1) return undefined;
  if (column !== undefined) throw new UsageError('give either the URL to post each row to or --column, not both');
  inputs.splice(inputs.indexOf(only), 1);
  return { url: only.url, columns };
}

async function* entriesOf(input: Argument, context: Omit<ReadContext, 'name'>, options: InputOptions): Entries {
  const { stdin, stdinName: name = 'stdin' } = options;
  if (input.kind === 'url') yield separate({ url: input.url }, context.notify);
  else if (input.kind === 'stdin') yield* readDocument(bytesOf(stdin ?? process.stdin), { ...context, name });
  else yield* readFile(input.path, context, input.kind);
}

async function* bytesOf(stream: ByteStream): AsyncGenerator<Buffer> {
  for await (const chunk of stream) yield Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk);
}

async function* rowsOf(batches: Entries, remote: RemoteLists): AsyncGenerator<InputRow> {
  let count = 0;
  try {
    for await (const batch of batches) {
      for await (const rows of remote.expand(batch)) {
        for (const row of rows) {
          if (++count > MAX_BATCH_SIZE) throw tooManyRows();
          yield row;
        }
      }
    }
  } finally {
    remote.close();
  }
}

function onceEach(notify: InputOptions['notify']): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) notify?.(printable(maskSecrets(message)));
    said.add(message);
  };
}
