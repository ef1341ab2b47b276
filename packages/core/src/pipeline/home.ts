// A task's _home_ is the origin that gets its credentials, the batch's headers and its secret parameters. It is the
// origin that the user gave, and moves only when that redirects to its own HTTPS address.

import type { Hop, Task } from '../model/task.ts';
import { withoutCredentials } from '../model/url.ts';

/**
 * Whether `to` is the HTTPS address of the site at `from`. Port 80 goes with 443 alone. Another port has no fixed
 * counterpart, so any goes with it.
 */
export function isUpgrade(from: URL, to: URL): boolean {
  const samePlace = from.hostname === to.hostname && (from.port !== '' || to.port === '');
  return samePlace && from.protocol === 'http:' && to.protocol === 'https:';
}

/** The home, with its credentials, if `target` is at it and the redirects that led there never left the site. */
export function homeAt(task: Task, hop: Hop, target: URL): URL | undefined {
  if (hop.url === task.url && hop.trail.length === 0 && typeof task.foreign !== 'string') return target;
  const { home, left } = trace(task, hop);
  return left || home.origin !== target.origin ? undefined : home;
}

/**
 * Marks the follow-ups of the page at `hop` that lie on the same site under the other scheme. An HTTPS one is at home.
 * An HTTP one gets nothing itself, but names the home, in case it redirects there.
 */
export function withHomes(followUps: Iterable<Task>, task: Task, hop: Hop): Task[] {
  const all = [...followUps];
  if (all.length === 0 || task.foreign === true) return all;
  const { home } = trace(task, hop);
  const given = new URL(task.url);
  const moved = home.origin !== given.origin;

  return all.map((followUp) => {
    if (!moved && !(followUp.foreign && followUp.url.includes(home.hostname))) return followUp;
    let url = new URL(followUp.url);
    if (url.username === given.username && url.password === given.password) url = withoutCredentials(url);
    const bare = withoutCredentials(url) === url;
    // Anyone may have written a link, so only a redirect can move the home to another port.
    if (url.origin === home.origin || (isUpgrade(home, url) && url.port === home.port)) {
      return { ...followUp, url: (bare ? withLoginOf(home, url) : url).href, foreign: undefined };
    }
    const foreign = bare && isUpgrade(url, home) ? withLoginOf(home, new URL(home.origin)).href : true;
    return { ...followUp, url: url.href, foreign };
  });
}

/** Follows a chain to its current hop. A stop at the home's HTTP address does not count as leaving the site. */
function trace(task: Task, hop: Hop): { home: URL; left: boolean } {
  let home = new URL(typeof task.foreign === 'string' ? task.foreign : task.url);
  for (const stop of [...hop.trail, hop.url]) {
    const url = new URL(stop);
    if (isUpgrade(home, url)) home = withLoginOf(home, url);
    else if (url.origin !== home.origin && !isUpgrade(url, home)) return { home, left: true };
  }
  return { home, left: false };
}

function withLoginOf({ username, password }: URL, url: URL): URL {
  return Object.assign(url, { username, password });
}
