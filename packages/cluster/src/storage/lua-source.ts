import { existsSync, readFileSync } from 'node:fs';
import * as constants from './constants.ts';

/** The build copies the Lua files to `dist/lua`. Unbuilt, they lie among this package's sources. */
const BUILT = new URL('lua/', import.meta.url);
const ROOT = existsSync(BUILT) ? BUILT : new URL('../', import.meta.url);
const BASE = 'storage/lib/base.lua';

export interface LuaPart {
  /** From the package's `src`. The generated constants have none. */
  path?: string;
  text: string;
}

/**
 * The parts of a script in the order in which they run: the constants that it uses, base.lua, the libraries that its
 * `-- @include` lines name, and the script. Each library comes once, after the libraries that it includes itself.
 */
export function luaParts(script: string): LuaPart[] {
  const files: LuaPart[] = [];
  const seen = new Set<string>();
  function add(path: string): void {
    if (seen.has(path)) return;
    seen.add(path);
    const text = readFileSync(new URL(path, ROOT), 'utf8');
    for (const [line] of text.matchAll(/(?<=^-- @include ).*/gm)) line.trim().split(/\s+/).forEach(add);
    files.push({ path, text });
  }
  add(BASE);
  add(script);
  const code = files.map(({ text }) => text.replace(/^\s*--.*/gm, '')).join('\n');
  return [{ text: declareConstants(code) }, ...files];
}

export function luaSource(script: string): string {
  return luaParts(script)
    .map(({ text }) => text)
    .join('\n');
}

/**
 * Declares the exports of constants.ts that `code` names. Redis runs these lines at every call, so a table gets only
 * the fields that are used, unless the code uses it whole.
 */
function declareConstants(code: string): string {
  const lines = Object.entries(constants).flatMap(([name, value]) => {
    const uses = [...code.matchAll(new RegExp(`\\b${name}\\b(?:\\.(\\w+))?`, 'g'))].map(([, field]) => field);
    if (uses.length === 0) return [];
    if (typeof value !== 'object') return `local ${name} = ${JSON.stringify(value)}`;
    if (Array.isArray(value)) return `local ${name} = { ${JSON.stringify(value).slice(1, -1)} }`;
    const unknown = uses.find((field) => field !== undefined && !(field in value));
    if (unknown !== undefined) throw new Error(`${name}.${unknown} is not in constants.ts`);
    const fields = Object.entries(value).filter(([field]) => uses.includes(field) || uses.includes(undefined));
    return `local ${name} = { ${fields.map(([field, each]) => `${field} = ${JSON.stringify(each)}`).join(', ')} }`;
  });
  return lines.join('\n');
}
