/** The writes that a worker makes for a URL. Each takes effect only with the current fencing token. */
import type { Admission } from '../admission/jobs.ts';
import { defineGroupedScript, defineScript } from '../storage/script.ts';

export interface Claimed {
  verdict: 'claimed';
  /** The batch's run. */
  run: string;
  /** As `encodeTask` gives it. */
  task: string;
  /** The JSON of the URL's earlier steps. */
  progress?: string;
  /** How many workers died or froze while holding the URL. */
  losses: number;
}

/** `stale`: the URL has moved on without this job. `lost`: this claim failed it as `worker_lost`. */
export type Claim = Claimed | { verdict: 'stale' } | { verdict: 'lost' };

/** A URL's end in stored form, from `encodeConclusion` and `encodeFollowUps`. */
export interface Recording {
  result: string;
  followUps: string[];
  pageKeys?: string[] | undefined;
}

export interface Wait {
  /** `alone`: only this URL waits. Otherwise it goes to that end of its backlog, and the whole backlog waits. */
  place: 'alone' | 'front' | 'back';
  delayMs: number;
  /** The host whose backlog it joins. By default, the one that it came from. */
  host?: string;
  /** JSON. By default the stored progress stays. */
  progress?: string;
}

/** `claimer` identifies this start of the job. The same claimer may claim again, and gets the same answer. */
export const claimUrl = defineGroupedScript<Admission & { claimer: string; leaseMs: number }, Claim>(
  'worker/claim-url.lua',
);

export const extendClaims = defineScript<{ admissions: Admission[]; leaseMs: number }, null>(
  'worker/extend-claims.lua',
);

export const recordResult = defineGroupedScript<Admission & Recording, 'recorded' | 'stale'>(
  'worker/record-result.lua',
  ({ result, followUps }) => followUps.reduce((sum, chunk) => sum + chunk.length, result.length),
);

export const putBackUrl = defineScript<Admission & Wait, 'waiting' | 'stale'>('worker/put-back-url.lua');
