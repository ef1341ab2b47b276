import { STATUS_CODES } from 'node:http';

export const STATUS_LIST = /^\s*[1-9]\d\d(?:-[1-9]\d\d)?(?:\s*,\s*[1-9]\d\d(?:-[1-9]\d\d)?)*\s*$/;

/** Turns a list such as `200-299,403` into a test. */
export function statusMatcher(list: string): (status: number) => boolean {
  const ranges = list.split(',').map((range) => range.split('-').map(Number));
  return (status) => ranges.some(([from = 0, to = from]) => status >= from && status <= to);
}

/** Such as "HTTP 404 Not Found". */
export function describeStatus(status: number): string {
  return `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd();
}
