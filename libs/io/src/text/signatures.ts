/** Knows the files that are not text. Where a format's mark is only letters, text may start so too, and more is asked. */
import { isUtf8 } from 'node:buffer';
import type { FileReader } from '../formats.js';

const CONVERT = 'which Millrace does not read. Convert it to Parquet, and use parquetFile';
const PARQUET = 'a Parquet file. Read it with parquetFile';
const ORC = `an ORC file, ${CONVERT}`;
const ARROW = `an Arrow or Feather file, ${CONVERT}`;

/** How each begins, and for some how it ends, in hexadecimal. */
const SIGNATURES: readonly [start: RegExp, what: string, end?: RegExp][] = [
  [/^fd377a585a00/, 'compressed with xz. Decompress it first'],
  [/^04224d18/, 'compressed with LZ4. Decompress it first'],
  [/^(504b0304|377abcaf271c|d0cf11e0a1b11ae1)/, 'an archive or a spreadsheet. Unpack it, or save it as CSV'],
  [/^5041523115/, PARQUET],
  [/^504152(31|45)/, PARQUET, /00504152(31|45)$/],
  [/^5345510[56]/, 'a SequenceFile. Read it with sequenceFile or objectFile'],
  [/^4f626a01/, 'an Avro file. Read it with avroFile'],
  [/^4f52430a..12..08/, ORC],
  [/^4f5243/, ORC, /82f403034f5243..$/],
  [/^(4152524f57310000|4645413100000000|ffffffff.{6}00.{2}000000)/, ARROW],
  [/^46454131/, ARROW, /0046454131$/],
  [/^52434601/, `an RCFile, ${CONVERT}`],
  [/^894844460d0a1a0a/, `an HDF5 file, ${CONVERT}`],
  [/^934e554d5059/, `a NumPy array, ${CONVERT}`],
  [/^800[45]95/, `a Python pickle, ${CONVERT}`],
  [/^53514c69746520666f726d6174203300/, 'a SQLite database. Export its table as CSV or Parquet'],
  [/^.{16}4455434b..000000/, 'a DuckDB database. Export its table as CSV or Parquet'],
];

/** What a file is and how to read it, to follow "it is". Without `file`, its end is not looked at. */
export function binaryFormatOf(head: Buffer, file?: FileReader): string | undefined {
  const hex = head.toString('hex', 0, 16);
  const found = SIGNATURES.find(
    ([start, , end]) =>
      start.test(hex) && (!end || (file && end.test(file.read(Math.max(0, file.size - 8), 8).toString('hex')))),
  );
  // The header of a compressed chunk, in a file whose end is missing.
  return found?.[1] ?? (/^4f5243.{4}0[0-8]/.test(hex) && !isUtf8(head) ? ORC : undefined);
}
