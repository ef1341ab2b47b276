import { loadLinkEncoder } from '@fanfetch/html/tree';
import { FieldReader, type Fields, type JsonTools } from './field-reader.ts';
import { problemOfSelector } from './find.ts';
import { SelectablePage } from './selectable-page.ts';
import type { Source, Spec } from './spec.ts';

interface Input {
  html: string;
  /** The encoding that the page's links go by. */
  encoding: string;
  url: string;
  /** The response's `Content-Language`. */
  language: string | undefined;
  spec: Spec;
  /** Selectors see the elements inside `<noscript>`. */
  noscript: boolean;
  /** Some field has a `json` query. */
  queries: boolean;
}

export interface Extraction {
  /** One for each item, or one for the page. Only with `follow` do they have a link and warnings of their own. */
  records: { fields: Fields; link?: string | undefined; warnings?: string[] }[];
  /** The problems of the fields, over all records. */
  warnings: string[];
  /** Why the page fails, if a required field has no value. */
  failure?: string | undefined;
  next?: string | undefined;
  /** The page's `<meta http-equiv="refresh">`. */
  refresh?: { content: string; baseUrl: string } | undefined;
}

let jsonTools: Promise<JsonTools> | undefined;

/** Gives the first source whose selector is not valid, and why. */
export function checkSelectors(sources: Source[]): { source: Source; problem: string } | null {
  for (const source of sources) {
    const problem = problemOfSelector(source.css);
    if (problem !== null) return { source, problem };
  }
  return null;
}

export async function extract({ html, encoding, url, language, spec, noscript, queries }: Input): Promise<Extraction> {
  const page = new SelectablePage(html, url, { encode: await loadLinkEncoder(encoding), noscript, language });
  if (queries) jsonTools ??= loadJsonTools();
  const reader = new FieldReader(page, queries ? await jsonTools : undefined);
  const scopes = spec.each ? page.findAny(spec.each, page.root) : [page.root];
  const records = scopes.map((scope) => {
    const { fields, warnings } = reader.record(spec.fields, scope);
    if (spec.follow === undefined) return { fields };
    const link = reader.text(spec.follow.link, scope);
    return { fields, warnings, link: link && page.absolute(link) };
  });
  const next = spec.next && reader.text(spec.next, page.root);
  const content = page.refresh;
  return {
    records,
    warnings: reader.warnings,
    failure: reader.failure,
    next: next && page.absolute(next),
    refresh: content === undefined ? undefined : { content, baseUrl: page.baseUrl },
  };
}

async function loadJsonTools(): Promise<JsonTools> {
  const [{ search }, { default: json5 }] = await Promise.all([import('../json/thread.ts'), import('json5')]);
  return { search, parse: json5.parse };
}
