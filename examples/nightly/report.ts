import type { Context } from 'millrace';
import { customer, order } from './rows.js';

export interface Report {
  day: string;
  /** A folder with customers.csv, and a file for each day in orders/. */
  input: string;
  table: string;
}

/** Adds up one day's orders by country, and replaces that day in the table. Running it twice gives the same table. */
export async function reportDay(
  ctx: Context,
  { day, input, table }: Report,
): Promise<{ day: string; countries: number }> {
  const orders = ctx.csvFile(`${input}/orders/${day}.csv`, { schema: order });
  const customers = ctx.csvFile(`${input}/customers.csv`, { schema: customer });

  const revenue = orders
    .keyBy((it) => it.customer)
    .leftOuterJoin(customers.keyBy((it) => it.id))
    .map(([, [{ cents }, buyer]]) => [buyer?.country ?? 'unknown', { orders: 1, cents }])
    .reduceByKey((a, b) => ({ orders: a.orders + b.orders, cents: a.cents + b.cents }), 1)
    .map(([country, totals]) => ({ day, country, ...totals }))
    .cache();

  await revenue.saveAsParquet(table, { partitionBy: ['day'], mode: 'overwritePartitions' });
  return { day, countries: await revenue.count() };
}
