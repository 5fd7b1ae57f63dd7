import { EventEmitter } from 'node:events';
import { describe, expect, it } from 'vitest';
import { copy } from './testing/copy.js';

describe('classes', () => {
  it('keep their parents, accessors and the state of their instances', async () => {
    const unit = 'cm';
    class Shape {
      constructor(readonly side: number) {}
      get label() {
        return `${this.area()} ${unit}`;
      }
      area() {
        return this.side ** 2;
      }
    }
    const doubled = (Base: typeof Shape) =>
      class extends Base {
        override area() {
          return 2 * super.area();
        }
      };
    class Pair extends doubled(Shape) {}
    const pair = new Pair(2);
    const fn = await copy(() => [pair.label, new Pair(3).label, pair instanceof Shape, pair.constructor.name]);
    expect(fn()).toEqual(['8 cm', '18 cm', true, 'Pair']);
  });

  it('have their static fields copied, not initialised again', async () => {
    const log: string[] = [];
    class Registry {
      static size = log.push('field');
      static #secret = log.push('private');
      static self = new Registry();
      static {
        log.push('block');
      }
      static reveal() {
        return Registry.#secret;
      }
    }
    Registry.size = 40;
    const fn = await copy(() => [Registry.size, Registry.reveal(), Registry.self instanceof Registry, log]);
    expect(fn()).toEqual([40, 2, true, ['field', 'private', 'block']]);
    expect((await copy(Registry.reveal))()).toBe(2);
  });

  it('keep computed keys, and methods that were added or replaced', async () => {
    const method = Symbol('method');
    const field = Symbol('field');
    class Keyed {
      [field] = 1;
      [method]() {
        return this[field];
      }
      *[Symbol.iterator]() {
        yield this.plain();
      }
      plain() {
        return 'original';
      }
    }
    const { plain } = Keyed.prototype;
    Keyed.prototype.plain = () => `wrapped ${plain()}`;
    expect((await copy(() => [new Keyed()[method](), ...new Keyed()]))()).toEqual([1, 'wrapped original']);
  });

  it('may be constructor functions', async () => {
    const make = new Function(`
      function Animal(name) { this.name = name; }
      Animal.prototype.speak = function () { return this.name + ' ' + this.sound; };
      function Dog(name) { Animal.call(this, name); }
      Dog.prototype = Object.create(Animal.prototype);
      Dog.prototype.sound = 'barks';
      const rex = new Dog('Rex');
      return () => [rex.speak(), new Dog('Fido').speak(), rex instanceof Dog];
    `);
    expect((await copy(make()))()).toEqual(['Rex barks', 'Fido barks', true]);
  });

  it('may extend built-in classes', async () => {
    class Counts extends Map<string, number> {
      #step = 2;
      bump(key: string) {
        return this.set(key, (this.get(key) ?? 0) + this.#step).get(key);
      }
    }
    class Failure extends Error {
      code = 7;
    }
    class Bus extends EventEmitter {}
    const [counts, failure, bus] = [new Counts([['a', 1]]), new Failure('no'), new Bus().on('ping', () => {})];
    const fn = await copy(() => [counts.bump('a'), failure instanceof Failure, String(failure), bus.emit('ping')]);
    expect(fn()).toEqual([3, true, 'Error: no', true]);
  });
});

describe('instances', () => {
  it('keep their private fields without running a constructor', async () => {
    const built: string[] = [];
    class Account {
      #value: number;
      tag = built.push('field');
      constructor({ value }: { value: number }) {
        built.push('constructor');
        this.#value = value;
      }
      #describe() {
        return `${this.#value}`;
      }
      base() {
        return this.#describe();
      }
    }
    class Middle extends Account {}
    class Savings extends Middle {
      #value: unknown;
      constructor(rate: bigint) {
        super({ value: Number(rate) * 10 });
        this.#value = { rate, owner: this };
      }
      own = () => this.#value;
    }
    const savings = new Savings(2n);
    const result = await copy({ Savings, savings, built });
    expect(result.built).toEqual(['field', 'constructor']);
    expect(result.savings.base()).toBe('20');
    expect(result.savings.own()).toEqual({ rate: 2n, owner: result.savings });
    expect(new result.Savings(3n).base()).toBe('30');
  });

  it('are the `this` of the arrow functions in their fields', async () => {
    class Scaler {
      factor = 2;
      scale = (x: number) => x * this.factor;
    }
    const scaler = new Scaler();
    scaler.factor = 5;
    expect((await copy((x: number) => scaler.scale(x)))(2)).toBe(10);
  });

  it('may be object literals that use super', async () => {
    const child = {
      __proto__: { greet: () => 'hello' },
      greet(): string {
        return `${super.greet()} there`;
      },
    };
    expect((await copy(() => child.greet()))()).toBe('hello there');
  });
});
