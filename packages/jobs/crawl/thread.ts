import { extractLinks } from '@fanfetch/html/links';

export interface PageLinks {
  /** Each link once, as written. */
  links: string[];
  base?: string | undefined;
  /** The meta tags that may forbid following links, in the form of X-Robots-Tag: `name: content`. */
  directives: string[];
}

/** With `nofollow` it leaves out the links that are so marked. It loads nothing of core, and so can run on a thread. */
export function pageLinks({ html, nofollow }: { html: string; nofollow: boolean }): PageLinks {
  const { links, base, metas = [] } = extractLinks(html, { metas: nofollow });
  const wanted = nofollow ? links.filter(({ rel }) => !rel.includes('nofollow')) : links;
  const directives = metas
    .filter(({ name, content }) => /^[a-z][\w-]*$/.test(name) && /nofollow|none/i.test(content))
    .map(({ name, content }) => `${name}: ${content}`);
  return { links: [...new Set(wanted.map(({ url }) => url))], base, directives };
}
