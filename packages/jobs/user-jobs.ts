// Jobs from the code of users: plugins, and the library's processor objects.
import type { ContentProcessor } from '@fanfetch/core';
import { ERROR_CODES, messageOf, type ProcessContext, UrlError } from '@fanfetch/core';
import type { JobDefinition } from './definition.ts';
import { refuseDeepNesting } from './json/values.ts';
import { isOptionsSchema, type ProcessorDefinition } from './processor-definition.ts';

/**
 * The job of a processor that a user wrote. It takes the public members alone, since a class may have others that share
 * a name with those of a `JobDefinition`. It keeps the default summary and columns, which a cluster's aggregator can
 * give without the user's code.
 */
export function ownJob(processor: ContentProcessor & { name?: unknown; options?: unknown }): JobDefinition {
  const { name, options, diagnose, onFailure } = processor;
  const schema = isOptionsSchema(options) ? options : undefined;
  const isDefinition = typeof name === 'string' || schema !== undefined;
  return {
    name: typeof name === 'string' ? name : 'custom',
    options: schema,
    // A definition gets `{}` when the batch has no options for it. A plain processor then gets none.
    prepare: (stage, checked) => (isDefinition ? checked : stage.processorOptions),
    process: (page, context, given) => processor.process(page, context, given),
    diagnose: typeof diagnose === 'function' ? diagnose.bind(processor) : undefined,
    onFailure: typeof onFailure === 'function' ? onFailure.bind(processor) : undefined,
  };
}

/** `ownJob` for a plugin. Only JSON comes out of it, so that both engines agree. */
export function pluginJob(definition: ProcessorDefinition): JobDefinition {
  const { name, process, onFailure, ...job } = ownJob(definition);
  return {
    ...job,
    name,
    async process(page, context, options) {
      try {
        return toJson(await process(page, withJsonCarry(context), options), `what the processor "${name}" returned`);
      } catch (thrown) {
        throw adoptUrlError(thrown);
      }
    },
    onFailure: onFailure && ((context) => onFailure(withJsonCarry(context))),
  };
}

function withJsonCarry<Context extends Pick<ProcessContext, 'follow'>>(context: Context): Context {
  return {
    ...context,
    follow: (url, options) => context.follow(url, { ...options, carry: toJson(options?.carry, '"carry"') }),
  };
}

function toJson(value: unknown, what: string): unknown {
  if (value === undefined) return undefined;
  try {
    const json = JSON.parse(JSON.stringify(value, refuseLosses));
    refuseDeepNesting(json);
    return json;
  } catch (cause) {
    throw new UrlError('process', `${what} is not JSON: ${messageOf(cause).split('\n')[0]}`, { cause });
  }
}

/** `JSON.stringify` would drop these, or write `{}`, without a word. */
function refuseLosses(key: string, value: unknown): unknown {
  const opaque = [Map, Set, Promise, Function].find((kind) => value instanceof kind);
  const kind = typeof value === 'bigint' ? 'BigInt' : typeof value === 'symbol' ? 'Symbol' : opaque?.name;
  if (kind !== undefined) throw new TypeError(`${key === '' ? 'it' : `"${key}"`} is a ${kind}`);
  return value;
}

/** A plugin may import another copy of fanfetch than the one that runs it, and so another `UrlError` class. */
function adoptUrlError(thrown: unknown): unknown {
  if (thrown instanceof UrlError || !(thrown instanceof Error) || thrown.name !== 'UrlError') return thrown;
  const { code, message, retryable } = thrown as UrlError;
  return ERROR_CODES.includes(code) ? new UrlError(code, message, { cause: thrown, retryable }) : thrown;
}
