import { dirname, join, resolve } from 'node:path';
import { parse } from '@babel/parser';
import type { CallExpression, Node, Statement } from '@babel/types';
import { messageOf, UsageError } from '@fanfetch/core';
import { nameOf } from '../../input/documents.ts';
import { isFile } from '../../input/paths.ts';
import type { SiteSource } from '../site.ts';
import type { SiteFiles } from '../site-files.ts';
import { type Data, dataOf, isData, merged } from './data.ts';

/** Stands for a value that only running the script would give. */
const COMPUTED = Symbol('computed');

const IMPORT_ENDINGS = ['', '.ts', '.mts', '.js', '.mjs', '.cjs', '/index.ts', '/index.js'];

interface Scope {
  file: string;
  /** What each name was declared as. The default export has the name `default`. */
  names: Map<string, Node | { from: string; name: string }>;
}

/**
 * Reads the settings that a JavaScript or TypeScript file exports, without running it. It follows constants, spreads,
 * wrappers such as `defineConfig()`, and imports of the site's own files. Any other value is `COMPUTED`.
 */
export async function readScript(file: string | undefined, files: SiteFiles): Promise<Data> {
  if (file === undefined) return {};
  const settings = await new ScriptReader(files).exported(file, 'default');
  if (isData(settings)) return settings;
  if ((await files.text(file)).trim() !== '') {
    files.notify(`${nameOf(file)} computes its settings, and is never run; the generator's defaults are assumed`);
  }
  return {};
}

/** Whether some of the named settings are computed. If so, the user is told that their defaults are assumed. */
export function noteComputed(settings: Data, names: string[], { settingsFile, files }: SiteSource): boolean {
  const computed = names.filter((name) => settings[name] === COMPUTED);
  if (computed.length > 0 && settingsFile !== undefined) {
    files.notify(
      `${nameOf(settingsFile)} computes ${computed.join(' and ')}, and is never run; the default is assumed`,
    );
  }
  return computed.length > 0;
}

class ScriptReader {
  readonly #files: SiteFiles;
  readonly #scopes = new Map<string, Scope>();
  /** The value of each declaration. It is `COMPUTED` while being read, which ends a circle of names. */
  readonly #values = new Map<unknown, unknown>();

  constructor(files: SiteFiles) {
    this.#files = files;
  }

  async exported(file: string, name: string): Promise<unknown> {
    const scope = this.#scopes.get(file) ?? declare(parseScript(await this.#files.text(file), file), file);
    this.#scopes.set(file, scope);
    return this.#named(name, scope);
  }

  async #named(name: string, scope: Scope): Promise<unknown> {
    const declared = scope.names.get(name);
    if (declared === undefined) return name === '__dirname' ? dirname(scope.file) : COMPUTED;
    if (!this.#values.has(declared)) {
      this.#values.set(declared, COMPUTED);
      const value = 'from' in declared ? this.#imported(declared, scope) : this.#value(declared, scope);
      this.#values.set(declared, await value);
    }
    return this.#values.get(declared);
  }

  async #imported({ from, name }: { from: string; name: string }, scope: Scope): Promise<unknown> {
    const path = resolve(dirname(scope.file), from);
    const paths = [...IMPORT_ENDINGS.map((ending) => path + ending), path.replace(/js$/, 'ts')];
    const file = from.startsWith('.') ? paths.find(isFile) : undefined;

    return file !== undefined && /\.[cm]?[jt]s$/.test(file) ? this.exported(file, name) : COMPUTED;
  }

  async #value(node: Node | null | undefined, scope: Scope): Promise<unknown> {
    switch (node?.type) {
      case 'StringLiteral':
      case 'NumericLiteral':
      case 'BooleanLiteral':
        return node.value;
      case 'Identifier':
        return node.name === 'undefined' ? undefined : this.#named(node.name, scope);
      case 'TSAsExpression':
      case 'TSSatisfiesExpression':
      case 'TSNonNullExpression':
        return this.#value(node.expression, scope);
      case 'AwaitExpression':
      case 'SpreadElement':
        return this.#value(node.argument, scope);
      case 'TemplateLiteral': {
        const values = await this.#list(node.expressions, scope);
        return joined(node.quasis.flatMap(({ value }, at) => [value.cooked, at < values.length ? values[at] : '']));
      }
      case 'BinaryExpression':
        return node.operator === '+' ? joined(await this.#list([node.left, node.right], scope)) : COMPUTED;
      case 'LogicalExpression': {
        // Take the fallback of `process.env.X || 'value'`, and the plugin of `isProduction && plugin`.
        const left = await this.#value(node.left, scope);
        return left === COMPUTED || Boolean(left) === (node.operator === '&&') ? this.#value(node.right, scope) : left;
      }
      case 'MemberExpression': {
        const object = await this.#value(node.object, scope);
        return isData(object) && !node.computed ? object[keyOf(node.property)] : COMPUTED;
      }
      case 'ArrayExpression':
        return this.#list(node.elements, scope);
      case 'ObjectExpression': {
        const entries: [string, unknown][] = [];
        for (const property of node.properties) {
          const value = await this.#value(property.type === 'ObjectProperty' ? property.value : property, scope);
          if (property.type === 'SpreadElement') entries.push(...Object.entries(dataOf(value)));
          else if (!property.computed) entries.push([keyOf(property.key), value]);
        }
        return Object.fromEntries(entries);
      }
      case 'CallExpression':
        return this.#call(node, scope);
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
      case 'FunctionDeclaration': {
        // A function that returns an object stands for that object, as one that makes the settings does.
        const body = node.body.type === 'BlockStatement' ? node.body.body : [];
        const returned = body.findLast((each) => each.type === 'ReturnStatement')?.argument ?? node.body;
        if (this.#values.has(returned)) return this.#values.get(returned);
        this.#values.set(returned, COMPUTED);
        const value = await this.#value(returned, declare(body, scope.file, scope));
        if (isData(value)) this.#values.set(returned, value);
        return this.#values.get(returned);
      }
      default:
        return COMPUTED;
    }
  }

  async #list(nodes: (Node | null)[], scope: Scope): Promise<unknown[]> {
    const values: unknown[] = [];
    for (const node of nodes) {
      const value = await this.#value(node, scope);
      values.push(...(node?.type === 'SpreadElement' && Array.isArray(value) ? value : [value]));
    }
    return values;
  }

  async #call({ callee, arguments: nodes }: CallExpression, scope: Scope): Promise<unknown> {
    const method = callee.type === 'MemberExpression' ? callee : undefined;
    const name = keyOf(method?.property ?? callee);
    if (name === 'filter') return this.#value(method?.object, scope);
    const values = await this.#list(nodes, scope);
    const texts = values.filter((value) => typeof value === 'string');
    const [first] = texts;
    if (first !== undefined && texts.length === values.length) {
      if (name === 'require') return this.#imported({ from: first, name: 'default' }, scope);
      if (name === 'join' || name === 'resolve') return texts.length === 1 ? first : join(...texts);
    }
    const objects = values.filter(isData);
    if (objects.length > 0) return objects.reduce(merged);
    return callee.type === 'Identifier' ? this.#value(callee, scope) : COMPUTED;
  }
}

function parseScript(text: string, file: string): Statement[] {
  try {
    const plugin = /ts$/.test(file) ? 'typescript' : 'jsx';
    return parse(text, { sourceType: 'unambiguous', errorRecovery: true, plugins: [plugin] }).program.body;
  } catch (thrown) {
    throw new UsageError(`cannot read ${nameOf(file)}: ${messageOf(thrown)}`);
  }
}

/** The scope that a list of statements makes. */
function declare(statements: Statement[], file: string, outer?: Scope): Scope {
  const names: Scope['names'] = new Map(outer?.names);
  for (const statement of statements) {
    const node = statement.type === 'ExportNamedDeclaration' ? (statement.declaration ?? statement) : statement;
    if (node.type === 'VariableDeclaration') {
      for (const { id, init } of node.declarations) if (init) names.set(keyOf(id), init);
    } else if (node.type === 'FunctionDeclaration' && node.id) names.set(node.id.name, node);
    else if (node.type === 'ExportDefaultDeclaration') names.set('default', node.declaration);
    else if (node.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression') {
      const { left, right } = node.expression;
      if (left.type === 'MemberExpression' && keyOf(left.property) === 'exports') names.set('default', right);
    } else if (node.type === 'ImportDeclaration') {
      for (const each of node.specifiers) {
        const name = each.type === 'ImportSpecifier' ? keyOf(each.imported) : 'default';
        names.set(each.local.name, { from: node.source.value, name });
      }
    } else if (node.type === 'ExportNamedDeclaration') {
      for (const each of node.specifiers) {
        if (each.type !== 'ExportSpecifier') continue;
        const declared = node.source ? { from: node.source.value, name: each.local.name } : names.get(each.local.name);
        if (declared) names.set(keyOf(each.exported), declared);
      }
    }
  }
  return { file, names };
}

function keyOf(node: Node): string {
  if (node.type === 'Identifier') return node.name;
  return node.type === 'StringLiteral' || node.type === 'NumericLiteral' ? String(node.value) : '';
}

function joined(parts: unknown[]): unknown {
  return parts.every((part) => typeof part === 'string') ? parts.join('') : COMPUTED;
}
