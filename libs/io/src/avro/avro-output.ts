import { Arguments, type Check, isOneOf } from '#arguments';
import { messageOf, MillraceError } from '#plan';
import type { OutputFormat, OutputJob, OutputTask, RowWriter } from '../formats.js';
import { lazily } from '../lazily.js';
import { type FieldsMet, warnOfAbsent } from '../records.js';
import { type AvroCodecName, CODEC_IDS, compressorOf } from './block-codecs.js';
import { ContainerWriter } from './container.js';
import { type Encoder, encoderOf } from './encoder.js';
import { inferSchema } from './inference.js';
import { planSave, type SavePlan } from './kept.js';
import { parseSchema, schemaJson } from './schema.js';

const avsc = lazily<typeof import('avsc')>('avsc');

export interface AvroOutputOptions {
  /** An Avro schema, parsed or as JSON text. By default the source or the first rows tell. */
  schema?: object | string;
  /** Defaults to snappy. */
  codec?: AvroCodecName;
}

/** What other programs will read is held to the specification, by avsc. */
const isSchema: Check = (check, name, value) => {
  try {
    const registry = Object.create(null) as Record<string, never>;
    avsc().Type.forSchema(schemaJson(value) as never, { noAnonymousTypes: true, registry });
    parseSchema(value);
  } catch (cause) {
    const example = "{ type: 'record', name: 'Sale', fields: [{ name: 'total', type: 'double' }] }";
    const message = `${check.operator}: ${name} must be an Avro schema, such as ${example}, but: ${messageOf(cause)}.`;
    throw new MillraceError('MILLRACE_INVALID_ARGUMENT', message, { cause });
  }
};

/** What `saveAsAvro` writes with. */
export class AvroOutputFormat implements OutputFormat<unknown, SavePlan, FieldsMet> {
  /** @internal */
  readonly writesWhenEmpty = true;
  /** As JSON text. */
  private readonly schema?: string;
  private readonly codec: AvroCodecName;

  constructor(options?: AvroOutputOptions) {
    const checks = { schema: isSchema, codec: isOneOf(...Object.keys(CODEC_IDS)) };
    const { schema, codec = 'snappy' } = new Arguments('saveAsAvro').checked(options, checks);
    [this.schema, this.codec] = [schema && JSON.stringify(schemaJson(schema)), codec];
  }

  setup(job: OutputJob<unknown>): Promise<SavePlan> {
    return planSave(job, this.schema);
  }

  async createWriter(task: OutputTask, { schema: found, verbatim }: SavePlan): Promise<RowWriter<unknown, FieldsMet>> {
    const compress = await compressorOf(this.codec);
    const file = task.createFile(`${task.partName}.avro`);
    const isGiven = this.schema !== undefined;
    const remedy = isGiven
      ? 'Convert it, or change { schema }'
      : "Convert it, or give every field's type in { schema }";
    let opened: [ContainerWriter, Encoder] | undefined;
    // Rows that were not there at first may come after all.
    const open = (rows: unknown[], schema = found ?? inferSchema([], rows)): [ContainerWriter, Encoder] => [
      // Polars cannot read a file that names snappy and has no block.
      new ContainerWriter(file, { schema, codec: CODEC_IDS[rows.length > 0 ? this.codec : 'none'] }, compress),
      encoderOf(parseSchema(schema), { dropsExtra: isGiven, remedy, verbatim }),
    ];
    return {
      write(rows) {
        if (rows.length === 0) return;
        const [container, encoder] = (opened ??= open(rows));
        for (const row of rows) container.add(encoder.add, row);
      },
      close() {
        const [container, encoder] = opened ?? open([]);
        container.flush();
        return isGiven ? encoder.fieldsMet() : [];
      },
    };
  }

  commit(receipts: FieldsMet[], _plan: SavePlan, job: OutputJob<unknown>): void {
    warnOfAbsent(receipts, job, 'saveAsAvro', 'schema');
  }
}
