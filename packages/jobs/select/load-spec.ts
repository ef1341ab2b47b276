import { readFile } from 'node:fs/promises';
import { isRecord, messageOf, UsageError } from '@fanfetch/core';

export interface SpecSources {
  /** A JSON or YAML file. */
  file?: string | undefined;
  /** `name=selector`. A name that is given again gains a fallback, and one that the file has replaces it there. */
  fields?: string[] | undefined;
}

/** Gathers the `select` option from a file and from single fields. The registry checks what it says. */
export async function loadSelectSpec({ file, fields = [] }: SpecSources): Promise<Record<string, unknown> | undefined> {
  const spec = file === undefined ? undefined : await readSpec(file);
  if (fields.length === 0) return spec;
  const inFile = spec?.fields ?? {};
  return isRecord(inFile) ? { ...spec, fields: { ...inFile, ...parseFields(fields) } } : spec;
}

function parseFields(fields: string[]): Record<string, string[]> {
  const selectors = new Map<string, string[]>();
  for (const field of fields) {
    const [, name, selector] = /^([^=[]+)=(.+)$/s.exec(field.trim()) ?? [];
    if (name === undefined || selector === undefined) {
      throw new UsageError(`--field must be name=selector, such as title=h1, not ${JSON.stringify(field)}`);
    }
    selectors.set(name.trim(), [...(selectors.get(name.trim()) ?? []), selector.trim()]);
  }
  return Object.fromEntries(selectors);
}

async function readSpec(file: string): Promise<Record<string, unknown>> {
  // Remove `//` comments. Editors allow them in JSON, and YAML would take one for a part of the next key.
  const text = (await readText(file)).replace(/^[ \t]*\/\/.*/gm, '');
  // JSON is YAML too, and this parser names the line of a mistake in either.
  const { LineCounter, parseDocument } = await import('yaml');
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const [mistake] = [...document.errors, ...document.warnings];
  if (mistake) {
    const { line, col } = lineCounter.linePos(mistake.pos[0]);
    throw new UsageError(`${file}:${line}:${col}: ${mistake.message}`);
  }
  let spec: unknown;
  try {
    // The trip through JSON refuses a cycle, which a YAML alias can make and options cannot hold.
    spec = JSON.parse(JSON.stringify(document.toJS()));
  } catch (cause) {
    throw new UsageError(`${file}: ${messageOf(cause).split('\n')[0]}`, { cause });
  }
  if (!isRecord(spec)) throw new UsageError(`${file} must hold an object with "fields", in JSON or YAML`);
  return spec;
}

async function readText(file: string): Promise<string> {
  const bytes = await readFile(file).catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === 'ENOENT' ? 'there is no such file' : cause.message;
    throw new UsageError(`cannot read ${file}: ${reason}`, { cause });
  });
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch (cause) {
    throw new UsageError(`${file} is neither UTF-8 nor UTF-16; save it as UTF-8`, { cause });
  }
}

/** Tells the encoding as YAML does: by the byte-order mark, or by the zero byte of the first character. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}
