/**
 * A scope is a name with all its subdomains, on any port. The limiter keeps a bucket for it as it does for a host: for
 * the registrable domain of a batch that counts by domain, and for a wildcard ceiling.
 */
import { createRequire } from 'node:module';

/** The first character of a scope's name, by its kind. A host may contain `*`, but neither of these. */
export const SCOPE_MARK = { domain: '@', wildcard: '?' } as const;

/** Gives the scope of a host's registrable domain. The host is spelled as `URL.host` spells it. */
export type DomainOf = (host: string) => string;

let loading: Promise<DomainOf> | undefined;

/**
 * Loads the public suffix list. Its private section counts, as it does in browsers. A host without a registrable
 * domain, such as an IP address or `localhost`, is its own.
 */
export function loadDomainOf(): Promise<DomainOf> {
  loading ??= loadSuffixList().then(({ getDomain }) => (host) => {
    const name = host.replace(/:\d+$/, '').replace(/\.$/, '');
    return SCOPE_MARK.domain + (getDomain(name, { allowPrivateDomains: true, extractHostname: false }) ?? name);
  });
  return loading;
}

/** `import()` would first scan the whole list for the names that it exports, which triples the time that loading takes. */
async function loadSuffixList(): Promise<typeof import('tldts')> {
  return createRequire(import.meta.url)('tldts');
}

/** A scope as users write it: `*.example.com`, or an IP address. A host is returned as it is. */
export function showScope(name: string): string {
  if (name[0] !== SCOPE_MARK.domain && name[0] !== SCOPE_MARK.wildcard) return name;
  const domain = name.slice(1);
  return /^(\[|[\d.]+$)/.test(domain) ? domain : `*.${domain}`;
}
