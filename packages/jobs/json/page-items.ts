// Finds the items of a page of JSON, by which paging tells that it has passed the last page. They are taken from the
// document too, and not only from the query's value: a filter may leave nothing of a full page, and a projection may
// give two pages the same value.

import { type compile, type JSONValue, TreeInterpreter } from '@jmespath-community/jmespath';

type Expression = ReturnType<typeof compile>;

/** The usual names of a page's list. */
const ITEM_KEYS = /^(?:data|docs|edges|elements|entries|hits|items|nodes|records|results?|rows|values?)$/i;
const NOTE_KEYS = /^(?:errors|warnings)$/i;
const MAX_WRAPPERS = 5;

/** `value` is what `query` gave for `document`. */
export function pageItems(document: JSONValue, query: Expression, value: unknown): unknown[] {
  const lists = [...listsRead(query, document), ...listsIn(value)];
  const found = lists.length > 0 ? lists : listsIn(document);
  if (found.length > 0) return found.flat();
  return value === null || JSON.stringify(value) === '{}' ? [] : [document];
}

/** Whether an expression works its value out, as `offset + limit` does, and so has one past the last page too. */
export function calculates(part: unknown): boolean {
  if (typeof part !== 'object' || part === null) return false;
  const node = part as Expression;
  if (node.type === 'Arithmetic' || (node.type === 'Function' && node.name === 'sum')) return true;
  return node.type !== 'Literal' && Object.values(node).some(calculates);
}

/** The outermost lists that an expression goes through. */
function listsRead(node: Expression, value: JSONValue): unknown[][] {
  const listAt = (inner: Expression): unknown[][] => {
    const outer = listsRead(inner, value);
    if (outer.length > 0 || inner.type === 'ExpressionReference' || inner.type === 'Literal') return outer;
    const found = TreeInterpreter.search(inner, value);
    return Array.isArray(found) ? [found] : [];
  };
  switch (node.type) {
    case 'Projection':
    case 'FilterProjection':
      return listAt(node.left);
    case 'Flatten':
      return listAt(node.child);
    case 'IndexExpression':
      return node.right.type === 'Slice' ? listAt(node.left) : listsRead(node.left, value);
    case 'Subexpression':
    case 'Pipe': {
      const outer = listsRead(node.left, value);
      if (outer.length > 0) return outer;
      const left = TreeInterpreter.search(node.left, value);
      return left === null ? [] : listsRead(node.right, left);
    }
    case 'Function':
      return node.children.flatMap(listAt);
    case 'MultiSelectList':
      return node.children.flatMap((child) => listsRead(child, value));
    case 'MultiSelectHash':
      return node.children.flatMap((child) => listsRead(child.value, value));
    default:
      return [];
  }
}

/** A list itself, or those of a wrapper: the ones with a usual name, else those of records, else all if all are empty. */
function listsIn(value: unknown): unknown[][] {
  if (Array.isArray(value)) return [value];
  const all = namedLists(value, MAX_WRAPPERS);
  const choices = [
    all.filter(([key]) => ITEM_KEYS.test(key)),
    all.filter(([, list]) => typeof list[0] === 'object'),
    all.every(([, list]) => list.length === 0) ? all : [],
  ];
  return choices.find((lists) => lists.length > 0)?.map(([, list]) => list) ?? [];
}

function namedLists(value: unknown, depth: number): [key: string, list: unknown[]][] {
  if (typeof value !== 'object' || value === null || depth === 0) return [];
  return Object.entries(value).flatMap(([key, inner]): [string, unknown[]][] => {
    if (NOTE_KEYS.test(key)) return [];
    return Array.isArray(inner) ? [[key, inner]] : namedLists(inner, depth - 1);
  });
}
