// The API's reference, drawn from /openapi.json. Swagger UI, Redoc and Scalar all parse HTML or inject styles, which
// the dashboard's Content-Security-Policy forbids.
import { attempt, get } from './api.js';
import { h, openTemplate, render, setTitle } from './dom.js';

/** Shows the reference. It loads once, and needs no Redis, so the function that it returns has nothing to reload. */
export function openReference() {
  const parts = openTemplate('reference');
  setTitle('HTTP API');
  attempt(parts.problem, async () => {
    const { paths, components } = await get('openapi.json');
    const routes = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => route(method.toUpperCase(), path, operation)),
    );
    render(parts.routes, routes);
    render(
      parts.types,
      Object.entries(components.schemas).map(([name, schema]) => entry(h('code', {}, name), fieldList(schema))),
    );
  });
  return () => {};
}

function entry(summary, ...content) {
  return h('details', { class: 'entry' }, h('summary', {}, summary), content);
}

function route(method, path, { summary, description, parameters = [], requestBody, responses }) {
  const body = requestBody?.content['application/json'].schema;
  const parameter = ({ name, in: place, required, schema, description }) =>
    field(name, { description, ...schema }, [`in the ${place}`, required && 'required']);
  return entry(
    [h('code', {}, h('b', {}, method), ` ${path}`), ' ', h('span', { class: 'muted' }, summary)],
    description && h('p', {}, withCode(description)),
    parameters.length > 0 && [h('h3', {}, 'Parameters'), h('ul', {}, parameters.map(parameter))],
    body && [h('h3', {}, 'JSON body'), fieldList(body, { marksRequired: true })],
    h('h3', {}, 'Responses'),
    h('ul', {}, Object.entries(responses).map(response)),
  );
}

function response([status, { description, content = {} }]) {
  const [[mediaType, { schema }] = ['', {}]] = Object.entries(content);
  if (mediaType === 'application/json') return field(status, { ...schema, description });
  return field(status, { type: mediaType, description });
}

/** The fields of an object, also where it is a list's item or one of several choices. Null for any other schema. */
function fieldList(schema, { marksRequired = false } = {}) {
  const fields = objectsIn(schema).flatMap(({ properties, required = [] }) =>
    Object.entries(properties).map(([name, each]) =>
      field(name, each, [marksRequired && required.includes(name) && 'required'], { marksRequired }),
    ),
  );
  return fields.length > 0 ? h('ul', {}, fields) : null;
}

function objectsIn(schema) {
  if (schema.properties) return [schema];
  return [schema.items, schema.additionalProperties, ...(schema.anyOf ?? [])].filter(Boolean).flatMap(objectsIn);
}

/** The fields of a nested object are folded when they are many. */
function field(name, schema, notes = [], listing = {}) {
  const fallback = schema.default !== undefined && `default ${JSON.stringify(schema.default)}`;
  const inner = fieldList(schema, listing);
  const count = inner?.children.length;
  return h(
    'li',
    {},
    h('code', {}, name),
    ' ',
    h('span', { class: 'muted' }, [typeOf(schema), fallback, ...notes].filter(Boolean).join(', ')),
    schema.description && h('p', {}, withCode(schema.description)),
    count > 8 ? h('details', {}, h('summary', {}, `${count} fields`), inner) : inner,
  );
}

function typeOf(schema) {
  const { $ref, anyOf, type, items, format, additionalProperties } = schema;
  const values = 'const' in schema ? [schema.const] : schema.enum;
  if ($ref) return $ref.split('/').at(-1);
  if (values) return values.map((value) => JSON.stringify(value)).join(' | ');
  if (anyOf) return [...new Set(anyOf.map(typeOf))].join(' | ');
  if (items) return `list of ${typeOf(items)}`;
  if (additionalProperties && !schema.properties) return `map of ${typeOf(additionalProperties)}`;
  return [type ?? 'any'].flat().join(' | ') + (format ? ` (${format})` : '');
}

function withCode(text) {
  return text.split('`').map((part, n) => (n % 2 === 0 ? part : h('code', {}, part)));
}
