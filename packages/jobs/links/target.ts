import { join } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { pathToFileURL } from 'node:url';
import { maskSecrets, resolveUrl } from '@fanfetch/core';
import { baseUrlOf } from '@fanfetch/html';
import type { DocumentLink } from './documents/document.ts';
import { type LinkPatterns, linkFilter } from './link-filter.ts';
import { failed, skipped, undefinedReference, type Verdict } from './record.ts';

export interface TargetRules extends LinkPatterns {
  /** The folder that a path starting with `/` is found in. */
  root?: string | undefined;
  offline?: boolean | undefined;
}

/**
 * What a link points at: a file, a URL, or nothing to look at because its verdict is settled. `shown` is the link as a
 * report gives it.
 */
export type Target = { shown: string } & (
  | { kind: 'settled'; verdict: Verdict }
  | { kind: 'file'; url: URL; fragment: string }
  | { kind: 'remote'; href: string; fragment: string }
);

interface Origin {
  /** The document's own address: a `file:` URL, or where the page answered. */
  url: string;
  /** Its `<base href>`. */
  base?: string | undefined;
}

const HTTP = /^https?:/i;
const MAX_DATA_URL_LENGTH = 64;

/**
 * Returns a function that, given a document's origin, returns the function that finds the target of each of its links.
 */
export function targetFinder(rules: TargetRules): (origin: Origin) => (link: DocumentLink) => Target {
  const allowed = linkFilter(rules);
  const root = rules.root === undefined ? undefined : pathToFileURL(join(rules.root, '/')).href;
  /** The targets of absolute links, cached because they are the same in every file and most occur many times. */
  const absolute = new Map<string, Target>();

  /** Rewrites a file's link that starts with `/` to lie under --root. Returns undefined if there is no root. */
  function onDisk(link: string, base: string): string | undefined {
    if (!base.startsWith('file:') || !link.startsWith('/')) return link;
    // Resolve against a dummy origin, so that `..` cannot climb above the root, as on a web server.
    const url = URL.parse(link, 'https://root.invalid');
    if (link.startsWith('//') || url === null) return `https:${link}`;
    return root && `${root}${url.pathname.slice(1)}${url.search}${url.hash}`;
  }

  /** Finds one link's target. `base` is undefined if the document's `<base>` starts with `/` and there is no --root. */
  function resolve(
    { url: written, encoded = written }: DocumentLink,
    base: string | undefined,
    inFile: boolean,
  ): Target {
    const unplaced = base === undefined && !written.startsWith('//') && !URL.canParse(written);
    const link = unplaced ? undefined : onDisk(encoded, base ?? 'file:');
    const url = link === undefined ? null : URL.parse(link, base);
    const remote = url !== null && HTTP.test(url.protocol);
    const shown = show(remote && !inFile && !HTTP.test(written) ? url.href : written);
    const settled = (verdict: Verdict): Target => ({ kind: 'settled', shown, verdict });

    if (!allowed(written, remote ? url.href : undefined)) return settled(skipped('excluded', 'left out by a pattern'));
    if (link === undefined) return settled(skipped('no_root', 'a path from the root is checked only with --root'));
    if (url === null) return settled(failed('invalid_url', 'this is not a valid URL'));
    const fragment = percentDecode(url.hash.slice(1));
    if (url.protocol === 'file:' && inFile) return { kind: 'file', shown, url, fragment };
    if (!remote) return settled(skipped('unsupported_scheme', `${url.protocol} links are not checked`));
    if (rules.offline) return settled(skipped('offline', 'not requested with --offline'));
    const { url: request, problem } = resolveUrl(url.href);
    return request ? { kind: 'remote', shown, href: request.href, fragment } : settled(failed('invalid_url', problem));
  }

  return (origin) => {
    const declared = origin.base && onDisk(origin.base, origin.url);
    const base = origin.base && declared === undefined ? undefined : baseUrlOf(declared, origin.url);
    const inFile = origin.url.startsWith('file:');
    return (link) => {
      const { url, encoded, role } = link;
      if (role === 'undefined-reference' || url === '') return withoutAddress(url, allowed(url));
      if (encoded !== undefined || !/^https?:\/\//.test(url)) return resolve(link, base, inFile);
      const target = absolute.get(url) ?? resolve(link, base, inFile);
      absolute.set(url, target);
      return target;
    };
  };
}

function withoutAddress(label: string, allowed: boolean): Target {
  const verdict = label === '' ? skipped('empty_link', 'the link has no address') : undefinedReference(label);
  return { kind: 'settled', shown: label, verdict: allowed ? verdict : skipped('excluded', 'left out by a pattern') };
}

function show(url: string): string {
  const long = url.length > MAX_DATA_URL_LENGTH && /^data:/i.test(url);
  return long ? `${url.slice(0, MAX_DATA_URL_LENGTH)}…` : maskSecrets(url);
}
