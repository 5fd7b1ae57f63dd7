/**
 * What a save is told of its rows' sources. Some stored values have no exact form in JavaScript, as a time in
 * microseconds has no Date. To copy those, the save runs on a twin of the lineage, whose sources give them verbatim
 * wherever no function could tell. Other actions never meet the twin's rows.
 */
import { decodeValue, encodeValue } from '#codec';
import {
  AvroOutputFormat,
  type Copying,
  type KeptColumns,
  type OutputJob,
  ParquetOutputFormat,
  PerKeyOutputFormat,
} from '#io';
import type { Jobs } from '../driver/action.js';
import type { Dataset, DatasetLayout } from '../graph/dataset.js';
import { bytesOf, parcelOf } from '../graph/parcel.js';
import { type Provenance, provenanceOf } from '../graph/provenance.js';
import type { Cell, SourceColumn } from '../graph/shapes.js';
import { step } from '../graph/step.js';

/** Whether it is one of ours that stores types, or writes a file of one for each key. */
export function storesTypes(format: object): boolean {
  const { constructor } = format.constructor === PerKeyOutputFormat ? (format as { format: object }).format : format;
  return constructor === ParquetOutputFormat || constructor === AvroOutputFormat;
}

export class Copy {
  #provenance?: Provenance;
  readonly #verbatim = new Set<SourceColumn>();

  constructor(
    private readonly jobs: Jobs,
    /** What the save is to compute. */
    public input: Dataset,
    private readonly format: object,
  ) {}

  get methods(): Pick<OutputJob<never>, 'keptColumns' | 'takeVerbatim' | 'warnOfRounding'> {
    return {
      keptColumns: () => this.#keptColumns(),
      takeVerbatim: (columns) => this.#takeVerbatim(columns),
      warnOfRounding: (columns) => this.#warnOfRounding(columns),
    };
  }

  async #keptColumns(): Promise<KeptColumns | undefined> {
    const { shape } = await this.#traced();
    const cells = [...(await this.#cells())];
    if (shape?.kind !== 'struct' || cells.length === 0) return undefined;
    return {
      columns: Object.fromEntries(cells.map(([name, { type }]) => [name, type])),
      isWhole: shape.isClosed && shape.isUniform && cells.length === shape.fields.size,
    };
  }

  async #takeVerbatim(names: string[]): Promise<void> {
    const { shape, shapes, datasets } = await this.#traced();
    if (shape?.kind !== 'struct') return;
    const cells = [...(await this.#cells())].filter(([name]) => names.includes(name));
    const taken = new Set(cells.map(([name]) => name));
    for (const [name, field] of shape.fields) if (!taken.has(name)) shapes.lose(field);
    const free = await freeSources(datasets, cells);
    const asked = new Map<Dataset, Copying>();
    for (const [, { columns, isInPlace }] of cells) {
      for (const column of columns.filter(({ source, type }) => type.verbatim && free.has(source!))) {
        const [source, { name, isObject }] = [column.source!, column.type.verbatim!];
        const isUnseen = !shapes.seen.has(column) && (isObject || !shapes.touched.has(column));
        if (!isUnseen && (!isInPlace || shapes.listed.has(source))) continue;
        if (!asked.has(source)) asked.set(source, { verbatim: new Map() });
        asked.get(source)!.verbatim!.set(name, isUnseen ? undefined : column.name);
        this.#verbatim.add(column);
      }
    }
    const twins = new Map([...asked].map(([source, copying]) => [source, source.twin(readingFor(source, copying))]));
    for (const dataset of datasets) {
      if (!dataset.parents.some((parent) => twins.has(parent))) continue;
      const edges = dataset.plan.edges.map((edge) => ({ ...edge, parent: twins.get(edge.parent) ?? edge.parent }));
      twins.set(dataset, dataset.twin({ ...dataset.plan, edges }));
    }
    this.input = twins.get(this.input) ?? this.input;
  }

  /** A column that cannot be traced is taken to come from those of the same name. */
  async #warnOfRounding(names: string[]): Promise<void> {
    const [{ columns }, cells] = [await this.#traced(), await this.#cells()];
    const suspects = names.flatMap((name) => {
      const cell = cells.get(name);
      const origins = cell?.columns ?? columns.filter((column) => column.name === name);
      const isCopied = (column: SourceColumn): boolean =>
        this.#verbatim.has(column) && !!cell && (cell.isInPlace || !this.#provenance!.shapes.seen.has(column));
      return origins.filter((column) => column.type.verbatim?.rounding && !isCopied(column));
    });
    for (const source of new Set(suspects.map((column) => column.source))) {
      const own = suspects.filter((column) => column.source === source).map(({ type }) => type.verbatim!);
      if (source && (await this.#check(source, [...new Set(own.map(({ name }) => name))]))) continue;
      for (const { rounding } of own) this.jobs.action.warn(rounding!);
    }
  }

  /** Has the source warn of the columns in which it does round a value. False if it cannot be read again. */
  async #check(source: Dataset, checked: string[]): Promise<boolean> {
    try {
      await source.source!.checkUnchanged();
      await this.jobs.run(source.twin(readingFor(source, { checked })), step('count'));
      return true;
    } catch {
      this.jobs.action.throwIfCancelled();
      return false;
    }
  }

  async #traced(): Promise<Provenance> {
    await this.jobs.settle(this.input);
    if (this.#provenance) return this.#provenance;
    const found = (this.#provenance = provenanceOf(this.input));
    if (this.format.constructor === PerKeyOutputFormat) {
      found.shapes.lose(found.shapes.member(found.shape, '0'));
      found.shape = found.shapes.member(found.shape, '1');
    }
    return found;
  }

  async #cells(): Promise<Map<string, Cell>> {
    const { shape } = await this.#traced();
    const fields = shape?.kind === 'struct' ? [...shape.fields] : [];
    return new Map(fields.filter((field): field is [string, Cell] => field[1]?.kind === 'cell'));
  }
}

/** The sources of these cells that can be read anew: no cache is passed by, and what a shuffle holds would be the same. */
async function freeSources(datasets: Dataset[], cells: [string, Cell][]): Promise<Set<Dataset>> {
  const [bound, shuffled, free] = [new Set<Dataset>(), new Set<Dataset>(), new Set<Dataset>()];
  for (const dataset of datasets.toReversed()) {
    if (dataset.isShuffle) shuffled.add(dataset);
    if (dataset.isStored || (shuffled.has(dataset) && !dataset.behaviour.isRepeatable)) bound.add(dataset);
    for (const marked of [bound, shuffled])
      if (marked.has(dataset)) for (const parent of dataset.parents) marked.add(parent);
  }
  const sources = cells.flatMap(([, { columns }]) => columns.filter(({ type }) => type.verbatim));
  for (const source of new Set(sources.map((column) => column.source))) {
    if (!source || bound.has(source)) continue;
    if (!shuffled.has(source) || (await isUnchanged(source))) free.add(source);
  }
  return free;
}

function isUnchanged({ source }: Dataset): Promise<boolean> {
  return source!.checkUnchanged().then(
    () => true,
    () => false,
  );
}

function readingFor({ plan }: Dataset, copying: Copying): DatasetLayout {
  const [settings, ...code] = plan.step.args;
  const revised = parcelOf(encodeValue({ ...(decodeValue(bytesOf(settings)) as object), copying }));
  return { ...plan, step: { ...plan.step, args: [revised, ...code] } };
}
