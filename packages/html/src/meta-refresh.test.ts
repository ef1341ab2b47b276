import { expect, test } from 'vitest';
import { refreshTarget } from './meta-refresh.ts';

const target = (content: string) => refreshTarget(content, 'http://site.test/base/', 'http://site.test/page');

test.each(['0;url=next', ' 0 ; URL = next ', "0, url='next' more", '0; url="next', '0 next', '0.5;next'])(
  '%j leads on at once',
  (content) => expect(target(content)).toBe('http://site.test/base/next'),
);

test.each(['', '0', '0; url=', '1; url=next', '05;next', 'url=next', '0;url=/page#top', '0;url=app://open'])(
  '%j is no redirect',
  (content) => expect(target(content)).toBeUndefined(),
);
