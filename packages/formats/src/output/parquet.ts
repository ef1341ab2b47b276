import { VERSION } from '@fanfetch/core';
import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { TypeSurvey, wholeMilliseconds } from './column-types.ts';
import type { Formatter } from './format.ts';
import { ColumnOrder, type ColumnType, type FlatRow, type Layout, ownValue, type ScalarType } from './layout.ts';

/** A row group ends at this size, counted as its rows' JSON plus `CELL_BYTES` for each cell, empty ones too. */
const ROW_GROUP_BYTES = 16 * 2 ** 20;
const CELL_BYTES = 24;
const DAY_MS = 86_400_000;

interface Storage {
  element: Omit<SchemaElement, 'name'>;
  /** Turns a value of a row into what the writer takes, where the two differ. */
  convert?(value: never): unknown;
}

const timestamp = (isAdjustedToUTC: boolean): Storage => ({
  element: { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC, unit: 'MICROS' } },
  convert: (time: string) =>
    BigInt(wholeMilliseconds(time)) * 1000n + BigInt(time.slice(20).replace('Z', '').padEnd(6, '0')),
});

const STORAGE: Record<ScalarType, Storage> = {
  boolean: { element: { type: 'BOOLEAN' } },
  integer: { element: { type: 'INT64' }, convert: BigInt },
  double: { element: { type: 'DOUBLE' }, convert: Number },
  text: { element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } } },
  json: { element: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } } },
  date: {
    element: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
    convert: (date: string) => wholeMilliseconds(date) / DAY_MS,
  },
  timestamp: timestamp(true),
  'local timestamp': timestamp(false),
};

interface TypedColumn {
  name: string;
  type: ColumnType;
}

/** Parquet with the columns of CSV. The first pass finds each column's type, and the second writes row groups. */
export function parquetFormatter<R>(layout: Layout<R>): Formatter<R> {
  return {
    twoPass: true,
    encode: (record) => JSON.stringify(layout.flatRows(record)),
    async *render(encoded) {
      const columns = await surveyColumns(encoded, layout);
      const file = new ParquetPieces(columns);
      let rows: FlatRow[] = [];
      let bytes = 0;
      for await (const text of encoded) {
        const added = JSON.parse(text) as FlatRow[];
        for (const row of added) {
          rows.push(row);
          bytes += text.length / added.length + columns.length * CELL_BYTES;
          if (bytes < ROW_GROUP_BYTES) continue;
          yield file.rowGroup(rows);
          [rows, bytes] = [[], 0];
        }
      }
      if (rows.length > 0) yield file.rowGroup(rows);
      yield file.footer();
    },
  };
}

async function surveyColumns<R>(encoded: AsyncIterable<string>, layout: Layout<R>): Promise<TypedColumn[]> {
  const order = new ColumnOrder(layout.flatColumns);
  const surveys = new Map<string, TypeSurvey>();
  function surveyOf(name: string): TypeSurvey {
    const survey = surveys.get(name);
    if (survey !== undefined) return survey;
    surveys.set(name, new TypeSurvey(ownValue(layout.columnTypes ?? {}, name)));
    return surveyOf(name);
  }
  for await (const text of encoded) {
    for (const row of JSON.parse(text) as FlatRow[]) {
      const names = Object.keys(row);
      order.add(names);
      for (const name of names) surveyOf(name).add(row[name]);
    }
  }
  return order.names.map((name) => ({ name, type: surveyOf(name).type }));
}

/** Gives the bytes of a Parquet file piece by piece, and keeps only what its footer needs. */
class ParquetPieces {
  readonly #columns: TypedColumn[];
  readonly #bytes = new ByteWriter();
  readonly #writer: ParquetWriter;

  constructor(columns: TypedColumn[]) {
    this.#columns = columns;
    const schema = [{ name: 'schema', num_children: columns.length }, ...columns.flatMap(schemaOf)];
    this.#writer = new ParquetWriter({ writer: this.#bytes, schema, createdBy: `fanfetch version ${VERSION}` });
  }

  rowGroup(rows: FlatRow[]): Uint8Array {
    const columnData = this.#columns.map(({ name, type }) => {
      const { element, convert } = STORAGE[typeof type === 'string' ? type : type.listOf];
      const stored = (value: unknown): unknown => {
        if (value === null || convert === undefined) return value;
        return Array.isArray(value) ? value.map(stored) : convert(value as never);
      };
      return {
        name,
        data: rows.map((row) => stored(ownValue(row, name) ?? null)),
        // Texts get no statistics: the writer would hold each group's least and greatest, perhaps whole pages, to the end.
        statistics: element.type !== 'BYTE_ARRAY',
      };
    });
    this.#writer.write({ columnData, rowGroupSize: rows.length });
    return this.#take();
  }

  footer(): Uint8Array {
    this.#writer.finish();
    return this.#take();
  }

  #take(): Uint8Array {
    const piece = this.#bytes.getBytes().slice();
    this.#bytes.index = 0;
    return piece;
  }
}

function schemaOf({ name, type }: TypedColumn): SchemaElement[] {
  if (typeof type === 'string') return [{ name, repetition_type: 'OPTIONAL', ...STORAGE[type].element }];
  return [
    { name, repetition_type: 'OPTIONAL', num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    ...schemaOf({ name: 'element', type: type.listOf }),
  ];
}
