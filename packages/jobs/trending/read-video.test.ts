import { expect, test } from 'vitest';
import { languageOf, readVideo } from './read-video.ts';

const FALLBACK = 'http://thumbs.test/vi/abc/mqdefault.jpg';
const read = (fields) => readVideo({ id: 'abc', ...fields }, { language: 'ja', thumbnailUrl: 'http://thumbs.test' });

test.each([
  [{ viewCount: '3000', likeCount: '90', commentCount: '10' }, [3000, 90, 10, 3.3333]],
  [{ viewCount: '15000000000', likeCount: '0', commentCount: '0' }, [15e9, 0, 0, 0]],
  [{ viewCount: 200, likeCount: 1, commentCount: 1 }, [200, 1, 1, 1]],
  [{ viewCount: '0', likeCount: '5', commentCount: '1' }, [0, 5, 1, null]],
  [{ viewCount: '10', commentCount: '1' }, [10, null, 1, null]],
  [{ viewCount: '10', likeCount: '1' }, [10, 1, null, null]],
  [{ likeCount: '1', commentCount: '1' }, [null, 1, 1, null]],
  [{ viewCount: '', likeCount: '-1', commentCount: '1e3' }, [null, null, null, null]],
  [undefined, [null, null, null, null]],
])('reads the counts %j', (statistics, expected) => {
  const { views, likes, comments, engagementPct } = read({ statistics });
  expect([views, likes, comments, engagementPct]).toEqual(expected);
});

test.each([
  [{ defaultAudioLanguage: 'en-GB', defaultLanguage: 'ko' }, 'en-GB'],
  [{ defaultAudioLanguage: 'zxx', defaultLanguage: 'ko' }, 'ko'],
  [{ defaultLanguage: 'und' }, 'ja'],
  [{ defaultAudioLanguage: '' }, 'ja'],
])('takes the language of %j to be %s', (snippet, language) => {
  expect(read({ snippet }).language).toBe(language);
});

test("knows a region's language", () => {
  expect(['JP', 'KR', 'TW', 'TH', 'VN', 'BR', ''].map(languageOf)).toEqual(['ja', 'ko', 'zh', 'th', 'vi', 'pt', null]);
});

test.each(['\ufa19社\u3000参り', 'น้ำ\u200bตก', '👨‍👩‍👧 ❤️', 'Q&amp;A <b>'])('only trims the title %s', (title) => {
  expect(read({ snippet: { title: ` ${title}\n` } }).title).toBe(title);
});

test.each([
  [{ default: { url: 'http://a.test/d.jpg' }, high: { url: 'http://a.test/h.jpg' } }, 'http://a.test/h.jpg'],
  [{ high: {}, medium: null, maxres: { url: 'http://a.test/m x.jpg#top' } }, 'http://a.test/m%20x.jpg'],
  [{ high: { url: 'javascript:alert(1)' } }, FALLBACK],
  [undefined, FALLBACK],
])('chooses among the thumbnails %j', (thumbnails, expected) => {
  expect(read({ snippet: { thumbnails } }).thumbnail).toBe(expected);
});

test('needs an id, and nothing else', () => {
  expect(read({ snippet: 'wrong' })).toMatchObject({ id: 'abc', title: null, channel: null, fallback: FALLBACK });
  expect([undefined, '', '..', 7, 'a\ud800'].map((id) => read({ id }))).toEqual(Array(5).fill(undefined));
  expect(read({ id: 'a/../b?c' }).fallback).toBe('http://thumbs.test/vi/a%2F..%2Fb%3Fc/mqdefault.jpg');
});
