import { readFile, stat } from 'node:fs/promises';
import nodeModule from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, UsageError } from '@fanfetch/core';
import type { ProcessorDefinition } from './processor-definition.ts';
import { isOptionsSchema } from './processor-definition.ts';

const NAME = /^[\w@][\w./-]{0,63}$/;
/** The packages that a plugin may import without installing them: it then gets those of the fanfetch that loads it. */
const LENT_PACKAGES = ['fanfetch', 'zod'];
/** A module hook that resolves those packages from here when they are not found from the module that imports them. */
const LENDING_HOOK = `export async function resolve(specifier, context, next) {
  try {
    return await next(specifier, context);
  } catch (error) {
    const lent = ${JSON.stringify(LENT_PACKAGES)}.includes(specifier.split('/')[0]);
    if (!lent || error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    return next(specifier, { ...context, parentURL: ${JSON.stringify(import.meta.url)} });
  }
}`;
let lending = false;

/** Imports a module and gives the processors that it exports: by default or by name, alone or in an array. */
export async function importPlugin(file: string): Promise<ProcessorDefinition[]> {
  const module = await importFile(file);
  // A module that was compiled to CommonJS has its exports one level down.
  const compiled = Object(module.default).__esModule ? (module.default as object) : module;
  const exported = Object.values(compiled).flat();
  const candidates = [...new Set(exported)].filter(looksLikeProcessor);
  if (candidates.length === 0) {
    throw new UsageError(`the plugin ${file} exports no processor; export default defineProcessor({ name, process })`);
  }
  for (const candidate of candidates) {
    const problem = problemOf(candidate);
    if (problem) throw new UsageError(`the plugin ${file} exports a processor whose ${problem}`);
  }
  return candidates as ProcessorDefinition[];
}

async function importFile(file: string): Promise<Record<string, unknown>> {
  const found = await stat(file).catch(() => undefined);
  if (!found?.isFile()) throw new UsageError(`cannot load the plugin ${file}: there is no such file`);
  try {
    await lendPackagesTo(resolve(file));
    return await import(pathToFileURL(resolve(file)).href);
  } catch (cause) {
    const untyped = (cause as NodeJS.ErrnoException)?.code === 'ERR_UNKNOWN_FILE_EXTENSION' && /\.[cm]?ts$/.test(file);
    const reason = untyped
      ? `Node ${process.versions.node} does not run TypeScript; compile it to JavaScript, or use Node 22.18 or later`
      : messageOf(cause);
    throw new UsageError(`cannot load the plugin ${file}: ${reason}`, { cause });
  }
}

/** Registers the hook only for a plugin that needs it, since it starts a thread and slows every later import. */
async function lendPackagesTo(path: string): Promise<void> {
  const source = await readFile(path, 'utf8');
  const lacks = (name: string): boolean => {
    if (!new RegExp(`['"]${name}['"/]`).test(source)) return false;
    try {
      return !nodeModule.createRequire(path).resolve(name);
    } catch {
      return true;
    }
  };
  if (lending || !LENT_PACKAGES.some(lacks)) return;
  lending = true;
  nodeModule.register(`data:text/javascript,${encodeURIComponent(LENDING_HOOK)}`);
}

function looksLikeProcessor(value: unknown): value is Partial<ProcessorDefinition> {
  return typeof value === 'object' && value !== null && 'process' in value;
}

function problemOf({ name, options, process, diagnose, onFailure }: Partial<ProcessorDefinition>): string | undefined {
  if (typeof name !== 'string' || !NAME.test(name)) return '"name" is not 1 to 64 letters, digits, dots or dashes';
  if (typeof process !== 'function') return '"process" is not a function';
  if (diagnose !== undefined && typeof diagnose !== 'function') return '"diagnose" is not a function';
  if (onFailure !== undefined && typeof onFailure !== 'function') return '"onFailure" is not a function';
  if (options !== undefined && !isOptionsSchema(options)) {
    return '"options" is not a Standard Schema, such as one of Zod or Valibot';
  }
  return undefined;
}
