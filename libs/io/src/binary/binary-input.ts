import { Arguments } from '#arguments';
import { ByteStream, PIECE_BYTES } from '../bytes.js';
import type { FileSplit, InputFile, InputFormat, InputJob, InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { LIMIT_CHECKS, type LimitOptions, maxRecordBytes, tooLong } from '../limits.js';
import { groupFiles } from '../splits.js';

/** What `binaryFiles` reads with. */
export class BinaryFileInputFormat implements InputFormat<[string, Buffer], InputFile[]> {
  private readonly options: LimitOptions;

  constructor(options?: LimitOptions) {
    this.options = new Arguments('binaryFiles').checked(options, LIMIT_CHECKS);
  }

  getSplits({ files, minPartitions }: InputJob): InputFile[][] {
    const large = files.find(({ size }) => size > maxRecordBytes(this.options));
    if (large) throw tooLong(large.path, this.options, 'Read it with binaryRecords or a format of your own');
    return groupFiles(files, minPartitions);
  }

  *read(files: InputFile[], task: InputTask): Generator<[string, Buffer]> {
    for (const file of files) {
      const reader = task.open(file);
      const bytes = reader.read(0, file.size);
      reader.close();
      yield [file.path, bytes];
    }
  }
}

/** What `binaryRecords` reads with. A record belongs to the split that it starts in. */
export class FixedLengthInputFormat implements InputFormat<Buffer> {
  constructor(private readonly recordBytes: number) {
    new Arguments('binaryRecords').integer('the record length', recordBytes, 1, maxRecordBytes({}));
  }

  async getSplits(job: InputJob): Promise<FileSplit[]> {
    const { recordBytes } = this;
    const uneven = job.files.find(({ size }) => size % recordBytes !== 0);
    if (uneven) {
      throw badFile(
        `${uneven.path} has ${uneven.size} bytes, which is not a whole number of records of ${recordBytes}. ` +
          'It is truncated, or the record length is wrong.',
      );
    }
    const aligned = (offset: number): number => Math.ceil(offset / recordBytes) * recordBytes;
    return (await job.splitFiles())
      .map((split) => ({ ...split, start: aligned(split.start), end: aligned(split.end) }))
      .filter(({ start, end }) => start < end);
  }

  *readBatches(split: FileSplit, task: InputTask): Generator<Buffer[]> {
    const stream = new ByteStream(task.open(split).chunks(split.start, split.end), split.path, split.start);
    while (stream.position < split.end) {
      const records: Buffer[] = [];
      // Copies, so that a record that is kept does not keep its whole chunk.
      for (const stop = Math.min(split.end, stream.position + PIECE_BYTES); stream.position < stop;)
        records.push(Buffer.from(stream.take(this.recordBytes)));
      yield records;
    }
  }
}
