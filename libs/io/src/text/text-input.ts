import { Arguments } from '#arguments';
import { featuresOf } from '../features.js';
import type { FileSplit, InputFeature, InputFile, InputFormat, InputJob, InputTask } from '../formats.js';
import { joined } from '../bytes.js';
import { maxRecordBytes, tooLong } from '../limits.js';
import { groupFiles } from '../splits.js';
import { delimitedBy, LINE_BREAKS } from './breaks.js';
import { DECODING_CHECKS, type DecodingOptions, TextSource, textSplits } from './text-source.js';

export interface TextOptions extends DecodingOptions {
  /** What ends a record. By default LF, CRLF and CR all do. */
  delimiter?: string;
}

/** What `textFile` reads with. */
export class TextInputFormat implements InputFormat<string> {
  readonly supports: readonly InputFeature[];
  private readonly options: TextOptions;

  constructor(options?: TextOptions) {
    this.supports = featuresOf(new.target !== TextInputFormat, []);
    this.options = new Arguments('textFile').checked(options, {
      ...DECODING_CHECKS,
      delimiter(check, name, value) {
        if (typeof value !== 'string' || !/^.{1,256}$/su.test(value))
          throw check.invalid(name, 'a string of 1 to 256 characters', value);
      },
    });
  }

  getSplits(job: InputJob): Promise<FileSplit[]> {
    return textSplits(job);
  }

  *readBatches(split: FileSplit, task: InputTask): Generator<string[]> {
    const { delimiter } = this.options;
    const breaks = delimiter === undefined ? LINE_BREAKS : delimitedBy(delimiter);
    const source = new TextSource(split, task, this.options, breaks);
    let count = 0;
    for (const piece of source.pieces(split.start, split.end)) {
      const [records, first] = [breaks.split(source.decode(piece)), count];
      task.trace?.({ source: split.path, place: (at, maxBytes) => source.placeOf(first + at, split.start, maxBytes) });
      count += records.length;
      yield records;
    }
  }
}

/** What `wholeTextFiles` reads with. */
export class WholeTextInputFormat implements InputFormat<[string, string], InputFile[]> {
  private readonly options: DecodingOptions;

  constructor(options?: DecodingOptions) {
    this.options = new Arguments('wholeTextFiles').checked(options, DECODING_CHECKS);
  }

  getSplits({ files, minPartitions }: InputJob): InputFile[][] {
    return groupFiles(files, minPartitions);
  }

  *read(files: InputFile[], task: InputTask): Generator<[string, string]> {
    for (const file of files) yield [file.path, file.size === 0 ? '' : this.textOf(file, task)];
  }

  private textOf(file: InputFile, task: InputTask): string {
    const source = new TextSource(file, task, this.options);
    const pieces: Buffer[] = [];
    let bytes = 0;
    for (const piece of source.bytes()) {
      if ((bytes += piece.length) > maxRecordBytes(this.options))
        throw tooLong(file.path, this.options, 'Read it with textFile');
      pieces.push(piece);
    }
    source.close();
    return source.decode(joined(pieces));
  }
}
