/**
 * Turns Lua files into typed functions. A function's named arguments reach its script as the table `args`, in which an
 * `undefined` is `nil`. Every script must be safe to run twice, since ioredis sends unanswered commands again.
 *
 * Conventions:
 * - Besides `args`, a script has `P`, the namespace's key prefix, and `now`. Every key needs that prefix.
 * - `-- @include batches/lib/batch.lua` puts a library before the script, and that library's own includes before that.
 * - Key names and shared figures are declared in constants.ts. Lua uses the same names, such as `KEY.admitted`.
 * - No call may grow with a batch. Larger work is a maintenance task, done `ROWS_A_CALL` rows at a time.
 * - `npm run lint:lua` finds undefined names, missing includes and unused locals.
 *
 * Traps:
 * - A full Redis runs a script whose first write is a delete, and refuses any other that writes. Call
 *   `go_on_when_full()` in a script that frees memory or ends work.
 * - Lua encodes an empty list as `{}`. Type such a reply as `LuaList`.
 * - Before Redis 6.2.5, `HRANDFIELD` and `ZRANDMEMBER` answer nil for a missing key.
 * - A script with its includes may have 200 top-level locals, and admit-urls.lua has nearly that many.
 */
import type { Cluster } from '../cluster.ts';
import { luaSource } from './lua-source.ts';

/** Half a worker's default slots, so that Redis works on one group while the worker works on the other. */
const MAX_GROUP_SIZE = 16;
/** A group is sent as soon as it holds this much, so that large results do not add up in one script call. */
const MAX_GROUP_CHARACTERS = 128 * 1024;

export type Script<Args, Reply> = (cluster: Cluster, args: Args) => Promise<Reply>;

export type NoArgs = Record<string, never>;

/** The reply of a script that does a bounded part of a larger task. */
export type Remaining = 'more' | 'done';

/** A list in a JSON reply. Lua has one type for lists and objects, and encodes an empty list as `{}`. */
export type LuaList<Item> = Item[] | Record<string, never>;

export function toArray<Item>(list: LuaList<Item>): Item[] {
  return Array.isArray(list) ? list : [];
}

/** JSON that Redis's parser accepts. It refuses half a surrogate pair, which becomes U+FFFD here as it does in UTF-8. */
export function toLuaJson(value: object): string {
  const json = JSON.stringify(value);
  if (!json.includes('\\ud')) return json;
  return json.replace(/\\\\|\\ud[89a-f]../g, (found) => (found === '\\\\' ? found : '\ufffd'));
}

/** `path` is the Lua file's, from the package's `src`. */
export function defineScript<Args extends object, Reply>(path: string): Script<Args, Reply> {
  const name = `fanfetch:${path}`;
  return async (cluster, args) => {
    const commands = cluster.redis as unknown as Record<string, (prefix: string, args: string) => Promise<Reply>>;
    if (!(name in commands)) cluster.redis.defineCommand(name, { numberOfKeys: 1, lua: luaSource(path) });
    try {
      return (await commands[name]?.(cluster.prefix, toLuaJson(args))) as Reply;
    } catch (thrown) {
      throw cluster.explain(thrown);
    }
  };
}

/** For a script that returns `cjson.encode(reply)`, or `nil` for `null`. */
export function defineJsonScript<Args extends object, Reply>(path: string): Script<Args, Reply> {
  const script = defineScript<Args, string | null>(path);
  return async (cluster, args) => JSON.parse((await script(cluster, args)) ?? 'null');
}

/** For a script that returns `cjson.encode(list)`. */
export function defineListScript<Args extends object, Item>(path: string): Script<Args, Item[]> {
  const script = defineJsonScript<Args, LuaList<Item>>(path);
  return async (cluster, args) => toArray(await script(cluster, args));
}

interface Call<Args, Reply> {
  args: Args;
  /** Of this call and those before it in its group. */
  characters: number;
  resolve(reply: Reply): void;
  reject(reason: unknown): void;
}

/**
 * For a script whose body is `serve_group`. Calls that are made in one turn of the event loop go to Redis as one,
 * because starting a script costs Redis more than serving one URL in it. `sizeOf` counts the characters of a
 * call that may be large.
 */
export function defineGroupedScript<Args extends object, Reply>(
  path: string,
  sizeOf: (args: Args) => number = () => 0,
): Script<Args, Reply> {
  const script = defineJsonScript<{ calls: Args[] }, Reply[]>(path);
  const groups = new Map<Cluster, Call<Args, Reply>[]>();

  async function send(cluster: Cluster): Promise<void> {
    const calls = groups.get(cluster);
    if (calls === undefined) return;
    groups.delete(cluster);
    try {
      const replies = await script(cluster, { calls: calls.map(({ args }) => args) });
      for (const [n, reply] of replies.entries()) calls[n]?.resolve(reply);
    } catch (thrown) {
      for (const { reject } of calls) reject(thrown);
    }
  }

  return (cluster, args) =>
    new Promise((resolve, reject) => {
      const calls = groups.get(cluster) ?? [];
      const characters = (calls.at(-1)?.characters ?? 0) + sizeOf(args);
      if (calls.push({ args, characters, resolve, reject }) === 1) {
        groups.set(cluster, calls);
        setImmediate(send, cluster);
      }
      if (calls.length === MAX_GROUP_SIZE || characters >= MAX_GROUP_CHARACTERS) void send(cluster);
    });
}
