// Serves /openapi.json, which @fastify/swagger assembles from the routes' schemas.
//
// The schemas are converted here, by zod, and not by the type provider's `jsonSchemaTransform`. That one marks every
// response object `additionalProperties: false`, so a client that validates responses would break on each new field.
import { VERSION } from '@fanfetch/core';
import swagger from '@fastify/swagger';
import type { FastifyInstance, FastifySchema } from 'fastify';
import * as z from 'zod';
import * as schemas from './schemas.ts';
import { errorResponse, jsonResponse, type ResponseSchema, textResponse } from './schemas.ts';

declare module 'fastify' {
  interface FastifySchema {
    /** Takes the place of `querystring` in the document, for a route that describes some parameters in prose. */
    documentedQuerystring?: z.ZodType;
  }
}

type JsonSchema = z.core.JSONSchema.BaseSchema;
type Responses = Record<number, ResponseSchema>;

/** The schemas that the document names, so that a generated client has one type for each. */
const COMPONENTS = { Batch: schemas.batch, Result: schemas.result, Error: schemas.errorBody };

const ACCESS_ERRORS = {
  401: errorResponse('The token is missing or wrong.'),
  403: errorResponse('It came from another origin, or by an unknown host name.'),
};

/** Call this before adding the API's routes: the plugin sees only those that are registered after it. */
export function mountOpenApi(server: FastifyInstance): void {
  server.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'fanfetch', version: VERSION, description: 'Give it URLs, and get exactly one result for each.' },
      servers: [{ url: '.' }],
      security: [{ token: [] }, {}],
      components: {
        securitySchemes: {
          token: { type: 'http', scheme: 'bearer', description: 'FANFETCH_TOKEN, where one is set.' },
        },
      },
    },
    // The plugin cannot parse the relative server URL, which it would read to strip a base path from the routes.
    stripBasePath: false,
    // Routes without an operationId, such as the dashboard's and Bull Board's, are left out.
    transform: ({ schema, url }) => ({ url, schema: schema?.operationId ? describeRoute(schema) : { hide: true } }),
    transformObject: (document) => ('openapiObject' in document ? completeDocument(document.openapiObject) : {}),
  });
  server.get('/openapi.json', async () => server.swagger());
}

/** Converts a route's zod schemas to JSON Schema, and adds the error responses that follow from its kind. */
function describeRoute({ documentedQuerystring, ...route }: FastifySchema): FastifySchema {
  const { params, querystring, headers, body } = route;
  const parts = Object.entries({ params, querystring: documentedQuerystring ?? querystring, headers, body });
  const responses: Responses = { ...(route.response as Responses), ...ACCESS_ERRORS };
  if (querystring ?? body) responses[400] = errorResponse('The request is wrong; `field` says where.');
  if (params) responses[404] = errorResponse('Nothing has this id.');
  responses[503] = errorResponse('Redis is down, or too full for new work.');
  return {
    ...route,
    ...Object.fromEntries(parts.map(([part, schema]) => [part, schema instanceof z.ZodType && toJsonSchema(schema)])),
    response: describeResponses(responses),
  };
}

/** Adds the named schemas, and the routes that the server had before the plugin was registered. */
function completeDocument(document: { paths?: object; components?: object }): object {
  const get = (operationId: string, summary: string, responses: Responses, security?: []): object => ({
    get: { operationId, summary, security, responses: describeResponses(responses) },
  });
  const healthy = jsonResponse('Yes.', z.object({ status: z.literal('ok') }));
  const warning = z.string().optional().describe('That Redis is full, or nearly.');
  const ready = jsonResponse('Yes.', z.object({ status: z.literal('ok'), warning }));
  const paths = {
    ...document.paths,
    '/healthz': get('health', 'Ask if the process runs', { 200: healthy }, []),
    '/readyz': get('readiness', 'Ask if Redis answers', { 200: ready, 503: errorResponse('No.') }, []),
    '/metrics': get('metrics', 'Read metrics', {
      200: textResponse('Prometheus text.', 'text/plain'),
      ...ACCESS_ERRORS,
    }),
    '/openapi.json': get('openapi', 'Read this document', {
      200: jsonResponse('OpenAPI 3.1.', z.object({ openapi: z.string() })),
      ...ACCESS_ERRORS,
    }),
  };
  const named = mapValues(COMPONENTS, (schema) => toJsonSchema(schema, { defining: schema }));
  return { ...document, paths, components: { ...document.components, schemas: named } };
}

function describeResponses(responses: Responses): object {
  return mapValues(responses, ({ description, content }) => {
    // @fastify/swagger takes the type `null` to mean that the response has no body.
    if (content === undefined) return { description, type: 'null' };
    return { description, content: mapValues(content, ({ schema }) => ({ schema: toJsonSchema(schema) })) };
  });
}

/** Converts a schema, with a `$ref` in place of each of the `COMPONENTS` but the one that is being defined. */
function toJsonSchema(schema: z.ZodType, { defining }: { defining?: z.ZodType } = {}): JsonSchema {
  const { $schema: _, ...converted } = z.toJSONSchema(schema, {
    io: 'input',
    override({ zodSchema, jsonSchema }): void {
      const [name] = Object.entries(COMPONENTS).find(([, each]) => each === zodSchema && each !== defining) ?? [];
      if (name === undefined) return;
      for (const key of Object.keys(jsonSchema)) delete jsonSchema[key];
      jsonSchema.$ref = `#/components/schemas/${name}`;
    },
  });
  return converted;
}

function mapValues<Value>(record: Record<string | number, Value>, map: (value: Value) => unknown): object {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}
