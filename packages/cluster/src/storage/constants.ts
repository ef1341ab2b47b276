/**
 * The names and figures that TypeScript and Lua share. A script sees each export under the same name; see lua-source.ts.
 * Every string here is part of the stored format, which is why some differ from the names that the code uses.
 *
 * Every key starts with `{<namespace>}:v1:`, except `{<namespace>}:format`. The braces are a hash tag. The prefix
 * itself must never be a key. BullMQ's queues `urls`, `render`, `webhooks` and `schedules` lie under `bull:`.
 */
export { COLD_START, MAX_REFUSALS, MOMENT_MS, SCOPE_MARK, SLOW_DOWN } from '@fanfetch/core';

/** Keys after the namespace's prefix. One that ends in a colon is followed by an id or a host. */
export const KEY = {
  /** A batch's hash: its state, options, counts and summary. `BATCH` names its other keys. */
  batch: 'b:',
  /** All batches. */
  batches: 'batches',
  /** The batches that no schedule began, and the time up to which none of them is missing there. */
  oneOffs: 'one-offs',
  oneOffsUpTo: 'one-offs-up-to',
  /** The batches that have not ended. */
  running: 'running',
  /** Batches by when admission should next look at them. */
  due: 'due',
  /** For each queue, the batches that wait for room in it, and those of them that have never had any. */
  ready: 'ready:',
  unserved: 'unserved:',
  /** For each queue, how fast it has lately been filled. */
  intake: 'intake:',
  /** Batches with work for the summarizer. Its cursor is the field `folded` of each batch's hash. */
  unsummarized: 'unfolded',
  /** Running batches with equal options, which fetch a common URL once. */
  sharingGroup: 'kin:',
  /** The batch that an `--id` or an Idempotency-Key names. */
  idempotency: 'key:',
  /** The URLs that have a BullMQ job, each with its fencing token and the worker that has claimed it. */
  admitted: 'window',
  /** Admitted URLs by host. */
  inFlight: 'in-flight',
  /** Admitted URLs that no worker has claimed yet, by host. */
  queued: 'queued',
  /** The same URLs, as a set for each queue. */
  unclaimed: 'unclaimed:',
  /** For each rate group, the batches that have such URLs. */
  groupQueued: 'group-queued:',
  /** The scopes that each admitted URL is counted at, if it has any. */
  admittedScopes: 'scopes',
  /** The leases of the claims of long jobs. */
  extensions: 'extensions',
  /** A host's token bucket, its pause, and its strikes. A strike is one round of refusals. */
  host: 'host:',
  /** Paused hosts, by when their pause ends. */
  paused: 'paused',
  /** A line: the backlogs that wait for one host, or the batches that wait for one rate group. */
  turns: 'turns:',
  /** Hosts by when to check that the first in their line has used its turn. */
  lines: 'lines',
  /** The rates that `fanfetch limit` has set for hosts and wildcards. */
  ceilings: 'ceilings',
  /** The scopes of the wildcard ceilings. */
  wildcards: 'wildcards',
  /** Maintenance tasks, by when they are due. */
  maintenance: 'chores',
  /** A schedule's hash. `SCHEDULE` names its other keys. */
  schedule: 's:',
  schedules: 'schedules',
  /** Counts the rounds of repair, and so picks the schedules that the next one checks. */
  repairRounds: 'repair-rounds',
  /** The rows of a schedule that is still being stored. */
  upload: 'upload:',
  /** Ended batches whose webhook has no job yet. */
  outbox: 'outbox',
  /** Changed URL states whose webhook has no job yet. */
  changes: 'changes',
  /** The descriptions of the workers and aggregators, and which of them are alive. */
  services: 'services',
  alive: 'alive',
  /** The same, without the services of version 0.1. */
  current: 'current',
  /** For each queue, the sum of the workers' slots. */
  slots: 'slots',
  /** When a service last reached Redis, and the latest outage. */
  pulse: 'pulse',
  /** The store that results move to, and how many bytes of them wait. Only a namespace in format 2 has it. */
  offloading: 'offloading',
  /** Batches by when their next segment is due. */
  offloads: 'offloads',
  /** Batches that are gone, and may have segments left in the store. */
  discarded: 'discarded',
  /** What readers without a store have asked an aggregator for, and its answers. */
  relay: 'relay',
  relayAnswer: 'relay:',
  /** What all workers share and what expires: robots.txt rules, cached results, and locks. */
  store: 'store:',
  lock: 'lock:',
} as const;

/** Suffixes to the name of a batch's hash. */
export const BATCH = {
  /** The rows and their results, by index. codec.ts describes both. */
  rows: ':rows',
  results: ':results',
  /** In place of the rows and results of a packed batch: its pointers, joined in the order of their indexes. */
  packs: ':packs',
  /** The indexes of the rows that have a result, in the order in which they got it. */
  log: ':log',
  /** Each URL's attempts so far. */
  progress: ':progress',
  /** How many workers died or froze while holding each URL. */
  losses: ':losses',
  /** The index of the first row of each task, by the task's digest; and of each page of a crawl, by its keys. */
  firstRows: ':seen',
  /** Duplicate rows without a result, scored by the index of their first row. */
  duplicates: ':twins',
  /** Results whose duplicate rows are too many to serve in one script call. */
  pendingFanOuts: ':crowds',
  /** When to look at each backlog; and the backlogs, each the waiting URLs of one stage and host. */
  backlogs: ':backlogs',
  backlog: ':backlog:',
  /** For a scope's backlog, the backlogs that are parked there. */
  parked: ':parked:',
  /** Backlogs that go first when they are next parked, since they hold a URL that has had its turn. */
  resuming: ':resuming',
  /** Where the batch counts by domain: the domain of each host, and of each wildcard within a domain. */
  domains: ':domains',
  /** When to look at the batch while it waits in the line of its rate group. */
  groupTurn: ':group-turn',
  /** URLs that wait by themselves, as for a retry, without holding up their backlog. */
  delayed: ':later',
  /** Chunks of follow-up URLs that have no rows yet, each after the index of the row that found them. */
  followUps: ':found',
  /** Samples of the throughput. */
  samples: ':samples',
  /** The cookies of each domain, and the state of the login. The batch's field `problem` says why one failed. */
  session: ':session',
} as const;

/** The field of a batch's hash that names its sharing group. */
export const SHARING_KEY_FIELD = 'kinship';

/** Suffixes to the name of a schedule's hash. Only a schedule that keeps URL states has the last five. */
export const SCHEDULE = {
  rows: ':rows',
  /** The batches that it began, newest first. */
  batches: ':batches',
  /** For each batch with results still to reduce, how much of its log has been reduced. */
  cursors: ':open',
  /** The URLs that a tick has taken, and whose result has not yet been reduced into their state. */
  busy: ':busy',
  /** What the job's reducer keeps of each URL. */
  states: ':states',
  /** The URLs whose last result was not ok, by their place in the input. */
  failing: ':failing',
  /** The keys of the warnings that the webhook has had, by when a result last gave each. */
  warned: ':warned',
} as const;

export const SCHEDULE_KIND = { batch: 'batch', urlStates: 'watch' } as const;

/** The kinds of maintenance task. */
export const MAINTENANCE = {
  abandon: 'abandon',
  deadline: 'deadline',
  cancelRows: 'sweep',
  fanOut: 'fan-out',
  requeueRows: 'requeue',
  pack: 'pack',
  expire: 'expire',
  removeJobs: 'forget-jobs',
  advanceSchedule: 'advance',
} as const;

/** The first character of a stored result, and the field of the batch's hash that counts such results. */
export const OUTCOME = { ok: 'o', failed: 'f', skipped: 's', cancelled: 'c' } as const;

/** The second character of a stored result that holds no JSON. */
export const RESULT_MARK = { code: '!', duplicate: '=', pointer: '@' } as const;

/** The characters of a pointer to a result in the store. offload/segments.ts describes them. */
export const POINTER_LENGTH = 27;

/** So many pointers are just under 2 KB, which Redis's allocator holds without waste. */
export const POINTERS_A_PACK = 75;

/** A segment is full at this many results, whose pointers one script call stores, or at this many bytes of them. */
export const SEGMENT_RESULTS = 2000;
export const SEGMENT_BYTES = 8 * 1024 * 1024;

/** The queue that every worker serves. */
export const DEFAULT_QUEUE = 'urls';

/** Rendering has a queue of its own, so that only the workers that serve it need a browser. */
export const URL_QUEUES = [DEFAULT_QUEUE, 'render'] as const;

export { MAX_BATCH_SIZE } from '@fanfetch/core';

/** A URL ends as `worker_lost` when this many workers have died or frozen while holding it. */
export const MAX_LOSSES = 5;

/** A script call stops reading rows and results after this many bytes, since copying more would hold Redis up. */
export const BYTES_A_CALL = 1024 * 1024;

/** Going through this much of a row takes Redis about as long as the commands for a row do. */
export const BYTES_AN_EFFORT = 512;

/** The answers of take-token.lua. rate-limiter-flexible reads them as points consumed, so the grants come first. */
export const VERDICT = { unlimited: 0, granted: 1, grantedWithStrikes: 2, wait: 3, refusing: 4 } as const;
