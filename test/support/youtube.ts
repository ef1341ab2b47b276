import { listVideos, sendThumbnail, video } from '../../examples/youtube-api.js';

export { listVideos, sendError, sendThumbnail, video } from '../../examples/youtube-api.js';

export const KEY = 'AIza-not+a/real=key';

export const isApi = (path: string) => path.startsWith('/v3/videos?');

export const regionAsked = (path: string) => new URLSearchParams(path.split('?')[1]).get('regionCode');

/** Charts of `count` videos each, none in two regions, with their thumbnails at `origin` or else at the API's. */
export const distinctCharts = (count: number, origin?: string) => (region: string, own: string) =>
  Array.from({ length: count }, (_, n) => video(`${region}-${n}`, origin ?? own));

/** One handler for both the API and the thumbnails. */
export const youtube = (chartOf?) => (request, response) =>
  isApi(request.url) ? listVideos(request, response, chartOf) : sendThumbnail(request, response);

/** Flags that point `trending` at test servers. Every run takes them, so that none can reach the real service. */
export const pointedAt = (api, thumbnails = api) => [
  '--api-url',
  api.url('/v3'),
  '--thumbnail-url',
  thumbnails.url(''),
];
