import type { LinkRecord } from '../record.ts';

/** Gathers neighbouring records of one file, from their JSON. An empty text stands for a record that is left out. */
export async function* byFile(encoded: AsyncIterable<string>): AsyncGenerator<LinkRecord[]> {
  let group: LinkRecord[] = [];
  for await (const text of encoded) {
    if (text === '') continue;
    const record: LinkRecord = JSON.parse(text);
    if (group.length > 0 && group[0]?.file !== record.file) {
      yield group;
      group = [];
    }
    group.push(record);
  }
  if (group.length > 0) yield group;
}
