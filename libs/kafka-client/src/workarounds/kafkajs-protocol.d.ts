declare module 'kafkajs/src/protocol/encoder.js' {
  export default class Encoder {
    readonly buffer: Buffer;
    writeBoolean(value: boolean): this;
    writeInt32(value: number): this;
    writeUVarInt(value: number): this;
    writeUVarIntString(value: string): this;
  }
}

declare module 'kafkajs/src/protocol/decoder.js' {
  export default class Decoder {
    constructor(bytes: Buffer);
    forward(length: number): void;
    readInt16(): number;
    readInt32(): number;
    readTaggedFields(): unknown;
    readUVarIntArray<T>(read: () => T): T[];
    readUVarIntString(): string | null;
  }
}
