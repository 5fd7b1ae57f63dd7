// The workloads as plain loops on one thread, with no engine.
import { createReadStream } from 'node:fs';
import { measure, mix, plan, rowsOf } from './protocol.js';

async function eachLine(visit) {
  let rest = '';
  for await (const chunk of createReadStream(plan.data, { encoding: 'utf8', highWaterMark: 1 << 20 })) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop();
    for (const line of lines) visit(line);
  }
  if (rest !== '') visit(rest);
}

function summary(map, score) {
  let total = 0;
  for (const value of map.values()) total += score(value);
  return [map.size, total];
}

const workloads = {
  async 'word-count'() {
    const counts = new Map();
    await eachLine((line) => {
      for (const word of line.split(' ')) if (word !== '') counts.set(word, (counts.get(word) ?? 0) + 1);
    });
    return summary(counts, (count) => (count * count) % 1000);
  },

  reduce() {
    const [keys, sums] = [rowsOf(5e6), new Map()];
    for (let n = 0; n < 2 * keys; n++) {
      const key = mix(n % keys);
      sums.set(key, (sums.get(key) ?? 0) + (n % 1000));
    }
    return summary(sums, (sum) => sum);
  },

  async sort() {
    const pairs = [];
    await eachLine((line) => pairs.push([line.slice(0, 10), line.slice(10)]));
    pairs.sort((a, b) => (a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : 0));
    return [
      pairs.length,
      pairs.reduce((total, [key, value], at) => total + ((key.charCodeAt(9) + value.charCodeAt(0)) % 8) * at, 0),
    ];
  },

  join() {
    const [keys, names] = [rowsOf(1e6), new Map()];
    for (let n = 0; n < keys; n++) names.set(n, 'name ' + n);
    let [rows, total] = [0, 0];
    for (let n = 0; n < 6 * keys; n++) {
      const share = mix(n) / 2 ** 31;
      const name = names.get(Math.floor(keys * share * share * share * share));
      if (name === undefined) continue;
      rows++;
      total += (n % 1000) + name.length;
    }
    return [rows, total];
  },

  group() {
    const [keys, groups] = [rowsOf(2e5), new Map()];
    for (let n = 0; n < 50 * keys; n++) {
      const key = mix(n) % keys;
      const values = groups.get(key);
      if (values) values.push(n % 1000);
      else groups.set(key, [n % 1000]);
    }
    return summary(groups, (values) => values.length * Math.max(...values));
  },

  'page-rank'() {
    const [pages, links] = [rowsOf(1e5), new Map()];
    for (let page = 0; page < pages; page++)
      links.set(
        page,
        Array.from({ length: 8 }, (_, at) => mix(mix(page) + at) % pages),
      );
    let ranks = new Map([...links.keys()].map((page) => [page, 1]));
    for (let round = 0; round < 10; round++) {
      const sums = new Map();
      for (const [page, rank] of ranks) {
        const targets = links.get(page);
        for (const target of targets) sums.set(target, (sums.get(target) ?? 0) + rank / targets.length);
      }
      for (const [page, sum] of sums) sums.set(page, 0.15 + 0.85 * sum);
      ranks = sums;
    }
    return summary(ranks, (rank) => rank * rank);
  },

  logistic() {
    const [count, points] = [rowsOf(2e6), []];
    for (let n = 0; n < count; n++) {
      const x = [];
      for (let at = 0; at < 10; at++) x.push(mix(10 * n + at) / 2 ** 30 - 1);
      points.push({ x, y: x[0] + x[3] > x[7] ? 1 : -1 });
    }
    let weights = new Array(10).fill(0.1);
    for (let round = 0; round < 40; round++) {
      const sum = new Array(10).fill(0);
      for (const { x, y } of points) {
        let dot = 0;
        for (let at = 0; at < 10; at++) dot += weights[at] * x[at];
        const scale = (1 / (1 + Math.exp(-y * dot)) - 1) * y;
        for (let at = 0; at < 10; at++) sum[at] += scale * x[at];
      }
      weights = weights.map((weight, at) => weight - sum[at] / count);
    }
    return weights;
  },
};

await measure(workloads[plan.workload]);
