import type { Cluster } from '@fanfetch/cluster';
import { type BatchOptions, namesVariable, OptionError, type Rows, UsageError } from '@fanfetch/core';
import { JobRegistry, OPTIONS, parseOptions } from '@fanfetch/jobs';
import { submit } from '@fanfetch/producer';
import { HttpError } from '@fanfetch/server';
import type { FastifyReply } from 'fastify';
import * as z from 'zod';
import { type Api, errorResponse, jsonResponse } from './schemas.ts';
import { closeSignal } from './stream.ts';
import { readUpload, uploadedFile } from './uploads.ts';

const MAX_URLS = 100_000;
const KEY_ERROR = { error: 'must be 1 to 255 characters' };

const row = z.union(
  [z.string(), z.strictObject({ url: z.string(), input: z.record(z.string(), z.unknown()).optional() })],
  {
    error: 'must be a URL as text, or an object with "url" and perhaps "input"',
  },
);

const submission = z.strictObject(
  {
    // The list is cut to just over the limit first, because zod would make an issue for each of millions of bad items.
    urls: z.preprocess(
      (given) => (Array.isArray(given) ? given.slice(0, MAX_URLS + 1) : given),
      z
        .array(row, { error: 'must be a list of URLs' })
        .min(1, { error: 'must hold at least one URL' })
        .max(MAX_URLS, { error: `must hold ${MAX_URLS} URLs at most; split it, or use "fanfetch submit"` }),
    ),
    options: OPTIONS.schema.optional(),
  },
  { error: 'must be a JSON object with "urls"' },
);

const upload = z.strictObject(
  { file: uploadedFile, options: OPTIONS.schema.optional() },
  { error: 'must be a JSON object with "file"' },
);

const submissionHeaders = z.object({
  'idempotency-key': z
    .string()
    .min(1, KEY_ERROR)
    .max(255, KEY_ERROR)
    .optional()
    .describe('The same key with the same body gives the same batch.'),
});

const KEY_TAKEN = errorResponse('The key belongs to a batch with other URLs or options.');

/** Adds the routes that store a batch, from a list of URLs or from a file. */
export function addSubmissionRoutes(api: Api, cluster: Cluster): void {
  async function store(rows: Rows, given: unknown, key: string | undefined, reply: FastifyReply): Promise<string> {
    const options = parseOptions(given);
    refuseVariables(options);
    // The signal cancels the batch if the client disconnects or is sent a 503, since it would never learn the id.
    const signal = closeSignal(reply);
    const { id, existing } = await submit(cluster, { rows, options, key, signal }).catch((thrown) => {
      throw withField(thrown, options);
    });
    reply.code(202).header('location', `/batches/${id}`);
    if (existing) reply.header('idempotent-replayed', 'true');
    return id;
  }

  api.route({
    method: 'POST',
    url: '/batches',
    schema: {
      operationId: 'submitBatch',
      summary: 'Store a batch for the workers',
      headers: submissionHeaders,
      body: submission,
      response: {
        202: jsonResponse('All of it is stored.', z.object({ id: z.string() })),
        409: KEY_TAKEN,
        413: errorResponse('The body is too large.'),
      },
    },
    handler: async ({ body, headers }, reply) => ({
      id: await store(body.urls, body.options, headers['idempotency-key'], reply),
    }),
  });

  api.route({
    method: 'POST',
    url: '/uploads',
    schema: {
      operationId: 'submitFile',
      summary: 'Store a batch of the URLs in a file',
      description: 'The file may be in any format that the command reads. Its other columns come back as `input`.',
      headers: submissionHeaders,
      body: upload,
      response: {
        202: jsonResponse(
          'All of it is stored.',
          z.object({ id: z.string(), notices: z.array(z.string()).describe('What was guessed or could not be read.') }),
        ),
        409: KEY_TAKEN,
        413: errorResponse('The file is too large, or has too many URLs.'),
      },
    },
    async handler({ body, headers }, reply) {
      const { rows, notices } = await readUpload(body.file, MAX_URLS);
      return { id: await store(rows, body.options, headers['idempotency-key'], reply), notices };
    },
  });
}

/**
 * Gives a `field` to a plain `UsageError` from `submit`, which means that the job is unknown or has refused its
 * settings. The field is the option that has the built-in job's name, if the batch sets one, and otherwise
 * `processor`. With stages the error may be any stage's, so it is left to be reported at `options`.
 */
function withField(thrown: unknown, options: BatchOptions): unknown {
  const { processor, stages } = options;
  const isPlain = thrown instanceof UsageError && thrown.constructor === UsageError;
  if (!isPlain || Object.keys(stages).length > 0) return thrown;
  const hasOwnOption = new JobRegistry().names().includes(processor) && Object.hasOwn(options, processor);
  return new HttpError(400, thrown.message, `options.${hasOwnOption ? processor : 'processor'}`);
}

/** Refuses `env:VAR`, since this process's variables are not the client's to read. */
function refuseVariables({ loginField = {} }: BatchOptions): void {
  const name = Object.keys(loginField).find((field) => namesVariable(loginField[field]));
  if (name !== undefined) throw new OptionError(`loginField.${name}`, 'cannot name a variable here; send its value');
}
