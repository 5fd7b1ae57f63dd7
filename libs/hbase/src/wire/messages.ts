/** The parts of HBase's protocol that we use. Only the numbers and kinds of fields are HBase's: names are not sent. */
import { type Infer, type Message, message } from './protobuf.js';

export const ConnectionHeader = message({
  user: [1, message({ name: [1, 'string'] })],
  service: [2, 'string'],
  cellCodec: [3, 'string'],
});

const CellBlock = message({ length: [1, 'uint32'] });

export const RequestHeader = message({
  callId: [1, 'uint32'],
  method: [3, 'string'],
  hasBody: [4, 'bool'],
  cellBlock: [5, CellBlock],
  timeoutMs: [7, 'uint32'],
});

const Exception = message({ className: [1, 'string'], trace: [2, 'string'], doNotRetry: [5, 'bool'] });
export type Exception = Infer<typeof Exception>;

export const ResponseHeader = message({ callId: [1, 'uint32'], exception: [2, Exception], cellBlock: [3, CellBlock] });

export const RegionInfo = message({
  from: [3, 'bytes'],
  to: [4, 'bytes'],
  isOffline: [5, 'bool'],
  isSplit: [6, 'bool'],
  replica: [7, 'uint32'],
});

export const TableState = message({ state: [1, 'uint32'] });
export const TABLE_STATES = ['enabled', 'disabled', 'being disabled', 'being enabled'] as const;

const RegionSpecifier = message({ type: [1, 'uint32'], name: [2, 'bytes'] });

export function regionNamed(name: Buffer): Infer<typeof RegionSpecifier> {
  return { type: 1, name };
}

const Filter = message({ className: [1, 'string'], settings: [2, 'bytes'] });

/** It empties each value, and leaves out no cell. */
export const KEYS_ONLY: Infer<typeof Filter> = {
  className: 'org.apache.hadoop.hbase.filter.KeyOnlyFilter',
  settings: message({ lengthAsValue: [1, 'bool'] }).encode({ lengthAsValue: false }),
};

const Scan = message({
  columns: [1, message({ family: [1, 'bytes'], qualifiers: [2, 'bytes', 'repeated'] }), 'repeated'],
  from: [3, 'bytes'],
  to: [4, 'bytes'],
  filter: [5, Filter],
  cachesBlocks: [8, 'bool'],
  maxBytes: [10, 'uint64'],
  includesFrom: [21, 'bool'],
  includesTo: [22, 'bool'],
});
export type Scan = Infer<typeof Scan>;

export const MUTATION_PUT = 2;

const Action = message({
  index: [1, 'uint32'],
  mutation: [2, message({ key: [1, 'bytes'], type: [2, 'uint32'], cellCount: [8, 'uint32'] })],
});

/** That of a part of a request. It does not say whether to try again. */
const PartException = message({ className: [1, 'string'], trace: [2, 'string'] });
const Outcome = message({ index: [1, 'uint32'], result: [2, message({})], exception: [3, PartException] });
const RegionOutcome = message({ outcomes: [1, Outcome, 'repeated'], exception: [2, PartException] });
export type RegionOutcome = Infer<typeof RegionOutcome>;

export interface Method<Request, Response> {
  service: string;
  name: string;
  request: Message<Request>;
  response: Message<Response>;
}

const ServerName = message({ host: [1, 'string'], port: [2, 'uint32'] });

/** Every master answers it, active or not. */
export const LOCATE_META = {
  service: 'ClientMetaService',
  name: 'GetMetaRegionLocations',
  request: message({}),
  response: message({ locations: [1, message({ region: [1, RegionInfo], server: [2, ServerName] }), 'repeated'] }),
};

export const SCAN = {
  service: 'ClientService',
  name: 'Scan',
  request: message({
    region: [1, RegionSpecifier],
    scan: [2, Scan],
    scannerId: [3, 'uint64'],
    maxRows: [4, 'uint32'],
    closes: [5, 'bool'],
    sequence: [6, 'uint64'],
    takesPartialRows: [7, 'bool'],
    takesHeartbeats: [8, 'bool'],
  }),
  response: message({
    cellCounts: [1, 'uint32', 'repeated'],
    scannerId: [2, 'uint64'],
    hasMore: [3, 'bool'],
    arePartial: [7, 'bool', 'repeated'],
    hasMoreInRegion: [8, 'bool'],
  }),
};

export const MULTI = {
  service: 'ClientService',
  name: 'Multi',
  request: message({
    regions: [1, message({ region: [1, RegionSpecifier], actions: [3, Action, 'repeated'] }), 'repeated'],
  }),
  response: message({ regions: [1, RegionOutcome, 'repeated'] }),
};
