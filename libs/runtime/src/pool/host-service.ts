import { lacksPackage } from '#closure/revive';
import type { Forgetting, TaskSpec, TaskStore } from '#plan';
import type { Shipments } from '../shipping/shipments.js';
import type { Wants } from '../shipping/wants.js';
import type { ShuffleService } from '../shuffle/shuffle-service.js';
import type { HostRequest } from '../task/protocol.js';

export interface Answer {
  value: unknown;
  /** Buffers that nothing else holds, which move to the thread without a copy. */
  moved?: ArrayBuffer[];
}

interface SharedBroadcast {
  blob: Promise<Uint8Array | undefined>;
  /** By where they start in the blob. */
  arrays: Map<number, SharedArrayBuffer>;
}

/** Answers the calls of a pool's threads from its stores. */
export class HostService {
  readonly #shared = new Map<string, Map<number, SharedBroadcast>>();

  constructor(
    private readonly tasks: TaskStore,
    private readonly shuffle: ShuffleService,
    private readonly wants: Wants,
    /** Absent where the driver's own folders are at hand. */
    private readonly shipments?: Shipments,
  ) {}

  async answer(task: TaskSpec, { name, args }: HostRequest): Promise<Answer> {
    const { context } = task;
    switch (name) {
      case 'nodesAround':
        return { value: await this.tasks.nodesAround(context, ...args) };
      case 'nodesRevisedSince':
        return { value: await this.tasks.nodesRevisedSince(context, ...args) };
      case 'readBlob':
        return { value: await this.tasks.readBlob(context, ...args) };
      case 'readShared':
        return { value: await this.#readShared(context, ...args) };
      case 'shareArray':
        return { value: this.#shareArray(context, ...args) };
      case 'writeBlob':
        return { value: await this.tasks.writeBlob(context, ...args) };
      case 'putChunks':
        return { value: await this.shuffle.put({ context, shuffle: task.stage, map: task.partition }, ...args) };
      case 'writeState':
        return { value: await this.tasks.state.write(...args) };
      case 'listState':
        return { value: await this.tasks.state.list(...args) };
      case 'readState':
        return { value: await this.tasks.state.read(...args) };
      case 'remoteFiles':
        // An executor that never reaches S3 or HDFS need not load the library on this thread.
        return { value: await (await import('#io')).serveRemote(...args) };
      case 'fetchPackage': {
        const [wanted, found] = args;
        if (!this.shipments)
          throw lacksPackage(wanted, found, 'It has changed since the program started: run that again.');
        return { value: await this.shipments.package(wanted, found, this.wants.senderFor(task)) };
      }
      case 'fetchFile':
        return { value: (await this.shipments?.file(...args, this.wants.senderFor(task))) ?? args[0].path };
      case 'fetchShuffle': {
        const value = await this.shuffle.fetch(task, ...args);
        return { value, moved: 'bytes' in value ? [value.bytes.buffer as ArrayBuffer] : [] };
      }
    }
  }

  forget(forgetting: Forgetting): void {
    const { context, nodes } = forgetting;
    this.shuffle.forget(forgetting);
    if (!nodes) {
      this.#shared.delete(context);
      this.shipments?.forget(context);
    }
    for (const node of nodes ?? []) this.#shared.get(context)?.delete(node);
  }

  async #readShared(context: string, node: number, key: string): Promise<Uint8Array | undefined> {
    if (!this.#shared.has(context)) this.#shared.set(context, new Map());
    const known = this.#shared.get(context)!;
    if (!known.has(node)) {
      const blob = this.tasks.readBlob(context, key).then((bytes) => bytes && inSharedMemory(bytes));
      known.set(node, { blob, arrays: new Map() });
    }
    let bytes: Uint8Array | undefined;
    try {
      return (bytes = await known.get(node)!.blob);
    } finally {
      if (!bytes) known.delete(node);
    }
  }

  #shareArray(context: string, node: number, part: Uint8Array): ArrayBufferLike {
    const arrays = this.#shared.get(context)?.get(node)?.arrays;
    const memory = arrays?.get(part.byteOffset) ?? (inSharedMemory(part).buffer as SharedArrayBuffer);
    arrays?.set(part.byteOffset, memory);
    return memory;
  }
}

function inSharedMemory(bytes: Uint8Array): Uint8Array {
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  return shared;
}
