import { closeSync, openSync, readdirSync, readSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf, UsageError } from '@fanfetch/core';
import { documentKindOf, withPlainBreaks } from '../documents/document.ts';
import { nameOf, readFile, type TextOptions } from '../input/documents.ts';
import { isFile, isFolder, statOf } from '../input/paths.ts';
import { type Data, frontMatterOf, parseData } from './settings/data.ts';

/** Reads the files of sites, each once. */
export class SiteFiles {
  readonly #options: TextOptions;
  readonly #texts = new Map<string, Promise<string>>();

  constructor(options: TextOptions) {
    this.#options = options;
  }

  notify(message: string): void {
    this.#options.notify(message);
  }

  text(file: string): Promise<string> {
    const read = async (): Promise<string> =>
      withPlainBreaks((await readFile(file, this.#options, documentKindOf(file))).text);
    const text = this.#texts.get(file) ?? read();
    this.#texts.set(file, text);
    return text;
  }

  /** The text of a file that a site may lack. */
  async textIfAny(file: string | undefined): Promise<string> {
    return file !== undefined && isFile(file) ? this.text(file) : '';
  }

  /** A settings file in YAML, TOML or JSON, by its extension. */
  async data(file: string | undefined): Promise<Data> {
    if (file === undefined) return {};
    const text = await this.text(file);
    try {
      return parseData(text, file.endsWith('.toml') ? 'toml' : 'yaml');
    } catch (thrown) {
      throw new UsageError(`cannot read ${nameOf(file)}: ${firstLine(thrown)}`);
    }
  }

  /** A page's front matter, if it has any. What cannot be parsed is reported, and counts as empty. */
  async frontMatter(file: string): Promise<Data | undefined> {
    const text = await this.text(file);
    try {
      return frontMatterOf(text);
    } catch (thrown) {
      this.notify(`the front matter of ${nameOf(file)} was ignored: ${firstLine(thrown)}`);
      return {};
    }
  }
}

function firstLine(thrown: unknown): string {
  return messageOf(thrown).replace(/:?\n.*/s, '');
}

/** Whether a file starts with some ASCII text. Only that much of it is read. */
export function opensWith(file: string, text: string): boolean {
  const [descriptor, start] = [openSync(file, 'r'), Buffer.alloc(text.length)];
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start.toString('latin1') === text;
}

/** The file that a link's path names: from the linking file, or from the folder `top` if it starts with a slash. */
export function fileAt(path: string, from: string, top: string): string {
  return resolve(join(path.startsWith('/') ? top : dirname(from), path));
}

/** A generator's folder of sources. Without a settings file, the site's own folder stands in for one that is absent. */
export function sourceFolder(root: string, folder: string, settingsFile: string | undefined): string {
  return settingsFile === undefined && !isFolder(folder) ? root : folder;
}

/**
 * The files under a folder, as paths from it, sorted. As generators do, it follows links to folders and lists what git
 * ignores. It leaves out hidden folders but `.well-known`, `node_modules`, and the folders that `skips`.
 */
export function filesIn(folder: string, skips: (path: string) => boolean = () => false): string[] {
  const found: string[] = [];
  function visit(path: string, above: string[]): void {
    const real = realpathSync(join(folder, path));
    if (above.includes(real)) return;
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const { name } = entry;
      const kind = entry.isSymbolicLink() ? statOf(join(real, name)) : entry;
      if (kind?.isFile()) found.push(path + name);
      else if (kind?.isDirectory() && !/^\.(?!well-known$)|^node_modules$/.test(name) && !skips(path + name)) {
        visit(`${path}${name}/`, [...above, real]);
      }
    }
  }
  if (isFolder(folder)) visit('', []);
  return found.sort();
}
