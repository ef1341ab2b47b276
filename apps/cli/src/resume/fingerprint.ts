// What a journal knows of the command that began it, so that no other command goes on with it.

import { createHmac, randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type BatchOptions, maskSecrets } from '@fanfetch/core';
import { classify, fileError } from '@fanfetch/formats';
import { AS_FLAGS, OPTIONS } from '@fanfetch/jobs';

const NAMED_INPUTS = 3;

/** All that decides the results of a command. */
export interface Work {
  options: BatchOptions;
  /** The command's own flags that matter, by their names in camelCase. */
  settings: Record<string, unknown>;
  /** URLs, paths and `-`. */
  inputs: string[];
  plugins: string[] | undefined;
}

/** Salted digests of a `Work`. They tell which part has changed, and hold none of its secrets. */
export interface Fingerprint {
  salt: string;
  options: Record<string, string>;
  /** A pipe has no digest here. Its rows are compared as they are read. */
  inputs: { name: string; digest: string | null }[];
}

export async function fingerprintOf(work: Work, salt = randomBytes(16).toString('base64url')): Promise<Fingerprint> {
  const salted = (): ReturnType<typeof createHmac> => createHmac('sha256', salt);
  const ofValue = (value: unknown): string => salted().update(JSON.stringify(value)).digest('base64url');

  async function ofFile(path: string): Promise<string> {
    const hash = salted();
    try {
      for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk);
    } catch (thrown) {
      throw fileError('read', path, thrown);
    }
    return hash.digest('base64url');
  }

  const inputs: Fingerprint['inputs'] = [];
  for (const given of work.inputs) {
    const input = await classify(given);
    const digest = input.kind === 'url' ? ofValue(input.url) : input.kind === 'file' ? await ofFile(input.path) : null;
    inputs.push({ name: input.kind === 'stdin' ? 'stdin' : maskSecrets(given), digest });
  }
  // Loading a plugin that cannot be read gives the better error.
  const plugin = work.plugins && (await Promise.all(work.plugins.map((path) => ofFile(path).catch(() => path))));
  const values = Object.entries({ ...OPTIONS.decisiveChoices(work.options), ...work.settings, plugin });
  const options = values.filter(([, value]) => value !== undefined).map(([name, value]) => [name, ofValue(value)]);
  return { salt, options: Object.fromEntries(options), inputs };
}

/** Says what differs, each in a few words that name it. Both fingerprints must have the same salt. */
export function differences(before: Fingerprint, now: Fingerprint): string[] {
  return [...changedOptions(before.options, now.options), ...changedInputs(before.inputs, now.inputs)];
}

function changedOptions(before: Fingerprint['options'], now: Fingerprint['options']): string[] {
  const names = Object.keys({ ...before, ...now }).filter((name) => before[name] !== now[name]);
  // The processor and the stages follow from flags such as --text, which are then the better names.
  const typed = names.filter((name) => name !== 'processor' && !name.startsWith('stages.'));
  return (typed.length > 0 ? typed : names).map((name) => {
    const flags = AS_FLAGS.flagOf(name) + secondFlagOf(name);
    return `${flags} ${name in before ? (name in now ? 'has changed' : 'was set before') : 'was not set before'}`;
  });
}

function secondFlagOf(name: string): string {
  const second = OPTIONS.declarations[name]?.flag?.second?.usage.match(/--[\w-]+/)?.[0];
  return second === undefined ? '' : ` or ${second}`;
}

/** Inputs are compared by content, so that a file may be renamed or reached by another path. */
function changedInputs(before: Fingerprint['inputs'], now: Fingerprint['inputs']): string[] {
  const changes: string[] = [];
  for (let at = 0; at < Math.max(before.length, now.length); at++) {
    const [old, given] = [before[at], now[at]];
    if (old === undefined) changes.push(`the input ${given?.name} is new`);
    else if (given === undefined) changes.push(`the input ${old.name} is missing`);
    else if (old.digest === given.digest) continue;
    else if (old.name === given.name) changes.push(`the input ${given.name} has changed`);
    else changes.push(`the input ${given.name} stands where ${old.name} did`);
  }
  const more = changes.length - NAMED_INPUTS;
  return more > 0 ? [...changes.slice(0, NAMED_INPUTS), `and ${more} more of the inputs`] : changes;
}
