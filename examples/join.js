// Revenue for each product, including those that sold nothing: node examples/join.js
import { Context } from 'millrace';

const ctx = new Context();
const products = ctx.parallelize([
  [1, { name: 'kettle', price: 30 }],
  [2, { name: 'teapot', price: 18 }],
  [3, { name: 'strainer', price: 4 }],
]);
const sales = ctx.parallelize([
  { product: 1, quantity: 1 },
  { product: 2, quantity: 3 },
  { product: 1, quantity: 2 },
]);

// Totalling first leaves one row for each product to join, already in the right partition.
const sold = sales.map(({ product, quantity }) => [product, quantity]).reduceByKey((a, b) => a + b);
const revenue = await products
  .leftOuterJoin(sold)
  .values()
  .map(([{ name, price }, quantity = 0]) => ({ name, total: price * quantity }))
  .sortBy(({ total }) => total, false)
  .collect();

for (const { name, total } of revenue) console.log(`${name}: ${total}`);
await ctx.close();
